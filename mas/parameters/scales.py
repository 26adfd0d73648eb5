"""The scales on which a parameter is estimated or varies."""

import numpy as np

from mas.model.schema.parameter import Parameter, Scale
from mas.numerics import functions
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Integers, Matrix, Vector, kernel
from mas.numerics.special import exp

LINEAR, LOG, LOGIT = 0, 1, 2
CODES = {"linear": LINEAR, "log": LOG, "logit": LOGIT, "bounded": LOGIT}
Limits = tuple[float, float]


def limits(parameter: Parameter) -> Limits:
    """Its bounds, or where it has none, what its role allows."""
    lower, upper = parameter.bounds or (None, None)
    role = parameter.own_role
    return (role.lower if lower is None else lower, role.upper if upper is None else upper)


def to_scale(x: Node, scale: Scale, span: Limits) -> Node:
    if scale == "bounded":
        return functions.logit((x - span[0]) / (span[1] - span[0]))
    return x if scale == "linear" else functions.log(x) if scale == "log" else functions.logit(x)


def from_scale(u: Node, scale: Scale, span: Limits) -> Node:
    if scale == "bounded":
        return span[0] + (span[1] - span[0]) * functions.logistic(u)
    return u if scale == "linear" else functions.exp(u) if scale == "log" else functions.logistic(u)


def log_slope(x: Node, scale: Scale, span: Limits) -> Node:
    """The log of the derivative of a natural value in its image on the scale."""
    if scale in ("linear", "log"):
        return functions.log(x) if scale == "log" else x.graph.constant(0.0)
    lower, upper = span if scale == "bounded" else (0, 1)
    return functions.log((x - lower) * (upper - x) / (upper - lower))


def to_working(values: Floats, codes: Integers, spans: Floats) -> Floats:
    """Natural values to the optimiser's scale. spans[parameter] is the interval of a logit."""
    with np.errstate(all="ignore"):
        odds = (values - spans[:, 0]) / (spans[:, 1] - values)
        return np.where(codes == LINEAR, values, np.log(np.where(codes == LOG, values, odds)))


@kernel
def to_natural(
    codes: Integers, spans: Matrix, at: Integers, working: Vector, store: Vector, slopes: Vector
) -> None:
    for i in range(working.size):
        value, slope = working[i], 1.0
        if codes[i] == LOG:
            value = slope = exp(working[i])
        elif codes[i] == LOGIT:
            odds = exp(-working[i])
            rise = (spans[i, 1] - spans[i, 0]) / (1.0 + odds)
            value, slope = spans[i, 0] + rise, rise * odds / (1.0 + odds)
        store[at[i]], slopes[i] = value, slope


@kernel
def working_gradient(at: Integers, bars: Vector, slopes: Vector, gradient: Vector) -> None:
    for i in range(gradient.size):
        gradient[i] = bars[at[i]] * slopes[i]
