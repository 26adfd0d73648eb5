"""Recaptures of conventional tags, and the growth of tagged fish."""

import numpy as np

from mas.report.blocks import Blocks, Table, fixed
from mas.report.data.data_set import DataSet, observed_dots, predicted_line, residual_panel
from mas.report.drawing.colours import BLUE, GREY
from mas.report.drawing.panel import Chart, Floats, Panel

MOST_PANELS = 36
COLUMNS = ("observed", "predicted")


def _sums(data: DataSet, by: Floats) -> tuple[Floats, ...]:
    """The distinct values, and the observed and predicted recaptures at each."""
    x, which = np.unique(by, return_inverse=True)
    return x, *(np.bincount(which, data[name], len(x)).astype(float) for name in COLUMNS)


def _panel(title: str, data: DataSet, by: Floats) -> Panel:
    x, observed, predicted = _sums(data, by)
    panel = predicted_line(Panel(title), x, predicted)
    return observed_dots(panel, x, observed, np.full(len(x), data.fitted.any()))


def recaptures(data: DataSet) -> Blocks:
    used = data.where(data.fitted) if data.fitted.any() else data
    which = "fitted" if data.fitted.any() else "unfitted"
    fleets, totals, _ = _sums(used, used["fleet"])
    busiest = fleets[np.argsort(-totals, kind="stable")][:MOST_PANELS].tolist()
    parts = {fleet: used.where(used["fleet"] == fleet) for fleet in sorted(busiest)}
    panels = [_panel(fleet, part, part.time) for fleet, part in parts.items()]
    caption = f"{data.name}: the {which} recaptures of all releases, by fleet and time."
    yield Chart(f"fit {data.name}", caption, panels, "Year", "Recaptures", same_x=True)

    panels = []
    for fleet, part in parts.items():
        x, which_time = np.unique(part.time, return_inverse=True)
        known = ~np.isnan(part["quantile_residual"])
        total = np.bincount(which_time[known], part["quantile_residual"][known], len(x))
        count = np.bincount(which_time[known], minlength=len(x))
        residuals = total / np.sqrt(np.where(count, count, np.nan))
        panels.append(residual_panel(x, residuals, np.full(len(x), data.fitted.any())))
        panels[-1].title, panels[-1].y = fleet, ""
    caption = (
        f"{data.name}: quantile residuals of the {which} recaptures, summed over the cells of each "
        "time and divided by the root of their number."
    )
    yield Chart(f"residuals {data.name}", caption, panels, "Year", "Residual", same_x=True)

    own = used.where(used["elapsed"] >= 0)
    if own.fitted.size:
        areas = dict(zip(data["cohort"].tolist(), data["cohort_area"].tolist(), strict=True))
        released_in = np.array([areas[name] for name in own["release"].tolist()])
        parts = {area: own.where(released_in == area) for area in sorted(set(released_in.tolist()))}
        panels = [_panel(f"Released in {a}", part, part["elapsed"]) for a, part in parts.items()]
        caption = f"{data.name}: the {which} recaptures by time at liberty, before any pooling."
        label = "Seasons at liberty"
        yield Chart(f"attrition {data.name}", caption, panels, label, "Recaptures", same_x=True)
    yield from _by_release(data, used, which)


def _by_release(data: DataSet, used: DataSet, which: str) -> Blocks:
    names, observed, predicted = _sums(used, used["release"])
    top = np.sqrt(max(observed.max(initial=1), predicted.max(initial=1)))
    panel = Panel(x="Root of the predicted", y="Root of the observed")
    panel.line([0, top], [0, top], GREY, "Equal", 0.7)
    panel.dots(np.sqrt(predicted.clip(0)), np.sqrt(observed), radius=1.5, alpha=0.7)
    yield Chart(
        f"releases {data.name}", f"{data.name}: each release's {which} recaptures.", [panel], ""
    )
    sums = dict(zip(names.tolist(), zip(observed, predicted, strict=True), strict=True))
    keys = ("cohort", "cohort_programme", "cohort_area", "cohort_released", "cohort_nll")
    rows = [
        [name, programme, area, *(fixed(x, ",.1f") for x in (released, *sums[name], nll))]
        for name, programme, area, released, nll in zip(
            *(data[k].tolist() for k in keys), strict=True
        )
        if name in sums
    ]
    headings = ("Release", "Programme", "Area", "Released", "Recaptured", "Predicted", "NLL")
    yield Table(f"{data.name}: the {which} recaptures.", headings, rows, left=3, folded=True)


def growth(data: DataSet) -> Blocks:
    panels, fitted, length = [], data.fitted, data["length"]
    for x, label in ((data["years_at_liberty"], "Years at liberty"), (length, "Length at release")):
        panel = Panel(x=label, y="Increment")
        observed_dots(panel, x, data["observed"] - length, fitted, small=True)
        panels.append(panel.dots(x, data["predicted"] - length, BLUE, "Predicted", 1.2))
        panels.append(residual_panel(x, data["quantile_residual"], fitted))
        panels[-1].x = label
    caption = f"Fit to {data.name}, and its quantile residuals."
    yield Chart(f"fit {data.name}", caption, panels, "", columns=2, height=105)
