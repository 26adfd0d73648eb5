"""Exact equilibria under constant rates, from the engine's own steps.

A leg is the run of seasons from one ageing to the next. It is linear in numbers and does not mix
classes, but fish pass between compartments: areas, and groups too where they change sex or grow
from bin to bin. One fish in every class of a compartment gives that compartment's transitions for
all classes at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mas.dynamics.engine import Engine, Harvest, Year
from mas.dynamics.rates import Rates
from mas.dynamics.steady_state import STEADY_STATE
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Integers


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


def per_recruit(engine: Engine, rates: Rates, row: int, harvests: Sequence[Harvest]) -> Year:
    """The year in equilibrium when every stock has one recruit a year. No F may be solved."""
    graph, shape, legs = engine.graph, engine.shape, engine.calendar.legs
    one, none = _Constant(graph.constant(np.ones(len(engine.calendar.groups)))), _Constant(None)
    families = _compartments(engine)

    def run(numbers: Node, seasons: Sequence[int], supply: _Constant) -> Node:
        record = Year(numbers)
        for season in seasons:
            numbers = engine.step(numbers, rates, row, season, harvests[season], supply, record)
        return numbers

    def legs_from(compartment: int | None, supply: _Constant) -> Integers:
        """[leg, cell]: the addresses of what each leg leaves."""
        numbers = np.zeros(np.prod(shape))
        for cells, _ in families:
            if compartment is not None and compartment < len(cells):
                numbers[cells[compartment]] = 1
        start = graph.constant(numbers.reshape(shape)).copy()
        return np.array([run(start, leg, supply).at.ravel() for leg in legs])

    moved = np.array([legs_from(c, none) for c in range(max(len(c) for c, _ in families))])
    recruited, steady = legs_from(None, one), np.zeros(np.prod(shape), dtype=np.int64)
    following = np.roll(np.arange(len(legs)), -1)
    for cells, last in families:
        count = len(cells)
        carried = np.zeros((len(legs), count, len(legs), *cells.shape), dtype=np.int64)
        for leg, after in enumerate(following):
            carried[leg, :, after] = moved[:count, leg][:, cells]
        size = len(legs) * count
        inputs = [
            Node(graph, carried.reshape(size, size, *cells.shape[1:])),
            Node(graph, np.roll(recruited, 1, 0)[:, cells].reshape(size, *cells.shape[1:])),
        ]
        settings = [last, np.zeros((size + 1, size))]
        (solved,) = graph.run(STEADY_STATE, settings, inputs, inputs[1].shape)
        steady[cells] = solved.at[:count]
    numbers = run(Node(graph, steady.reshape(shape)), legs[0][: legs[0].index(0)], one)
    return engine.year(numbers, rates, row, harvests, one)


def scaled(engine: Engine, rates: Rates, row: int, unit: Year, recruits: Node) -> Year:
    """A per-recruit equilibrium again, with recruits[stock] a year."""
    numbers = unit.start * recruits[engine.calendar.stock_of, None]
    harvests = [season.harvest for season in unit.seasons]
    return engine.year(numbers, rates, row, harvests, _Constant(recruits))


def spawning_output(year: Year) -> Node:
    """[stock, area]"""
    return stack([year.spawners[stock] for stock in sorted(year.spawners)], 0)
