"""A start by stock reduction: the stocks are run through the historical catch at age.

The years have the first model year's biology. Each catch is taken at mid-season, from all stocks
in proportion to their numbers (Carruthers 2017).
"""

from dataclasses import replace

import numpy as np

from mas.dynamics import equilibrium
from mas.dynamics.engine import Removals
from mas.dynamics.landings import SHORTFALL_SD
from mas.dynamics.pulse import SOFT_FROM
from mas.dynamics.start import Start
from mas.model.records import CatchAtAge
from mas.model.schema.document import HistoricalCatch
from mas.model.schema.section import parse_span
from mas.numerics.functions import exp, log, soft_floor
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Floats
from mas.parameters.terms import PENALTIES
from mas.processes.recruitment import CohortStrength
from mas.processes.stock_recruit import StockRecruit

TRACE = 1e-12  # of the catch, so that an empty class has a finite exploitation rate


class Reduction:
    """It is the supply of its own years' recruits. A replay multiplies the catch by `scale`, and
    may keep the recruits that were `expected` before."""

    def __init__(
        self,
        start: Start,
        spec: HistoricalCatch,
        curves: list[StockRecruit],
        strengths: list[CohortStrength],
        scale: Node | float = 1.0,
        expected: dict[tuple[int, int], Node] | None = None,
    ) -> None:
        self.start, self.spec, self.curves, self.strengths = start, spec, curves, strengths
        self.records = start.parameters.model.table(spec.data, CatchAtAge)
        self.scale, engine, years = scale, start.engine, self.records.year.tolist()
        self.expected = dict(expected or {})  # by stock and year of spawning
        self._rates: list[tuple[Node, Node]] = []  # wanted and taken, of each catch above zero
        factors = [self._factor(stock, years[0]) for stock in range(len(curves))]
        levels = start.unfished_recruits * stack(factors)
        self.year = equilibrium.scaled(engine, start.rates, 0, start.unfished_unit, levels)
        for year in range(years[0] - int(engine.calendar.delay.max()), years[0]):
            self._now = year
            for stock, output in self.year.spawners.items():
                self.spawned(stock, output)
        self.numbers, spawners = start.numbers(strengths, self.year, years[0]), []
        for year, catch in zip(years, self.records.catch, strict=True):
            self._now = year
            harvests = [replace(engine.no_harvest, removals=self._removals(own)) for own in catch]
            self.year = engine.year(self.numbers, start.rates, 0, harvests, self)
            self.numbers = engine.grow_older(self.year.end)
            spawners.append(equilibrium.spawning_output(self.year).sum(1))
        self.spawners = stack(spawners)  # [stock, year]
        cells = [np.concatenate([[], *(pair[i].at for pair in self._rates)]) for i in (0, 1)]
        self.wanted, self.taken = (Node(engine.graph, at.astype(np.int64)) for at in cells)

    def _factor(self, stock: int, cohort: int) -> Node:
        """Cohorts from before the catch have its first year's."""
        cohort = max(cohort, int(self.records.year[0]))
        for name, factor in (self.start.stocks[stock].start.recruitment_factors or {}).items():
            first, last = parse_span(name)
            if first <= cohort <= last:
                return self.start.parameters.scalar(factor)
        return self.start.engine.graph.constant(1.0)

    def spawned(self, stock: int, output: Node) -> None:
        if (stock, self._now) not in self.expected:
            self.expected[stock, self._now] = self._from_spawners(stock, output)

    def _from_spawners(self, stock: int, output: Node) -> Node:
        start, years = self.start, self.records.year
        cohort = self._now + start.engine.calendar.lag
        if cohort > years[-1]:
            return self.curves[stock].recruits(output)
        if cohort >= years[0] and start.stocks[stock].start.recruitment == "curve":
            return start.curves[stock].recruits(output) * self._factor(stock, cohort)
        return start.unfished_recruits[stock, None] * self._factor(stock, cohort)

    def recruits(self, stock: int, age: int) -> Node:
        cohort = np.array([self._now - age + self.start.engine.calendar.lag])
        return self.expected[stock, self._now - age] * self.strengths[stock].multiplier(cohort)

    def _removals(self, catch: Floats) -> Removals | None:
        """For one season's catch[area, class]."""
        caught, limit = catch > 0, self.spec.max_exploitation

        def mortality(numbers: Node, natural: Node) -> Node:
            alive = (numbers * exp(-0.5 * natural)).transpose(0, 2, 1)[caught].sum(1)
            wanted = catch[caught] / (alive + TRACE * catch[caught]) * self.scale
            taken = limit - soft_floor(limit - wanted, (1 - SOFT_FROM) * limit)
            self._rates.append((wanted, taken))
            at = np.zeros(catch.shape, dtype=np.int64)
            at[caught] = (-log(1 - taken)).at
            return Node(numbers.graph, at[:, None])

        return mortality if caught.any() else None

    def penalise(self) -> None:
        # 1 - x and back loses the digits of a tiny rate, so both sides get a little.
        z = log((self.taken + 1e-6) / (self.wanted + 1e-6)) / SHORTFALL_SD
        self.start.parameters.terms.add(PENALTIES, 0.5 * z * z, self.spec.weight)

    def by_year(self, wanted: Floats, taken: Floats) -> tuple[Floats, Floats]:
        """From the values of those nodes: each year's highest rate, and its catch not taken."""
        catch, rate, left = self.records.catch, *np.zeros((2, *self.records.catch.shape))
        rate[catch > 0] = taken
        left[catch > 0] = catch[catch > 0] * np.where(wanted > taken + 1e-12, 1 - taken / wanted, 0)
        return rate.max((1, 2, 3)), left.sum((1, 2, 3))
