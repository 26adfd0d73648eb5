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

    # Fish pass between compartments: the areas, and the sexes too where they change.
    sets = engine.calendar.by_sex if rates.changes_sex else np.arange(shape[1])[None]
    cells = np.arange(np.prod(shape)).reshape(shape)[:, sets].reshape(-1, sets.shape[1], shape[2])

    def compartments(numbers: Node) -> Node:
        return numbers.reshape(-1)[cells]

    # A year is linear in numbers and does not mix classes, so one fish in every class of one
    # compartment gives its column of the transition for all classes at once.
    units = [np.isin(np.arange(cells.size), own).reshape(shape) for own in cells]
    carried = stack([compartments(year_from(unit, none)) for unit in units], 0)
    inflow = compartments(year_from(np.zeros(1), one))
    settings = [engine.calendar.last_class[sets[0]], np.zeros((len(cells) + 1, len(cells)))]
    (steady,) = graph.run(STEADY_STATE, settings, [carried, inflow], cells.shape)
    numbers = steady.reshape(-1)[np.argsort(cells, axis=None)].reshape(*shape)
    return engine.year(numbers, rates, row, harvests, one)


def scaled(engine: Engine, rates: Rates, row: int, unit: Year, recruits: Node) -> Year:
    """A per-recruit equilibrium again, with recruits[stock] a year."""
    numbers = unit.start * recruits[engine.calendar.stock_of, None]
    harvests = [season.harvest for season in unit.seasons]
    return engine.year(numbers, rates, row, harvests, _Constant(recruits))


def spawning_output(year: Year) -> Node:
    """[stock, area]"""
    return stack([year.spawners[stock] for stock in sorted(year.spawners)], 0)
