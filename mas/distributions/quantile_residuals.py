"""Randomised quantile residuals of counts (Dunn and Smyth 1996), and one step ahead for
compositions (Trijoulet et al. 2023)."""

import math
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from mas.distributions import censored_gamma, effect_filter, tails
from mas.numerics.kernels import Flags, Floats

MOST_SUMMED = 1e5  # fish; a beta-binomial of more is taken as a beta
ROUNDING, PLACING = 0, 1


@dataclass(frozen=True)
class Dither:
    """A data set's fixed uniform numbers, by SplitMix64 (Steele et al. 2014). NumPy's generators
    are slow to import, and free to change between its versions."""

    name: str

    def __call__(self, stream: int, shape: tuple[int, ...]) -> Floats:
        steps = 2 * np.arange(math.prod(shape), dtype=np.uint64) + np.uint64(1 + stream)
        z = steps * np.uint64(0x9E3779B97F4A7C15) + np.uint64(zlib.crc32(self.name.encode()))
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            z = (z ^ (z >> np.uint64(shift))) * np.uint64(factor)
        z ^= z >> np.uint64(31)
        return np.asarray(((z >> np.uint64(12)) + 0.5) / 2.0**52).reshape(shape)


def rounded(counts: Floats, dither: Dither) -> Floats:
    """Up or down at random, keeping the mean."""
    return np.floor(counts + dither(ROUNDING, counts.shape))


def whole_fish(amounts: Floats, size: Floats, dither: Dither) -> Floats:
    """[sample, bin]: the nearest whole number of fish, at least one, shared out by a systematic
    sample. Whole counts stay as they are. An empty sample has none."""
    so_far = np.cumsum(amounts, 1)
    fish = np.where(size > 0, np.maximum(np.floor(size + 0.5), 1), 0)[:, None]
    share = np.divide(so_far, so_far[:, -1:], out=np.zeros(so_far.shape), where=so_far > 0)
    whole = np.minimum(np.floor(share * fish + dither(ROUNDING, fish.shape)), fish)
    return np.asarray(np.diff(whole, axis=1, prepend=0))


def later(values: Floats) -> Floats:
    """[sample, bin]: the sum over the bins after each."""
    sums = np.zeros(values.shape)
    sums[:, :-1] = np.cumsum(values[:, :0:-1], 1)[:, ::-1]
    return sums


def _by_bin(
    law: Callable[..., Floats], counts: Floats, free: Flags, dither: Dither, *parameters: Floats
) -> Floats:
    """[sample, bin]: each count among the fish that earlier bins have left. NaN if it is not
    `free`, or none are left. `law` gives the tails, with `part` of the count's chance below."""
    left, residuals = counts + later(counts), np.full(counts.shape, np.nan)
    free, part = free & (left > 0), dither(PLACING, counts.shape)
    residuals[free] = tails.normal_score(law(*(v[free] for v in (counts, left, *parameters, part))))
    return residuals


def _binomial(x: Floats, n: Floats, own: Floats, rest: Floats, part: Floats) -> Floats:
    below, up_to = (tails.beta(n - k, k + 1, rest, own) for k in (x - 1, x))
    return tails.mixed(below, up_to, part)


def _beta_binomial(x: Floats, n: Floats, a: Floats, b: Floats, part: Floats) -> Floats:
    found, few = np.empty((2, x.size)), n <= MOST_SUMMED
    found[:, few] = tails.beta_binomial(*(v[few] for v in (x, n, a, b, part)))
    x, n, a, b, part = (v[~few] for v in (x, n, a, b, part))
    shrink = (n - 1) / (n + a + b)  # gives a beta the variance of x / n
    below, up_to = (tails.beta(a * shrink, b * shrink, k, n - k) for k in (x - 0.5, x + 0.5))
    found[:, ~few] = tails.mixed(below, up_to, part)
    return found


def _logit_normal(x: Floats, n: Floats, mean: Floats, variance: Floats, part: Floats) -> Floats:
    below, up_to = (effect_filter.binomial_tails(k, n, mean, variance) for k in (x - 1, x))
    return tails.mixed(below, up_to, part)


def of_composition(
    counts: Floats, shares: Floats, dither: Dither, concentration: Floats | None = None
) -> Floats:
    """[sample, bin]: multinomial, or Dirichlet-multinomial. A bin with no share is passed over."""
    own = shares if concentration is None else shares * concentration[:, None]
    law, rest = _binomial if concentration is None else _beta_binomial, later(own)
    return _by_bin(law, counts, (own > 0) & (rest > 0), dither, own, rest)


def composition_with(
    residuals: Floats, fish: Floats, shares: Floats, concentration: Floats | None = None
) -> Floats:
    """[sample, bin]: the counts of so many fish that have these residuals, one step ahead."""
    own = shares if concentration is None else shares * concentration[:, None]
    law, rest = _binomial if concentration is None else _beta_binomial, later(own)
    counts, left = np.zeros(shares.shape), fish.astype(float)
    for column in range(shares.shape[1]):
        # By bisection, the least count whose cumulative probability reaches the residual's.
        high = np.where(own[:, column] > 0, left, 0)
        low = np.where(rest[:, column] > 0, 0, high)
        while (at := np.flatnonzero(low < high)).size:
            middle = (low[at] + high[at]) // 2
            up_to = law(middle, left[at], own[at, column], rest[at, column], np.ones(at.size))
            reaches = tails.normal_score(up_to) >= residuals[at, column]
            low[at] = np.where(reaches, low[at], middle + 1)
            high[at] = np.where(reaches, middle, high[at])
        counts[:, column], left = low, left - low
    return counts


def with_effects(counts: Floats, shares: Floats, dither: Dither, roots: Iterable[Floats]) -> Floats:
    """Likewise with random effects, given a square root of each sample's covariance of them."""
    mean, variance = np.zeros((2, *counts.shape))
    for i, root in enumerate(roots):
        own = np.flatnonzero(shares[i])
        at = i, own[:-1]
        mean[at], variance[at] = effect_filter.steps(counts[i, own], shares[i, own], root @ root.T)
    return _by_bin(_logit_normal, counts, variance > 0, dither, mean, variance)


def of_counts(x: Floats, mean: Floats, excess: Floats | None, dither: Dither) -> Floats:
    """Poisson, or negative binomial with a variance of (1 + excess) times the mean."""
    if excess is None:
        below, up_to = (tails.gamma(k + 1, mean)[::-1] for k in (x - 1, x))
    else:
        below, up_to = (tails.beta(mean / excess, k + 1, 1.0, excess) for k in (x - 1, x))
    return tails.normal_score(tails.mixed(below, up_to, dither(PLACING, x.shape)))


def of_censored_gamma(
    x: Floats, mean: Floats, scale: Floats, cut: float, robust: bool, dither: Dither
) -> Floats:
    """A value up to the cut-off lies anywhere in the mass below it."""
    at = np.maximum(x, cut)
    found = tails.gamma(mean / scale, at / scale)
    if robust:
        wide = scale * censored_gamma.OUTLIER_SCALE
        found = tails.mixed(found, tails.gamma(mean / wide, at / wide), censored_gamma.OUTLIERS)
    censored = tails.mixed(np.array([[-np.inf], [0.0]]), found, dither(PLACING, x.shape))
    return tails.normal_score(np.where(x > cut, found, censored))
