"""The posterior beside the fit, and how well the chains mixed."""

from collections.abc import Iterator

import numpy as np

from mas.model.problems import first_few
from mas.report.blocks import Note, Table, fixed, joined, number, span
from mas.report.drawing.colours import GREEN, INK, SERIES, SKY
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.report.source import Source
from mas.report.studies import posterior_checks
from mas.report.studies.intervals import headlines, main_parameters, percentiles, series_charts
from mas.results.draws import drawn_path
from mas.results.result import Result

HEADER = ("Fit", "Median", "95% interval")
MIXING = ("R-hat", "Bulk ESS", "Tail ESS")
TRACED, WORST, MOST_DENSITIES = 6, 3, 48
TRACE_POINTS, RANK_BINS, BINS = 400, 20, 30


def tables(result: Result) -> Iterator[Table | Note]:
    made, sampled = result["mcmc/draws"], result["mcmc/held"] == 0
    r_hat, bulk, tail = (result[f"mcmc/{k}"][sampled] for k in ("r_hat", "ess_bulk", "ess_tail"))
    yield Note(
        f"{'NOT CONVERGED' if result.failures else 'Converged'}. {made.sum():,} draws of "
        f"{sampled.sum()} parameter{'s' * int(sampled.sum() > 1)} in {made.size} "
        f"chain{'s' * (made.size > 1)}, seed {result.attributes['seed']}. Largest R-hat "
        f"{fixed(r_hat.max(), '.3f')}; least effective size {fixed(bulk.min(), ',.0f')} (bulk) and "
        f"{fixed(tail.min(), ',.0f')} (tail); {result['mcmc/divergences'].sum()} divergent.",
        "bad" if result.failures else "good",
    )
    caption, shown = headlines(result)
    rows = [
        [stock, title, *_cells(result, drawn_path(path), at, result[path][at])]
        for stock, title, path, at in shown
    ]
    yield Table(caption, ("Stock", "Quantity", *HEADER), rows, left=2)
    yield from _parameters(result)
    yield from _about_posterior(result)
    yield from posterior_checks.tables(result)
    yield _chains(result)


def _cells(result: Result, name: str, at: tuple[int, ...], value: float) -> list[str]:
    low, median, high = percentiles(result, name, 2.5, 50, 97.5).T[at[::-1]]
    return [number(value), number(median), span(low, high)]


def _worst(result: Result) -> list[int]:
    """The sampled parameters, from the least effective size up."""
    order = np.argsort(np.nan_to_num(result["mcmc/ess_bulk"]))
    return [i for i in order.tolist() if not result["mcmc/held"][i]]


def _parameters(result: Result) -> Iterator[Table]:
    names, values = result["mcmc/parameter"].tolist(), _of_fit(result, "value")
    rows = [
        [
            name,
            *_cells(result, "parameters", (i,), values[i]),
            fixed(result["mcmc/r_hat"][i], ".3f"),
            *(fixed(result[f"mcmc/ess_{kind}"][i], ",.0f") for kind in ("bulk", "tail")),
        ]
        for i, name in enumerate(names)
    ]
    main = list(dict.fromkeys([*main_parameters(names, 12), *_worst(result)[:WORST]]))
    caption = "The main parameters, and those that mix worst."
    yield Table(caption, ("Parameter", *HEADER, *MIXING), [rows[i] for i in main])
    every = [[row[0], _prior(result, i), *row[1:]] for i, row in enumerate(rows)]
    yield Table("Every parameter.", ("Parameter", "Prior", *HEADER, *MIXING), every, 2, folded=True)


def _of_fit(result: Result, column: str) -> Floats:
    return result[f"par/{column}"][result["par/estimated"] > 0]


def _prior(result: Result, i: int) -> str:
    scale, form = result["mcmc/measure"][i], result["mcmc/prior"][i].replace("_", " ")
    form += "" if scale == "linear" else f" in the {scale}"
    return joined([form, "improper" * int(result["mcmc/improper"][i])])


def _about_posterior(result: Result) -> Iterator[Note]:
    flat = (result["mcmc/prior"] == "flat") & (result["mcmc/held"] == 0)
    for improper, title in ((1, "Improper priors"), (0, "Between their bounds")):
        for scale, of in (("linear", "value"), ("log", "log"), ("logit", "logit")):
            own = flat & (result["mcmc/improper"] == improper) & (result["mcmc/measure"] == scale)
            if own.any():
                names = first_few(result["mcmc/parameter"][own].tolist())
                yield Note(f"{title}, flat in the {of}: {names}.")
    weights = zip(result["mcmc/weighted"].tolist(), result["mcmc/weight"], strict=True)
    if powers := [f"{name} ({weight:g})" for name, weight in weights]:
        yield Note(
            f"As in the fit, these densities are raised to their weights: {first_few(powers)}."
        )
    for difference in result["mcmc/differences"].tolist():
        yield Note(difference, "caution")


def _chains(result: Result) -> Table:
    rows = [
        [
            str(chain),
            f"{made:,}",
            number(result["sample_stats/step_size"][chain, 0], 3),
            f"{result['mcmc/gradients'][chain] / max(made, 1):.0f}",
            *(str(result[f"mcmc/{name}"][chain]) for name in ("divergences", "cut_short")),
            fixed(result["mcmc/bfmi"][chain], ".2f"),
        ]
        for chain, made in enumerate(result["mcmc/draws"].tolist())
    ]
    header = ("Chain", "Draws", "Step size", "Gradients a draw", "Divergent", "Cut short", "BFMI")
    return Table("The chains.", header, rows, folded=True)


def charts(source: Source) -> Iterator[Chart]:
    result, names = source.result, source.names("mcmc/parameter")
    yield from series_charts(source, "posterior", "draws")
    worst = _worst(result)
    main = [i for i in main_parameters(names, MOST_DENSITIES) if i in worst]
    if main:
        caption = (
            "Priors, posteriors and the fit's normal approximation, each scaled to a height of 1. "
            "A prior that is joint, or has estimated numbers, is not drawn."
        )
        yield Chart("posterior densities", caption, [_densities(result, i) for i in main], x="")
    chosen = dict.fromkeys([*main[:TRACED], *worst[:WORST]])
    traced = {_short(names[i]): source["posterior/parameters"][:, :, i] for i in chosen}
    traced["Log density"] = source["sample_stats/lp"]
    diverged = source["sample_stats/diverging"] > 0
    caption = "Traces of the main parameters, and of those that mix worst."
    panels = [_trace(title, draws, diverged) for title, draws in traced.items()]
    yield Chart("posterior traces", caption, panels, "Draw")
    caption = "Each chain's ranks among the draws of all. Chains that agree are level at 1."
    panels = [_ranks(title, draws) for title, draws in traced.items()]
    yield Chart("posterior ranks", caption, panels, "Rank, as a share", same_y=True)
    yield from posterior_checks.charts(result)


def _short(name: str) -> str:
    return name.partition(".")[2] or name


def _densities(result: Result, i: int) -> Panel:
    x, prior = result["mcmc/grid"][i], result["mcmc/prior_density"][i]
    panel = Panel(_short(result["mcmc/parameter"][i]))
    if not x[-1] > x[0]:
        return panel
    counts, edges = np.histogram(result["posterior/parameters"][:, :, i], BINS, (x[0], x[-1]))
    panel.boxes((edges[:-1], edges[1:]), (0, counts / counts.max()), SKY, "Posterior")
    if np.isfinite(prior).any():
        panel.line(x, prior, GREEN, "Prior")
    value, se = (_of_fit(result, column)[i] for column in ("value", "se"))
    if se > 0:
        panel.line(x, np.exp(-0.5 * ((x - value) / se) ** 2), INK, "Fit", 1)
    return panel.upright(value)


def _trace(title: str, draws: Floats, diverged: np.ndarray) -> Panel:
    panel, at = Panel(title, y_limits=(None, None)), np.arange(draws.shape[1])
    shown = at[:: -(-at.size // TRACE_POINTS)]
    for chain, own in enumerate(draws):
        panel.line(shown, own[shown], SERIES[chain % len(SERIES)], _label(chain, draws), 0.4)
    if diverged.any():
        panel.dots(np.nonzero(diverged)[1], draws[np.nonzero(diverged)], INK, "Divergent")
    return panel


def _label(chain: int, draws: Floats) -> str:
    return f"Chain {chain}" if len(draws) <= len(SERIES) else ""


def _ranks(title: str, draws: Floats) -> Panel:
    panel, ordered = Panel(title, y_limits=(0, 2)).level(1), np.sort(draws[np.isfinite(draws)])
    for chain, own in enumerate(draws):
        if (own := own[np.isfinite(own)]).size:
            shares = np.searchsorted(ordered, own) / ordered.size
            heights, edges = np.histogram(shares, RANK_BINS, (0, 1), density=True)
            steps = np.repeat(edges, 2)[1:-1], np.repeat(heights, 2)
            panel.line(*steps, SERIES[chain % len(SERIES)], _label(chain, draws), 0.9)
    return panel
