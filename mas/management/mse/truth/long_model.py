"""An operating model's stocks through the past and the future, with F and recruits that are set."""

from dataclasses import replace
from itertools import product

import numpy as np

from mas.dynamics.baranov import GIVEN_F
from mas.dynamics.engine import Harvest
from mas.dynamics.landings import Landings
from mas.dynamics.population import Population
from mas.management.mse.sampling.plan import with_samples
from mas.management.mse.truth.variation import VariedParameters
from mas.model.horizon import lengthened
from mas.model.model import Model
from mas.model.records import CatchRecords, joined
from mas.model.schema.operating_model import World
from mas.model.schema.stock import Stock
from mas.numerics.functions import exp, log
from mas.numerics.graph import Graph, Node, stack, where
from mas.numerics.kernels import Integers
from mas.parameters.terms import Terms
from mas.processes.recruitment import CohortStrength


def long_model(model: Model, years: int, world: World) -> Model:
    """Each fleet has a record of unknown catch in every future season, in each of its areas."""
    long, first = lengthened(model, years, estimating=False), int(model.axes.years[-1]) + 1
    records, axes = dict(long.records), long.axes
    for fleet in long.spec.fleets.values():
        if fleet.catch:
            areas = np.flatnonzero(axes.area_mask(fleet.areas))
            places = np.array(
                [*product(range(first, first + years), range(len(axes.seasons)), areas)]
            )
            unknown, ones = np.full(len(places), np.nan), np.ones(len(places))
            past = model.table(fleet.catch.data, CatchRecords)
            sd = ones * (past.sd[-1] if past.sd.size else np.nan)
            year, season, area = np.ascontiguousarray(places.T, dtype=np.int64)
            future = CatchRecords(year, season, area, unknown, sd, unknown, unknown, ones)
            records[fleet.catch.data.path] = joined(past, future)
    return with_samples(replace(long, records=records), first, world.sampling)


class GivenLandings(Landings):
    """Every record's F is a cell that the loop sets. `places` has its fishery, row of the years,
    season and first area."""

    def __init__(self, parameters: VariedParameters, max_f: float) -> None:
        super().__init__(parameters, max_f)
        first, places, self._harvests = int(self.axes.years[0]), [], {}
        for (year, season), takes in sorted(self._takes.items()):
            areas = [self.fisheries[position].areas[record] for position, record in takes]
            fleets, demand = [p for p, _ in takes], self.graph.reserve((len(takes), 3))
            self._harvests[year, season] = Harvest(fleets, areas, demand)
            for fleet, own, cell in zip(fleets, areas, demand.at[:, GIVEN_F], strict=True):
                places.append((fleet, year - first, season, own[0], cell))
        table = np.array(places, dtype=np.int64).T
        self.places, self.f = table[:4], Node(self.graph, table[4])

    def harvests(self, years: Integers) -> list[list[Harvest]]:
        none, seasons = Harvest([], [], self.graph.reserve((0, 3))), range(len(self.axes.seasons))
        return [[self._harvests.get((y, s), none) for s in seasons] for y in years.tolist()]


class GivenStrength(CohortStrength):
    """A future cohort is its cell of `amounts` times the year's base, as in a projection."""

    def __init__(self, parameters: VariedParameters, stock: Stock, base: str) -> None:
        self._first, self._base, self._r0 = parameters.first_year, base, stock.recruitment.r0
        count = int(parameters.model.axes.years[-1]) - self._first + 1
        self.amounts, self.ratios = parameters.graph.reserve((2, count))
        self.adjustment = parameters.graph.reserve(())  # of the ratios' logs, for their mean
        super().__init__(parameters, stock)

    def _future(self, years: Integers, cells: Node) -> Node:
        return cells.pick(np.maximum(years - self._first, 0))

    def deviations(self, years: Integers) -> Node:
        future = log(self._future(years, self.ratios)) + self.adjustment
        return where(years >= self._first, future, super().deviations(years))

    def adjusted_deviations(self, years: Integers) -> Node:
        future = log(self._future(years, self.ratios))
        return where(years >= self._first, future, super().adjusted_deviations(years))

    def multiplier(self, years: Integers) -> Node:
        past = super().multiplier(np.minimum(years, self._first - 1))
        if not (years >= self._first).any():
            return past
        future, later = self._future(years, self.amounts), np.maximum(years, self._first)
        if self.regime and self._base != "mean":
            future *= exp(self.parameters.at(self.regime, later)[:, 0, 0, 0, 0])
        if self._base == "unfished":
            future *= self.parameters.at(self._r0, later)[:, 0, 0, 0, 0]
        return where(years >= self._first, future, past)


class LongPopulation(Population):
    parameters: VariedParameters
    landings: GivenLandings

    def __init__(self, world: World, first: int, model: Model, graph: Graph, terms: Terms) -> None:
        self.first_year, self.on_curves = first, world.recruitment.base == "curve"
        self._base = world.recruitment.base
        self.given: list[GivenStrength] = []
        super().__init__(VariedParameters(model, graph, terms, world, first))

    def _strength(self, stock: Stock) -> CohortStrength:
        self.given.append(GivenStrength(self.parameters, stock, self._base))
        return self.given[-1]

    def _landings(self, max_f: float) -> Landings:
        return GivenLandings(self.parameters, max_f)

    def _tied_years(self, stock: int) -> Integers:
        years = super()._tied_years(stock)
        return years[years < self.first_year]

    def _late_base(self, stock: int, spawned: int, on_curve: Node) -> Node:
        if spawned + self.calendar.lag < self.first_year:
            return super()._late_base(stock, spawned, on_curve)
        return on_curve if self.on_curves else on_curve.graph.constant([1.0])

    def cohorts(self, years: Integers) -> tuple[Node, Node]:
        """[stock, cohort]: the strength of those on the curve, and the number of the others."""
        strength = stack([each.multiplier(years) for each in self.strengths], 0)
        is_given = (years >= self.first_year) & (not self.on_curves)
        return strength * ~is_given, strength * is_given
