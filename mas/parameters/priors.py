"""Prior densities of parameters."""

import math
from collections.abc import Callable

import numpy as np

from mas.distributions import beta, exponential, gamma, inverse_gamma, normal, student_t, truncation
from mas.model.checks.values import DOMAINS
from mas.model.schema.parameter import Parameter, Prior, Scale
from mas.numerics.functions import log
from mas.numerics.graph import Node
from mas.parameters import scales
from mas.parameters.anchors import Anchors
from mas.parameters.prior_anchors import moved

SOFT_BOUND_SHAPE = 0.001


def _on_scale(parameter: Parameter, value: Node, scale: Scale) -> tuple[Node, float, float]:
    """The value and its limits on a scale."""
    span = np.array([[0.0, 1.0]] * 2)
    codes = np.full(2, scales.CODES[scale])
    ends = np.clip(scales.limits(parameter), *DOMAINS[scale])
    lower, upper = scales.to_working(ends, codes, span)
    return scales.to_scale(value, scale, (0, 1)), float(lower), float(upper)


def prior_nll(
    parameter: Parameter,
    prior: Prior,
    value: Node,
    scalar: Callable[[Parameter], Node],
    anchors: Anchors,
) -> Node:
    """Bounds cut a density short. The share that is left matters only if it can change."""
    x, lower, upper = _on_scale(parameter, value, prior.scale)
    given = {
        key: scalar(number) if isinstance(number, Parameter) else x.graph.constant(number)
        for key, number in prior.numbers().items()
    }
    at = moved(anchors, parameter, x, given, (lower, upper))
    density = _nll(prior, given, at, lower, upper)
    is_cut = prior.parameters() and at is x  # a bootstrap's draw of a prior heeds no bounds
    return density + _log_within(prior, given, lower, upper) if is_cut else density


def _nll(prior: Prior, given: dict[str, Node], x: Node, lower: float, upper: float) -> Node:
    match prior.form:
        case "normal":
            return normal.nll(x, given["mean"], given["sd"])
        case "lognormal":
            return normal.nll(log(x), log(given["median"]), given["sd"]) + log(x)
        case "student_t" | "cauchy":
            return student_t.nll(x, given["median"], given["sd"], prior.degrees_of_freedom or 1)
        case "gamma":
            return gamma.nll(x, given["mean"], given["sd"] / given["mean"])
        case "inverse_gamma":
            return inverse_gamma.nll(x, given["shape"], given["rate"])
        case "exponential":
            return exponential.nll(x, given["mean"])
        case "beta":
            mean = given["mean"]
            if (total := given.get("concentration")) is None:
                total = beta.concentration(mean, given["sd"], lower, upper)
            return beta.nll(x, lower, upper, *beta.shapes(mean, total, lower, upper))
        case "symmetric_beta":
            shape = 1 + given["shape"]
            return beta.nll(x, lower, upper, shape, shape)
        case "uniform":
            return x.graph.constant(math.log(upper - lower))


def _log_within(prior: Prior, given: dict[str, Node], lower: float, upper: float) -> Node | float:
    """Of the density's share between the bounds. The checks leave the other forms whole."""
    match prior.form:
        case "normal":
            return truncation.log_within(lower, upper, given["mean"], given["sd"])
        case "lognormal":
            low, high = (math.log(end) if end > 0 else -math.inf for end in (lower, upper))
            return truncation.log_within(low, high, log(given["median"]), given["sd"])
        case "student_t" | "cauchy":
            freedom = prior.degrees_of_freedom or 1
            return truncation.log_within(lower, upper, given["median"], given["sd"], freedom)
        case "exponential":
            return exponential.log_within(lower, upper, given["mean"])
    return 0.0


def soft_bound_nll(parameter: Parameter, value: Node, scale: Scale) -> Node:
    """Zero midway between the bounds, on the scale of estimation."""
    x, lower, upper = _on_scale(parameter, value, "linear" if scale == "bounded" else scale)
    if not math.isfinite(upper - lower):
        x, lower, upper = _on_scale(parameter, value, "linear")
    position = (x - lower) / (upper - lower)
    return -SOFT_BOUND_SHAPE * log(4 * position * (1 - position) + 4e-5)
