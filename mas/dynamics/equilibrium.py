"""Exact equilibria under constant rates, with movement, from the engine's own year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mas.dynamics.engine import Engine, Harvest, Year
from mas.dynamics.rates import Rates
from mas.dynamics.steady_state import STEADY_STATE
from mas.numerics.graph import Node, stack


@dataclass
class _Constant:
    each_year: Node | None  # [stock]

    def spawned(self, stock: int, output: Node) -> None:
        """Recruits do not depend on spawners here."""

    def recruits(self, stock: int, age: int) -> Node | None:
        return None if self.each_year is None else self.each_year[stock : stock + 1]


def harvests_at(f: Node, areas: Sequence[Sequence[int]]) -> list[Harvest]:
    """A year of fishing at f[season, fishery], each fishery in its areas."""
    demand = stack([0, f, 0]).copy()
    return [Harvest(range(len(areas)), areas, demand[season]) for season in range(len(f))]


def per_recruit(engine: Engine, rates: Rates, row: int, harvests: Sequence[Harvest]) -> Year:
    """The year in equilibrium when every stock has one recruit a year. No F may be solved."""
    graph, shape = engine.graph, engine.shape
    one, none = _Constant(graph.constant(np.ones(len(engine.calendar.groups)))), _Constant(None)

    def year_from(numbers: np.ndarray, supply: _Constant) -> Node:
        start = graph.constant(np.broadcast_to(numbers, shape)).copy()
        return engine.year(start, rates, row, harvests, supply).end

    # A year is linear in numbers and does not mix classes, so one fish in every class of one area
    # gives that area's column of the transition for all classes at once.
    carried = stack([year_from(unit[:, None, None], none) for unit in np.eye(shape[0])], 0)
    inflow = year_from(np.zeros(1), one)
    settings = [engine.calendar.last_class, np.zeros((shape[0] + 1, shape[0]))]
    (numbers,) = graph.run(STEADY_STATE, settings, [carried, inflow], shape)
    return engine.year(numbers, rates, row, harvests, one)


def scaled(engine: Engine, rates: Rates, row: int, unit: Year, recruits: Node) -> Year:
    """A per-recruit equilibrium again, with recruits[stock] a year."""
    numbers = unit.start * recruits[engine.calendar.stock_of, None]
    harvests = [season.harvest for season in unit.seasons]
    return engine.year(numbers, rates, row, harvests, _Constant(recruits))


def spawning_output(year: Year) -> Node:
    """[stock, area]"""
    return stack([year.spawners[stock] for stock in sorted(year.spawners)], 0)
