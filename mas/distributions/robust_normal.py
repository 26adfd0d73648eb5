"""The robust normal for compositions (Fournier et al. 1990). It is not a proper distribution, so
its draws and residuals are those of a multinomial of the same sample size."""

import numpy as np

from mas.distributions.multinomial import sample_sums
from mas.numerics.functions import exp, log
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Integers


def nll(
    ends: Integers, counts: Floats, shares: Node, variance_floor: float, outlier_floor: float
) -> Node:
    bins = np.diff(ends, prepend=0)
    sample = np.repeat(np.arange(len(ends)), bins)
    size = sample_sums(ends, counts)[sample]
    observed = counts / size
    variance = (observed * (1 - observed) + variance_floor / bins[sample]) / size
    gap = shares - observed
    exponent = gap * gap * (-0.5 / variance)
    fit = log(exp(exponent) + outlier_floor) if outlier_floor else exponent
    constant = sample_sums(ends, 0.5 * np.log(2 * np.pi * variance))
    return constant - fit.sum_into(sample, len(ends))
