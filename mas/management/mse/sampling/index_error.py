"""Autocorrelated index error with a mean of 1 (Huynh et al., eq. B.5 to B.7).

The log error is sd u - sd^2 / 2, where u is a yearly AR(1) with a variance of 1 that goes on from
the last residual. Each season, timing and area of an index has its own.
"""

import math

import numpy as np

from mas.management.mse.sampling.plan import Repeats
from mas.model.errors import InputError
from mas.model.records import Series
from mas.model.tables.frame import ranks
from mas.numerics.kernels import Floats, Integers

LEAST_RESIDUALS = 4


def series_of(records: Series) -> Integers:
    """Numbers the series. A year's second fitted sample of one time and place begins another."""
    place = ranks(records.season, records.timing, records.area)
    sample = ranks(records.year, place, records.fit)
    order = np.argsort(sample, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - np.searchsorted(sample[order], sample[order])
    return ranks(place, rank)


def residual_moments(years: Integers, residuals: Floats) -> tuple[float, float]:
    """The SD, and the usual lag-one autocorrelation, from the pairs that are a year apart. Where
    most are further apart, it is that of an AR(1) with their correlation."""
    centred, gaps = residuals - residuals.mean(), np.diff(years)
    if not (variance := float(centred.var(ddof=1))):
        return 0.0, 0.0
    gap = int(np.bincount(gaps).argmax())
    products = (centred[1:] * centred[:-1])[gaps == gap]
    correlation = float(np.clip(products.mean() / variance, -0.99, 0.99))
    return math.sqrt(variance), correlation if gap == 1 else max(correlation, 0) ** (1 / gap)


class AutocorrelatedError:
    """`predicted` are the fit's, of the past records. Vectors are by future record."""

    def __init__(self, past: Series, predicted: Floats, future: Repeats) -> None:
        settings, series = future.settings, series_of(past)
        self._past, self._years = past, future.records.year
        usable = past.fit & (past.value > 0) & (predicted > 0)
        own, is_estimated = (
            series[future.like],
            "residuals" in (settings.sd, settings.autocorrelation),
        )
        self.sd, self.correlation = np.full(len(own), np.nan), np.zeros(len(own))
        self._last = np.full(len(own), -1)  # the past record with the series' last residual
        for number in np.unique(own):
            rows, members = np.flatnonzero(usable & (series == number)), own == number
            found = np.nan, 0.0
            if len(rows) >= LEAST_RESIDUALS:
                found = residual_moments(
                    past.year[rows], np.log(past.value[rows] / predicted[rows])
                )
            elif is_estimated and (future.records.fit[members].any() or not past.fit.any()):
                raise InputError(
                    f"{settings.path}: one season or area of this index has {len(rows)} "
                    f'residuals, and "residuals" needs {LEAST_RESIDUALS}; give numbers'
                )
            for values, given, estimate in zip(
                (self.sd, self.correlation),
                (settings.sd, settings.autocorrelation),
                found,
                strict=True,
            ):
                if given is not None:
                    values[members] = estimate if isinstance(given, str) else given
            self._last[members] = rows[-1] if rows.size else -1
        self._series = np.unique(own, return_inverse=True)[1]
        self._continues = self._last >= 0
        gaps = self._years - past.year[self._last]
        self._carried = self.correlation ** gaps.clip(0) * self._continues

    def begin(self, random: np.random.Generator) -> None:
        """Draws the part of u that owes nothing to the past."""
        self._fresh = random.standard_normal(len(self._series))
        before: dict[int, tuple[int, float]] = {}
        rows = zip(self._series.tolist(), self._years.tolist(), self.correlation, strict=True)
        for i, (series, year, correlation) in enumerate(rows):
            carried, u = self._carried[i], 0.0
            if series in before:
                carried, u = correlation ** (year - before[series][0]), before[series][1]
            self._fresh[i] = carried * u + math.sqrt(1 - carried**2) * self._fresh[i]
            before[series] = year, self._fresh[i]

    def factors(self, rows: Integers, predicted: Floats, stated_sd: Floats) -> Floats:
        """`predicted` are this simulation's, of all records; `stated_sd` is that of the log."""
        sd, last = (
            np.nan_to_num(np.where(np.isnan(self.sd[rows]), stated_sd, self.sd[rows])),
            self._last[rows],
        )
        start = np.log(self._past.value[last] / predicted[last]) + sd**2 / 2
        start = np.where(self._continues[rows] & (sd > 0), start, 0)
        return np.exp(self._carried[rows] * start + sd * self._fresh[rows] - sd**2 / 2)
