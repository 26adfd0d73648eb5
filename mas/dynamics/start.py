"""The unfished state, and the fished equilibrium from which the first year starts."""

from dataclasses import replace

import numpy as np

from mas.distributions import normal
from mas.distributions.errors import ErrorFamily
from mas.dynamics import equilibrium
from mas.dynamics.engine import Engine, Year
from mas.dynamics.rates import Rates
from mas.model.schema.fleet import Fleet
from mas.model.schema.parameter import Parameter
from mas.numerics.functions import exp, log, positive_part
from mas.numerics.graph import Node, concatenate, stack, where
from mas.numerics.kernels import Floats
from mas.parameters.terms import PENALTIES, RECRUITMENT
from mas.processes.biology import Biology
from mas.processes.local_recruits import LocalRecruits, stock_recruit_of
from mas.processes.movement import movement_shares
from mas.processes.recruitment import CohortStrength
from mas.processes.sex_change import changing_shares

COLLAPSE_WEIGHT = 1e4
LEAST_ELASTICITY = 0.02  # of equilibrium catch in F, on the low side
NUDGE = 1.01  # F is raised by this factor to find the slope of equilibrium catch


class Start:
    """Both states have the first year's biology and selectivity, and base stock-recruit values."""

    def __init__(self, engine: Engine, biology: Biology, rates: Rates) -> None:
        self.engine, self.biology, self.parameters = engine, biology, biology.parameters
        self.stocks = list(biology.model.spec.stocks.values())
        self.fleets = [biology.model.spec.fleets[name] for name in rates.fisheries]
        changes = [stock.sex_change.starting_share for stock in self.stocks if stock.sex_change]
        moves = [stock.start.movement_timing or not stock.start.first_move for stock in self.stocks]
        first, terminal = biology.model.spec.domain.laid_out
        row = terminal - first if self.stocks[0].start.unfished_biology == "last_year" else 0

        def in_that_year(node: Node) -> Node:
            return node if len(node) == 1 else node[row : row + 1]

        if any(changes) or any(moves):
            early, late = movement_shares(biology, rates.edges, at_start=True)
            schedules = replace(rates.schedules, early_moves=early, late_moves=late)
            schedules.sex_change = changing_shares(biology, at_start=True)
            rates = Rates(schedules.map(in_that_year), engine.shape)
        elif row:
            rates = Rates(rates.schedules.map(in_that_year), engine.shape)
        self.rates = rates
        idle = [engine.no_harvest] * len(biology.axes.seasons)
        self._unfished = equilibrium.Equilibria(engine, rates, 0, idle)
        self.unfished_unit = self._unfished.unit
        self.spawners_per_recruit = equilibrium.spawning_output(self.unfished_unit)  # by area
        self.curves = [
            stock_recruit_of(stock.recruitment, self.parameters, None, self.spawners_per_recruit[i])
            for i, stock in enumerate(self.stocks)
        ]
        self.unfished_recruits = stack([curve.r0 for curve in self.curves])
        self.unfished_spawners = stack([curve.unfished for curve in self.curves])
        self.catches: dict[str, tuple[Floats, Node, Floats]] = {}  # observed, predicted, sd

        self.f = self._initial_f()
        self.year, self.recruits, self.collapse = self.equilibrium(self.f)
        squared = self.collapse * self.collapse
        self.parameters.terms.add(PENALTIES, COLLAPSE_WEIGHT * squared)
        for position, fleet in enumerate(self.fleets):
            self._fit_catch(position, fleet)
        self._offset_priors()

    def _initial_f(self) -> Node | None:
        """[season, fishery]"""
        if not any(fleet.initial for fleet in self.fleets):
            return None
        durations = self.biology.axes.durations
        columns = [
            self.parameters.at(fleet.initial.f, None)[0, :, 0, 0, 0] * durations
            if fleet.initial and fleet.initial.f
            else 0 * durations
            for fleet in self.fleets
        ]
        return stack(columns)

    def equilibrium(self, f: Node | None, given: Node | None = None) -> tuple[Year, Node, Node]:
        """The year at f[season, fishery]; recruits[stock, origin], unless they are `given`; and
        each stock's distance past collapse."""
        states, recruits = self._unfished, [curve.r0[None] for curve in self.curves]
        collapse = [curve.r0 * 0 for curve in self.curves]
        if f is not None:
            axes = self.biology.axes
            areas = [np.flatnonzero(axes.area_mask(fleet.areas)).tolist() for fleet in self.fleets]
            harvests = equilibrium.harvests_at(f, areas)
            states = equilibrium.Equilibria(self.engine, self.rates, 0, harvests)
        for i, (stock, curve) in enumerate(zip(self.stocks, self.curves, strict=True)):
            follows = f is not None and stock.start.recruitment == "curve"
            if follows and isinstance(curve, LocalRecruits):
                recruits[i] = curve.sustained_by_origin(states.spawners_by_origin[i])
                collapse[i] = curve.collapse(states.spawners_by_origin[i], recruits[i])
            elif follows:
                total, collapse[i] = curve.equilibrium(states.unit.spawners[i].sum())
                recruits[i] = total[None]
            if stock.start.offset:
                recruits[i] = recruits[i] * exp(self._offset(stock.start.offset))
        each_year = stack(recruits, 0) if given is None else given
        return states.at(each_year), each_year, stack(collapse)

    def _fit_catch(self, position: int, fleet: Fleet) -> None:
        initial, axes = fleet.initial, self.biology.axes
        if initial is None or initial.catch is None or fleet.catch is None:
            return
        by_season = initial.catch if isinstance(initial.catch, dict) else {"": initial.catch}
        by_season = {season: catch for season, catch in by_season.items() if catch > 0}
        if not by_season:
            return
        observed = np.array(list(by_season.values()))
        sd = np.array(
            [initial.sd[s] if isinstance(initial.sd, dict) else initial.sd for s in by_season]
        )
        sd = np.ones_like(sd) if fleet.catch.likelihood == "exponential" else sd
        reported = fleet.catch.reported_fraction

        def predict(year: Year) -> Node:
            catches = stack([season.catch[position] for season in year.seasons])
            if reported:
                catches = catches * self.parameters.at(reported, axes.years[:1])[0, :, 0, 0, 0]
            return stack([catches[axes.season_index(s)] if s else catches.sum() for s in by_season])

        predicted, added = predict(self.year), fleet.catch.added_fraction * observed
        family = ErrorFamily.of(fleet.catch)
        density = family.nll(observed + added, predicted + added, predicted.graph.constant(sd))
        self.parameters.terms.add("initial_catch", density, initial.weight)
        self.catches[self.rates.fisheries[position]] = observed, predicted, sd
        if initial.root == "low_f" and self.f is not None:
            nudged = self.f * np.where(np.arange(len(self.fleets)) == position, NUDGE, 1.0)
            higher = predict(self.equilibrium(nudged)[0]).sum()
            elasticity = log(higher / predicted.sum()) / np.log(NUDGE)
            # It must already be steep at the peak of yield, or a minimum is left just beyond.
            falling = 10 * positive_part(LEAST_ELASTICITY - elasticity)
            squared = falling * falling
            self.parameters.terms.add(PENALTIES, squared * squared / min(sd.min(), 0.1) ** 2)

    def _offset(self, offset: Parameter) -> Node:
        return self.parameters.at(offset, self.biology.axes.years[:1]).reshape()

    def _offset_priors(self) -> None:
        calendar, mortality = self.engine.calendar, self.biology.natural_mortality
        for stock, groups in zip(self.stocks, calendar.groups, strict=True):
            deviations = stock.recruitment.deviations
            if stock.start.offset and stock.start.offset_prior == "mean_age" and deviations:
                middle = calendar.last_class[groups.start] // 2
                area = self.biology.axes.area_mask(stock.areas).argmax()
                mean_age = 1 / mortality.pick(0, 0, area, groups.start, middle) - 0.5
                z = self._offset(stock.start.offset) * mean_age
                sd = self.parameters.scalar(deviations.sd)
                z = self.parameters.anchors.normal(f"{stock.start.path}.offset_prior", z, sd)
                density = normal.nll(z / sd, 0, 1)
                self.parameters.terms.add(RECRUITMENT, density, stock.start.offset_weight)

    def numbers(
        self, strengths: list[CohortStrength], year: Year | None = None, first: int | None = None
    ) -> Node:
        """At the start of the model's or another `first` year, each cohort with its deviation."""
        calendar, year = self.engine.calendar, year or self.year
        cohorts = (self.biology.axes.years[0] if first is None else first) - calendar.cohort_ages()
        parts = [
            strength.multiplier(cohorts[groups].ravel()).reshape(-1, cohorts.shape[1])
            for strength, groups in zip(strengths, calendar.groups, strict=True)
        ]
        # In a stock of one class, no fish at the new year belong to a cohort of their own.
        multipliers = where(calendar.last_class[:, None] > 0, concatenate(parts), 1)
        youngest = [stock.start.plus_group_deviation == "youngest" for stock in self.stocks]
        classes = np.arange(cohorts.shape[1])
        is_old = (classes == calendar.last_class[:, None]) & np.array(youngest)[
            calendar.stock_of, None
        ]
        # The older fish of the plus group are those that were in it before the last ageing.
        older = year.end * is_old
        numbers = (year.start - older) * multipliers + older
        first_years = self.stocks[0].start.first_years
        if first_years and first_years.plus_group_factor:
            factor = self.parameters.at(first_years.plus_group_factor, self.biology.axes.years[:1])
            numbers = numbers * where(classes == calendar.last_class[:, None], factor[0, 0], 1)
        return numbers
