"""One-step-ahead distributions of a multinomial that has normal effects on its log shares.

The log odds of a bin against the later ones are nearly normal, given the earlier bins. They are
taken as those of a beta, which the bin's count updates exactly; the effects then follow by
regression (West, Harrison and Migon 1985).
"""

import math

import numpy as np

from mas.numerics.kernels import Floats, Matrix, Vector, kernel

LEAST_VARIANCE = 1e-12


@kernel
def _filter(counts: Vector, logs: Vector, covariance: Matrix, work: Matrix, out: Matrix) -> None:
    """`logs` and `covariance` are the moments of the log shares, and are overwritten."""
    bins, slope, gain, left = counts.size, work[0], work[1], 0.0
    for k in range(bins):
        left += counts[k]
    for k in range(bins - 1):
        rest = 0.0
        for j in range(k + 1, bins):
            slope[j] = -math.exp(logs[j])
            rest -= slope[j]
        for j in range(k + 1, bins):
            slope[j] /= rest
        slope[k], variance, curvature = 1.0, LEAST_VARIANCE, 0.0
        for i in range(k, bins):
            total = 0.0
            for j in range(k, bins):
                total += covariance[i, j] * slope[j]
            gain[i] = total
            variance += total * slope[i]
            if i > k:
                curvature += slope[i] * (covariance[i, k] - total - covariance[i, i])
        mean = logs[k] - math.log(rest) - 0.5 * curvature
        # A beta's parameters, less a half: digamma(a) is near ln(a - 1/2).
        a, b = (1.0 + math.exp(mean)) / variance, (1.0 + math.exp(-mean)) / variance
        out[0, k], out[1, k] = a + 0.5, b + 0.5
        left -= counts[k]
        a, b = a + counts[k], b + left
        shift = (math.log(a / b) - mean) / variance
        shrink = (1.0 - (1.0 / a + 1.0 / b) / variance) / variance
        for i in range(k + 1, bins):
            logs[i] += gain[i] * shift
            for j in range(k + 1, bins):
                covariance[i, j] -= gain[i] * gain[j] * shrink


def beta_steps(counts: Floats, shares: Floats, covariance: Floats) -> Floats:
    """[2, bin]: the parameters of each bin's beta-binomial in one sample; zero for the last."""
    work, out = np.zeros((2, 2, counts.size))
    _filter(counts.copy(), np.log(shares), covariance.copy(), work, out)
    return np.asarray(out)
