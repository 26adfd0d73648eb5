"""Quantile residuals of a composition's samples, and their mean age or size."""

import numpy as np

from mas.distributions import quantile_residuals
from mas.distributions.quantile_residuals import Dither
from mas.model.records import Compositions
from mas.model.schema.observations import AgeComposition, Composition, SizeComposition
from mas.numerics.kernels import Floats, Integers
from mas.observations.bins import TRACE, BinMap
from mas.observations.fitted import RECORD, Reader, with_added
from mas.observations.sample_errors import SampleErrors
from mas.results.arrays import Arrays, Labelled


class SampleResiduals:
    """Arrays are [record, half and bin], and zero in bins that a record does not have. Tails are
    neither compressed nor trimmed: bins chosen by where the fish fell would bias the residuals."""

    def __init__(self, errors: SampleErrors, read: Reader, amounts: Floats, halves: int) -> None:
        self.errors, self.read, self.halves = errors, read, halves
        self.spec, self.records = errors.spec, errors.records
        bins = BinMap.of(self.spec, self.records, compress=False)
        used = bins.target >= 0

        def shares(full: Floats) -> Floats:
            pooled: Floats = np.zeros(full.shape)
            pooled[bins.kept] = np.bincount(bins.target[used], full[used], int(bins.ends[-1]))
            pooled = pooled[:, :halves].reshape(len(full), -1)
            return np.asarray(pooled / np.maximum(pooled.sum(1, keepdims=True), 1e-300))

        self.observed = shares(self.records.shares)
        self.predicted = shares(amounts.clip(0) + TRACE)

    def _effects(self, record: int) -> tuple[Integers, Floats]:
        """A record's bins, and a square root of the covariance of their random effects."""
        own = np.flatnonzero(self.predicted[record])
        half = own // len(self.records.bins)
        return own, self.errors.effect_root(self.read, self.predicted[record, own], half)

    def quantile(self) -> Floats:
        """[record, half, bin]"""
        errors, dither, size = self.errors, Dither(self.spec.path), self.read(self.errors.size)
        counts = quantile_residuals.whole_fish(self.observed, size, dither)
        shares = with_added(self.predicted, self.spec.added, size[:, None]) * (self.predicted > 0)
        shares /= shares.sum(1, keepdims=True)
        if errors.filters is None:
            alpha = None if errors.concentration is None else self.read(errors.concentration)
            residuals = quantile_residuals.of_composition(counts, shares, dither, alpha)
        else:
            roots = (self._effects(i)[1] for i in range(len(counts)))
            residuals = quantile_residuals.with_effects(counts, shares, dither, roots)
        return residuals.reshape(len(counts), self.halves, -1)

    def means(self) -> Arrays:
        """Nothing where the bins are names."""
        if not isinstance(self.spec, AgeComposition | SizeComposition):
            return {}
        centres, size = _centres(self.spec, self.records), self.read(self.errors.effective)
        x, size = np.tile(centres, self.halves), np.where(size > 0, size, np.nan)
        mean = self.predicted @ x
        gaps = x - mean[:, None]
        variance = (self.predicted * gaps**2).sum(1) / size
        for i in range(len(mean)) if self.errors.filters is not None else ():
            own, root = self._effects(i)
            variance[i] += (((self.predicted[i] * gaps[i])[own] @ root) ** 2).sum()
        observed = np.where(self.observed.any(1) & (size > 0), self.observed @ x, np.nan)
        return {
            "centre": Labelled(centres, ("bin",), "The age or size that a bin counts as in a mean"),
            "observed_mean": Labelled(observed, RECORD, "Mean age or size"),
            "predicted_mean": Labelled(mean, RECORD, "Mean age or size"),
            "mean_se": Labelled(np.sqrt(variance), RECORD, "Of the observed mean, as modelled"),
        }


def _centres(spec: Composition, records: Compositions) -> Floats:
    """Ages as they are, and the middles of size bins. The last is as wide as the one before."""
    lower = records.bins.astype(float)
    if isinstance(spec, AgeComposition):
        return lower
    widths = np.diff(lower)
    return lower + np.append(widths, widths[-1] if widths.size else 1) / 2
