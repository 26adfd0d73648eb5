"""Fills in the defaults that depend on other parts of the model."""

from typing import Any

from mas.model.axes import Axes
from mas.model.each import expand_each
from mas.model.hyperparameters import take_roles, with_named
from mas.model.moves import fill_movement
from mas.model.schema.curves import CurveDeviations, Logistic
from mas.model.schema.document import Document
from mas.model.schema.fleet import EffortRegression, InitialFishing
from mas.model.schema.observations import DIRICHLET, ROBUST, SELF_SCALING, Composition, Study
from mas.model.schema.parameter import FRACTION, POSITIVE, RATE, REAL, Deviations, Parameter, Role
from mas.model.schema.recruitment import Recruitment, RecruitmentDeviations, Settlement
from mas.model.schema.stock import Stock
from mas.model.schema.tags import GAMMA_FORMS, NEGATIVE_BINOMIALS, TagGrowth, Tags


def fill_defaults(spec: Document, axes: Axes) -> None:
    take_roles(spec)
    if spec.domain.recruitment_lag is None:
        spec.domain.recruitment_lag = int(axes.ages[0]) // axes.classes_a_year
    for name, stock in spec.stocks.items():
        _stock(stock, spec, axes)
        fill_movement(name, spec, axes)
    for fleet in spec.fleets.values():
        fleet.areas = fleet.areas or list(axes.areas)
        if fleet.initial and fleet.initial.f is None:
            _initial_f(fleet.initial, axes)
        if fleet.effort and fleet.effort.regression:
            _regression(fleet.effort.regression)
    for name, data_set in spec.observations.items():
        if isinstance(data_set, Composition):
            _composition(name, data_set, spec)
        elif isinstance(data_set, Study):
            _study(data_set, axes)
        elif isinstance(data_set, Tags):
            _tags(data_set, spec)
        elif isinstance(data_set, TagGrowth):
            _tag_growth(data_set, axes)
    for section in spec.walk():
        if isinstance(section, Logistic):
            _logistic(section, axes)
        elif isinstance(section, Deviations | CurveDeviations):
            section.years = section.years or spec.domain.years
    expand_each(spec, axes)


def _parameter(role: Role, value: float, **keys: Any) -> Parameter:
    return role.stamp(Parameter.model_construct(value=float(value), **keys))


def _stock(stock: Stock, spec: Document, axes: Axes) -> None:
    first_age, last_age = spec.domain.ages
    stock.areas = stock.areas or list(axes.areas)
    if stock.last_age is None:
        stock.last_age = last_age
    _spawning_and_settlement(stock, axes, spec.domain.recruitment_lag or 0)
    _steepness_bound(stock.recruitment, spec)
    if survival := stock.survival_deviations:
        settled = min(each.age or 0 for each in stock.recruitment.settlements.values())
        survival.ages = survival.ages or (min(settled + 1, stock.last_age), stock.last_age)
        first, last = spec.domain.years
        survival.years = survival.years or (min(first + 1, last), last)
    if stock.recruitment.deviations:
        cohorts = -((first_age - stock.last_age) // axes.classes_a_year)
        _eras(stock.recruitment.deviations, spec.domain.years, cohorts)
    if (growth := stock.growth) and growth.spread.ages is None:
        growth.spread.ages = (
            float(
                first_age / axes.classes_a_year if growth.young_age is None else growth.young_age
            ),
            float(
                stock.last_age / axes.classes_a_year if growth.old_age is None else growth.old_age
            ),
        )


def _spawning_and_settlement(stock: Stock, axes: Axes, lag: int) -> None:
    if axes.classes_a_year > 1 and "settlements" not in stock.recruitment.model_fields_set:
        stock.recruitment.settlements = {s: Settlement(season=s) for s in axes.seasons}
    spawning = stock.spawning
    spawning.season = axes.seasons[0] if spawning.season is None else str(spawning.season)
    spawning.sexes = spawning.sexes or ("female" if len(axes.sexes) == 2 else "both")
    for settlement in stock.recruitment.settlements.values():
        if settlement.age is None:
            settlement.age = int(axes.ages[0])
        if settlement.exact_age is None:
            settlement.exact_age = float(min(settlement.age, axes.ages[-1])) / axes.classes_a_year
        newborn = lag + settlement.age - axes.ages[0] == 0
        if settlement.season is None:
            settlement.season = spawning.season if newborn else axes.seasons[0]
        settlement.season = str(settlement.season)
        if settlement.timing is None:
            with_spawning = newborn and settlement.season == spawning.season
            settlement.timing = spawning.timing if with_spawning else 0.0


def _steepness_bound(recruitment: Recruitment, spec: Document) -> None:
    steepness = recruitment.steepness
    if recruitment.form != "beverton_holt" or steepness is None or steepness.offset_from:
        return
    for parameter in with_named(steepness, spec):
        same_role = isinstance(parameter, Parameter) and parameter.own_role == steepness.role
        if isinstance(parameter, Parameter) and same_role and parameter.phase:
            lower, upper = parameter.bounds or (None, None)
            if upper is None:
                parameter.bounds = (steepness.role.lower if lower is None else lower, 1.0)


def _eras(main: RecruitmentDeviations, years: tuple[int, int], cohorts: int) -> None:
    last = main.future.years[0] - 1 if main.future and main.future.years else years[1]
    main.years = main.years or (years[0], last)
    if main.early and main.early.years is None:
        main.early.years = (years[0] - cohorts, main.years[0] - 1)
    if main.late and main.late.years is None:
        main.late.years = (main.years[1] + 1, last)
    if main.future and main.future.years is None:
        main.future.years = (((main.late and main.late.years) or main.years)[1] + 1, years[1])


def _initial_f(initial: InitialFishing, axes: Axes) -> None:
    def start(fished: bool) -> Parameter:
        return _parameter(RATE, 0.01, phase=1) if fished else _parameter(RATE, 0)

    if isinstance(initial.catch, dict):
        seasons = {name: start(bool(initial.catch.get(name))) for name in axes.seasons}
        initial.f = RATE.stamp(Parameter.model_construct(by_season=seasons))
    else:
        initial.f = start(bool(initial.catch))


def _regression(spec: EffortRegression) -> None:
    if spec.likelihood == "mixture" and spec.sd_ratio is None:
        spec.sd_ratio = _parameter(POSITIVE, 1, phase=2, bounds=(0.135, 7.4))
    elif spec.likelihood == "student_t" and spec.degrees_of_freedom is None:
        spec.degrees_of_freedom = _parameter(POSITIVE, 6, phase=2, bounds=(2.225, 148.4))


def _composition(name: str, data_set: Composition, spec: Document) -> None:
    families = set(data_set.likelihoods.values())
    if data_set.size_group is not None:
        _share_with_group(name, data_set, spec)
    if DIRICHLET in families and data_set.theta is None and data_set.concentration is None:
        if data_set.size_exponent or data_set.size_group is not None or data_set.nominal_size:
            data_set.concentration = _parameter(POSITIVE, 30, phase=3, bounds=(1e-2, 1e6))
        else:
            data_set.theta = _parameter(POSITIVE, 1, phase=3, bounds=(1e-3, 1e4))
    if SELF_SCALING in families and data_set.effective_size is None:
        data_set.effective_size = _parameter(POSITIVE, 30, phase=3, bounds=(1, 1e5))
    if ROBUST in families:
        if data_set.variance_floor is None:
            data_set.variance_floor = 0.1
        if data_set.outlier_floor is None:
            data_set.outlier_floor = 0.01


def _share_with_group(name: str, data_set: Composition, spec: Document) -> None:
    leader, first = next(
        (label, other)
        for label, other in spec.observations.items()
        if isinstance(other, Composition) and other.size_group == data_set.size_group
    )
    if leader == name:
        return
    families, wanted = set(data_set.likelihoods.values()), {"size_exponent": REAL}
    wanted |= {"concentration": POSITIVE} if DIRICHLET in families else {}
    wanted |= {"effective_size": POSITIVE} if SELF_SCALING in families else {}

    def shared(role: Role, key: str) -> Parameter:
        return role.stamp(Parameter.model_construct(same_as=f"observations.{leader}.{key}"))

    for key, role in wanted.items():
        if getattr(data_set, key) is None and getattr(first, key) is not None:
            setattr(data_set, key, shared(role, key))
    if (own := data_set.random_effects) and first.random_effects:
        for key, parameter in first.random_effects.children():
            if key not in own.model_fields_set and isinstance(parameter, Parameter):
                setattr(own, key, shared(parameter.role, f"random_effects.{key}"))


def _study(study: Study, axes: Axes) -> None:
    if study.stock is None and len(axes.stocks) == 1:
        study.stock = axes.stocks[0]
    if study.sd is None and study.kind in ("fecundity_study", "length_weight_study"):
        study.sd = _parameter(POSITIVE, 0.2, phase=2)


def _tags(tags: Tags, spec: Document) -> None:
    if tags.likelihood in GAMMA_FORMS:
        tags.censor_at = tags.censor_at or 0.9
    if tags.likelihood == "recapture_conditioned":
        tags.concentration = tags.concentration or _parameter(POSITIVE, 10)
    groups = {tags.group_of(name) for name, fleet in spec.fleets.items() if fleet.catch}
    given = groups <= set(tags.fleet_dispersion) or tags.dispersion
    if tags.likelihood in GAMMA_FORMS + NEGATIVE_BINOMIALS and not given:
        tags.dispersion = _parameter(POSITIVE, 1, phase=3, bounds=(0.01, 150))


def _tag_growth(data_set: TagGrowth, axes: Axes) -> None:
    if data_set.stock is None and len(axes.stocks) == 1:
        data_set.stock = axes.stocks[0]
    if data_set.correlation is None:
        data_set.correlation = _parameter(FRACTION, 0.7, phase=2, bounds=(0, 0.999))


def _logistic(curve: Logistic, axes: Axes) -> None:
    x = axes.length_midpoints if curve.at == "length" and axes.lengths.size > 1 else axes.ages
    low, span = float(x[0]), max(float(x[-1] - x[0]), 1.0)
    if curve.x50 is None:
        start = low + span * (0.4 if curve.at == "length" else 0.25)
        if curve.x95 and curve.x95.value is not None:
            start = min(start, max((low + curve.x95.value) / 2, low))
        curve.x50 = _parameter(REAL, start, phase=2, bounds=(low - span / 4, low + span))
    if not (curve.width or curve.slope or curve.x95 or curve.to_95):
        curve.width = _parameter(REAL, span / 16, phase=2, bounds=(span / 500, span), scale="log")
