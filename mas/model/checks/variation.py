"""Where a parameter may be split or may vary in time, and whether it does so completely."""

from dataclasses import dataclass, replace

import numpy as np

from mas.model.checks.references import References
from mas.model.checks.values import check_starts
from mas.model.model import Model
from mas.model.problems import Problems, listing
from mas.model.records import Covariates, Floats
from mas.model.schema import curves, fleet, growth, observations, recruitment, stock, tags
from mas.model.schema.document import Document, StockSeries
from mas.model.schema.movement import Movement
from mas.model.schema.parameter import (
    VARIATIONS,
    Covariate,
    Deviations,
    Parameter,
    PolynomialTime,
    Prior,
    Trend,
)
from mas.model.schema.seasonal_recruits import CurveTie, FirstYears, ShareDeviations
from mas.model.schema.section import Section, Span, parse_span
from mas.model.schema.starting_numbers import StartingNumbers
from mas.model.schema.survival import SurvivalDeviations
from mas.model.scope import Scope
from mas.model.tables.frame import spans

BIOLOGY = ("sex", "morph", "area")
# Splits allowed outside profiles, by section and key; "" stands for any other key.
SPLITS_BY_KEY: dict[tuple[type, str], tuple[str, ...]] = {
    (growth.Growth, ""): BIOLOGY,
    (growth.Growth, "k"): (*BIOLOGY, "season", "age"),
    (growth.Spread, ""): BIOLOGY,
    (growth.Transition, "sd"): BIOLOGY,
    (growth.LengthWeight, ""): (*BIOLOGY, "season"),
    (recruitment.Recruitment, "area_shares"): ("morph", "settlement", "season"),
    (recruitment.Settlement, "share"): ("morph",),
    (stock.Stock, "female_fraction"): ("morph",),
    (FirstYears, "plus_group_factor"): ("area",),
    (fleet.Effort, "catchability"): ("season", "area"),
    (fleet.InitialFishing, "f"): ("season",),
    (fleet.Catch, "reported_fraction"): ("season",),
    (observations.Index, "catchability"): ("season", "area"),
    (curves.CurveDeviations, "sd"): ("age",),
    (SurvivalDeviations, "sd"): ("age",),
}
HOLD_PROFILES = (
    stock.Stock,
    stock.SexChange,
    stock.LengthAtAge,
    Movement,
    recruitment.Spawning,
    FirstYears,
    fleet.Fleet,
    curves.Product,
)
FORMS = (curves.Curve, curves.SexOffset, curves.Lorenzen, curves.Allometry)
WITHIN_VARIATION = (Parameter, Trend, Covariate, Deviations, Prior)
CONSTANT = (
    *WITHIN_VARIATION,
    Document,
    curves.CurveDeviations,
    fleet.InitialFishing,
    fleet.EffortDeviations,
    fleet.EffortRegression,
    growth.Platoons,
    CurveTie,
    StartingNumbers,
    ShareDeviations,
    SurvivalDeviations,
    observations.BinEffects,
    observations.Composition,
    observations.Study,
    tags.TagGrowth,
)
CONSTANT_KEYS = {
    (recruitment.RecruitmentDeviations, "autocorrelation"),
    (growth.Transition, "weights"),
    (tags.TagRates, "dispersion"),
    *((tags.Tags, key) for key in ("dispersion", "fleet_dispersion", "concentration")),
}
CURVE_OWN = {"r0", "compensation"}.union(*recruitment.CURVE_KEYS.values())


@dataclass(frozen=True)
class Slot:
    """A place for a parameter, and what the process there can take."""

    scope: Scope
    splits: frozenset[str]
    classes: Floats  # what by_age must cover
    varies: bool
    takes_base: bool  # of any parameter that it names
    takes_state: bool
    done: frozenset[str] = frozenset()  # splits made on the way here
    borrower: str = ""  # the parameter that takes this one by same_as or offset_from


def slot_of(owner: Section, key: str, scope: Scope, classes: Floats | None = None) -> Slot:
    splits = SPLITS_BY_KEY.get((type(owner), key)) or SPLITS_BY_KEY.get((type(owner), ""))
    allowed = frozenset(splits or ())
    if isinstance(owner, recruitment.Recruitment) and key in CURVE_OWN - {"r0"}:
        allowed = frozenset({"area"} if owner.density_dependence == "area" else ())
    if splits is None and isinstance(owner, HOLD_PROFILES):
        allowed = scope.profile_axes
    elif isinstance(owner, FORMS):
        allowed = scope.profile_axes - {"age"}
    return Slot(
        scope,
        allowed,
        scope.ages if classes is None else classes,
        varies=(type(owner), key) not in CONSTANT_KEYS and not isinstance(owner, CONSTANT),
        takes_base=isinstance(owner, WITHIN_VARIATION),
        takes_state=not isinstance(owner, recruitment.RecruitmentDeviations | recruitment.Start)
        and not (isinstance(owner, recruitment.Recruitment) and key in CURVE_OWN),
    )


def check_years(path: str, years: Span, model_years: Span, problems: Problems) -> bool:
    inside = model_years[0] <= years[0] and years[1] <= model_years[1]
    if not inside:
        problems.error(f"{path}.years", "give years within the model's, {}-{}".format(*model_years))
    return inside


def check_degree(
    path: str, degree: int, time: PolynomialTime, model: Model, problems: Problems
) -> None:
    first, last = model.spec.domain.laid_out
    most = max(last - first + 1 - time.constant_first - time.constant_last + 1, 0)
    if degree > most:
        text = f"the years that are not constant allow a degree of at most {most}; lower it"
        problems.error(path, text)


class VariationCheck:
    def __init__(self, model: Model, references: References, problems: Problems) -> None:
        self.model, self.references, self.problems = model, references, problems
        self._borrowed: set[tuple[object, ...]] = set()

    def check(self, parameter: Parameter, slot: Slot) -> None:
        for split, levels in parameter.splits():
            self._split(parameter, split.removeprefix("by_"), levels, slot)
        if parameter.varies and not (slot.borrower and slot.takes_base):
            self._variation(parameter, slot)
        if parameter.block_effect != "replace" and not parameter.blocks:
            self.problems.error(parameter.path, 'block_effect needs "blocks"')
        if target := self.references.targets.get(parameter.path):
            borrower = slot.borrower or parameter.path
            if (borrower, target.path) not in self._borrowed:
                self._borrowed.add((borrower, target.path))
                self.check(target, replace(slot, borrower=borrower, done=frozenset()))

    def _error(self, parameter: Parameter, key: str, slot: Slot, text: str) -> None:
        if slot.borrower:
            self.problems.error(slot.borrower, f"it takes {parameter.path}.{key}, but {text}")
        else:
            self.problems.error(f"{parameter.path}.{key}", text)

    def _split(
        self, parameter: Parameter, axis: str, levels: dict[str, Parameter], slot: Slot
    ) -> None:
        key = f"by_{axis}"
        if axis not in slot.splits - slot.done:
            others = listing(f"by_{name}" for name in sorted(slot.splits - slot.done))
            self._error(parameter, key, slot, f"{key} is not possible here (possible: {others})")
            return
        if axis == "age":
            wanted = self._age_ranges(parameter, levels, slot)
        elif axis == "sex" and len(self.model.axes.sexes) == 1:
            self._error(parameter, key, slot, 'by_sex needs "sexes": 2 in domain')
            return
        else:
            wanted = slot.scope.levels(axis)
            for name in () if slot.borrower else levels:
                self.problems.known(f"{parameter.path}.{key}.{name}", axis, name, wanted)
            if missing := [name for name in wanted if name not in levels]:
                self._error(
                    parameter, key, slot, f"there is no value for {listing(missing)}; add it"
                )
        for name in wanted:
            if name in levels:
                scope = slot.scope.narrowed(axis, name, self.model.spec)
                classes = scope.ages if axis == "stock" else slot.classes
                inner = replace(slot, scope=scope, classes=classes, done=slot.done | {axis})
                self.check(levels[name], inner)

    def _age_ranges(
        self, parameter: Parameter, levels: dict[str, Parameter], slot: Slot
    ) -> list[str]:
        covered, used = np.zeros(slot.classes.size, dtype=bool), []
        for name in levels:
            first, last = parse_span(name)
            members = (first <= slot.classes) & (slot.classes <= last)
            covered |= members
            if members.any():
                used.append(name)
            elif not slot.borrower:
                text = f"no class is in this range (classes: {spans(slot.classes)}); remove it"
                self._error(parameter, f"by_age.{name}", slot, text)
        if not covered.all():
            missing = spans(slot.classes[~covered])
            text = (
                f'there is no value for {missing}; add it, or end with an open range such as "5-"'
            )
            self._error(parameter, "by_age", slot, text)
        return used

    def _variation(self, parameter: Parameter, slot: Slot) -> None:
        if not slot.varies:
            key = next(name for name in VARIATIONS if getattr(parameter, name))
            self._error(parameter, key, slot, f"this parameter cannot vary in time; remove {key}")
            return
        for name in parameter.covariates or {}:
            self._covariate(parameter, name, slot)
        if slot.borrower:
            return
        years = self.model.spec.domain.years
        for name in parameter.blocks or {}:
            first, last = parse_span(name)
            if years[1] < np.ceil(first) <= last:
                if (block := (parameter.blocks or {})[name]).phase and not block.prior:
                    text = "no data can estimate a block after the model's years; fix its value"
                    self._error(parameter, f"blocks.{name}", slot, text)
            elif np.floor(min(last, years[1])) < np.ceil(max(first, years[0])):
                text = "this block has none of the model's years, {}-{}; remove it".format(*years)
                self._error(parameter, f"blocks.{name}", slot, text)
        if parameter.trend and years[0] == self.model.spec.domain.laid_out[1]:
            self._error(parameter, "trend", slot, "a trend needs at least two years")
        if curve := parameter.polynomial:
            check_degree(f"{curve.path}.degree", curve.degree, curve, self.model, self.problems)
            check_starts(curve.path, curve.values, curve.degree, None, self.problems)
        deviations = parameter.deviations
        if (
            deviations
            and deviations.years
            and check_years(deviations.path, deviations.years, years, self.problems)
        ):
            count = deviations.years[1] - deviations.years[0] + 1
            check_starts(
                deviations.path, deviations.values, count, deviations.bounds, self.problems
            )

    def _covariate(self, parameter: Parameter, name: str, slot: Slot) -> None:
        key, environment = f"covariates.{name}", self.model.spec.environment
        if not self.problems.known(f"{parameter.path}.{key}", "series", name, environment):
            return
        series = environment[name]
        if isinstance(series, StockSeries):
            by_area = series.by_area
            if not slot.takes_state:
                text = "the stock-recruit curve cannot follow the stock's state; use regime"
                self._error(parameter, key, slot, text)
        else:
            table = self.model.records.get(series.path)
            by_area = isinstance(table, Covariates) and table.values.shape[1] > 1
        if by_area and "area" not in slot.splits:
            text = f'"{name}" differs by area and this parameter cannot; use a series without areas'
            self._error(parameter, key, slot, text)
