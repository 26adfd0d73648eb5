"""Logistic and double logistic curves."""

import math

from mas.model.schema.curves import DoubleLogistic, Logistic
from mas.numerics.graph import Node
from mas.numerics.kernels import Matrix, Vector, kernel
from mas.numerics.special import logistic as _logistic
from mas.numerics.stage import Stage
from mas.processes.forms.context import Context, form

LOG_19 = math.log(19)


@kernel
def logistic(x: Vector, rows: Matrix, out: Matrix) -> None:
    """1 / (1 + exp(-slope (x - x50)))."""
    for row in range(out.shape[0]):
        x50, slope = rows[row, 0], rows[row, 1]
        for i in range(x.size):
            out[row, i] = _logistic(slope * (x[i] - x50))


@kernel
def logistic_adjoint(x: Vector, rows: Matrix, out: Matrix, out_bar: Matrix, bar: Matrix) -> None:
    for row in range(out.shape[0]):
        x50, slope = rows[row, 0], rows[row, 1]
        x50_bar = slope_bar = 0.0
        for i in range(x.size):
            seed = out_bar[row, i] * out[row, i] * (1.0 - out[row, i])
            x50_bar -= seed * slope
            slope_bar += seed * (x[i] - x50)
        bar[row, 0] += x50_bar
        bar[row, 1] += slope_bar


LOGISTIC = Stage(logistic, logistic_adjoint)


@form(Logistic)
def single(curve: Logistic, given: Context) -> Node:
    x50 = given(curve.x50)
    if curve.slope:
        slope = given(curve.slope)
    elif curve.width:
        slope = 1 / given(curve.width)
    else:
        slope = LOG_19 / (given(curve.to_95) if curve.to_95 else given(curve.x95) - x50)
    return given.curve(LOGISTIC, [x50, slope])


@form(DoubleLogistic)
def double(curve: DoubleLogistic, given: Context) -> Node:
    rise = given.curve(LOGISTIC, [given(curve.x50), given(curve.slope)])
    return rise * given.curve(
        LOGISTIC, [given(curve.descending_x50), -given(curve.descending_slope)]
    )
