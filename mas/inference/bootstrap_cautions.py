"""In words: where a bootstrap's intervals should not be taken as they stand."""

from collections.abc import Iterator

import numpy as np

from mas.model.problems import first_few, listing
from mas.numerics.kernels import Flags, Floats
from mas.results.arrays import Arrays
from mas.results.result import Result
from mas.results.summary import MAIN_SERIES

FEW = 100  # refits
NARROW = 0.7  # of the standard error, before allowing for Monte Carlo error
LARGE_BIAS = 0.5  # of the refits' SD, likewise
PARAMETER_BIAS = 1.0  # there are many parameters, and most variances are a little biased
MISSING = 0.025  # share of refits without the status point: as much as a tail of the interval
STILL = 1e-6  # relative SD of a parameter that the refits leave where it started


def cautions(fit: Result, found: Arrays) -> list[str]:
    """`found` is the group /bootstrap."""
    count = int(found["converged"].values.sum())
    if count < 2:
        return []
    few = f"Only {count} refits give the intervals, so their ends are rough; use 200 or more."
    with np.errstate(all="ignore"):
        said = [*_narrow(fit, found, count), *_biased(fit, found, count), *_missing(fit, found)]
    return [few] * (count < FEW) + said


def _places(fit: Result, name: str, chosen: Flags) -> Iterator[str]:
    """Of the chosen cells [stock, year] of a series."""
    stocks = fit["rep/stock"].tolist()
    for stock, own in zip(stocks, chosen, strict=True):
        if own.any():
            first, last = fit["rep/year"][own][[0, -1]]
            years = f"{first}" if first == last else f"{own.sum()} years from {first} to {last}"
            yield f"{name}{f' of {stock}' * (len(stocks) > 1)} in {years}"


def _narrow(fit: Result, found: Arrays, count: int) -> Iterator[str]:
    """What is not drawn again, such as a penalty on a curve's shape, shows here."""
    estimated, sd = fit["par/estimated"].astype(bool), found["sd/parameters"].values
    name, value, se, lower, upper = (
        fit[f"par/{key}"][estimated] for key in ("name", "value", "se", "lower", "upper")
    )
    is_still = sd <= STILL * np.abs(value)
    if is_still.any():
        yield f"No refit moved these, so their intervals say nothing: {first_few(name[is_still])}."
    if "cov/matrix" not in fit:
        yield "The fit has no standard errors, so the intervals were not checked against them."
        return
    least = NARROW * (1 - 3 / np.sqrt(2 * count))
    # Within bounds, nothing is less known than if it were uniform.
    is_narrow = (sd < least * np.minimum(se, (upper - lower) / np.sqrt(12))) & ~is_still
    named: list[str] = []
    for key in MAIN_SERIES:
        error: Floats = fit[f"rep/{key}_se"]
        is_uncertain = error > STILL * fit[f"rep/{key}"]
        named += _places(fit, key, (found[f"sd/{key}"].values < least * error) & is_uncertain)
    named += [f"{name[i]} ({sd[i] / se[i]:.2f})" for i in np.argsort(sd / se) if is_narrow[i]]
    if named:
        yield (
            f"The refits' SD is under {NARROW:g} of the fit's SE for {listing(named, 8)}. "
            "These intervals may be too narrow: they may rest on a bound or a penalty that is not "
            "drawn, on a weight below 1, or on residuals that are smaller than the stated errors."
        )


def _biased(fit: Result, found: Arrays, count: int) -> Iterator[str]:
    middle = found["percentiles/percentile"].values.tolist().index(50)
    named: list[str] = []
    for key in ("ssb", "depletion", "f"):
        gap = found[f"percentiles/{key}"].values[middle] - fit[f"rep/{key}"]
        limit = (LARGE_BIAS + 2.5 / np.sqrt(count)) * found[f"sd/{key}"].values
        is_far = np.abs(gap) > np.maximum(limit, STILL * fit[f"rep/{key}"])
        named += _places(fit, key, is_far & (fit["rep/year"] == fit["rep/year"][-1]))
    estimated, sd = fit["par/estimated"].astype(bool), found["sd/parameters"].values
    value, median = fit["par/value"][estimated], found["percentiles/parameters"].values[middle]
    sds = np.where(sd > STILL * np.abs(value), (median - value) / sd, 0)
    for i in np.argsort(-np.abs(sds)):
        if abs(sds[i]) > PARAMETER_BIAS + 4 / np.sqrt(count):
            named.append(f"{found['parameter'].values[i]} ({sds[i]:+.1f} SD)")
    if named:
        yield (
            f"The refits' median is far from the estimate for {first_few(named)}. "
            "On such data the model is biased that way, and a percentile interval leans further."
        )


def _missing(fit: Result, found: Arrays) -> Iterator[str]:
    if "ref/f" not in found:
        return
    point = fit["ref/status_point"].item()
    column, converged = fit["ref/point"].tolist().index(point), found["converged"].values
    lacking = np.isnan(found["ref/f"].values[converged, :, column])
    share = (lacking & np.isfinite(fit["ref/f"][:, column])).any(axis=1).mean()
    if share > MISSING:
        yield (
            f'{share:.0%} of the refits have no reference point "{point}", and are left out of its '
            "intervals and those of status."
        )
