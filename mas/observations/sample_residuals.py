"""Quantile residuals of a composition's samples, and their mean age or size."""

from collections.abc import Iterator

import numpy as np

from mas.distributions import quantile_residuals
from mas.distributions.quantile_residuals import Dither
from mas.model.schema.observations import AgeComposition, SizeComposition
from mas.numerics.kernels import Floats
from mas.numerics.program import Reader
from mas.observations.bins import TRACE, BinMap
from mas.observations.fitted import RECORD, with_added
from mas.observations.sample_errors import SampleErrors
from mas.results.arrays import Arrays, Labelled


def _counts_and_shares(
    errors: SampleErrors, read: Reader, amounts: Floats, halves: int
) -> tuple[Floats, Floats]:
    """[record, half and bin], observed and predicted. Tails are neither compressed nor trimmed:
    bins that are chosen by where the fish fell would bias the residuals."""
    spec, records, size = errors.spec, errors.records, read(errors.size)
    bins = BinMap.of(spec, records, compress=False)
    used = bins.target >= 0

    def pooled(full: Floats) -> Floats:
        sums = bins.spread(np.bincount(bins.target[used], full[used]).astype(float))
        return np.where(bins.kept, sums, 0)[:, :halves].reshape(len(full), -1)

    counts = quantile_residuals.whole_fish(pooled(records.shares), size, Dither(spec.path))
    shares = pooled(amounts.clip(0) + TRACE)
    shares /= shares.sum(1, keepdims=True)
    shares = with_added(shares, spec.added, size[:, None]) * (shares > 0)
    return counts, shares / shares.sum(1, keepdims=True)


@np.errstate(all="ignore")
def samples_with(residuals: Floats, errors: SampleErrors, read: Reader, amounts: Floats) -> Floats:
    """Shares [record, 2, bin] that have these residuals [record, half and bin]. Fish of pooled
    bins lie in the one that stands for them."""
    old = errors.records.shares
    halves = residuals.shape[1] // old.shape[2]
    counts, shares = _counts_and_shares(errors, read, amounts, halves)
    alpha = None if errors.concentration is None else read(errors.concentration)
    fish = counts.sum(1)
    drawn = quantile_residuals.composition_with(residuals, fish, shares, alpha) / fish[:, None]
    new = old.copy()
    new[fish > 0, :halves] = drawn[fish > 0].reshape(-1, halves, old.shape[2])
    return new


def sample_residuals(errors: SampleErrors, read: Reader, amounts: Floats, halves: int) -> Floats:
    """[record, half, bin]"""
    counts, shares = _counts_and_shares(errors, read, amounts, halves)
    dither = Dither(errors.spec.path)
    if errors.filters is None:
        alpha = None if errors.concentration is None else read(errors.concentration)
        residuals = quantile_residuals.of_composition(counts, shares, dither, alpha)
    else:
        roots = _effect_roots(errors, read, shares)
        residuals = quantile_residuals.with_effects(counts, shares, dither, roots)
    return residuals.reshape(len(counts), halves, -1)


def sample_means(errors: SampleErrors, read: Reader, observed: Floats, predicted: Floats) -> Arrays:
    """From the shares [record, half, bin] that the likelihood sees, which are NaN in other bins.
    Nothing where the bins are names."""
    if not isinstance(errors.spec, AgeComposition | SizeComposition):
        return {}
    centres, size = errors.records.bins.astype(float), read(errors.effective)
    if isinstance(errors.spec, SizeComposition):
        widths = np.diff(centres)
        centres += np.append(widths, widths[-1] if widths.size else 1) / 2
    x, size = np.tile(centres, observed.shape[1]), np.where(size > 0, size, np.nan)
    observed, shares = (np.nan_to_num(v).reshape(len(size), -1) for v in (observed, predicted))
    mean = np.where(shares.any(1), shares @ x, np.nan)
    gaps = x - mean[:, None]
    variance = (shares * gaps**2).sum(1) / size
    if errors.filters is not None:
        for i, root in enumerate(_effect_roots(errors, read, shares)):
            variance[i] += (((shares[i] * gaps[i])[shares[i] != 0] @ root) ** 2).sum()
    seen = np.where(errors.records.shares.any((1, 2)) & (size > 0), observed @ x, np.nan)
    return {
        "centre": Labelled(centres, ("bin",), "The age or size that a bin counts as in a mean"),
        "observed_mean": Labelled(seen, RECORD, "Mean age or size"),
        "predicted_mean": Labelled(mean, RECORD, "Mean age or size"),
        "mean_se": Labelled(np.sqrt(variance), RECORD, "Of the observed mean, as modelled"),
    }


def _effect_roots(errors: SampleErrors, read: Reader, shares: Floats) -> Iterator[Floats]:
    """For the bins in which each row of [record, half and bin] has a share."""
    for row in shares:
        own = np.flatnonzero(row)
        yield errors.effect_root(read, row[own], own // len(errors.records.bins))
