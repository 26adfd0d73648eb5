"""Exact equilibria under constant rates, from the engine's own steps.

A leg is the run of seasons from one ageing to the next. It is linear in numbers and does not mix
classes, but fish pass between compartments: areas, and groups too where they change sex or grow
from bin to bin. One fish in every class of a compartment gives that compartment's transitions for
all classes at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mas.dynamics.engine import Engine, Harvest, Year
from mas.dynamics.rates import Rates
from mas.dynamics.steady_state import STEADY_STATE
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Floats, Integers


@dataclass
class ConstantSupply:
    each_year: Node | None  # [stock, origin or 1]; None for no recruits

    def spawned(self, stock: int, output: Node) -> None:
        """Recruits do not depend on spawners here."""

    def recruits(self, stock: int, age: int) -> Node | None:
        return None if self.each_year is None else self.each_year[stock]


def harvests_at(f: Node, areas: Sequence[Sequence[int]]) -> list[Harvest]:
    """A year of fishing at f[season, fishery], each fishery in its areas."""
    demand = stack([0, f, 0]).copy()
    return [Harvest(range(len(areas)), areas, demand[season]) for season in range(len(f))]


def _compartments(engine: Engine) -> list[tuple[Integers, Integers]]:
    """For each set of groups that mix alike: its cells [compartment, lineage, class], and each
    lineage's last class."""
    areas, _, classes = engine.shape
    cells = np.arange(np.prod(engine.shape)).reshape(engine.shape)
    return [
        (
            cells[:, sets].reshape(areas * len(sets), -1, classes),
            engine.calendar.last_class[sets[0]],
        )
        for sets in engine.calendar.mixing
    ]


class Equilibria:
    """Those of one year's rates and harvests, at any constant recruitment. No F may be solved."""

    def __init__(self, engine: Engine, rates: Rates, row: int, harvests: Sequence[Harvest]) -> None:
        self.engine, self.rates, self.row, self.harvests = engine, rates, row, harvests
        self._families = _compartments(engine)
        count = max(len(cells) for cells, _ in self._families)
        self._moved = np.array([self._legs_from(c, ConstantSupply(None)) for c in range(count)])
        self.unit = self._solve(self._each(np.ones(1)))  # every stock has one recruit a year

    def at(self, recruits: Node) -> Year:
        """With recruits[stock, origin or 1] a year."""
        if (recruits.at == recruits.at[:, :1]).all():
            return scaled(self.engine, self.rates, self.row, self.unit, recruits[:, 0])
        return self._solve(recruits)

    @cached_property
    def spawners_by_origin(self) -> Node:
        """[stock, origin, area]: the parts of the unit's spawning output."""
        alone = np.eye(self.engine.calendar.origins)
        return stack([spawning_output(self._solve(self._each(one))) for one in alone], 1)

    def _each(self, by_origin: Floats) -> Node:
        return self.engine.graph.constant(np.tile(by_origin, (len(self.engine.calendar.groups), 1)))

    def _run(self, numbers: Node, seasons: Sequence[int], supply: ConstantSupply) -> Node:
        record, step = Year(numbers), self.engine.step
        for season in seasons:
            harvest = self.harvests[season]
            numbers = step(numbers, self.rates, self.row, season, harvest, supply, record)
        return numbers

    def _legs_from(self, compartment: int | None, supply: ConstantSupply) -> Integers:
        """[leg, cell]: the addresses of what each leg leaves."""
        engine, numbers = self.engine, np.zeros(np.prod(self.engine.shape))
        for cells, _ in self._families:
            if compartment is not None and compartment < len(cells):
                numbers[cells[compartment]] = 1
        start = engine.graph.constant(numbers.reshape(engine.shape)).copy()
        return np.array([self._run(start, leg, supply).at.ravel() for leg in engine.calendar.legs])

    def _solve(self, recruits: Node) -> Year:
        engine, supply = self.engine, ConstantSupply(recruits)
        graph, shape, legs = engine.graph, engine.shape, engine.calendar.legs
        recruited, steady = self._legs_from(None, supply), np.zeros(np.prod(shape), dtype=np.int64)
        following = np.roll(np.arange(len(legs)), -1)
        for cells, last in self._families:
            count = len(cells)
            carried = np.zeros((len(legs), count, len(legs), *cells.shape), dtype=np.int64)
            for leg, after in enumerate(following):
                carried[leg, :, after] = self._moved[:count, leg][:, cells]
            size = len(legs) * count
            inputs = [
                Node(graph, carried.reshape(size, size, *cells.shape[1:])),
                Node(graph, np.roll(recruited, 1, 0)[:, cells].reshape(size, *cells.shape[1:])),
            ]
            settings = [last, np.zeros((size + 1, size))]
            (solved,) = graph.run(STEADY_STATE, settings, inputs, inputs[1].shape)
            steady[cells] = solved.at[:count]
        numbers = self._run(Node(graph, steady.reshape(shape)), legs[0][: legs[0].index(0)], supply)
        return engine.year(numbers, self.rates, self.row, self.harvests, supply)


def per_recruit(engine: Engine, rates: Rates, row: int, harvests: Sequence[Harvest]) -> Year:
    return Equilibria(engine, rates, row, harvests).unit


def scaled(engine: Engine, rates: Rates, row: int, unit: Year, recruits: Node) -> Year:
    """A per-recruit equilibrium again, with recruits[stock] a year."""
    numbers = unit.start * recruits[engine.calendar.stock_of, None]
    harvests = [season.harvest for season in unit.seasons]
    return engine.year(numbers, rates, row, harvests, ConstantSupply(recruits[:, None]))


def spawning_output(year: Year) -> Node:
    """[stock, area]"""
    return stack([year.spawners[stock] for stock in sorted(year.spawners)], 0)
