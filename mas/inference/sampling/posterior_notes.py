"""Which posterior was sampled: its measure, how it differs from the fit, and doubts about it."""

import numpy as np

from mas.inference.sampling.target import Target
from mas.model.model import Model
from mas.model.problems import first_few
from mas.model.schema.parameter import Parameter
from mas.model.schema.recruitment import BiasRamp, RecruitmentDeviations
from mas.parameters.terms import PENALTIES
from mas.results.arrays import Arrays, Labelled, text

FAR = (20.0, 40.0)  # on the unbounded scale, in SDs if those are over 1
NEGLIGIBLE = 10.0  # a fall in log density that no chain crosses


def recruitment_deviations(model: Model) -> list[RecruitmentDeviations]:
    return [own for stock in model.spec.stocks.values() if (own := stock.recruitment.deviations)]


def record(target: Target, full_bias_adjustment: bool) -> Arrays:
    objective, own = target.objective, target.estimated
    measure, axis = target.measure[own], ("parameter",)
    weights = objective.terms.multipliers(objective.phase)[1].tolist()
    weighted = {
        (term.component, weight): None
        for term, weight in zip(objective.terms.terms, weights, strict=True)
        if weight not in (0, 1) and term.component != PENALTIES
    }
    at_fit = objective.evaluate(target.values, objective.total)[0]
    differences = []
    if full_bias_adjustment:
        differences.append(
            "Recruitment has full bias adjustment. The model and the fit in this result are those "
            "with that change."
        )
    if target.fit["par/random"][own].any():
        differences.append(
            "Random effects are sampled with the other parameters, so the objective of a draw is "
            "the joint one, and not the fit's marginal one."
        )
    if target.held.any():
        differences.append(
            f"Held at their estimates: {first_few(target.fit['par/name'][target.held])}."
        )
    return {
        "measure": Labelled(measure.scale, axis, "Scale on which exp(-objective) is its density"),
        "prior": Labelled(measure.prior, axis, "Its form; or joint, deviations, penalty or flat"),
        "improper": Labelled(measure.improper, axis, "1 if flat over an infinite range"),
        "held": Labelled(target.held[own], axis, "1 if left at its estimate"),
        "lower": Labelled(measure.lower, axis, "Least value with any density"),
        "upper": Labelled(measure.upper, axis, "Greatest value with any density"),
        "weighted": text((name for name, _ in weighted), "weighted", "Terms of weight not 1"),
        "weight": Labelled(
            np.array([w for _, w in weighted]), ("weighted",), "Power of its density"
        ),
        "full_bias_adjustment": Labelled(np.array(full_bias_adjustment), (), "1 if asked for"),
        "objective_at_fit": Labelled(at_fit, (), "The sampler's objective, at /par/value"),
        "differences": text(differences, "difference", "From the objective of the fit given"),
    }


def warnings(target: Target) -> list[str]:
    names, model, found = target.fit["par/name"], target.objective.model, []
    sampled = set(names[target.sampled].tolist())
    for deviations in recruitment_deviations(model):
        share = deviations.bias_adjustment
        is_ramp = isinstance(share, BiasRamp) or 0 < share < 1
        if is_ramp:
            found.append(
                f"{deviations.path}.bias_adjustment is a ramp or a part share, and is in force as "
                "in the fit. It suits deviations at their mode; sampled ones have their whole "
                "variance. --full-bias-adjustment adjusts them in full, as Stock Synthesis does "
                "when it samples."
            )
        if share != 1 and deviations.log_sd_term != "full" and deviations.sd.path in sampled:
            found.append(
                f'{deviations.path}: with "log_sd_term": "bias_adjusted" the deviations have no '
                'normal density, and the draws of their sd are too high. Set it to "full".'
            )
    if target.held.any():
        found.append(
            "These have no effect at the fit and no proper prior, so they are held at their "
            f"estimates: {first_few(names[target.held])}. To sample them, give them priors."
        )
    if endless := _endless(target):
        found.append(
            f"The posterior is improper in {first_few(endless)}: its density does not fall away, "
            "and a long enough chain would drift off. Give each a prior, or bounds that are "
            "finite on its scale."
        )
    return found


def _endless(target: Target) -> list[str]:
    """Parameters with an improper prior that the data do not make up for. An SD of deviations
    that is flat in its log is always one; the others are tried far out, one at a time."""
    spreads = {
        sd.path
        for section in target.objective.model.spec.walk()
        if hasattr(section, "random") and isinstance(sd := getattr(section, "sd", None), Parameter)
    }
    normal, measure = target.normal, target.measure[target.sampled]
    names, density = target.fit["par/name"][target.sampled], target.density()
    least, found = density(normal.centre)[0] - NEGLIGIBLE, []
    for i in np.flatnonzero(measure.improper):
        step = max(np.linalg.norm(normal.root[i]), 1.0) * (np.arange(names.size) == i)
        if (names[i] in spreads and measure.scale[i] == "log" and measure.lower[i] == 0) or any(
            all(density(normal.centre + side * far * step)[0] > least for far in FAR)
            for side in (-1, 1)
        ):
            found.append(str(names[i]))
    return found
