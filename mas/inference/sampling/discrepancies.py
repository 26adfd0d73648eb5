"""How far a data set lies from its predictions, and how far a simulated copy of it lies.

For single numbers the discrepancy is the sum of squared quantile residuals. For counts it is
the sum of (O - E)^2 / (E + 1): Pearson's, whose mean rests on the variance alone, as suits an
effective sample size; the 1 keeps a stray fish in a bin that should be empty from ruling it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from mas.distributions.errors import ErrorFamily
from mas.distributions.noise import Noise
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats
from mas.numerics.program import Reader
from mas.observations.ages import FittedSizes
from mas.observations.bins import TRACE, BinMap
from mas.observations.composition import FittedComposition
from mas.observations.fitted import Fitted, FittedSeries
from mas.observations.studies import FittedStudy
from mas.observations.tags.growth import FittedTagGrowth
from mas.observations.tags.recaptures import FittedTags
from mas.observations.tags.simulate import draw_cells

Pair = tuple[float, float]  # realised and replicated
Discrepancy = Callable[[Reader, Noise], Pair]  # at the parameters last evaluated
NUDGE = 1e-4


def _squares(both: list[Floats]) -> Pair:
    return float(both[0] @ both[0]), float(both[1] @ both[1])


def _of_counts(both: list[Floats], expected: Floats) -> Pair:
    return _squares([(counts - expected) / np.sqrt(expected + 1) for counts in both])


def of_data_set(fitted: Fitted, has_analytic_q: bool) -> Discrepancy:
    match fitted:
        case FittedComposition():
            return partial(_samples, fitted, BinMap.of(fitted.spec, fitted.records, compress=False))
        case FittedTagGrowth():
            return partial(_tag_growth, fitted)
        case FittedStudy(family=None):
            return partial(_mature, fitted)
    assert isinstance(fitted, FittedSeries | FittedSizes | FittedStudy)
    return partial(_numbers, fitted, vars(fitted).get("family", ErrorFamily()), has_analytic_q)


def _numbers(
    fitted: FittedSeries | FittedSizes | FittedStudy,
    family: ErrorFamily,
    has_analytic_q: bool,
    read: Reader,
    noise: Noise,
) -> Pair:
    fit = fitted.records.fit
    predicted, sd = read(fitted.predicted)[fit], read(fitted.sd)[fit]
    both = [
        family.quantile_residual(records.value[fit], predicted, sd)
        for records in (fitted.records, fitted.draw(read, noise))
    ]
    if has_analytic_q:  # which has taken up part of the real errors, and must do so of the copy's
        along = family.residual(predicted * (1 + NUDGE), predicted, sd)
        along -= family.residual(predicted, predicted, sd)
        both = [z - along * (z @ along) / (along @ along) for z in both]
    return _squares(both)


def of_catch(
    family: ErrorFamily, observed: Floats, taken: Node, sd: Floats, added_fraction: float
) -> Discrepancy:
    def discrepancy(read: Reader, noise: Noise) -> Pair:
        predicted = read(taken)
        both = observed, noise.numbers(family, predicted, sd, True, added_fraction)
        pairs = ((catch, added_fraction * catch) for catch in both)
        return _squares([family.quantile_residual(c + a, predicted + a, sd) for c, a in pairs])

    return discrepancy


def _samples(fitted: FittedComposition, bins: BinMap, read: Reader, noise: Noise) -> Pair:
    """Tails are not compressed, since the real sample would have chosen the bins for both."""
    used, record = bins.target >= 0, bins.record
    size, fit = read(fitted.errors.effective)[record], fitted.fit[record]

    def counts(full: Floats) -> Floats:
        pooled = np.bincount(bins.target[used], full[used], len(record))
        return np.asarray(size * pooled / np.bincount(record, pooled)[record])[fit]

    both = [counts(records.shares) for records in (fitted.records, fitted.draw(read, noise))]
    return _of_counts(both, counts(read(fitted.amounts).clip(0) + TRACE))


def _mature(fitted: FittedStudy, read: Reader, noise: Noise) -> Pair:
    fit = fitted.records.fit
    examined, share = fitted.records.examined[fit], read(fitted.predicted)[fit].clip(0, 1)
    mature = [records.value[fit] for records in (fitted.records, fitted.draw(read, noise))]
    both = [np.append(each, examined - each) for each in mature]
    return _of_counts(both, np.append(examined * share, examined * (1 - share)))


def _tag_growth(fitted: FittedTagGrowth, read: Reader, noise: Noise) -> Pair:
    (mean, sd), both = fitted.moments(read), (fitted.records, fitted.draw(read, noise))
    return _squares([((each.recapture_length - mean) / sd)[each.fit] for each in both])


def of_tags(tags: FittedTags) -> Discrepancy | None:
    """By record, over all ages. Recaptures that set a cohort's own F are not simulated."""
    cells = tags.cells
    chosen = cells.fit & ~cells.cohorts.has_own_f[cells.period]
    if not chosen.any():
        return None
    runs, sums = cells.prediction(chosen)
    record = np.repeat(np.arange(len(chosen)), cells.width * chosen)

    def discrepancy(read: Reader, noise: Noise) -> Pair:
        mean = runs.values(read, *sums).clip(0)
        drawn = draw_cells(tags.likelihood, read, noise, record, mean)
        # With no error, a draw is the likelihood's mean, which may be given the period's total.
        expected = draw_cells(tags.likelihood, read, Noise(None), record, mean)
        drawn, expected = (np.bincount(record, x, len(chosen))[chosen] for x in (drawn, expected))
        return _of_counts([cells.observed[chosen], drawn], expected)

    return discrepancy
