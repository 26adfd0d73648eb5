"""A typical year: the constant conditions of an equilibrium or a projection."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mas.dynamics.population import Population
from mas.model.schema.fleet import Fleet
from mas.model.schema.reference_points import (
    RECENT_YEARS,
    WINDOWS,
    Conditions,
    Window,
    years_of,
)
from mas.numerics.functions import exp, maximum
from mas.numerics.graph import ZERO, Node, stack, where
from mas.numerics.kernels import Flags
from mas.numerics.special import TINY
from mas.processes import fishery
from mas.processes.movement import movement_shares
from mas.processes.profiles import Separable
from mas.processes.schedules import Schedules, deaths_to_come
from mas.processes.sex_change import changing_shares
from mas.processes.stock_recruit import StockRecruit


@dataclass
class TypicalYear:
    """Nodes of the model's graph. F is `level` times `pattern`, plus `fixed`."""

    windows: dict[str, tuple[int, int]]
    schedules: Schedules
    curves: list[StockRecruit]
    regime: Node  # [stock]: multiplies the curve
    reported: dict[str, Node]  # by fishery, with a schedule's axes: reported over actual catch
    pattern: Node  # [fishery, season, area]; each fleet's largest in each season sum to 1
    fixed: Node
    recent_f: Node  # the mean F of the fleet years
    recent_level: Node
    of_annual_f: Node  # where and when each fleet fishes, for an F of 1 over the year
    of_seasonal_f: Node  # where, for an F of 1 in each season
    is_fixed: Flags  # [fishery]
    counted: Flags  # [fishery]: whose catch is yield
    catch_basis: str

    def nodes(self) -> list[Node]:
        others = [self.regime, self.pattern, self.fixed, self.recent_f, self.recent_level]
        others += [self.of_annual_f, self.of_seasonal_f]
        others += self.reported.values()
        return [*self.schedules.nodes(), *(curve.curve for curve in self.curves), *others]


def typical_year(
    population: Population, *layers: Conditions, as_at_start: bool = False
) -> TypicalYear:
    """Each setting is that of the first layer that gives it."""

    def setting(name: str, default: Any) -> Any:
        given = (getattr(layer, name) for layer in layers)
        return next((value for value in given if value is not None), default)

    means = _Means(population, layers)
    names = list(population.schedules.dead)
    fixed_f, uncounted = setting("fixed_f", {}), setting("uncounted", [])
    is_fixed = np.array([name in fixed_f for name in names], dtype=bool)
    recent = means.f(means.windows["fleet"])
    scaled = shares = recent * ~is_fixed[:, None, None]
    if relative_f := setting("relative_f", None):
        shares = means.spread(relative_f) * ~is_fixed[:, None, None]
    return TypicalYear(
        means.windows,
        means.schedules(as_at_start),
        [replace(c, curve=means.over("recruitment", c.curve)) for c in population.lineage.curves],
        means.regime(setting("regime", True)),
        {name: means.over("fleet", each) for name, each in reported_fractions(population).items()},
        shares / (_level(shares) + TINY),
        means.fixed_f(fixed_f),
        recent,
        _level(scaled),
        *means.habits,
        is_fixed,
        np.array([name not in uncounted for name in names], dtype=bool),
        setting("catch_basis", "dead"),
    )


def reported_fractions(population: Population) -> dict[str, Node]:
    biology, found = population.biology, {}
    for fleet in population.landings.fisheries:
        given, one = fleet.spec.reported_fraction, biology.profiles.one.age
        found[fleet.name] = biology.parameters.at(given, biology.years) if given else one
    return found


def _level(f: Node) -> Node:
    return maximum(f).sum() if f.size else f.graph.constant(0.0)


class _Means:
    def __init__(self, population: Population, layers: tuple[Conditions, ...]) -> None:
        self.population, self.biology, self.axes = population, population.biology, population.axes
        self.spec = population.parameters.model.spec
        self.fleets = {name: self.spec.fleets[name] for name in population.schedules.dead}
        self.windows = {}
        for name in WINDOWS:
            window = next(filter(None, (layer.window(name) for layer in layers)), RECENT_YEARS)
            self.windows[name] = years_of(window, self.spec.domain.years)

    def _rows(self, years: tuple[int, int]) -> slice:
        return slice(years[0] - self.axes.years[0], years[1] - self.axes.years[0] + 1)

    def over(self, window: str, node: Node) -> Node:
        return node if len(node) == 1 else node[self._rows(self.windows[window])].mean(0, True)

    def f(self, window: Window) -> Node:
        f = self.population.history.f
        return f[:, self._rows(years_of(window, self.spec.domain.years))].mean(1)

    @cached_property
    def habits(self) -> tuple[Node, Node]:
        """[fishery, season, area], for an annual F of 1 and for a seasonal one. A fleet that did
        not fish in the window has its pattern of all years, or else an even one."""
        recent, ever = self.f(self.windows["fleet"]), self.f(self.spec.domain.years)
        if not recent.size:
            return recent, recent
        graph, rows = recent.graph, self._rows(self.windows["fleet"])
        at, landings = self.population.history.f.at, self.population.landings
        every = graph.kept(
            lambda: (at != ZERO) & ~np.isin(at, landings.closed(lambda fishery: fishery.fished))
        )
        is_recent = graph.kept(lambda: every[:, rows].any((1, 2, 3))[:, None, None])
        fished = graph.kept(lambda: np.where(is_recent, every[:, rows].any(1), every.any(1)))
        areas = np.array([self.axes.area_mask(fleet.areas) for fleet in self.fleets.values()])
        even = self.axes.durations[:, None] * areas[:, None]
        known = graph.either(lambda: is_recent, recent, ever)
        usual = graph.either(lambda: fished.any((1, 2), keepdims=True), known, even)
        annual = usual / (maximum(usual).sum(1, keepdims=True) + TINY)
        f = graph.either(lambda: fished.any(2, keepdims=True), usual, usual.sum(1, keepdims=True))
        return annual, f / (maximum(f) + TINY)

    def spread(self, amounts: dict[str, Any]) -> Node:
        """[fishery, season, area], from amounts for the year or by season."""
        annual, seasonal = np.zeros((2, len(self.fleets), len(self.axes.seasons), 1))
        for row, name in enumerate(self.fleets):
            if isinstance(amount := amounts.get(name, 0), dict):
                seasonal[row, :, 0] = [amount.get(season, 0) for season in self.axes.seasons]
            else:
                annual[row] = amount
        return self.habits[0] * annual + self.habits[1] * seasonal

    def fixed_f(self, rules: dict[str, Any]) -> Node:
        numbers = {n: rule for n, rule in rules.items() if isinstance(rule, int | float | dict)}
        f = self.spread(numbers)
        for name in [name for name in rules if name not in numbers]:
            window = self.windows["fleet"] if rules[name] == "recent" else rules[name]
            own = np.array([name == other for other in self.fleets])
            f = where(own[:, None, None], self.f(window), f)
        return f

    def regime(self, acts: bool) -> Node:
        def multiplier(regime: Any) -> Node:
            if regime is None or not acts:
                return self.biology.graph.constant(1.0)
            shifts = self.population.parameters.at(regime, self.axes.years)
            return self.over("recruitment", exp(shifts)).reshape()

        return stack([multiplier(stock.recruitment.regime) for stock in self.spec.stocks.values()])

    def _caught(self, fleet: Fleet, part: fishery.Part, in_weight: bool) -> Node:
        """The selectivity of some years, on the sizes and weights of others."""
        total = self.biology.graph.constant(0.0)
        for term, weight in fishery.weighed(self.biology, fleet, part):
            mean = Separable(*(self.over("selectivity", x) for x in (term.age, term.length)))
            mean = mean * weight if in_weight else mean
            total = total + self.biology.at_age(mean, fishery.MID_SEASON)
        return self.over("biology", total) * self.population.calendar.catchable()[None, :, None]

    def schedules(self, as_at_start: bool) -> Schedules:
        every, calendar = self.population.schedules, self.population.calendar

        def each(part: fishery.Part, in_weight: bool) -> dict[str, Node]:
            return {n: self._caught(fleet, part, in_weight) for n, fleet in self.fleets.items()}

        landed_weight = each("retained", True)
        landed = {
            name: self._caught(fleet, "retained", False)
            for name, fleet in self.fleets.items()
            if fleet.catch and fleet.catch.units == "numbers"
        }
        mortality = self.over("biology", every.mortality)
        shares = every.settlement / deaths_to_come(calendar, every.mortality)
        early, late = every.early_moves, every.late_moves
        if as_at_start:
            every = replace(every, sex_change=changing_shares(self.biology, at_start=True))
            early, late = movement_shares(self.biology, every.edges, at_start=True)
        return replace(
            every.map(lambda node: self.over("biology", node)),
            mortality=mortality,
            settlement=self.over("distribution", shares) * deaths_to_come(calendar, mortality),
            origin_shares=self.over("distribution", every.origin_shares),
            early_moves=self.over("distribution", early),
            late_moves=self.over("distribution", late),
            dead=each("dead", False),
            landed=landed_weight | landed,
            dead_weight=each("dead", True),
            landed_weight=landed_weight,
        )
