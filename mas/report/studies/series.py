"""What the studies of one fit show alike."""

from collections.abc import Iterator, Sequence

import numpy as np

from mas.report.blocks import fixed
from mas.report.drawing.colours import IN_TIME, INK
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.report.source import Source
from mas.results.result import Result
from mas.results.summary import MAIN_SERIES

MOST_LABELS = 12


def shades(count: int) -> list[str]:
    """Evenly along a scale, for things that have an order."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in IN_TIME])
    at = np.linspace(0, len(stops) - 1, count)
    channels = [np.interp(at, range(len(stops)), channel).round() for channel in stops.T]
    return ["#" + bytes(map(int, colour)).hex() for colour in zip(*channels, strict=True)]


def final_change(result: Result, group: str) -> Floats:
    """[refit, stock]: in the last year's spawning output, relative to the fit's."""
    with np.errstate(all="ignore"):
        return result[f"{group}/ssb"][:, :, -1] / result[f"{group}/fit_ssb"][:, -1] - 1


def change_columns(result: Result, group: str) -> tuple[list[str], list[list[str]]]:
    stocks, year = result[f"{group}/stock"].tolist(), result[f"{group}/year"][-1]
    header = [f"{stock if stocks[1:] else 'Spawning output'}, {year}" for stock in stocks]
    return header, [[fixed(x, "+z.1%") for x in row] for row in final_change(result, group)]


def unconverged(result: Result, group: str) -> set[int]:
    return set(np.flatnonzero(result[f"{group}/converged"] == 0).tolist())


def named(result: Result, group: str, labels: Sequence[object]) -> list[str]:
    failed = unconverged(result, group)
    return [f"{label}{' (not converged)' * (i in failed)}" for i, label in enumerate(labels)]


def overlays(
    source: Source, group: str, labels: Sequence[str], caption: str, years: int | None = None
) -> Iterator[Chart]:
    """The main series of each refit that converged, and the fit's; or only the last `years`."""
    shown = slice(None if years is None else -years, None)
    year, used = source[f"{group}/year"][shown], np.flatnonzero(source[f"{group}/converged"])
    colours = shades(len(labels))
    for row, stock in enumerate(source.names(f"{group}/stock")):
        panels = []
        for name in MAIN_SERIES:
            panel, (low, high) = Panel(source.label(name)), source.interval(f"{group}/fit_{name}")
            panel.band(year, low[row, shown], high[row, shown], INK, alpha=0.1)
            for i in used.tolist():
                label = labels[i] if len(labels) <= MOST_LABELS else ""
                panel.line(year, source[f"{group}/{name}"][i, row, shown], colours[i], label, 0.9)
            panels.append(
                panel.line(year, source[f"{group}/fit_{name}"][row, shown], INK, "The fit")
            )
            if f"{group}/rho_{name}" in source:
                panel.note = f"rho {source[f'{group}/rho_{name}'][row]:+.3f}"
        text = f"{stock}: {caption} The band is the fit's 95% interval, if it has one."
        yield Chart(f"{group} {stock} {'recent' if years else ''}".strip(), text, panels)
