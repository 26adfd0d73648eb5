"""Age, length and weight compositions."""

import numpy as np

from mas.report.blocks import Blocks, joined, number
from mas.report.data import conditional, sample_sizes
from mas.report.data.bins import (
    axis_label,
    bin_edges,
    mean_panel,
    pooled,
    residual_chart,
    sexes,
)
from mas.report.data.data_set import DataSet
from mas.report.drawing.colours import BLUE, PALE, RED
from mas.report.drawing.panel import Chart, Panel

MOST_SAMPLES = 80  # with more, the samples of a year are drawn together


def blocks(data: DataSet) -> Blocks:
    given_length = np.zeros(data.fitted.size, dtype=bool)
    if "length_from" in data:
        given_length = np.isfinite(data["length_from"]) | np.isfinite(data["length_to"])
    if not given_length.all():
        yield from _marginal(data.where(~given_length))
    if given_length.any():
        yield from conditional.blocks(data.where(given_length))
    yield from sample_sizes.blocks(data)


def _marginal(data: DataSet) -> Blocks:
    name, label = data.name, axis_label(data)
    mirror = " Males are below the axis." * bool(np.isin(data["sex"], ("male", "joint")).any())
    used = data.where(data.fitted) if data.fitted.any() else data
    panels = [_shares(title, part) for title, part in used.split("sex", "area", most=12)]
    which = "the fitted samples" if data.fitted.any() else "the samples, none of which is fitted"
    if (np.isnan(data["observed"]).any(2) & np.isfinite(data["observed"]).any(2)).any():
        mirror += " Bins that the likelihood pools are drawn as one."
    caption = f"{name}: the mean over {which}, weighted by sample size (N).{mirror}"
    height = 110 * (len(panels) < 3)
    yield Chart(f"fit {name}", caption, panels, label, "Share", height=height, same_x=True)

    panels = [
        mean_panel(title, part, part.time) for title, part in data.split("area", "sex", most=8)
    ]
    caption = f"{name}: the mean of each sample. Bars are 1.96 standard errors, as modelled."
    height = 90 * (len(panels) < 3)
    yield Chart(f"mean {name}", caption, panels, y=label, height=height, same_x=True)

    x = data["centre"]
    cells = [
        (joined([title, sex]), part.time[own, None], x, part["quantile_residual"][own, half])
        for title, part in data.split("area")
        for sex, half, own in sexes(part)
    ]
    caption = f"{name}: quantile residuals, each given the bins before it, up to the last fish."
    yield residual_chart(data, caption, cells, "Year", label)

    parts = list(data.split("year", "fitted", "sex", "area", "season", most=MOST_SAMPLES))
    panels = [_shares(title.replace(", joint", ""), part) for title, part in parts]
    caption = f"{name} by year. N is the sample size.{mirror}"
    if len(parts) < data.fitted.size:
        caption += " The samples of one panel are averaged, weighted by their sizes."
    if len(panels) > 1:
        columns = min(len(panels), 5 if max(len(p.title) for p in panels) < 13 else 4)
        yield Chart(f"samples {name}", caption, panels, label, "Share", columns, 48, True, True)


def _shares(title: str, data: DataSet) -> Panel:
    sides, observed, predicted = (
        bin_edges(data),
        pooled(data, "observed"),
        pooled(data, "predicted"),
    )
    note = f"N {number(data['sample_size'].sum(), 3)}" if data.fitted.any() else "not fitted"
    panel, x = Panel(title, note=note), (sides[1:] + sides[:-1]) / 2
    for half in sorted({half for _, half, _ in sexes(data)}):
        sign = -1 if half else 1
        steps = np.r_[0, np.repeat(sign * observed[half], 2), 0]
        panel.outline(np.repeat(sides, 2), steps, PALE, "Observed")
        label = "Predicted, male" if half else "Predicted"
        panel.line(x, sign * predicted[half], RED if half else BLUE, label, 1.1)
        if half:
            panel.mirrored, panel.y_limits = True, (None, None)
    return panel
