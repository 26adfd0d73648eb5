"""Counts: the Poisson, and the negative binomial whose variance is (1 + excess) times its mean.

Each negative log density is a multiple of the mean plus a part that is zero for a count of zero,
so that a sparse table needs logarithms only where it has counts.
"""

import numpy as np

from mas.numerics import functions
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Matrix, Vector, kernel
from mas.numerics.special import digamma, log, log_gamma, log_rising, log_rising_slope
from mas.numerics.stage import Stage


@kernel
def chain_slopes(
    slopes: Matrix,
    x: Vector,
    mean: Vector,
    dispersion: Vector,
    out: Vector,
    out_bar: Vector,
    x_bar: Vector,
    mean_bar: Vector,
    dispersion_bar: Vector,
) -> None:
    for i in range(out.size):
        x_bar[i] += out_bar[i] * slopes[0, i]
        mean_bar[i] += out_bar[i] * slopes[1, i]
        dispersion_bar[i] += out_bar[i] * slopes[2, i]


@kernel
def negative_binomial_of(
    slopes: Matrix, x: Vector, mean: Vector, excess: Vector, out: Vector
) -> None:
    for i in range(out.size):
        count, d = x[i], excess[i]
        size = mean[i] / d
        if count == 0.0:
            # Counts that move, as shares of an age, leave zero with a slope of zero.
            out[i] = slopes[0, i] = slopes[1, i] = slopes[2, i] = 0.0
        else:
            odds, slope = log(1.0 + 1.0 / d), log_rising_slope(size, count)
            out[i] = log_gamma(count + 1.0) + count * odds - log_rising(size, count)
            slopes[0, i] = digamma(count + 1.0) + odds - digamma(size + count)
            slopes[1, i] = -slope / d
            slopes[2, i] = (slope * size - count / (1.0 + d)) / d


NEGATIVE_BINOMIAL = Stage(negative_binomial_of, chain_slopes)


def negative_binomial_part(x: Node, mean: Node, excess: Node) -> Node:
    return x.graph.run(NEGATIVE_BINOMIAL, [np.zeros((3, x.size))], [x, mean, excess], x.shape)[0]


def negative_binomial_rate(excess: Node) -> Node:
    """What multiplies the mean."""
    return functions.log(1 + excess) / excess


def negative_binomial_nll(x: Node, mean: Node, excess: Node) -> Node:
    return negative_binomial_part(x, mean, excess) + mean * negative_binomial_rate(excess)


def poisson_part(x: Node, mean: Node) -> Node:
    return functions.log_gamma(x + 1) - x * functions.log(mean)


def draw(random: "np.random.Generator", mean: Floats, excess: Floats | None = None) -> Floats:
    rate = mean if excess is None else random.gamma(mean / excess, excess)
    return random.poisson(rate).astype(float)
