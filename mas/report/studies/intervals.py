"""What the two kinds of draws show alike: headline quantities, and series with intervals."""

from collections.abc import Iterator

import numpy as np

from mas.report.drawing.colours import BLUE, DASHED, FAN, INK
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.report.source import AT_POINT, QUANTITIES, STATUS, Source
from mas.results.draws import drawn_path, draws_group
from mas.results.result import Result
from mas.results.summary import MAIN_SERIES, STATUS_SERIES, in_vector

SHOWN_PARAMETERS = 15
Headline = tuple[str, str, str, tuple[int, int]]  # stock, title, the fit's path, and place in it


def percentiles(result: Result, name: str, *wanted: float) -> Floats:
    group = f"{draws_group(result)}/percentiles"
    known = result[f"{group}/percentile"].tolist()
    return result[f"{group}/{name}"][[known.index(each) for each in wanted]]


def headlines(result: Result) -> tuple[str, list[Headline]]:
    """A caption and rows. Only a stock's first row names it."""
    shown = {f"rep/{name}": (QUANTITIES[name][0], -1) for name in STATUS_SERIES}
    caption = f"The stocks in {result['rep/year'][-1]}."
    if "ref/point" in result:
        point = result["ref/status_point"].item()
        shown |= {f"ref/{name}": (title, -1) for name, title in STATUS.items()}
        column = result["ref/point"].tolist().index(point)
        shown |= {f"ref/{name}": (title, column) for name, title in AT_POINT.items()}
        caption += f' The reference is the point "{point}".'
    return caption, [
        ("" if position else stock, shown[path][0], path, (row, shown[path][1]))
        for row, stock in enumerate(result.get("ref/stock", result["rep/stock"]).tolist())
        for position, path in enumerate(path for path in shown if row < len(result[path]))
    ]


def main_parameters(names: list[str], most: int = SHOWN_PARAMETERS) -> list[int]:
    """Those that are not members of vectors, with the stocks' first."""
    single = [i for i, name in enumerate(names) if not in_vector(name)]
    return sorted(single, key=lambda i: not names[i].startswith("stocks."))[:most]


def series_charts(source: Source, name: str, drawn: str) -> Iterator[Chart]:
    years = source["rep/year"]
    paths = {f"rep/{key}": source.label(key) for key in MAIN_SERIES}
    paths |= {f"ref/{key}": title for key, title in STATUS.items() if f"ref/{key}" in source}
    for row, stock in enumerate(source.names("rep/stock")):
        panels = []
        for path, title in paths.items():
            ends = percentiles(source.result, drawn_path(path), 2.5, 25, 50, 75, 97.5)[:, row]
            if np.isnan(ends).all():
                continue
            panel = Panel(title).band(years, ends[0], ends[4], FAN[0], f"95% of {drawn}", 1.0)
            panel.band(years, ends[1], ends[3], FAN[2], "50%", 1.0)
            panel.line(years, ends[2], BLUE, "Median").line(years, source[path][row], INK, "Fit", 1)
            for limit in source.interval(path):
                if np.isfinite(limit[row]).any():
                    panel.line(years, limit[row], INK, "Fit's 95%", 0.6, DASHED, soft=True)
            panels.append(panel)
        caption = f"{stock}: percentile intervals, and the fit's own by the delta method."
        yield Chart(f"{name} {stock}", caption, panels)
