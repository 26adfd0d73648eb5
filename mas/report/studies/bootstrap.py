"""Percentile intervals and bias from a bootstrap, beside the fit's own estimates."""

from collections.abc import Iterator

import numpy as np

from mas.report.blocks import Note, Table, fixed, number, span
from mas.report.drawing.colours import BLUE, INK
from mas.report.drawing.panel import DASHED, Chart, Floats, Panel
from mas.report.source import QUANTITIES, Source
from mas.results.draws import drawn_path
from mas.results.result import Result
from mas.results.summary import MAIN_SERIES, STATUS_SERIES, in_vector

HEADER = ("Estimate", "Median", "95% interval", "Bias", "SD", "Fit's SE")
STATUS = {"ssb_status": "Spawning output over reference", "f_status": "F over reference"}
AT_POINT = {"ssb": "Reference spawning output", "f": "Reference F", "yield": "Reference yield"}
SHOWN_PARAMETERS = 15


def _percentiles(result: Result, name: str, *wanted: float) -> Floats:
    known = result["bootstrap/percentiles/percentile"].tolist()
    return result[f"bootstrap/percentiles/{name}"][[known.index(each) for each in wanted]]


def _cells(result: Result, name: str, at: tuple[int, ...], value: float, se: float) -> list[str]:
    low, median, high = _percentiles(result, name, 2.5, 50, 97.5)[:, *at]
    bias, sd = (result[f"bootstrap/{key}/{name}"][at] for key in ("bias", "sd"))
    # Relative bias means nothing for a number that may be zero.
    shown = fixed(bias / value, "+z.1%") if min(low, value) > 0 else number(bias, 2)
    return [number(value), number(median), span(low, high), shown, number(sd, 3), number(se, 3)]


def tables(result: Result) -> Iterator[Table | Note]:
    converged = result["bootstrap/converged"]
    is_resampled = result.attributes["errors_from"] == "residuals"
    yield Note(
        f"{'Residual' if is_resampled else 'Parametric'} bootstrap with seed "
        f"{result.attributes['seed']}: {converged.sum()} of {converged.size} refits converged. "
        "Priors and the densities of deviations get new centres in each."
    )
    if is_resampled:
        columns = (
            result[f"bootstrap/{key}"].tolist() for key in ("data_set", "errors_from", "why")
        )
        rows = list(zip(*columns, strict=True))
        yield Table("Where the errors came from.", ("Data", "Errors from", "Note"), rows, left=3)
    if converged.any():
        yield _quantities(result)
        yield from _parameters(result)
    pairs = zip(result["bootstrap/replicate"], result["bootstrap/failure"].tolist(), strict=True)
    failed = [(str(replicate), why) for replicate, why in pairs if why]
    yield Table("Refits that did not converge.", ("Replicate", "Why"), failed, 2, folded=True)


def _quantities(result: Result) -> Table:
    shown = {f"rep/{name}": (QUANTITIES[name][0], -1) for name in STATUS_SERIES}
    caption = f"The stocks in {result['rep/year'][-1]}."
    if "ref/point" in result:
        point = result["ref/status_point"].item()
        shown |= {f"ref/{name}": (title, -1) for name, title in STATUS.items()}
        column = result["ref/point"].tolist().index(point)
        shown |= {f"ref/{name}": (title, column) for name, title in AT_POINT.items()}
        caption += f' The reference is the point "{point}".'
    rows = []
    for row, stock in enumerate(result.get("ref/stock", result["rep/stock"]).tolist()):
        for position, path in enumerate(path for path in shown if row < len(result[path])):
            title, at = shown[path][0], (row, shown[path][1])
            cells = _cells(result, drawn_path(path), at, result[path][at], result[f"{path}_se"][at])
            rows.append(["" if position else stock, title, *cells])
    return Table(caption, ("Stock", "Quantity", *HEADER), rows, left=2)


def _parameters(result: Result) -> Iterator[Table]:
    estimated, names = result["par/estimated"].astype(bool), result["bootstrap/parameter"].tolist()
    values, errors = result["par/value"][estimated], result["par/se"][estimated]
    rows = [
        [name, *_cells(result, "parameters", (i,), values[i], errors[i])]
        for i, name in enumerate(names)
    ]
    single = [row for row in rows if not in_vector(row[0])]
    main = sorted(single, key=lambda row: not row[0].startswith("stocks."))[:SHOWN_PARAMETERS]
    if len(main) < len(rows):
        yield Table("The main parameters.", ("Parameter", *HEADER), main)
    yield Table("Every parameter.", ("Parameter", *HEADER), rows, folded=len(main) < len(rows))


def charts(source: Source) -> Iterator[Chart]:
    if not source["bootstrap/converged"].any():
        return
    years = source["rep/year"]
    paths = {f"rep/{name}": source.label(name) for name in MAIN_SERIES}
    paths |= {f"ref/{name}": title for name, title in STATUS.items() if f"ref/{name}" in source}
    for row, stock in enumerate(source.names("rep/stock")):
        panels = []
        for path, title in paths.items():
            ends = _percentiles(source.result, drawn_path(path), 2.5, 25, 50, 75, 97.5)[:, row]
            if np.isnan(ends).all():
                continue
            panel = Panel(title).band(years, ends[0], ends[4], "#d5e6f3", "95% of refits", 1.0)
            panel.band(years, ends[1], ends[3], "#92c0e0", "50%", 1.0)
            panel.line(years, ends[2], BLUE, "Median").line(years, source[path][row], INK, "Fit", 1)
            for limit in source.interval(path):
                if np.isfinite(limit[row]).any():
                    panel.line(years, limit[row], INK, "Fit's 95%", 0.6, DASHED, soft=True)
            panels.append(panel)
        caption = f"{stock}: percentile intervals, and the fit's own by the delta method."
        yield Chart(f"bootstrap {stock}", caption, panels)
