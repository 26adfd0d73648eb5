"""Random effects need a true density, since its constant is what estimates their variance."""

from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.schema.curves import CurveDeviations
from mas.model.schema.observations import Index
from mas.model.schema.parameter import Deviations, Parameter
from mas.model.schema.recruitment import BiasRamp, RecruitmentDeviations
from mas.model.schema.section import Section, Weight
from mas.model.schema.survival import SurvivalDeviations


def check_random_effects(model: Model, sections: list[Section], problems: Problems) -> None:
    estimation = model.spec.analysis.estimation
    for section in sections:
        own = vars(section)
        if "random" not in own:
            continue
        if isinstance(section, Parameter):
            _check_parameter(section, model, problems)
            continue
        is_estimated = any(vars(part).get("phase") for part in own["sd"].walk())
        if not (own["random"] or estimation.reml):
            if is_estimated and own["phase"]:
                problems.warn(
                    f"{section.path}.sd",
                    "estimated together with its deviations, an sd is too low and may collapse; "
                    'give the deviations "random": true, or take it from mas mcmc',
                )
            continue
        if any(isinstance(part, Parameter) and part.random for part in own["sd"].walk()):
            problems.warn(
                f"{section.path}.sd",
                "integrated together with its deviations, an sd lies at their joint mode, which "
                'is too low; remove its "random", or take it from mas mcmc',
            )
        if isinstance(section, RecruitmentDeviations):
            _check_recruitment(section, is_estimated, problems)
        elif is_estimated and not own["phase"]:
            _warn_of_fixed(section.path, problems)
        if isinstance(section, Deviations | CurveDeviations | SurvivalDeviations):
            _warn_of_weight(
                f"{estimation.path}.deviation_weight", estimation.deviation_weight, problems
            )
        elif not isinstance(section, RecruitmentDeviations):
            _warn_of_weight(f"{section.path}.weight", own["weight"], problems)
    if any(isinstance(s, SurvivalDeviations) and s.random and s.phase for s in sections):
        _advise_on_catchability(model, problems)


def _check_parameter(parameter: Parameter, model: Model, problems: Problems) -> None:
    if not parameter.random:
        return
    if not parameter.prior:
        problems.error(parameter.path, 'a random parameter is drawn from its "prior"; give one')
    elif not parameter.phase:
        problems.error(parameter.path, 'a random parameter needs a "phase"')
    estimation = model.spec.analysis.estimation
    _warn_of_weight(f"{estimation.path}.prior_weight", estimation.prior_weight, problems)


def _check_recruitment(spec: RecruitmentDeviations, is_estimated: bool, problems: Problems) -> None:
    eras = spec.eras
    wanted = {
        f"{spec.path}.log_sd_term": ('"full"', spec.log_sd_term != "full" and is_estimated),
        f"{spec.path}.log_correlation_term": (
            "true",
            not spec.log_correlation_term and spec.autocorrelation and spec.autocorrelation.phase,
        ),
        f"{spec.path}.density_of": ('"deviations"', spec.density_of != "deviations"),
    } | {f"{era.path}.sum_to_zero": ("false", era.sum_to_zero) for era in eras}
    for path, (value, is_wrong) in wanted.items():
        if is_wrong:
            problems.error(path, f"random effects need their whole density; set this to {value}")
    if isinstance(spec.bias_adjustment, BiasRamp):
        problems.warn(
            f"{spec.path}.bias_adjustment",
            "a ramp mends penalised estimates; with random effects the usual choice is 1",
        )
    _warn_of_weight(f"{spec.path}.density_weight", spec.density_weight, problems)
    if spec.late:
        _warn_of_weight(f"{spec.late.path}.shrinkage", 1 + spec.late.shrinkage, problems)
    for era in eras:
        if era.phase:
            _warn_of_weight(f"{era.path}.weight", era.weight, problems)
        elif is_estimated and era.weight:
            _warn_of_fixed(era.path, problems)


def _warn_of_fixed(path: str, problems: Problems) -> None:
    problems.warn(path, "these values are fixed, so they count as data on their estimated sd")


def _warn_of_weight(path: str, weight: Weight, problems: Problems) -> None:
    if (weight[max(weight)] if isinstance(weight, dict) and weight else weight) not in (1, {}):
        problems.warn(
            path,
            "this alters the density of random effects, which biases the estimate of their sd "
            "and the marginal likelihood; remove it",
        )


def _advise_on_catchability(model: Model, problems: Problems) -> None:
    for index in model.spec.observations.values():
        if isinstance(index, Index) and index.catchability is None:
            problems.warn(
                index.path,
                "analytic catchability ties all years together, which makes random survival "
                'several times slower to fit; give "catchability" a value and a phase',
            )
