"""The robust normal for compositions (Fournier et al. 1990). It is not a proper distribution, so
its draws and residuals are those of a multinomial of the same sample size."""

import numpy as np

from mas.distributions.multinomial import sample_sums, sum_samples
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Integers, Vector, kernel
from mas.numerics.special import exp, log
from mas.numerics.stage import Stage

NEGLIGIBLE = 300.0  # a larger exponent would lead to slow subnormal products


@kernel
def robust(
    ends: Integers,
    observed: Vector,
    precision: Vector,
    floor: float,
    slopes: Vector,
    work: Vector,
    shares: Vector,
    out: Vector,
) -> None:
    """Each sample's sum of -ln(exp(-precision gap^2 / 2) + floor)."""
    for k in range(shares.size):
        gap = shares[k] - observed[k]
        half_square = 0.5 * precision[k] * gap * gap
        density = exp(-(NEGLIGIBLE if half_square > NEGLIGIBLE else half_square))
        work[k] = -log(density + floor) if floor else half_square
        slopes[k] = precision[k] * gap * density / (density + floor)
    sum_samples(ends, work, out)


@kernel
def robust_adjoint(
    ends: Integers,
    observed: Vector,
    precision: Vector,
    floor: float,
    slopes: Vector,
    work: Vector,
    shares: Vector,
    out: Vector,
    out_bar: Vector,
    shares_bar: Vector,
) -> None:
    start = np.uint64(0)
    for i in range(out.size):
        end, seed = np.uint64(ends[i]), out_bar[i]
        for k in range(start, end):
            shares_bar[k] += seed * slopes[k]
        start = end


ROBUST = Stage(robust, robust_adjoint)


def nll(
    ends: Integers, counts: Floats, shares: Node, variance_floor: float, outlier_floor: float
) -> Node:
    bins, graph = np.diff(ends, prepend=0), shares.graph
    size = graph.kept(lambda: np.repeat(sample_sums(ends, counts), bins))
    observed, floor = graph.kept(lambda: counts / size), variance_floor / np.repeat(bins, bins)
    variance = graph.kept(lambda: (observed * (1 - observed) + floor) / size)
    precision = graph.kept(lambda: 1 / variance)
    settings = [ends, observed, precision, float(outlier_floor), *np.zeros((2, counts.size))]
    (terms,) = shares.graph.run(ROBUST, settings, [shares], ends.shape)
    return terms + graph.given(lambda: sample_sums(ends, 0.5 * np.log(2 * np.pi * variance)))
