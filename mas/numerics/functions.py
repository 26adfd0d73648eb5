"""Functions of nodes. One of a single variable stores its slope, so all share one adjoint."""

import math

import numpy as np

from mas.numerics import special
from mas.numerics.graph import ONE, ZERO, Node, Operand, stack
from mas.numerics.kernels import Kernel, Matrix, Vector, kernel
from mas.numerics.special import (
    TINY,
    digamma,
    mean_survival_slope,
    normal_density,
)
from mas.numerics.stage import Stage

_exp, _log, _logistic = special.exp, special.log, special.logistic
_normal_cdf, _log_gamma = special.normal_cdf, special.log_gamma
_soft_floor, _mean_survival = special.soft_floor, special.mean_survival


@kernel
def chain_slope(slope: Vector, x: Vector, out: Vector, out_bar: Vector, x_bar: Vector) -> None:
    for i in range(x.size):
        x_bar[i] += out_bar[i] * slope[i]


class Unary:
    def __init__(self, forward: Kernel, exact: tuple[int, int] | None = None) -> None:
        self.stage = Stage(forward, chain_slope)
        self.exact = exact  # a constant's address, and that of its image

    def __call__(self, x: Node) -> Node:
        if self.exact and x.is_all(self.exact[0]):
            return Node(x.graph, np.full(x.shape, self.exact[1]))

        def make() -> Node:
            table, which = (x if x.at.ndim > 1 else x[..., None]).distinct()
            flat = table.reshape(-1)
            (out,) = x.graph.run(self.stage, [np.zeros(flat.size)], [flat], flat.shape)
            return out.reshape(*table.shape)[which].reshape(*x.shape)

        return x.graph.once((self.stage,), [x], make)


@kernel
def exp_of(slope: Vector, x: Vector, out: Vector) -> None:
    for i in range(x.size):
        out[i] = slope[i] = _exp(x[i])


@kernel
def log_of(slope: Vector, x: Vector, out: Vector) -> None:
    for i in range(x.size):
        out[i], slope[i] = _log(x[i] + TINY), 1.0 / (x[i] + TINY)


@kernel
def sqrt_of(slope: Vector, x: Vector, out: Vector) -> None:
    for i in range(x.size):
        root = math.sqrt(x[i] + TINY)
        out[i], slope[i] = root, 0.5 / root


@kernel
def logistic_of(slope: Vector, x: Vector, out: Vector) -> None:
    for i in range(x.size):
        odds = _exp(-x[i])
        share = 1.0 / (1.0 + odds)
        out[i], slope[i] = share, odds * share * share


@kernel
def normal_cdf_of(slope: Vector, x: Vector, out: Vector) -> None:
    for i in range(x.size):
        out[i], slope[i] = _normal_cdf(x[i]), normal_density(x[i])


@kernel
def log_gamma_of(slope: Vector, x: Vector, out: Vector) -> None:
    for i in range(x.size):
        out[i], slope[i] = _log_gamma(x[i]), digamma(x[i])


@kernel
def soft_floor_of(slope: Vector, x: Vector, out: Vector) -> None:
    for i in range(x.size):
        out[i], slope[i] = _soft_floor(x[i])


@kernel
def positive_part_of(slope: Vector, x: Vector, out: Vector) -> None:
    for i in range(x.size):
        out[i], slope[i] = (0.0, 0.0) if x[i] < 0.0 else (x[i], 1.0)


@kernel
def mean_decay_of(slope: Vector, x: Vector, out: Vector) -> None:
    for i in range(x.size):
        end = _exp(-x[i])
        mean = _mean_survival(x[i], end)
        out[i], slope[i] = mean, mean_survival_slope(x[i], end, mean)


exp = Unary(exp_of, (ZERO, ONE))
log = Unary(log_of, (ONE, ZERO))  # finite at zero
sqrt = Unary(sqrt_of, (ONE, ONE))
logistic = Unary(logistic_of)
normal_cdf = Unary(normal_cdf_of)
log_gamma = Unary(log_gamma_of)
positive_part = Unary(positive_part_of, (ZERO, ZERO))
mean_decay = Unary(mean_decay_of, (ZERO, ONE))  # (1 - exp(-x)) / x
_unit_floor = Unary(soft_floor_of)


def logit(x: Node) -> Node:
    return log(x) - log(1 - x)


def power(x: Node, exponent: Operand) -> Node:
    exponent = x.graph.node(exponent)
    return x * exponent if exponent.is_all(ONE) else exp(exponent * log(x))


def within_unit(x: Node) -> Node:
    """Clipped to 0 and 1."""
    return 1 - positive_part(1 - positive_part(x))


def soft_floor(x: Node, threshold: Operand) -> Node:
    """x itself down to the threshold, then smoothly towards zero."""
    return _unit_floor(x / threshold) * threshold


@kernel
def row_maximum(rows: Matrix, out: Matrix) -> None:
    for i in range(rows.shape[0]):
        largest = rows[i, 0]
        for j in range(1, rows.shape[1]):
            if rows[i, j] > largest or math.isnan(rows[i, j]):
                largest = rows[i, j]
        out[i, 0] = largest


@kernel
def row_maximum_adjoint(rows: Matrix, out: Matrix, out_bar: Matrix, rows_bar: Matrix) -> None:
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            if rows[i, j] == out[i, 0]:
                rows_bar[i, j] += out_bar[i, 0]
                break


MAXIMUM = Stage(row_maximum, row_maximum_adjoint)


def maximum(x: Node) -> Node:
    """Over the last axis, which is kept with length 1."""
    return x.graph.rowwise(MAXIMUM, [], x, 1)


@kernel
def recur(pairs: Matrix, out: Matrix) -> None:
    for i in range(out.shape[0]):
        level = 0.0
        for j in range(out.shape[1]):
            level = pairs[i, 2 * j] * level + pairs[i, 2 * j + 1]
            out[i, j] = level


@kernel
def recur_adjoint(pairs: Matrix, out: Matrix, out_bar: Matrix, pairs_bar: Matrix) -> None:
    for i in range(out.shape[0]):
        level_bar = 0.0
        for j in range(out.shape[1] - 1, -1, -1):
            level_bar += out_bar[i, j]
            pairs_bar[i, 2 * j + 1] += level_bar
            if j > 0:
                pairs_bar[i, 2 * j] += level_bar * out[i, j - 1]
            level_bar *= pairs[i, 2 * j]


RECURRENCE = Stage(recur, recur_adjoint)


def recurrence(carried: Operand, added: Node) -> Node:
    """y[j] = carried[j] y[j - 1] + added[j] along the last axis, from zero."""
    pairs = stack([carried, added])
    count = pairs.shape[-2]
    return added.graph.rowwise(RECURRENCE, [], pairs.reshape(*pairs.shape[:-2], 2 * count), count)
