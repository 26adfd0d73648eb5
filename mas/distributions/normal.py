"""The normal distribution."""

import numpy as np

from mas.numerics.functions import sqrt
from mas.numerics.graph import Node, Operand, concatenate, stack
from mas.numerics.kernels import Floats, Matrix, kernel
from mas.numerics.special import HALF_LOG_2PI
from mas.numerics.special import log as _log
from mas.numerics.stage import Stage


@kernel
def normal(rows: Matrix, out: Matrix) -> None:
    """Rows of x, mean and sd to ln(sd) + ln(2 pi) / 2 + z^2 / 2."""
    for i in range(out.shape[0]):
        z = (rows[i, 0] - rows[i, 1]) / rows[i, 2]
        out[i, 0] = 0.5 * z * z + _log(rows[i, 2]) + HALF_LOG_2PI


@kernel
def normal_adjoint(rows: Matrix, out: Matrix, out_bar: Matrix, rows_bar: Matrix) -> None:
    for i in range(out.shape[0]):
        z = (rows[i, 0] - rows[i, 1]) / rows[i, 2]
        seed = out_bar[i, 0] / rows[i, 2]
        rows_bar[i, 0] += seed * z
        rows_bar[i, 1] -= seed * z
        rows_bar[i, 2] += seed * (1.0 - z * z)


NORMAL = Stage(normal, normal_adjoint)


def nll(x: Operand, mean: Operand, sd: Operand) -> Node:
    rows = stack([x, mean, sd])
    return rows.graph.rowwise(NORMAL, [], rows, 1)[..., 0]


def whiten(x: Node, correlation: Node) -> tuple[Node, Node]:
    """A stationary AR(1) along the last axis as independent innovations, with their SDs
    relative to the series' own."""
    count = x.shape[-1]
    innovations = concatenate([x[..., :1], x[..., 1:] - correlation * x[..., :-1]], -1)
    later = sqrt(1 - correlation * correlation)
    return innovations, concatenate([np.ones(1), later.broadcast(count - 1)])


def ar1_nll(x: Node, sd: Operand, correlation: Node | None, stationary: bool = True) -> Node:
    """A term for each value of a series with mean zero and marginal standard deviation sd. One
    that is not stationary follows a zero."""
    if correlation is None:
        return nll(x, 0, sd)
    innovations, relative = whiten(x, correlation)
    relative = relative if stationary else sqrt(1 - correlation * correlation)
    return nll(innovations, 0, relative * sd)


def multivariate_nll(x: Node, mean: Floats, covariance: Floats) -> Node:
    factor = np.linalg.cholesky(covariance)
    inverse = np.linalg.inv(factor)
    z = (x - mean).sum_into(np.arange(len(mean))[:, None], len(mean), inverse)
    return nll(z, 0, 1) + np.log(np.diag(factor))
