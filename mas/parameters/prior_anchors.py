"""How a bootstrap moves a prior: whole, along the scale on which it has no ends.

The mode goes to the estimate plus a normal error of the prior's own width there, or a t error for
a t. A prior with no mode inside its range stays as it is.
"""

from functools import partial

import numpy as np

from mas.distributions import beta
from mas.model.schema.parameter import Parameter, Prior
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats
from mas.numerics.program import Reader
from mas.parameters.anchors import Anchors
from mas.parameters.scales import Limits

POSITIVE, BETA = ("lognormal", "gamma", "inverse_gamma"), ("beta", "symmetric_beta")
FARTHEST = 12.0  # in logs or log odds; only a prior that is all but flat would go further


def moved(
    anchors: Anchors, parameter: Parameter, x: Node, given: dict[str, Node], ends: Limits
) -> Node:
    """Where to take the prior's density, for x on the prior's scale."""
    prior = parameter.prior
    assert prior
    anchors.draws[prior.path] = partial(_new_shift, prior, parameter.random, x, given, ends)
    if not (shift := float(anchors.shifts.get(prior.path, 0.0))):
        return x
    if prior.form in BETA:
        above, below = (x - ends[0]) * np.exp(-shift), ends[1] - x
        return ends[0] + (ends[1] - ends[0]) * above / (above + below)
    return x * np.exp(-shift) if prior.form in POSITIVE else x - shift


def _new_shift(
    prior: Prior,
    is_integrated: bool,
    node: Node,
    given: dict[str, Node],
    ends: Limits,
    read: Reader,
    random: "np.random.Generator",
) -> Floats:
    x, own = read(node), {key: read(each) for key, each in given.items()}
    if prior.form == "normal":
        return x - own["mean"] - own["sd"] * random.standard_normal()
    if prior.form in ("student_t", "cauchy"):
        return x - own["median"] - own["sd"] * random.standard_t(prior.degrees_of_freedom or 1)
    gap, variance = _from_mode(prior.form, x, own, ends)
    if is_integrated and prior.form == "lognormal":
        gap = np.log(x / own["median"])  # an integral centres on the median, not on the mode
    shift = np.clip(gap - np.sqrt(variance) * random.standard_normal(), -FARTHEST, FARTHEST)
    return np.nan_to_num(shift)


def _from_mode(form: str, x: Floats, own: dict[str, Floats], ends: Limits) -> tuple[Floats, Floats]:
    """In logs or log odds, with the inverse of the curvature there; NaN if there is no mode."""
    if form == "lognormal":
        return np.log(x / own["median"]) + own["sd"] ** 2, own["sd"] ** 2
    if form == "gamma" and (shape := (own["mean"] / own["sd"]) ** 2) > 1:
        return np.log(x * shape / (own["mean"] * (shape - 1))), 1 / (shape - 1)
    if form == "inverse_gamma":
        return np.log(x * (own["shape"] + 1) / own["rate"]), 1 / (own["shape"] + 1)
    if form in BETA:
        (lower, upper), margin = ends, beta.MARGIN * (ends[1] - ends[0])
        if form == "beta":
            above, below = own["mean"] - lower, upper - own["mean"]
            total = own["concentration"] if "sd" not in own else above * below / own["sd"] ** 2 - 1
            a, b = (total * side / (upper - lower) - 1 for side in (above, below))
        else:
            a = b = own["shape"]
        if min(a, b) > 0:
            return np.log((x - lower + margin) * b / ((upper - x + margin) * a)), 1 / a + 1 / b
    return x * np.nan, x * np.nan
