"""The Dirichlet-multinomial distribution, with Dirichlet parameters concentration times share."""

import numpy as np

from mas.distributions import multinomial
from mas.distributions.multinomial import SMALLEST_SHARE
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Integers, Vector, kernel
from mas.numerics.special import log_rising, log_rising_slope
from mas.numerics.stage import Stage


@kernel
def rising(counts: Vector, alpha: Vector, out: Vector) -> None:
    """lgamma(alpha + count) - lgamma(alpha)."""
    for k in range(out.size):
        out[k] = log_rising(alpha[k] + SMALLEST_SHARE, counts[k])


@kernel
def rising_adjoint(
    counts: Vector, alpha: Vector, out: Vector, out_bar: Vector, alpha_bar: Vector
) -> None:
    for k in range(out.size):
        alpha_bar[k] += out_bar[k] * log_rising_slope(alpha[k] + SMALLEST_SHARE, counts[k])


RISING = Stage(rising, rising_adjoint)


def nll(ends: Integers, counts: Floats, shares: Node, concentration: Node) -> Node:
    graph = shares.graph
    sample = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))
    sizes = multinomial.sample_sums(ends, counts)
    (bins,) = graph.run(RISING, [counts], [shares * concentration[sample]], shares.shape)
    (whole,) = graph.run(RISING, [sizes], [concentration], sizes.shape)
    return whole - bins.sum_into(sample, len(ends)) + multinomial.coefficient(ends, counts)


def effective_size(size: Floats, concentration: Floats) -> Floats:
    """The size of a multinomial sample of the same variance."""
    return size * (1 + concentration) / (size + concentration)


def draw(random: np.random.Generator, size: float, shares: Floats, concentration: float) -> Floats:
    alpha = concentration * shares / shares.sum()
    return multinomial.draw(random, size, random.dirichlet(alpha + SMALLEST_SHARE))
