"""Applies every rule to a model whose tables have been read."""

from mas.model.checks import observations, profiles
from mas.model.checks.effort import check_effort
from mas.model.checks.fleets import check_fleet
from mas.model.checks.historical import check_historical
from mas.model.checks.idle_keys import warn_of_idle_keys
from mas.model.checks.lengths import check_given_lengths
from mas.model.checks.mixing import check_mixing
from mas.model.checks.movement import check_movement
from mas.model.checks.priors import PriorCheck
from mas.model.checks.projection import check_projection
from mas.model.checks.random_effects import check_random_effects
from mas.model.checks.recruit_polynomial import check_recruit_polynomial
from mas.model.checks.reference_points import check_reference_points
from mas.model.checks.references import References
from mas.model.checks.sample_errors import check_narrow_samples
from mas.model.checks.sizes import check_tables_size
from mas.model.checks.slips import warn_of_slips
from mas.model.checks.stocks import check_names, check_stock
from mas.model.checks.survival import check_survival
from mas.model.checks.tags import check_tag_growth, check_tags
from mas.model.checks.values import check_value
from mas.model.checks.variation import FORMS, VariationCheck, slot_of
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import Floats
from mas.model.schema.curves import Curve, Mirror
from mas.model.schema.document import FPenalty, Reporting, StockSeries
from mas.model.schema.observations import Study
from mas.model.schema.parameter import Parameter
from mas.model.schema.section import Section
from mas.model.schema.survival import SurvivalDeviations
from mas.model.schema.tags import TagGrowth, Tags
from mas.model.scope import Scope
from mas.model.tables.frame import spans


def check_model(model: Model, sections: list[Section], problems: Problems) -> None:
    spec = model.spec
    for stock in spec.stocks.values():
        check_stock(stock, model, problems)
        check_recruit_polynomial(stock.recruitment, model, problems)
        check_movement(stock, model, problems)
        check_given_lengths(stock, model, problems)
        check_survival(stock, model, problems)
    for fleet in spec.fleets.values():
        check_fleet(fleet, model, problems)
        check_effort(fleet, model, problems)
    check_historical(model, problems)
    check_tables_size(model, problems)
    profiles.check_mirrors([s for s in sections if isinstance(s, Mirror)], model, problems)
    for data_set in spec.observations.values():
        if isinstance(data_set, Study):
            observations.check_study(data_set, model, problems)
        elif isinstance(data_set, Tags):
            check_tags(data_set, model, problems)
        elif isinstance(data_set, TagGrowth):
            check_tag_growth(data_set, model, problems)
        else:
            observations.check_sampled(data_set, model, problems)
            check_mixing(data_set, model, problems)
    check_narrow_samples(model, problems)
    for reading in spec.ageing_errors.values():
        observations.check_ageing_error(reading, model, problems)
    for series in spec.environment.values():
        if isinstance(series, StockSeries):
            check_names(
                f"{series.path}.stocks", "stock", series.stocks, model.axes.stocks, problems
            )
            _check_age(f"{series.path}.first_age", series.first_age, model, problems)
    if spec.fishing.limit != "smooth" and spec.fishing.equation != "pulse":
        problems.error("fishing.limit", 'this needs "equation": "pulse"')
    _check_reporting(spec.analysis.reporting, model, problems)
    if penalty := spec.analysis.estimation.f_penalty:
        _check_f_penalty(penalty, model, problems)
    if spec.analysis.reference_points:
        check_reference_points(spec.analysis.reference_points, model, problems)
    if spec.analysis.projection:
        check_projection(spec.analysis.projection, model, problems)
    parameters = [section for section in sections if isinstance(section, Parameter)]
    _check_parameters(model, parameters, problems)
    warn_of_idle_keys(model, sections, problems)
    check_random_effects(model, sections, problems)
    warn_of_slips(model, sections, problems)


def _check_parameters(model: Model, parameters: list[Parameter], problems: Problems) -> None:
    spec = model.spec
    for parameter in parameters:
        check_value(parameter, problems)
    references = References(parameters, problems)
    for prior in spec.analysis.estimation.joint_priors.values():
        references.check_joint_prior(prior)
    PriorCheck(references, problems).check_all()
    variation = VariationCheck(model, references, problems)

    def visit(owner: Section, scope: Scope, classes: Floats | None) -> None:
        if isinstance(owner, FORMS):
            profiles.check_form(owner, scope, model, problems)
        elif isinstance(owner, SurvivalDeviations) and owner.ages:
            classes = profiles.within(scope.ages, owner.ages)
        for name, child in owner.children():
            key = name.partition(".")[0]
            if isinstance(child, Parameter) and not key.startswith("by_"):
                variation.check(child, slot_of(owner, key, scope, classes))
            inner = None
            if isinstance(owner, Curve) and owner.deviations and key == "deviations":
                inner = profiles.within(profiles.classes_of(owner, scope), owner.deviations.range)
            visit(child, scope, inner)

    parts = (spec.stocks, spec.fleets, spec.observations, spec.ageing_errors)
    for owner in (section for part in parts for section in part.values()):
        for name, child in owner.children():
            scope = Scope.of(child.path, spec, model.axes)
            if isinstance(child, Parameter):
                variation.check(child, slot_of(owner, name.partition(".")[0], scope))
            visit(child, scope, None)
    for named in spec.hyperparameters.values():
        scope = Scope.of(named.path, spec, model.axes)
        variation.check(named, slot_of(spec, "hyperparameters", scope))
        visit(named, scope, None)


def _check_age(path: str, age: int | None, model: Model, problems: Problems) -> None:
    if age is not None and not 0 <= age <= model.spec.domain.ages[1]:
        problems.error(path, f"give one of the model's ages, {spans(model.axes.ages)}")


def _check_reporting(reporting: Reporting, model: Model, problems: Problems) -> None:
    path, ages = reporting.path, reporting.f_ages
    _check_age(f"{path}.summary_age", reporting.summary_age, model, problems)
    if (reporting.f in ("mean", "weighted_mean")) != (ages is not None):
        problems.error(path, 'f_ages and "f": "mean" or "weighted_mean" go together; give both')
    first = model.spec.domain.ages[0]
    last = min(stock.last_age or 0 for stock in model.spec.stocks.values())
    if ages and not first <= ages[0] <= ages[1] <= last:
        problems.error(f"{path}.f_ages", f"give ages that every stock has, {first}-{last}")


def _check_f_penalty(penalty: FPenalty, model: Model, problems: Problems) -> None:
    _check_reporting(penalty, model, problems)
    first, last = model.spec.domain.years
    if not first <= penalty.year <= last:
        problems.error(f"{penalty.path}.year", f"give one of the model's years, {first}-{last}")
    if not any(fleet.catch for fleet in model.spec.fleets.values()):
        problems.error(penalty.path, 'there is no F without a fleet that has "catch"')
