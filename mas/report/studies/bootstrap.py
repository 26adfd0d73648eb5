"""Percentile intervals and bias from a bootstrap, beside the fit's own estimates."""

from collections.abc import Iterator

from mas.report.blocks import Note, Table, fixed, number, span
from mas.report.drawing.panel import Chart
from mas.report.source import Source
from mas.report.studies.intervals import headlines, main_parameters, percentiles, series_charts
from mas.results.draws import drawn_path
from mas.results.result import Result

HEADER = ("Estimate", "Median", "95% interval", "Bias", "SD", "Fit's SE")


def _cells(result: Result, name: str, at: tuple[int, ...], value: float, se: float) -> list[str]:
    low, median, high = percentiles(result, name, 2.5, 50, 97.5).T[at[::-1]]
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
    (caption, shown), rows = headlines(result), []
    for stock, title, path, at in shown:
        cells = _cells(result, drawn_path(path), at, result[path][at], result[f"{path}_se"][at])
        rows.append([stock, title, *cells])
    return Table(caption, ("Stock", "Quantity", *HEADER), rows, left=2)


def _parameters(result: Result) -> Iterator[Table]:
    estimated, names = result["par/estimated"].astype(bool), result["bootstrap/parameter"].tolist()
    values, errors = result["par/value"][estimated], result["par/se"][estimated]
    rows = [
        [name, *_cells(result, "parameters", (i,), values[i], errors[i])]
        for i, name in enumerate(names)
    ]
    main = [rows[i] for i in main_parameters(names)]
    if len(main) < len(rows):
        yield Table("The main parameters.", ("Parameter", *HEADER), main)
    yield Table("Every parameter.", ("Parameter", *HEADER), rows, folded=len(main) < len(rows))


def charts(source: Source) -> Iterator[Chart]:
    if source["bootstrap/converged"].any():
        yield from series_charts(source, "bootstrap", "refits")
