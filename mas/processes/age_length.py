"""The age-length key: the share of each class in each length bin."""

import numpy as np

from mas.numerics.functions import exp, log, within_unit
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Floats, Matrix, Vector, kernel
from mas.numerics.special import normal_cdf, normal_density
from mas.numerics.stage import Stage


@kernel
def normal_bins(edges: Vector, rows: Matrix, out: Matrix) -> None:
    """Rows of mean and SD to shares between the inner edges; the end bins take the tails."""
    for row in range(out.shape[0]):
        mean, precision, shares = rows[row, 0], 1.0 / rows[row, 1], out[row]
        for i in range(edges.size):
            shares[i] = normal_cdf((edges[i] - mean) * precision)
        below = 0.0
        for i in range(edges.size):
            shares[i], below = shares[i] - below, shares[i]
        shares[edges.size] = 1.0 - below


@kernel
def normal_bins_adjoint(
    edges: Vector, rows: Matrix, out: Matrix, out_bar: Matrix, bar: Matrix
) -> None:
    for row in range(out.shape[0]):
        mean, precision, seed = rows[row, 0], 1.0 / rows[row, 1], out_bar[row]
        mean_bar = sd_bar = 0.0
        for i in range(edges.size):
            z = (edges[i] - mean) * precision
            z_bar = (seed[i] - seed[i + 1]) * normal_density(z)
            mean_bar -= z_bar
            sd_bar -= z_bar * z
        bar[row, 0] += mean_bar * precision
        bar[row, 1] += sd_bar * precision


NORMAL_BINS = Stage(normal_bins, normal_bins_adjoint)


def age_length_key(mean: Node, sd: Node, lower_edges: Floats, lognormal: bool) -> Node:
    """[..., length]"""
    inner = lower_edges[1:]
    if lognormal:
        mean, inner = log(mean) - 0.5 * sd * sd, np.log(inner)
    return mean.graph.rowwise(NORMAL_BINS, [inner], stack([mean, sd]), len(lower_edges))


def midpoint_densities(mean: Node, sd: Node, edges: Floats, within: float) -> Node:
    """[..., length]: normal density times bin width, fading to 0 over the 1% beyond `within` SD."""
    z = ((edges[1:] + edges[:-1]) / 2 - mean[..., None]) / sd[..., None]
    square, outer = z * z, (1.01 * within) ** 2
    u = within_unit((outer - square) / (outer - within**2))
    fade = u * u * u * (10 + u * (6 * u - 15))
    return exp(-0.5 * square) * fade * (np.diff(edges) / np.sqrt(2 * np.pi)) / sd[..., None]
