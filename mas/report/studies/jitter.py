"""Fits from random starts."""

from collections.abc import Iterator

import numpy as np

from mas.report.blocks import Note, Table, fixed
from mas.report.drawing.colours import BLUE, RED
from mas.report.drawing.panel import Chart, Panel
from mas.report.source import Source
from mas.report.studies.series import change_columns, overlays
from mas.results.result import Result

SHOWN = 30


def tables(result: Result) -> Iterator[Table | Note]:
    outcome = result["jitter/outcome"]
    same, lower, higher, failed = (
        (outcome == w).sum() for w in ("same", "lower", "higher", "failed")
    )
    yield Note(
        f"{same} of {outcome.size} starts reach the same optimum, {lower} a lower one and {higher} "
        f"a higher one; {failed} did not converge. Size {result['jitter/jitter']:g}, seed "
        f"{result.attributes['seed']}.",
        "bad" if lower else "plain",
    )
    header, changes = change_columns(result, "jitter")
    others = [i for i in np.argsort(result["jitter/change"]) if outcome[i] != "same"]
    rows = [
        [str(i + 1), outcome[i], fixed(result["jitter/change"][i], "+.2f"), *changes[i]]
        for i in others[:SHOWN]
    ]
    caption = f"The {'lowest of the ' * (len(others) > SHOWN)}other starts, against the fit."
    yield Table(caption, ("Start", "Outcome", "Objective", *header), rows, left=2)


def charts(source: Source) -> Iterator[Chart]:
    start, change, used = (source[f"jitter/{key}"] for key in ("start", "change", "converged"))
    panel = Panel(y="Objective less the fit's", y_limits=(-1, 1)).level(0)
    panel.dots(start[used > 0], change[used > 0], BLUE, "Converged", 2.4)
    if not used.all():
        panel.dots(start[used == 0], change[used == 0], RED, "Not converged", 2.4, hollow=True)
    yield Chart("jitter", "Where each start ended.", [panel], "Start", height=120)
    if np.isin(source["jitter/outcome"], ("lower", "higher")).any():
        yield from overlays(source, "jitter", [""] * len(start), "each start that converged.")
