"""The nodes of a model's graph from which a projection starts."""

import numpy as np

from mas.dynamics.population import Population
from mas.dynamics.recurring import packed_state
from mas.management.recruits import PastRecruits
from mas.model.schema.projection import Projection
from mas.model.schema.reference_points import ReferencePoints
from mas.numerics.graph import Node, stack
from mas.reference_points.conditions import typical_year
from mas.reference_points.takes import unit_names, with_total
from mas.reference_points.unfished import waiting_recruits


class Future:
    """It adds stages to the graph, so it must be made before the objective's store."""

    def __init__(self, population: Population, settings: Projection) -> None:
        self.population, self.settings, self.model = (
            population,
            settings,
            population.parameters.model,
        )
        self.reference_settings = self.model.spec.analysis.reference_points or ReferencePoints()
        at_start = self.reference_settings.transitions == "start"
        self.reference = typical_year(population, self.reference_settings, as_at_start=at_start)
        self.typical = typical_year(population, settings, self.reference_settings)
        first = int(population.axes.years[-1]) + 1
        self.years = np.arange(first, first + settings.years)
        self.units = unit_names(population.axes)
        self.fisheries = list(population.schedules.dead)
        waiting = waiting_recruits(population, population.lineage.expected, first)
        self.state = packed_state(population.numbers, waiting)
        # [stock, cohort]: the model's last cohorts, some of whose fish have yet to settle
        cohorts = np.arange(first - 1 - population.calendar.entry_class.max(), first)
        strengths = [each.multiplier(cohorts) for each in population.strengths]
        self.unsettled = stack(strengths, 0)[:, 1:]
        window = self.typical.windows["recruitment"]
        self.recruits = [
            PastRecruits(population, stock, window) for stock in range(len(population.stocks))
        ]
        self.first_unfished = with_total(population.start.unfished_spawners)
        schedules = population.schedules
        each = (
            schedules.dead_weight if self.typical.catch_basis == "dead" else schedules.landed_weight
        )
        self.last_catch = population.history.catch(each)[:, :, -1].sum((0, 2, 3))  # [fishery]

    def unit(self, stock: str | None) -> int:
        return self.units.index(stock) if stock in self.units else len(self.units) - 1

    def nodes(self) -> list[Node]:
        own = [self.state, self.unsettled, self.first_unfished, self.last_catch]
        recruits = [node for stock in self.recruits for node in stock.nodes()]
        return [*own, *recruits, *self.typical.nodes(), *self.reference.nodes()]
