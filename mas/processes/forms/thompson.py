"""The exponential-logistic curve of Thompson (1994)."""

from mas.model.schema.curves import Thompson
from mas.numerics.functions import logit
from mas.numerics.graph import Node
from mas.numerics.kernels import Matrix, Vector, kernel
from mas.numerics.special import TINY, exp, log, logistic
from mas.numerics.stage import Stage
from mas.processes.forms.context import Context, form


@kernel
def thompson(x: Vector, rows: Matrix, out: Matrix) -> None:
    """With u = slope (x50 - x): ((1 - g) / g)^g exp(g u) / ((1 - g) (1 + exp(u)))."""
    for row in range(out.shape[0]):
        x50, slope, dome = rows[row, 0], rows[row, 1], rows[row, 2]
        log_scale = -dome * log(dome + TINY) - (1.0 - dome) * log(1.0 - dome + TINY)
        for i in range(x.size):
            u = slope * (x50 - x[i])
            out[row, i] = exp(log_scale + dome * u - max(u, 0.0)) * logistic(abs(u))


@kernel
def thompson_adjoint(x: Vector, rows: Matrix, out: Matrix, out_bar: Matrix, bar: Matrix) -> None:
    for row in range(out.shape[0]):
        x50, slope, dome = rows[row, 0], rows[row, 1], rows[row, 2]
        log_odds = log(1.0 - dome + TINY) - log(dome + TINY)
        for i in range(x.size):
            u, seed = slope * (x50 - x[i]), out_bar[row, i] * out[row, i]
            u_bar = seed * (dome - logistic(u))
            bar[row, 0] += u_bar * slope
            bar[row, 1] += u_bar * (x50 - x[i])
            bar[row, 2] += seed * (u + log_odds)


THOMPSON = Stage(thompson, thompson_adjoint)


@form(Thompson)
def build(curve: Thompson, given: Context) -> Node:
    slope = given(curve.slope) if curve.slope else 1 / given(curve.width)
    dome = given(curve.dome)
    x50 = given(curve.x50) if curve.x50 else given(curve.peak) + logit(dome) / slope
    return given.curve(THOMPSON, [x50, slope, dome])
