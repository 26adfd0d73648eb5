"""The base measure: exp(-objective) is a density of each parameter's value, log or logit.

The objective alone does not say which, and the optimum does not depend on it. The posterior does.
"""

import math
from dataclasses import dataclass

import numpy as np

from mas.model.checks.values import DOMAINS
from mas.model.schema.parameter import Parameter, Prior
from mas.model.schema.recruitment import Era
from mas.model.schema.section import Section
from mas.numerics.kernels import Flags, Floats
from mas.objective.objective import Objective
from mas.parameters.terms import weight_in

POSITIVE_FORMS = ("lognormal", "gamma", "inverse_gamma", "exponential")
LEAST_POSITIVE = {"linear": 0.0, "log": 1.0, "logit": 0.5}  # the value that is 0 on each scale
FLAT = "flat"


@dataclass
class Measure:
    """For each of some parameters."""

    scale: np.ndarray  # linear, log or logit
    prior: np.ndarray  # its form; or joint, deviations, penalty or flat
    lower: Floats  # beyond these there is no density
    upper: Floats
    improper: Flags

    def __getitem__(self, chosen: Flags) -> "Measure":
        return Measure(*(column[chosen] for column in vars(self).values()))


def base_measure(objective: Objective) -> Measure:
    """The scale is the prior's; with no prior, that of estimation, or the value if "bounded"."""
    layout, spec = objective.parameters, objective.model.spec
    sections = {section.path: section for section in spec.walk()}
    has_priors = weight_in(spec.analysis.estimation.prior_weight, objective.phase) > 0
    joint = {
        _shared(path, sections): prior.scale
        for prior in spec.analysis.estimation.joint_priors.values()
        for path in prior.parameters
    }
    starts = (stock.start for stock in spec.stocks.values())
    offsets = {
        start.offset.path for start in starts if start.offset and start.offset_prior != "none"
    }
    rows = []
    for name, own, lower, upper in zip(
        layout.names, layout.scale, layout.lower, layout.upper, strict=True
    ):
        owner, own = _owner(name, sections), "linear" if own == "bounded" else own
        scale, prior = own, "deviations" if name in offsets else _process(owner)
        if isinstance(owner, Parameter) and has_priors:
            if owner.prior:
                scale, prior = owner.prior.scale, owner.prior.form
                lower = max(lower, _least(owner.prior))
            elif name in joint:
                # An offset is already a difference on the scale of variation.
                scale, prior = own if owner.offset_from else joint[name], "joint"
        lower = max(lower, DOMAINS[own][0], DOMAINS[scale][0])
        upper = min(upper, DOMAINS[own][1], DOMAINS[scale][1])
        is_endless = lower == DOMAINS[scale][0] or upper == DOMAINS[scale][1]
        rows.append((scale, prior, lower, upper, prior == FLAT and is_endless))
    kinds = (str, str, float, float, bool)
    return Measure(*(np.array([row[i] for row in rows], kind) for i, kind in enumerate(kinds)))


def _least(prior: Prior) -> float:
    return LEAST_POSITIVE[prior.scale] if prior.form in POSITIVE_FORMS else -math.inf


def _shared(path: str, sections: dict[str, Section]) -> str:
    while other := getattr(sections[path], "same_as", None):
        path = other
    return path


def _owner(name: str, sections: dict[str, Section]) -> Section:
    while name not in sections:
        name = name.rpartition(".")[0]
    return sections[name]


def _process(owner: Section) -> str:
    """What gives a density to the values that a section declares."""
    if getattr(owner, "weight", 1) == 0:
        return FLAT
    if isinstance(owner, Era) or getattr(owner, "sd", None) is not None:
        return "deviations"
    return "penalty" if getattr(owner, "penalty", 0) else FLAT
