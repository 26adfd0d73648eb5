"""One-step-ahead distributions of a multinomial that has normal effects on its log shares.

The log odds of each bin against the later ones are taken as jointly normal. In turn, each is
updated by its bin's count, and the later ones follow by regression, as in a Kalman filter.
"""

import math

import numpy as np

from mas.distributions import tails
from mas.numerics.kernels import Floats, Matrix, Vector, inline, kernel
from mas.numerics.special import digamma, log_rising, logistic

LEAST_VARIANCE = 1e-12
MOST_STEPS, CLOSE = 200, 1e-7  # of Newton's method, which falls back on bisection


@kernel
def _updated(x: float, n: float, mean: float, variance: float) -> tuple[float, float]:
    """The mean and variance of normal log odds, given x of n: from the mode and its skewness."""
    low, high, mode = mean + variance * (x - n), mean + variance * x, mean
    p = spread = 0.0
    for _ in range(MOST_STEPS):
        p = logistic(mode)
        spread = 1.0 / (1.0 / variance + n * p * (1.0 - p))
        step = (x - n * p - (mode - mean) / variance) * spread
        if not abs(step) > CLOSE * math.sqrt(spread):
            break
        low, high = (mode, high) if step > 0.0 else (low, mode)
        step /= math.sqrt(1.0 + abs(step))  # a whole step can leap to and fro across the mode
        mode = mode + step if low < mode + step < high else 0.5 * (low + high)
    return mode - 0.5 * n * p * (1.0 - p) * (1.0 - 2.0 * p) * spread * spread, spread


@kernel
def _filter(counts: Vector, mean: Vector, covariance: Matrix) -> None:
    """Leaves the mean and variance of each bin's log odds as they are given the earlier bins."""
    left = 0.0
    for k in range(counts.size):
        left += counts[k]
    for k in range(mean.size):
        variance = covariance[k, k] = max(covariance[k, k], LEAST_VARIANCE)
        new_mean, new_variance = _updated(counts[k], left, mean[k], variance)
        shift, shrink = (new_mean - mean[k]) / variance, (1.0 - new_variance / variance) / variance
        left -= counts[k]
        for i in range(k + 1, mean.size):
            mean[i] += covariance[k, i] * shift
            for j in range(i, mean.size):
                covariance[i, j] -= covariance[k, i] * covariance[k, j] * shrink


def _log_odds(shares: Floats, effects: Floats) -> tuple[Floats, Floats]:
    """Their mean and covariance, by a quadratic expansion in effects of that covariance."""
    later = np.triu(np.tile(shares, (shares.size - 1, 1)), 1)
    rest = later.sum(1)
    weights = later / rest[:, None]
    slopes, shared = np.eye(*weights.shape) - weights, weights @ effects
    between, crossed = shared @ weights.T, weights @ (shared**2).T
    mean = np.log(shares[:-1] / rest) - 0.5 * (weights @ effects.diagonal() - between.diagonal())
    curved = weights @ effects**2 @ weights.T - crossed - crossed.T + between**2
    return mean, slopes @ effects @ slopes.T + 0.5 * curved


def steps(counts: Floats, shares: Floats, effects: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of the log odds of each of a sample's bins but the last, given the
    earlier bins. `effects` is their covariance."""
    mean, covariance = _log_odds(shares, effects)
    _filter(counts, mean, covariance)
    return mean, covariance.diagonal()


@inline
def _polygammas(x: float) -> tuple[float, float]:
    """The first two derivatives of digamma, to about six digits."""
    u = 1.0 / (x + 3.5)
    first, second = u - u**3 / 12.0 + 7.0 * u**5 / 240.0, u**4 / 4.0 - u * u
    for k in range(4):
        first, second = first + 1.0 / (x + k) ** 2, second - 2.0 / (x + k) ** 3
    return first, second


@kernel
def _score_up_to(given: Matrix, out: Matrix) -> None:
    """X <= x when the log odds are below those of a beta(x + 1, n - x). The normal score of that
    chance is the saddlepoint's r* (Barndorff-Nielsen 1986) for their difference."""
    for i in range(out.shape[1]):
        a, b, mean, variance = (
            given[0, i] + 1.0,
            given[1, i] - given[0, i],
            given[2, i],
            given[3, i],
        )
        if a <= 0.0 or b <= 0.0:
            out[0, i] = math.inf if b <= 0.0 else -math.inf
            continue
        low, high, t, second, third = -a, b, 0.0, 0.0, 0.0
        for _ in range(MOST_STEPS):
            of_a, of_b = _polygammas(a + t), _polygammas(b - t)
            second, third = of_a[0] + of_b[0] + variance, of_a[1] - of_b[1]
            step = (mean - variance * t - digamma(a + t) + digamma(b - t)) / second
            if not abs(step) * math.sqrt(second) > CLOSE:
                break
            low, high = (t, high) if step > 0.0 else (low, t)
            t = t + step if low < t + step < high else 0.5 * (low + high)
        least = log_rising(a, t) + log_rising(b, -t) + t * (0.5 * variance * t - mean)
        w, v = math.copysign(math.sqrt(2.0 * abs(least)), t), t * math.sqrt(second)
        out[0, i] = -w - (math.log(v / w) / w if abs(w) > 0.01 else third / (6.0 * second**1.5))


def binomial_tails(x: Floats, n: Floats, mean: Floats, variance: Floats) -> Floats:
    """Up to x and above it, for a binomial whose log odds are normal."""
    return tails.normal(tails.each(_score_up_to, 1, x, n, mean, variance)[0])
