"""The age-length key: the share of each class in each length bin."""

import numpy as np

from mas.numerics.functions import exp, log, within_unit
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Floats, Matrix, Vector, kernel
from mas.numerics.octets import EIGHT, load, put, total, zeros
from mas.numerics.special import normal_cdf, normal_density
from mas.numerics.stage import Stage


@kernel
def normal_bins(edges: Vector, rows: Matrix, out: Matrix) -> None:
    """Rows of mean and SD to shares between the inner edges; the end bins take the tails."""
    count, width = edges.size, out.shape[1]
    for row in range(out.shape[0]):
        mean, precision = rows[row, 0], 1.0 / rows[row, 1]
        for i in range(0, count, EIGHT):
            z = (load(edges, i, count - i) - mean) * precision
            put(out, row * width + i, count - i, normal_cdf(z))
    for row in range(out.shape[0]):
        out[row, count] = 1.0
        for i in range((count - 1) // EIGHT * EIGHT, -1, -EIGHT):  # backward, to work in place
            at, left = row * width + i, count - i
            put(out, at + 1, left, load(out, at + 1, left) - load(out, at, left))


@kernel
def normal_bins_adjoint(
    edges: Vector, rows: Matrix, out: Matrix, out_bar: Matrix, bar: Matrix
) -> None:
    count, width = edges.size, out.shape[1]
    for row in range(out.shape[0]):
        mean, precision = rows[row, 0], 1.0 / rows[row, 1]
        mean_bar, sd_bar = zeros(), zeros()
        for i in range(0, count, EIGHT):
            at, left = row * width + i, count - i
            z = (load(edges, i, left) - mean) * precision
            z_bar = (load(out_bar, at, left) - load(out_bar, at + 1, left)) * normal_density(z)
            mean_bar -= z_bar
            sd_bar -= z_bar * z
        bar[row, 0] += total(mean_bar) * precision
        bar[row, 1] += total(sd_bar) * precision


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
