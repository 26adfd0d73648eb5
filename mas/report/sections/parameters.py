"""Estimates, and the correlations among them."""

import re

import numpy as np

from mas.model.schema.parameter import Parameter
from mas.report.blocks import Blocks, Note, Table, fixed, joined, number, words
from mas.report.drawing.colours import CORRELATIONS
from mas.report.drawing.panel import Chart, Panel, shade_key
from mas.report.source import Source

YEARLY = re.compile(r"(?<!\.blocks)\.-?\d{3,}(\.|$)|\.deviations\.")
MOST_IN_MATRIX, MOST_PAIRS, STRONG = 50, 15, 0.95


def blocks(source: Source) -> Blocks:
    names, estimated = source.names("par/name"), source["par/estimated"].astype(bool)
    yearly = np.array([bool(YEARLY.search(name)) for name in names], dtype=bool)
    main = estimated & (~yearly | (source["par/at_bound"] != 0))
    priors = _priors(source)
    caption = "Estimated parameters, on their natural scale. Those on a bound are shaded."
    yield _table(source, np.flatnonzero(main).tolist(), priors, caption, False)
    rest = np.flatnonzero(estimated & ~main).tolist()
    yield _table(source, rest, priors, "Estimated deviations and other yearly parameters.", True)
    rows = [(names[i], number(source["par/value"][i], 6)) for i in np.flatnonzero(~estimated)]
    yield Table("Fixed parameters.", ("Parameter", "Value"), rows, folded=len(rows) > 40)
    if "cov/matrix" not in source:
        yield Note("There is no covariance, so there are no standard errors or correlations.")
    elif len(source["cov/name"]) > 1:
        yield from _correlations(source)


def _priors(source: Source) -> dict[str, str]:
    found = {}
    for section in source.spec.walk():
        if isinstance(section, Parameter) and (prior := section.prior):
            numbers = joined(f"{words(key)} {_shown(v)}" for key, v in prior.numbers().items())
            scale = "" if prior.scale == "linear" else f"of the {prior.scale}"
            found[section.path] = joined([words(prior.form), scale, numbers])
    return found


def _shown(given: float | Parameter) -> str:
    """A prior's number, or the name under which the tables list it."""
    return (given.same_as or given.path) if isinstance(given, Parameter) else f"{given:.3g}"


def _table(
    source: Source, chosen: list[int], priors: dict[str, str], caption: str, folded: bool
) -> Table:
    names, rows = source.names("par/name"), []
    with_priors = any(names[i] in priors for i in chosen)
    for i in chosen:
        numbers = [number(source[f"par/{key}"][i]) for key in ("value", "se", "start")]
        if bound := source["par/at_bound"][i]:
            numbers[1] = "upper bound" if bound > 0 else "lower bound"
        limits = [source[f"par/{key}"][i] for key in ("lower", "upper")]
        bounds = [number(limit, 3) if np.isfinite(limit) else "" for limit in limits]
        last = str(source["par/phase"][i]), fixed(source["par/gradient"][i], ".0e")
        rows.append([names[i], *[priors.get(names[i], "")] * with_priors, *numbers, *bounds, *last])
    header = ["Parameter", *["Prior"] * with_priors, "Estimate", "SE", "Start", "Lower", "Upper"]
    flagged = {row for row, i in enumerate(chosen) if source["par/at_bound"][i]}
    return Table(caption, [*header, "Phase", "Gradient"], rows, 1 + with_priors, flagged, folded)


def _correlations(source: Source) -> Blocks:
    names, sd = source.names("cov/name"), np.sqrt(np.diag(source["cov/matrix"]))
    matrix = source["cov/matrix"] / np.outer(sd, sd)
    size = np.nan_to_num(np.abs(matrix)) * (1 - np.eye(len(names)))
    shown = [i for i, name in enumerate(names) if not YEARLY.search(name)]
    caption = "Correlations among the estimates, without yearly parameters."
    if len(shown) < 2:
        shown, caption = list(range(len(names))), "Correlations among the estimates."
    if len(shown) > MOST_IN_MATRIX:
        caption += f" These are the {MOST_IN_MATRIX} of {len(shown)} with the strongest."
        shown = sorted(sorted(shown, key=lambda i: -size[i].max())[:MOST_IN_MATRIX])
    labels = [f"{names[i].partition('.')[2] or names[i]}  {k}" for k, i in enumerate(shown, 1)]
    panel = Panel(x_names=[str(k + 1) for k in range(len(shown))], y_names=labels)
    sides = np.arange(len(shown) + 1) - 0.5
    panel.heat(sides, sides, matrix[np.ix_(shown, shown)], CORRELATIONS)
    height = min(max(260, 9.5 * len(shown)), 28 * len(shown))
    key = shade_key(CORRELATIONS)
    yield Chart("correlations", caption, [panel], "Parameter", height=height, key=key)

    upper = np.triu(size).ravel()
    top = np.argpartition(-upper, min(MOST_PAIRS, len(upper) - 1))[:MOST_PAIRS]
    pairs = [divmod(int(k), len(names)) for k in top[np.argsort(-upper[top])] if upper[k] > 0]
    yield Table(
        f"The strongest correlations among all {len(names):,} estimates. Pairs beyond "
        f"±{STRONG}, of which there are {int((upper > STRONG).sum()):,}, are shaded.",
        ("Parameter", "With", "Correlation"),
        [(names[i], names[j], f"{matrix[i, j]:+.3f}") for i, j in pairs],
        left=2,
        flagged={row for row, pair in enumerate(pairs) if size[pair] > STRONG},
    )
