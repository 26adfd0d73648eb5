"""The stocks' schedules over some years: size, weight, fecundity and natural mortality."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from mas.model.schema.curves import Allometry, Lorenzen
from mas.model.schema.stock import Stock
from mas.numerics.functions import exp, log, positive_part, power
from mas.numerics.graph import Node, concatenate, where
from mas.numerics.kernels import Floats, Integers
from mas.numerics.rows import Rows, dot
from mas.parameters.parameters import AREA, CLASS, GROUP, SEASON, Parameters, along, by_season
from mas.processes.age_length import age_length_key, midpoint_densities
from mas.processes.calendar import Calendar
from mas.processes.given_lengths import GivenLengths
from mas.processes.growth import StockGrowth
from mas.processes.profiles import Profiles, Separable


def join_years(blocks: list[tuple[Node, int]]) -> Node:
    """Joins schedules, each given with its number of years."""
    joined = concatenate([node.broadcast(count, *node.shape[1:]) for node, count in blocks])
    return joined[:1] if (joined.at == joined.at[:1]).all() else joined


class Biology:
    def __init__(
        self,
        parameters: Parameters,
        calendar: Calendar,
        growth: dict[str, StockGrowth],
        years: Integers,
    ) -> None:
        self.parameters, self.calendar, self.growth, self.years = (
            parameters,
            calendar,
            growth,
            years,
        )
        self.model, self.graph, self.axes = parameters.model, parameters.graph, calendar.axes
        self.profiles = Profiles(parameters, calendar, years, self._resting_on_growth)
        self.given_lengths = {
            name: GivenLengths(self.profiles, name, stock)
            for name, stock in self.model.spec.stocks.items()
            if stock.length_at_age
        }
        self._keys: dict[tuple[float, float | None], Rows] = {}
        self.blocks: list[Biology] = []  # where these years were first built a few at a time

    def members(self, stock: str) -> Floats:
        return along(GROUP, self.axes.group_mask([stock]))

    def by_stock(self, make: Callable[[str, Stock], Separable]) -> Separable:
        """Each stock's own profile, in its own groups."""
        merged = None
        for name, stock in self.model.spec.stocks.items():
            own = make(name, stock)
            merged = own if merged is None else own.where(self.members(name), merged)
        assert merged is not None
        return merged

    def over_groups(self, make: Callable[[StockGrowth], Node], absent: Node) -> Node:
        """Joins nodes that span only one stock's groups."""
        parts = []
        for name, groups in zip(self.axes.stocks, self.calendar.groups, strict=True):
            part = make(self.growth[name]) if name in self.growth else absent
            parts.append(part.broadcast(*part.shape[:3], groups.stop - groups.start, part.shape[4]))
        return concatenate(parts, GROUP)

    def key(self, timing: float, density_within: float | None = None) -> Rows:
        """The age-length key at a fraction of each season."""
        which = self.calendar.growth_timing(timing), density_within
        if which not in self._keys:
            self._keys[which] = Rows(self._key_starts(*which), len(self.axes.lengths))
        return self._keys[which]

    def _key_starts(self, timing: float, within: float | None) -> Node:
        if self.blocks:
            return join_years([(b.key(timing, within).starts, len(b.years)) for b in self.blocks])

        def starts(growth: StockGrowth) -> Node:
            mean, sd = growth.distribution(self.years, timing)
            if within:
                return Rows.of(midpoint_densities(mean, sd, self.axes.length_edges, within)).starts
            lognormal = growth.spec.spread.form == "log_sd"
            return Rows.of(age_length_key(mean, sd, self.axes.lengths, lognormal)).starts

        first_bin = Rows.constant(self.graph, np.eye(1, len(self.axes.lengths)))
        rows = self.over_groups(starts, first_bin.starts.reshape(1, 1, 1, 1, 1))
        for name, given in self.given_lengths.items():
            rows = where(self.members(name), given.key(timing).starts, rows)
        return rows

    def at_age(self, profile: Separable, timing: float) -> Node:
        """The mean over the lengths of each class."""
        if not profile.uses_length:
            return profile.age
        length = profile.length.broadcast(*profile.length.shape[:-1], len(self.axes.lengths))
        return profile.age * dot(self.key(timing), Rows.of(length)[..., None])

    def weight_at_length(self, stock: Stock, lengths: Floats) -> Node:
        if stock.length_weight is None:
            return self.profiles.one.length
        a, b = (
            self.parameters.at(p, self.years)
            for p in (stock.length_weight.a, stock.length_weight.b)
        )
        return a * exp(b * np.log(np.maximum(lengths, 1e-12)))

    def _own_weight(self, name: str, stock: Stock) -> Separable:
        if stock.weight_at_age is not None:
            return self.profiles(stock.weight_at_age)
        return Separable.at_length(self.weight_at_length(stock, self.axes.length_midpoints))

    @cached_property
    def weight(self) -> Separable:
        return self.by_stock(self._own_weight)

    @cached_property
    def natural_mortality(self) -> Node:
        """The rate for a calendar year."""

        def own(_: str, stock: Stock) -> Separable:
            # A table is zero outside the habitat, where no equilibrium could then be solved.
            rate, habitat = (
                self.profiles(stock.natural_mortality).age,
                self.axes.area_mask(stock.areas),
            )
            nearest = np.where(habitat, np.arange(habitat.size), habitat.argmax())
            return Separable.at_age(rate if rate.shape[AREA] == 1 else rate[:, :, nearest])

        return self.by_stock(own).age

    @cached_property
    def seasonal_mortality(self) -> Node:
        durations = self.axes.durations * self.model.spec.domain.year_length
        return self.natural_mortality * by_season(durations)

    def at_spawning(self, make: Callable[[str, Stock], Separable]) -> Node:
        """[year, 1, area, group, class], each stock at its own spawning time."""

        def own(name: str, stock: Stock) -> Separable:
            season, timing = self.calendar.spawning[self.axes.stocks.index(name)]
            values = self.at_age(make(name, stock), timing)
            return Separable.at_age(values[:, min(season, values.shape[SEASON] - 1), None])

        return self.by_stock(own).age

    @cached_property
    def maturity(self) -> Node:
        return self.at_spawning(lambda _, stock: self.profiles(stock.maturity))

    @cached_property
    def fecundity(self) -> Node:
        """Spawning output of one fish of any maturity. None spawns in its year of birth."""

        def output(name: str, stock: Stock) -> Separable:
            each = (
                self.profiles(stock.fecundity) if stock.fecundity else self._own_weight(name, stock)
            )
            share = self.graph.constant(along(CLASS, self.axes.ages > 0))
            if stock.spawning.sexes == "female" and len(self.axes.sexes) == 1:
                share = share * self.parameters.at(stock.female_fraction, self.years)
            elif stock.spawning.sexes == "female":
                share = share * along(GROUP, [group.sex == "female" for group in self.axes.groups])
            share = share * self._spawning_grounds(stock)
            if stock.spawning.skipped is not None:
                share = share * (1 - self.profiles(stock.spawning.skipped).age)
            return self.profiles(stock.maturity) * each * Separable.at_age(share)

        def males(name: str, stock: Stock) -> Separable:
            is_male = along(GROUP, [group.sex == "male" for group in self.axes.groups])
            share = is_male * along(CLASS, self.axes.ages > 0) * stock.spawning.male_weight
            share = share * self._spawning_grounds(stock)
            return self._own_weight(name, stock) * Separable.at_age(self.graph.constant(share))

        counts_males = any(stock.spawning.male_weight for stock in self.model.spec.stocks.values())
        return self.at_spawning(output) + (self.at_spawning(males) if counts_males else 0)

    def _spawning_grounds(self, stock: Stock) -> Floats:
        areas = stock.spawning.areas
        return along(AREA, [True] if areas is None else self.axes.area_mask(areas))

    def _resting_on_growth(self, profile: Lorenzen | Allometry) -> Separable:
        name = profile.path.split(".")[1]
        if isinstance(profile, Lorenzen):
            own = self._lorenzen(profile, self.growth[name])
            return Separable.at_age(self.in_all_groups(own, name))
        weight = self._own_weight(name, self.model.spec.stocks[name])
        if profile.of == "length":
            x = self.graph.constant(along(CLASS, self.axes.length_midpoints))
        else:
            x = weight.length if weight.uses_length else weight.age
        values = self.allometry(profile, x)
        at_length = profile.of == "length" or weight.uses_length
        result = Separable.at_length(values) if at_length else Separable.at_age(values)
        return result * weight if profile.form == "per_weight" else result

    def allometry(self, profile: Allometry, x: Node) -> Node:
        a, b = (self.parameters.at(p, self.years) for p in (profile.a, profile.b))
        return a * power(x, b) if profile.form == "power" else positive_part(a + b * x)

    def in_all_groups(self, own: Node, stock: str) -> Node:
        if own.shape[GROUP] == 1:
            return own
        position = np.cumsum(self.axes.group_mask([stock])) - 1
        return where(self.members(stock), own[:, :, :, np.maximum(position, 0)], 0)

    def _lorenzen(self, profile: Lorenzen, growth: StockGrowth) -> Node:
        years = self.years if profile.varies_with_growth else self.axes.years[:1]
        curve = growth.curve(years)

        def shape(lengths: Node) -> Node:
            if profile.shape == "inverse_length":
                return 1 / lengths
            sign = 1 if profile.shape == "year_ahead" else -1
            return log(1 + curve.linf * (exp(sign * curve.annual_k[..., -1:]) - 1) / lengths)

        lengths = reference = growth.mean_lengths(years, 0.5)
        if profile.reference == "first_season":
            reference = growth.mean_lengths(self.axes.years[:1], 0.5)[:, :1]
        chosen = (profile.ages[0] <= self.axes.ages) & (self.axes.ages <= profile.ages[1])
        level = shape(reference[..., chosen]).mean(CLASS, keepdims=True)
        return growth.given(profile.value, self.years) / level * shape(lengths)
