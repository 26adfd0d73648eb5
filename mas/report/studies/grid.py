"""The effect of each factor of a grid."""

from collections.abc import Iterator

import numpy as np

from mas.report.blocks import Note, Table, number
from mas.report.drawing.colours import BLUE, INK
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.report.source import Source
from mas.results.result import Result


def _final(result: Result, name: str, stock: int) -> Floats:
    """[model]: in each one's own last year."""
    series = result[f"compare/{name}"][:, stock]
    return series[np.arange(len(series)), -1 - np.isfinite(series)[:, ::-1].argmax(1)]


def _levels(result: Result) -> Iterator[tuple[str, dict[str, np.ndarray]]]:
    """The models that converged, at each level of each factor."""
    for factor, own in zip(result["grid/factor"].tolist(), result["grid/level"].T, strict=True):
        used = result["compare/converged"] > 0
        yield factor, {level: used & (own == level) for level in dict.fromkeys(own.tolist())}


def tables(result: Result) -> Iterator[Table | Note]:
    used = result["compare/converged"]
    drawn = (
        f", drawn from {result['grid/size']:,.0f} with seed {result.attributes['seed']}"
        if "seed" in result.attributes
        else ""
    )
    yield Note(f"{used.sum()} of {used.size} models converged{drawn}.")
    for row, stock in enumerate(result["compare/stock"].tolist() if used.any() else ()):
        final, rows = [_final(result, name, row) for name in ("ssb", "depletion", "f")], []
        for factor, levels in _levels(result):
            for position, (level, own) in enumerate(levels.items()):
                medians = (number(np.median(each[own]) if own.any() else np.nan) for each in final)
                rows.append(["" if position else factor, level, str(own.sum()), *medians])
        header = ("Factor", "Level", "Models", "Spawning output", "Depletion", "F")
        yield Table(f"{stock} in the last year: the median at each level.", header, rows, left=2)


def charts(source: Source) -> Iterator[Chart]:
    for row, stock in enumerate(source.names("compare/stock")):
        final, panels = _final(source.result, "depletion", row), []
        for factor, levels in _levels(source.result):
            panel = Panel(factor.rpartition(".")[2], x_names=list(levels))
            for x, own in enumerate(levels.values()):
                if own.any():
                    panel.dots(
                        x + np.linspace(-0.2, 0.2, own.sum() + 2)[1:-1], final[own], BLUE, alpha=0.6
                    )
                    panel.line([x - 0.3, x + 0.3], np.median(final[own]), INK)
            panels.append(panel)
        caption = f"{stock}: depletion in the last year at each level, with the median."
        yield Chart(f"grid {stock}", caption, panels, "", "Depletion", same_y=True)
