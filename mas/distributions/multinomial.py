"""The multinomial distribution. Samples lie end to end; `ends` holds where each stops."""

import math

import numpy as np

from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Integers, Vector, kernel
from mas.numerics.special import log
from mas.numerics.stage import Stage

SMALLEST_SHARE = 1e-30  # keeps the log of an empty bin finite


@kernel
def sum_samples(ends: Integers, terms: Vector, out: Vector) -> None:
    start = np.uint64(0)
    for i in range(out.size):
        total, end = 0.0, np.uint64(ends[i])
        for k in range(start, end):
            total += terms[k]
        out[i], start = total, end


@kernel
def repeat_samples(ends: Integers, values: Vector, out: Vector) -> None:
    start = np.uint64(0)
    for i in range(values.size):
        end = np.uint64(ends[i])
        for k in range(start, end):
            out[k] = values[i]
        start = end


@kernel
def multinomial(ends: Integers, counts: Vector, work: Vector, shares: Vector, out: Vector) -> None:
    for k in range(shares.size):
        work[k] = -counts[k] * log(shares[k] + SMALLEST_SHARE)
    sum_samples(ends, work, out)


@kernel
def multinomial_adjoint(
    ends: Integers,
    counts: Vector,
    work: Vector,
    shares: Vector,
    out: Vector,
    out_bar: Vector,
    shares_bar: Vector,
) -> None:
    repeat_samples(ends, out_bar, work)
    for k in range(shares.size):
        shares_bar[k] -= work[k] * counts[k] / (shares[k] + SMALLEST_SHARE)


MULTINOMIAL = Stage(multinomial, multinomial_adjoint)


def sample_sums(ends: Integers, values: Floats) -> Floats:
    return np.add.reduceat(values, np.concatenate([[0], ends[:-1]]))


def coefficient(ends: Integers, counts: Floats) -> Floats:
    """Minus the log of the multinomial coefficient, for counts that need not be whole."""
    log_factorial = np.frompyfunc(lambda x: math.lgamma(x + 1), 1, 1)
    levels, which = np.unique(counts, return_inverse=True)
    each = log_factorial(levels).astype(float)[which]
    return sample_sums(ends, each) - log_factorial(sample_sums(ends, counts)).astype(float)


def nll(ends: Integers, counts: Floats, shares: Node) -> Node:
    settings = [ends, counts, np.zeros(counts.size)]
    (terms,) = shares.graph.run(MULTINOMIAL, settings, [shares], ends.shape)
    return terms + shares.graph.given(lambda: coefficient(ends, counts))


def draw(random: "np.random.Generator", size: float, shares: Floats) -> Floats:
    """Shares in one sample. A size that is not whole is rounded up or down at random, such that
    the variance is that of the size itself."""
    low = max(math.floor(size), 1)
    chance_low = (1 / size - 1 / (low + 1)) * low * (low + 1)
    whole = low if random.random() < chance_low else low + 1
    return random.multinomial(whole, shares / shares.sum()) / whole
