"""The nodes of a model's graph from which a projection starts."""

from dataclasses import replace
from functools import partial

import numpy as np

from mas.dynamics.population import Population
from mas.dynamics.recurring import packed_state
from mas.management.outlook import Outlook
from mas.management.recruits import PastRecruits
from mas.management.rho import start_factors
from mas.management.survival import past_survival
from mas.model.schema.projection import Projection
from mas.model.schema.reference_points import ReferencePoints
from mas.numerics.graph import Node, stack
from mas.reference_points.conditions import TypicalYear, reported_fractions, typical_year
from mas.reference_points.takes import unit_names, with_total
from mas.reference_points.unfished import waiting_recruits


class Future:
    """It adds stages to the graph, so it must be made before the objective's store. `rho` is by
    stock, and not taken from the settings because a closed loop finds its own."""

    def __init__(
        self, population: Population, settings: Projection, rho: list[float] | None = None
    ) -> None:
        self.population, self.settings = population, settings
        self.model = population.parameters.model
        self.reference_settings = self.model.spec.analysis.reference_points or ReferencePoints()
        self.limit_point = settings.limit_f or self.reference_settings.status
        at_start = self.reference_settings.transitions == "start"
        self.reference = typical_year(population, self.reference_settings, as_at_start=at_start)
        first = int(population.axes.years[-1]) + 1
        self.years = np.arange(first, first + settings.years)
        outlook = self.outlook = Outlook(
            population, self.years, lambda own: typical_year(own, settings, self.reference_settings)
        )
        self.typical, self.schedules = outlook.typical, outlook.schedules()
        self.has_own_years = bool(outlook.followed)  # whose rates are not the typical year's
        self.regime = outlook.series(lambda year: year.regime[None])  # [year or 1, stock]
        self.curves = [
            replace(curve, curve=outlook.series(partial(_curve, stock)))
            for stock, curve in enumerate(self.typical.curves)
        ]
        fractions = reported_fractions(population)
        self.is_reported = settings.catch_terms == "reported"
        self.reported = {name: outlook.series(partial(_reported, name)) for name in fractions}
        if not self.is_reported:
            fractions = self.reported = dict.fromkeys(
                fractions, population.biology.profiles.one.age
            )
        self.units = unit_names(population.axes)
        self.fisheries = list(population.schedules.dead)
        waiting = waiting_recruits(population, population.lineage.expected, first)
        self.state = packed_state(population.numbers, waiting)
        self.start_factors = None
        if rho and any(rho):
            self.start_factors = start_factors(population, self.typical.curves, rho)
        # [stock, cohort]: the model's last cohorts, some of whose fish have yet to settle
        cohorts = np.arange(first - 1 - population.calendar.entry_class.max(), first)
        strengths = [each.multiplier(cohorts) for each in population.strengths]
        self.unsettled = stack(strengths, 0)[:, 1:]
        window = self.typical.windows["recruitment"]
        self.recruits = [
            PastRecruits(population, stock, window) for stock in range(len(population.stocks))
        ]
        self.survival = [past_survival(process) for process in population.survival]
        self.first_unfished = with_total(population.start.unfished_spawners)
        schedules = population.schedules
        each = (
            schedules.dead_weight if self.typical.catch_basis == "dead" else schedules.landed_weight
        )
        each = {name: each[name] * fraction for name, fraction in fractions.items()}
        self.last_catch = population.history.catch(each)[:, :, -1].sum((0, 2, 3))  # [fishery]

    def unit(self, stock: str | None) -> int:
        return self.units.index(stock) if stock in self.units else len(self.units) - 1

    def _factors(self) -> list[Node]:
        return [] if self.start_factors is None else [self.start_factors]

    def nodes(self) -> list[Node]:
        own = [self.state, self.unsettled, self.first_unfished, self.last_catch, *self.survival]
        recruits = [node for stock in self.recruits for node in stock.nodes()]
        own += [self.regime, *self.reported.values(), *(curve.curve for curve in self.curves)]
        own += [*self.schedules.nodes(), *self._factors()]
        return [*own, *recruits, *self.typical.nodes(), *self.reference.nodes()]

    def amounts(self) -> list[Node]:
        """Those of the nodes whose errors are in proportion to their size."""
        found = [self.state, self.unsettled, self.last_catch, *self._factors()]
        for each in (self.typical, self.reference):
            found += [each.recent_f, each.recent_level, each.fixed]
        return found + [node for each in self.recruits for node in (each.recruits, each.over_curve)]


def _curve(stock: int, year: TypicalYear) -> Node:
    return year.curves[stock].curve


def _reported(fishery: str, year: TypicalYear) -> Node:
    return year.reported[fishery]
