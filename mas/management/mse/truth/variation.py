"""Random change in an operating model's parameters, tables and curves after its last year."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mas.model.checks.variation import HOLD_PROFILES, slot_of
from mas.model.model import Model
from mas.model.problems import Problems, suggestion
from mas.model.records import AgeTable, Covariates
from mas.model.schema.curves import Allometry, Curve, Product
from mas.model.schema.growth import Growth
from mas.model.schema.operating_model import Varying, World
from mas.model.schema.parameter import SPLITS, Parameter
from mas.model.schema.section import Section, Table
from mas.model.scope import Scope
from mas.numerics.functions import exp
from mas.numerics.graph import Graph, Node, where
from mas.numerics.kernels import Floats, Integers
from mas.parameters.parameters import YEAR, Parameters, along
from mas.parameters.scales import from_scale, limits, to_scale
from mas.parameters.terms import Terms
from mas.processes.calendar import Calendar

SHARES = {"maturity", "retention", "discard_mortality", "skipped", "sex_change"}
NOT_PROFILES = ("growth", "recruitment", "movement")  # though they have a form
# No future year reads these.
NOT_ANNUAL = ("start", "starting_share", "initial", "deviations", "effort")


def random_series(spec: Varying, random: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """[year, area, age]. But for a random walk, every year's values have the stated SD."""
    years, areas, ages = shape
    z = random.standard_normal((years, areas + (areas > 1), ages))
    if areas > 1:
        z = math.sqrt(spec.between_areas) * z[:, :1] + math.sqrt(1 - spec.between_areas) * z[:, 1:]
    for age in range(1, ages):
        fresh = math.sqrt(1 - spec.between_ages**2) * z[..., age]
        z[..., age] = spec.between_ages * z[..., age - 1] + fresh
    rho = spec.autocorrelation or 0.0
    carried, step = (1.0, 1.0) if spec.form == "random_walk" else (rho, math.sqrt(1 - rho**2))
    z *= spec.sd
    for year in range(years):
        value = carried * z[year - 1] + step * z[year] if year else z[year]
        if limit := spec.limit:
            value = limit - np.abs((value + limit) % (4 * limit) - 2 * limit)
        z[year] = value
    return z


@dataclass
class Change:
    spec: Varying
    cells: Node  # [future year, area or 1, age or 1]


class VariedParameters(Parameters):
    """Those of a lengthened model. `changes` and `regimes` have cells that the loop sets."""

    def __init__(
        self, model: Model, graph: Graph, terms: Terms, world: World, first_year: int
    ) -> None:
        self.first_year, axes, problems = first_year, model.axes, Problems()
        count = int(axes.years[-1]) - first_year + 1
        self.changes: dict[str, Change] = {}
        self._acting: dict[str, list[Change]] = {}  # by the path of what they change
        targets = _Targets(model, problems)
        for name, spec in world.variation.items():
            areas = len(axes.areas) if spec.between_areas < 1 else 1
            ages = len(axes.ages) if spec.between_ages < 1 else 1
            change = self.changes[name] = Change(spec, graph.reserve((count, areas, ages)))
            for section in targets.of(spec, spec.between_areas < 1):
                self._acting.setdefault(section.path, []).append(change)
        self.regimes = {name: graph.reserve((count, 1)) for name in world.regimes}
        for name, regimes in world.regimes.items():
            _check_series(regimes.path, name, model, problems)
        problems.raise_errors()
        self._reached: set[str] = set()
        super().__init__(model, graph, terms)

    def check_effects(self) -> None:
        """Once the model is built."""
        problems = Problems()
        for path in sorted(self._acting.keys() - self._reached):
            owner = self._acting[path][0].spec.path
            problems.error(f"{owner}.of", f"no future year uses {path}; remove it")
        problems.raise_errors()

    def cautions(self) -> Iterator[str]:
        for path, changes in self._acting.items():
            own = self._sections[path]
            if not isinstance(own, Parameter) or not own.value or own.offset_from:
                continue
            for change in changes if (own.scale or own.role.varies_on) == "linear" else ():
                spec = change.spec
                steps = len(change.cells) if spec.form == "random_walk" else 1
                if min(3 * spec.sd * math.sqrt(steps), spec.limit or math.inf) > abs(own.value):
                    yield (
                        f"{spec.path}: {path} ({own.value:g}) varies on the linear scale, and may "
                        'change sign. For a relative sd, give it "scale": "log" in the model.'
                    )

    def first_change(self, parameter: Parameter | None) -> float:
        own = self.first_year if parameter and parameter.path in self._acting else math.inf
        return min(super().first_change(parameter), own)

    def _added(self, section: Section, years: Integers | None) -> tuple[Node, Floats] | None:
        """The change with a schedule's axes, and the years in which there is one."""
        if years is None or section.path not in self._acting or years.max() < self.first_year:
            return None
        self._reached.add(section.path)
        first, *rest = (change.cells for change in self._acting[section.path])
        total = sum(rest, first).pick(np.maximum(years - self.first_year, 0))
        return total[:, None, :, None], along(YEAR, years >= self.first_year)

    def _resolve(self, parameter: Parameter, years: Integers | None, x: Floats | None) -> Node:
        value, added = super()._resolve(parameter, years, x), self._added(parameter, years)
        if added is None:
            return value
        (change, is_future), source = added, parameter
        while source.same_as or source.splits():
            source = self._sources(source)[0]
        scale = source.scale or source.role.varies_on
        if scale in ("log", "logit"):
            return where(is_future, _scaled(value, change, scale == "logit"), value)
        span = limits(self._find(source.offset_from) if source.offset_from else source)
        return where(
            is_future, from_scale(to_scale(value, scale, span) + change, scale, span), value
        )

    def altered(self, profile: Section, years: Integers, values: Node) -> Node:
        if isinstance(profile, Parameter) or (added := self._added(profile, years)) is None:
            return values
        is_share = bool(SHARES & set(profile.path.split(".")[2:]))
        return where(added[1], _scaled(values, added[0], is_share), values)

    def _series(self, parameter: Parameter, name: str, years: Integers) -> Node:
        given = super()._series(parameter, name, years)
        if name not in self.regimes:
            return given
        future = self.regimes[name].pick(np.maximum(years - self.first_year, 0))
        return where((years >= self.first_year)[:, None], future, given)


def _scaled(values: Node, change: Node, is_share: bool) -> Node:
    """A share has its odds multiplied, so that it stays within 0 and 1."""
    changed = values * exp(change)
    return changed / (1 - values + changed) if is_share else changed


class _Targets:
    """What each `of` names, checked against what the process there can take."""

    def __init__(self, model: Model, problems: Problems) -> None:
        self._model, self._problems = model, problems
        self._sections = {section.path: section for section in model.spec.walk()}
        self._owners = {
            child.path: (owner, name.partition(".")[0])
            for owner in self._sections.values()
            for name, child in owner.children()
        }

    def of(self, spec: Varying, by_area: bool) -> list[Section]:
        """A parameter that takes its value from another of these changes with it, and only so."""
        found: dict[str, Section] = {}
        for path in spec.of:
            if fault := self._fault(path, spec, by_area):
                self._problems.error(f"{spec.path}.of", fault)
            else:
                found |= {leaf.path: leaf for leaf in self._leaves(self._sections[path])}
        return [each for each in found.values() if not self._follows(each, set(found))]

    def _leaves(self, section: Section) -> list[Section]:
        splits = section.splits() if isinstance(section, Parameter) else []
        children = [child for _, levels in splits for child in levels.values()]
        return [leaf for child in children for leaf in self._leaves(child)] or [section]

    def _follows(self, section: Section, paths: set[str]) -> bool:
        source = isinstance(section, Parameter) and (section.same_as or section.offset_from)
        leaves = self._leaves(self._sections[source]) if source else []
        return any(leaf.path in paths or self._follows(leaf, paths) for leaf in leaves)

    def _fault(self, path: str, spec: Varying, by_area: bool) -> str:
        if path not in self._owners:
            return f"the model has no {path}.{suggestion(path, self._owners)}"
        section, (owner, key) = self._sections[path], self._owners[path]
        while isinstance(owner, Parameter) and key in SPLITS:
            owner, key = self._owners[owner.path]
        is_profile = isinstance(owner, HOLD_PROFILES) and key not in (
            "female_fraction",
            "viscosity",
        )
        if isinstance(section, Table):
            is_profile = isinstance(self._model.records.get(path), AgeTable)
        elif not isinstance(section, Parameter):
            is_profile = is_profile and hasattr(section, "form") and key not in NOT_PROFILES
        if not (is_profile or isinstance(section, Parameter)):
            return f"{path} is not a parameter, a table by age or a curve; name one within it"
        scope = Scope.of(path, self._model.spec, self._model.axes)
        slot = slot_of(owner, key, scope)
        if not slot.varies or set(NOT_ANNUAL) & set(path.split(".")[2:]):
            return f"{path} cannot change in the future's years"
        stock = self._model.spec.stocks.get(path.split(".")[1])
        is_curve = isinstance(owner, Growth) and stock and not stock.is_size_structured
        if is_curve and not Calendar(self._model).ages_at_new_year:
            return f"{path} cannot change, since the fish do not age at the year's end"
        if all(map(_is_stuck, self._leaves(section))):
            return f'{path} is at the end of its scale, so it cannot change; give "scale": "linear"'
        if by_area and "area" not in slot.splits:
            return f"{path} cannot differ among areas; remove between_areas"
        if spec.between_ages < 1 and not (is_profile and _is_by_age(section)):
            return f"{path} is not given by age; remove between_ages"
        return ""


def _is_stuck(section: Section) -> bool:
    if not isinstance(section, Parameter) or section.offset_from or section.varies:
        return False
    scale = section.scale or section.role.varies_on
    ends = {"log": (0,), "logit": (0, 1), "bounded": limits(section)}.get(scale, ())
    return section.value in ends


def _is_by_age(profile: Section) -> bool:
    if isinstance(profile, Product):
        return all(map(_is_by_age, profile.factors.values()))
    if isinstance(profile, Curve):
        return profile.at != "length"
    return not isinstance(profile, Allometry)


def _check_series(path: str, name: str, model: Model, problems: Problems) -> None:
    environment = model.spec.environment
    if not problems.known(path, "series", name, environment):
        return
    source = environment[name]
    used = (
        s for s in model.spec.walk() if isinstance(s, Parameter) and name in (s.covariates or {})
    )
    if not isinstance(source, Table):
        problems.error(path, "this series is the stock's own state; name one that is a table")
    elif model.table(source, Covariates).values.shape[1] > 1:
        problems.error(path, "this series differs by area; name one that does not")
    elif not any(used):
        problems.error(path, f'no parameter has "{name}" as a covariate, so it has no effect')
