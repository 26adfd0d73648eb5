"""Prior densities of parameters."""

import math

import numpy as np

from mas.distributions import beta, gamma, normal
from mas.model.schema.parameter import Parameter, Prior, Scale
from mas.numerics.functions import log
from mas.numerics.graph import Node
from mas.parameters import scales

SOFT_BOUND_SHAPE = 0.001


def _on_scale(parameter: Parameter, value: Node, scale: Scale) -> tuple[Node, float, float]:
    """The value and its limits on a scale."""
    span = np.array([[0.0, 1.0]] * 2)
    codes = np.full(2, scales.CODES[scale])
    lower, upper = scales.to_working(np.array(scales.limits(parameter)), codes, span)
    return scales.to_scale(value, scale, (0, 1)), float(lower), float(upper)


def prior_nll(parameter: Parameter, prior: Prior, value: Node) -> Node:
    x, lower, upper = _on_scale(parameter, value, prior.scale)
    mean, sd = prior.mean or 0.0, prior.sd or 0.0
    match prior.form:
        case "normal":
            return normal.nll(x, mean, sd)
        case "lognormal":
            return normal.nll(log(x), math.log(prior.median or 1), sd) + log(x)
        case "gamma":
            return gamma.nll(x, x.graph.constant(mean), x.graph.constant(sd / mean))
        case "beta":
            return beta.nll(x, lower, upper, *beta.shapes(mean, sd, lower, upper))
        case "symmetric_beta":
            shape = 1 + (prior.shape or 0)
            return beta.nll(x, lower, upper, shape, shape)
        case "uniform":
            return x.graph.constant(math.log(upper - lower))


def soft_bound_nll(parameter: Parameter, value: Node, scale: Scale) -> Node:
    """Zero midway between the bounds, on the scale of estimation."""
    x, lower, upper = _on_scale(parameter, value, "linear" if scale == "bounded" else scale)
    if not math.isfinite(upper - lower):
        x, lower, upper = _on_scale(parameter, value, "linear")
    position = (x - lower) / (upper - lower)
    return -SOFT_BOUND_SHAPE * log(4 * position * (1 - position) + 4e-5)
