"""Models side by side."""

from collections.abc import Iterator

import numpy as np

from mas.diagnostics.criteria import CRITERIA
from mas.report.blocks import ABSENT, Note, Table, fixed, number
from mas.report.drawing.colours import GREY, INK, Styles
from mas.report.drawing.panel import Chart, Panel
from mas.report.source import Source
from mas.report.studies.series import unconverged
from mas.results.result import Result
from mas.results.summary import MAIN_SERIES

FEW = 8  # more models than this have no colours or columns of their own, and are folded


def tables(result: Result) -> Iterator[Table | Note]:
    names, failed = result["compare/model"].tolist(), unconverged(result, "compare")
    is_long = len(names) > FEW and result.command != "compare"
    labels = [
        [str(i + 1), name + " (not converged)" * (i in failed)] for i, name in enumerate(names)
    ]
    if "compare/stock" in result:
        yield from _status(result, labels, is_long)
        yield from _criteria(result, is_long)
    if "compare/key" in result and len(names) <= FEW:
        pairs = zip(result["compare/key"].tolist(), result["compare/setting"].tolist(), strict=True)
        rows = [[key, *(cell or ABSENT for cell in own)] for key, own in pairs]
        header = ("Key", *(label[0] for label in labels))
        yield Table(
            "Where the models' files differ.", header, rows, len(header), folded=len(rows) > 40
        )
    why = [(*labels[i], result["compare/failure"][i]) for i in sorted(failed)]
    yield Table("Models that did not converge.", ("", "Model", "Why"), why, 3, folded=True)


def _status(result: Result, labels: list[list[str]], is_long: bool) -> Iterator[Table]:
    for row, stock in enumerate(result["compare/stock"].tolist()):
        rows = []
        for i, label in enumerate(labels):
            if (known := np.flatnonzero(np.isfinite(result["compare/ssb"][i, row]))).size:
                last = [
                    number(result[f"compare/{name}"][i, row, known[-1]]) for name in MAIN_SERIES
                ]
                rows.append([*label, str(result["compare/year"][known[-1]]), *last])
        header = ("", "Model", "Year", "Spawning output", "Depletion", "Recruits", "F")
        yield Table(f"{stock} in each model's last year.", header, rows, 2, folded=is_long)


def _criteria(result: Result, is_long: bool) -> Iterator[Table | Note]:
    why = result["compare/not_comparable"].item()
    columns = {
        "Parameters": [fixed(x, ".0f") for x in result["compare/parameters"]],
        "Objective": [fixed(x, ",.2f") for x in result["compare/objective"]],
    }
    if why:
        yield Note(f"Information criteria cannot rank these models: {why}.", "caution")
    for key, name in () if why else CRITERIA.items():
        values = result[f"compare/{key}"]
        columns[f"Delta {name}"] = [fixed(x, ".2f") for x in values - np.fmin.reduce(values)]
        columns[f"{name} weight"] = [fixed(x, ".3f") for x in result[f"compare/{key}_weight"]]
    rows = [[str(i), *cells] for i, cells in enumerate(zip(*columns.values(), strict=True), 1)]
    caption = (
        "Each model's objective."
        if why
        else "Criteria, which count every deviation as a parameter."
    )
    yield Table(caption, ("Model", *columns), rows, folded=is_long)


def charts(source: Source) -> Iterator[Chart]:
    names, styles = source.names("compare/model"), Styles()
    is_averaged, are_few = "ensemble/weight" in source, len(names) <= FEW
    used = np.flatnonzero(source["ensemble/weight" if is_averaged else "compare/converged"])
    for row, stock in enumerate(source.names("compare/stock")):
        year, panels = source["compare/year"], [Panel(source.label(name)) for name in MAIN_SERIES]
        for name, panel in zip(MAIN_SERIES, panels, strict=True):
            low, high = source.interval(f"compare/{name}")
            for i in used:
                colour, dash = (
                    (styles.colour(names[i]), styles.dash(names[i])) if are_few else (GREY, ())
                )
                if are_few and not is_averaged:
                    panel.band(year, low[i, row], high[i, row], colour, alpha=0.1)
                panel.line(
                    year,
                    source[f"compare/{name}"][i, row],
                    colour,
                    names[i] * are_few,
                    1 if are_few else 0.3,
                    dash,
                )
            if f"ensemble/{name}" in source:
                low, high = source.interval(f"ensemble/{name}")
                panel.band(year, low[row], high[row], alpha=0.2)
                panel.line(year, source[f"ensemble/{name}"][row], INK, "Weighted mean", 1.8)
        bands = (
            "The band is the mean's 95% interval."
            if is_averaged
            else "Bands are 95% intervals." * are_few
        )
        which = "that has weight" if is_averaged else "that converged"
        yield Chart(f"models {stock}", f"{stock} in each model {which}. {bands}".strip(), panels)
