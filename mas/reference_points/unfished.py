"""The model's years again with some fleets left out (dynamic B0 and fishery impact), and the
spawning potential ratio of each year."""

from dataclasses import replace

import numpy as np

from mas.dynamics import equilibrium
from mas.dynamics.engine import Engine
from mas.dynamics.history import TRACE
from mas.dynamics.population import Population
from mas.dynamics.rates import Rates
from mas.dynamics.recurring import RecurringYear, packed_state
from mas.dynamics.reduction import Reduction
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import CallList, Flags, Floats
from mas.numerics.program import Store
from mas.numerics.routine import Routine, copier
from mas.processes.schedules import Schedules
from mas.reference_points.takes import Takes


def settling_cohorts(population: Population, years: np.ndarray) -> np.ndarray:
    """[year, class]: the cohorts in the classes at which fish settle."""
    return years[:, None] - np.arange(population.calendar.entry_class.max() + 1)


def waiting_recruits(
    population: Population, expected: dict[tuple[int, int], Node], year: int
) -> Node:
    """[stock, lag, origin], as a recurring year needs them at the start of `year`."""
    lags = range(1, int(population.calendar.delay.max()) + 1)
    stocks, origins = range(len(population.stocks)), population.calendar.origins
    at = [[expected[s, year - lag].broadcast(origins).at for lag in lags] for s in stocks]
    shape = len(stocks), len(lags), origins
    return Node(population.parameters.graph, np.array(at, dtype=np.int64).reshape(shape))


def _without_catch(schedules: Schedules) -> Schedules:
    """Only what spawning output depends on."""
    return replace(
        schedules,
        landed=schedules.dead,
        dead_weight={},
        landed_weight={},
        weight=schedules.weight[:1],
    )


class Past:
    """The nodes of the model's graph from which its years can be run again."""

    def __init__(self, population: Population, follows_curve: bool) -> None:
        self.population, start, years = population, population.start, population.axes.years
        graph, first = population.parameters.graph, int(years[0])
        self.kept = graph.reserve((len(population.schedules.dead),))  # 1 where a fleet fishes
        numbers, expected = population.years[0].start, population.lineage.expected
        if start.f is not None:
            held = None if follows_curve else start.recruits
            year, recruits, _ = start.equilibrium(start.f * self.kept, held)
            numbers = start.numbers(population.strengths, year)
            expected = population.before_first_year(year, recruits)
        if population.first_years and self.kept.size:
            curve = start.curves[0] if follows_curve else None
            year, recruits = population.first_years.with_only(self.kept, population.history, curve)
            numbers = start.numbers(population.strengths, year)
            expected = population.before_first_year(year, recruits)
        if (past := population.reduction) and self.kept.size:
            # The historical catch names no fleet: each has the share it has of the later catch.
            killed = population.history.catch(population.schedules.dead).sum((0, 2, 3, 4)) + TRACE
            scale = (killed * self.kept).sum() / killed.sum()
            fitted_supply = None if follows_curve else past.expected
            replay = Reduction(start, past.spec, past.curves, past.strengths, scale, fitted_supply)
            numbers, expected = replay.numbers, replay.expected
        self.state = packed_state(numbers, waiting_recruits(population, expected, first))
        self.survival = population.survival_deviations(as_multipliers=True)
        cohorts = settling_cohorts(population, years)
        strengths = stack([s.multiplier(cohorts.ravel()) for s in population.strengths], 0)
        if follows_curve:
            stocks = range(len(population.stocks))
            strengths *= stack([population.rebased(s, cohorts.ravel()) for s in stocks], 0)
        self.strength = strengths.reshape(-1, *cohorts.shape).transpose(1, 0, 2)
        self.given = self.strength * 0  # both are [year, stock, class]
        if not follows_curve:
            fitted = population.on_curve(cohorts - population.calendar.lag).transpose(1, 0, 2, 3)
            self.strength, self.given = self.given, self.strength[..., None] * fitted

    def nodes(self) -> list[Node]:
        population = self.population
        curves = [curve.curve for curve in population.lineage.curves]
        schedules = _without_catch(population.schedules).nodes()
        own = [self.state, self.strength, self.given, self.survival]
        return [*own, population.history.f, *curves, *schedules]


class _Years:
    """A routine that has one of the model's years at a time."""

    def __init__(self, population: Population, outer: Store) -> None:
        self.routine = Routine(outer, len(population.axes.years))
        self.engine = Engine(population.parameters.model, self.routine.graph)
        schedules = _without_catch(population.schedules).map(self.routine.follow_rows)
        self.rates, self.takes = Rates(schedules, self.engine.shape), Takes.of(population)
        self.f = self.routine.follow_rows(self.takes.pick(population.history.f))[0]


class Replay(_Years):
    """The fleets that are kept have their fitted F."""

    def __init__(self, past: Past, outer: Store, by_area: bool = False) -> None:
        super().__init__(past.population, outer)
        routine, self._past, curves = self.routine, past, past.population.lineage.curves
        recurring = RecurringYear(
            self.engine,
            [replace(curve, curve=routine.follow_rows(curve.curve)) for curve in curves],
            routine.follow_rows(past.strength)[0],
            routine.follow_rows(past.given)[0],
            routine.follow_rows(past.survival)[0],
        )
        kept = routine.follow(past.kept)[self.takes.fleets]
        outcome = recurring.run(self.rates, self.takes.at(self.f * kept))
        spawners = equilibrium.spawning_output(outcome.year).sum(1)
        if by_area:
            spawners = equilibrium.spawning_output(outcome.year).reshape(-1)
        values, sweep = routine.store.values, routine.sweep
        once, year = routine.calls([spawners, outcome.state], recurring.state)
        self._found = np.zeros((len(past.population.axes.years), len(spawners)))
        moved = outer.moved_by(past.kept)
        start = outer.runner([step for step in outer.needed_for([past.state]) if moved[step]])
        each = [routine.load_row(), year, sweep.write(values, spawners, self._found)]
        begin = [start, routine.load(), copier(outer.values, past.state, values, recurring.state)]
        self._run = CallList([*begin, once, sweep.over([*each, recurring.carry(outcome, values)])])

    def spawners(self, kept: Flags) -> Floats:
        """[stock, year], or by area [stock and area, year]."""
        self.routine.outer[self._past.kept] = kept.astype(float)
        self._run()
        return self._found.T.copy()


class AnnualSpr(_Years):
    def __init__(self, population: Population, outer: Store) -> None:
        super().__init__(population, outer)
        routine, idle = self.routine, [self.engine.no_harvest] * len(self.f)
        years = (
            equilibrium.per_recruit(self.engine, self.rates, 0, harvests)
            for harvests in (self.takes.at(self.f), idle)
        )
        both = stack([equilibrium.spawning_output(year).sum(1) for year in years], 0)
        once, year = routine.calls([both])
        self._found = np.zeros((len(population.axes.years), both.size))
        each = [
            routine.load_row(),
            year,
            routine.sweep.write(routine.store.values, both, self._found),
        ]
        self._run = CallList([routine.load(), once, routine.sweep.over(each)])

    def per_recruit(self) -> Floats:
        """[fished or unfished, stock, year]: spawning output if that year's rates lasted."""
        self._run()
        return self._found.T.reshape(2, -1, len(self._found)).copy()
