"""The fleets as takes with a given F, and the stocks as the units that are reported."""

import copy
from dataclasses import dataclass, replace

import numpy as np

from mas.dynamics.engine import Harvest
from mas.dynamics.history import History
from mas.dynamics.population import Population
from mas.model.axes import Axes
from mas.model.schema.reference_points import TOTAL
from mas.numerics.graph import Node, concatenate, stack
from mas.numerics.kernels import Integers


@dataclass
class Takes:
    """One for each fishery, or for each of its areas where their catches are separate."""

    fleets: Integers  # positions among the fisheries
    areas: list[list[int]]

    @classmethod
    def of(cls, population: Population, by_area: bool = False) -> "Takes":
        specs, fleets, areas = population.parameters.model.spec.fleets, [], []
        for position, fishery in enumerate(population.landings.fisheries):
            own = np.flatnonzero(population.axes.area_mask(specs[fishery.name].areas)).tolist()
            whole = not by_area and all(spanned == own for spanned in fishery.areas)
            for part in [own] if whole else [[area] for area in own]:
                fleets.append(position)
                areas.append(part)
        return cls(np.array(fleets, dtype=np.int64), areas)

    def pick(self, f: Node) -> Node:
        """[fishery, ..., area] to [..., take]."""
        first = np.array([areas[0] for areas in self.areas], dtype=np.int64)
        return Node(f.graph, np.moveaxis(f.at, 0, -2)[..., self.fleets, first])

    def harvests(self, demand: Node) -> list[Harvest]:
        return [Harvest(self.fleets.tolist(), self.areas, season) for season in demand]

    def at(self, f: Node) -> list[Harvest]:
        """A year of fishing at f[season, take]."""
        return self.harvests(stack([0, f, 0]).copy())


def unit_names(axes: Axes) -> list[str]:
    return [*axes.stocks, TOTAL] if len(axes.stocks) > 1 else list(axes.stocks)


def with_total(values: Node) -> Node:
    """[stock, ...] to [unit, ...]."""
    return concatenate([values, values.sum(0, keepdims=True)]) if len(values) > 1 else values


def pooled(history: History) -> History:
    """With all the stocks as one."""
    calendar = copy.copy(history.calendar)
    calendar.groups = [slice(0, len(calendar.stock_of))]
    return replace(history, calendar=calendar)
