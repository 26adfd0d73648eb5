"""A posterior's information criteria, and its predictive check of each data set."""

from collections.abc import Iterator

import numpy as np

from mas.inference.sampling.posterior_checks import EXTREME
from mas.report.blocks import Note, Table, fixed
from mas.report.drawing.colours import INK, SKY
from mas.report.drawing.panel import Chart, Panel
from mas.results.result import Result

MOST_DOTS = 400


def tables(result: Result) -> Iterator[Table | Note]:
    if "checks/dic" not in result:
        return

    def cell(name: str) -> str:
        return fixed(result[f"checks/{name}"].item(), ",.1f")

    rows = [
        ["DIC", cell("dic"), "", cell("p_d")],
        ["DIC, variance form", cell("dic_v"), "", cell("p_v")],
        ["WAIC", cell("waic"), cell("waic_se"), cell("p_waic")],
    ]
    caption = "Information criteria; less is better."
    if count := result["checks/analytic_q"].item():
        caption += f" They do not count the {count} analytic q, which would add about 2 each."
    yield Table(caption, ("Criterion", "Value", "SE", "Effective parameters"), rows)
    yield _by_data_set(result)
    kept, made = len(result["log_likelihood/draw"]), len(result["posterior/draw"])
    if kept < made:
        yield Note(f"WAIC and log_likelihood hold {kept:,} of each chain's {made:,} draws.")


def _by_data_set(result: Result) -> Table:
    columns = {
        "Points": ("points", ",.0f"),
        "WAIC": ("waic_by_data_set", ",.1f"),
        "p WAIC": ("p_waic_by_data_set", ".1f"),
        "Discrepancy": ("discrepancy_ratio", ".2f"),
        "p-value": ("p_value", ".3f"),
    }
    rows = [
        [name, *(fixed(result[f"checks/{key}"][i], form) for key, form in columns.values())]
        for i, name in enumerate(result["checks/data_set"].tolist())
    ]
    caption = (
        "Posterior predictive checks. The discrepancy is that of the data over that of simulated "
        "data; a p-value near 0 says that they fit worse than their stated errors allow."
    )
    extreme = np.flatnonzero(np.abs(result["checks/p_value"] - 0.5) > 0.5 - EXTREME)
    return Table(caption, ("Data set", *columns), rows, flagged=set(extreme.tolist()))


def charts(result: Result) -> Iterator[Chart]:
    panels = []
    for i, name in enumerate(result.get("checks/data_set", np.array([])).tolist()):
        if np.isnan(p := result["checks/p_value"][i]):
            continue
        both = np.stack([result[f"checks/{key}"][:, i] for key in ("realised", "replicated")])
        both = both[:, np.isfinite(both).all(0)]
        both = both[:, :: both.shape[1] // MOST_DOTS + 1]
        if both.size:
            ends = np.array([both.min(), both.max()])
            panel = Panel(f"{name}: p = {p:.2f}", y_limits=(None, None))
            panel.dots(both[0], both[1], SKY)
            panel.line(ends, ends, INK)
            panels.append(panel)
    if panels:
        caption = (
            "The discrepancy of simulated data against that of the real data, at each of some "
            "draws. The p-value is the share of draws above the line."
        )
        yield Chart("posterior predictive checks", caption, panels, "Real data", "Simulated data")
