"""The Dirichlet-multinomial distribution, with Dirichlet parameters concentration times share."""

import numpy as np

from mas.distributions import multinomial
from mas.distributions.multinomial import SMALLEST_SHARE, repeat_samples, sum_samples
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Integers, Vector, kernel
from mas.numerics.special import log_rising, log_rising_slope
from mas.numerics.stage import Stage


@kernel
def rising(
    ends: Integers,
    counts: Vector,
    work: Vector,
    slopes: Vector,
    shares: Vector,
    concentration: Vector,
    out: Vector,
) -> None:
    """Each sample's sum of lgamma(alpha + count) - lgamma(alpha). The slopes share its logs."""
    repeat_samples(ends, concentration, work)
    for k in range(work.size):
        alpha, count = work[k] * shares[k] + SMALLEST_SHARE, counts[k]
        work[k], slopes[k] = log_rising(alpha, count), log_rising_slope(alpha, count)
    sum_samples(ends, work, out)


@kernel
def rising_adjoint(
    ends: Integers,
    counts: Vector,
    work: Vector,
    slopes: Vector,
    shares: Vector,
    concentration: Vector,
    out: Vector,
    out_bar: Vector,
    shares_bar: Vector,
    concentration_bar: Vector,
) -> None:
    start = np.uint64(0)
    for i in range(out.size):
        end, total, seed = np.uint64(ends[i]), 0.0, out_bar[i] * concentration[i]
        for k in range(start, end):
            total += slopes[k] * shares[k]
            shares_bar[k] += seed * slopes[k]
        concentration_bar[i] += out_bar[i] * total
        start = end


RISING = Stage(rising, rising_adjoint)


def _rising(ends: Integers, counts: Floats, shares: Node, concentration: Node) -> Node:
    settings = [ends, counts, np.zeros(counts.size), np.zeros(counts.size)]
    return shares.graph.run(RISING, settings, [shares, concentration], ends.shape)[0]


def nll(ends: Integers, counts: Floats, shares: Node, concentration: Node) -> Node:
    graph = shares.graph
    sizes = graph.kept(lambda: multinomial.sample_sums(ends, counts))
    ones = graph.constant(np.ones(len(ends)))
    whole = _rising(np.arange(len(ends)) + 1, sizes, ones, concentration)
    bins = _rising(ends, counts, shares, concentration)
    return whole - bins + graph.given(lambda: multinomial.coefficient(ends, counts))


def draw(
    random: "np.random.Generator", size: float, shares: Floats, concentration: float
) -> Floats:
    alpha = concentration * shares / shares.sum()
    return multinomial.draw(random, size, random.dirichlet(alpha + SMALLEST_SHARE))
