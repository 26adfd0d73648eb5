"""Models side by side."""

from collections.abc import Iterator

import numpy as np

from mas.diagnostics.comparison import EVALUATED, UNLIKE
from mas.diagnostics.criteria import CRITERIA, OF_POSTERIOR
from mas.report.blocks import ABSENT, Note, Table, fixed, joined, number, span
from mas.report.drawing.colours import GREY, INK, Styles
from mas.report.drawing.panel import Chart, Panel
from mas.report.source import QUANTITIES, Source
from mas.report.studies.series import unconverged
from mas.results.draws import GROUPS, INTERVAL
from mas.results.result import Result
from mas.results.summary import MAIN_SERIES

FEW = 8  # more models than this have no colours or columns of their own, and are folded


def _names(result: Result) -> list[str]:
    """Each with what its numbers are, if not the estimates of a fit that converged."""
    names, failures = result["compare/model"].tolist(), result["compare/failure"].tolist()
    sources = result.get("compare/source", np.full(len(names), "")).tolist()
    for i, (source, failure) in enumerate(zip(sources, failures, strict=True)):
        stamp = "EVALUATED, NOT FITTED" if failure == EVALUATED else "NOT CONVERGED" * bool(failure)
        if marks := joined([source * (source in GROUPS), stamp]):
            names[i] += f" ({marks})"
    return names


def _about_draws(result: Result) -> str:
    has_draws = np.isin(result["compare/source"], GROUPS).any()
    return " Draws give their median and percentiles." * bool(has_draws)


def tables(result: Result) -> Iterator[Table | Note]:
    names, failed = _names(result), unconverged(result, "compare")
    is_long = len(names) > FEW and result.command != "compare"
    labels = [[str(i), name] for i, name in enumerate(names, 1)]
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
                ends = (result[f"compare/ssb{end}"][i, row, known[-1]] for end in INTERVAL)
                last.insert(1, span(*ends))
                rows.append([*label, str(result["compare/year"][known[-1]]), *last])
        header = (
            "",
            "Model",
            "Year",
            "Spawning output",
            "95% interval",
            "Depletion",
            "Recruits",
            "F",
        )
        caption = f"{stock} in each model's last year.{_about_draws(result)}"
        yield Table(caption, header, rows, 2, folded=is_long)


def _weighed(result: Result, names: dict[str, str]) -> dict[str, list[str]]:
    columns = {}
    for key, name in names.items():
        values = result[f"compare/{key}"]
        columns[f"Delta {name}"] = [fixed(x, ".2f") for x in values - np.fmin.reduce(values)]
        columns[f"{name} weight"] = [fixed(x, ".3f") for x in result[f"compare/{key}_weight"]]
    return columns


def _by_model(caption: str, columns: dict[str, list[str]], folded: bool) -> Table:
    rows = [[str(i), *cells] for i, cells in enumerate(zip(*columns.values(), strict=True), 1)]
    return Table(caption, ("Model", *columns), rows, folded=folded)


def _criteria(result: Result, is_long: bool) -> Iterator[Table | Note]:
    caption, methods = "Each fit's objective.", result["compare/method"].tolist()
    columns = {"Method": methods} if set(methods) - {"penalised", ""} else {}
    columns["Parameters"] = [fixed(x, ".0f") for x in result["compare/parameters"]]
    columns["Objective"] = [fixed(x, ",.2f") for x in result["compare/objective"]]
    if why := result["compare/not_comparable"].item():
        yield Note(f"AIC and BIC cannot rank these models: {why}.", "caution")
    else:
        is_marginal = "laplace" in result["compare/method"][result["compare/converged"] > 0]
        counted = "no random effect" if is_marginal else "every deviation"
        caption = f"Criteria of the fits, which count {counted} as a parameter."
        columns |= _weighed(result, {k: v for k, v in CRITERIA.items() if k not in OF_POSTERIOR})
    yield _by_model(caption, columns, is_long)
    if "compare/posteriors_not_comparable" in result:
        columns = {
            name: [fixed(x, ",.2f") for x in result[f"compare/{key}"]]
            for key, name in OF_POSTERIOR.items()
        }
        if why := result["compare/posteriors_not_comparable"].item():
            yield Note(f"DIC and WAIC cannot rank these models: {why}.", "caution")
        columns |= {} if why else _weighed(result, OF_POSTERIOR)
        yield _by_model("Criteria of the posteriors.", columns, is_long)


def charts(source: Source) -> Iterator[Chart]:
    if "compare/stock" not in source:
        return
    names, styles = _names(source.result), Styles()
    is_averaged, are_few = "ensemble/weight" in source, len(names) <= FEW
    # A model that did not converge is shown only where the legend can say so.
    used = np.flatnonzero(
        source["ensemble/weight"] if is_averaged else source["compare/converged"] | are_few
    )
    # The result has the first model, whose units may not be the others'.
    unlike = [warning for warning in source.result.warnings if warning.startswith(UNLIKE)]
    has_units = f"{UNLIKE} units." not in unlike
    titles = [source.label(name) if has_units else QUANTITIES[name][0] for name in MAIN_SERIES]
    for row, stock in enumerate(source.names("compare/stock")):
        year, panels = source["compare/year"], [Panel(title) for title in titles]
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
        which = " that has weight" if is_averaged else " that converged" * (not are_few)
        about = [f"{stock} in each model{which}.{_about_draws(source.result)}", bands, *unlike]
        yield Chart(f"models {stock}", " ".join(filter(None, about)), panels)
