"""All that a fit reports about reference points and status, and its change with the parameters."""

import math
from functools import cached_property

import numpy as np

from mas.dynamics.population import Population
from mas.model.schema.reference_points import ReferencePoints
from mas.numerics.graph import Node, concatenate
from mas.numerics.kernels import CallList, Floats, Runnable
from mas.numerics.program import Store
from mas.numerics.routine import copier
from mas.numerics.search import GAP
from mas.reference_points.conditions import typical_year
from mas.reference_points.takes import pooled, unit_names, with_total
from mas.reference_points.targets import NAMES, Condition, Scan, Solution, Tangent, condition_for
from mas.reference_points.unfished import AnnualSpr, Past, Replay
from mas.reference_points.yields import COLUMN, OUTPUTS, Yields

POINTS = ("unfished", "recent", *NAMES)
UNFISHED, RECENT = range(2)
AT_TOTAL = ("f", "ssb", "depletion", "yield")
SERIES = ("ssb_status", "f_status", "annual_spr", "dynamic_b0", "dynamic_depletion")


class Sources:
    """The nodes of the model's graph that reference points read. No stage of the fit needs them."""

    def __init__(self, population: Population, settings: ReferencePoints) -> None:
        self.population, self.settings, history = population, settings, population.history
        at_start = settings.transitions == "start"
        self.typical = typical_year(population, settings, as_at_start=at_start)
        self.past = Past(population, settings.impact_recruitment == "curve")
        self.units = unit_names(population.axes)
        reporting = population.parameters.model.spec.analysis.reporting
        self.ssb, self.f = with_total(history.spawners.sum(2)), history.annual_f(reporting)
        if len(self.units) > 1:
            self.f = concatenate([self.f, pooled(history).annual_f(reporting)])

    def nodes(self) -> list[Node]:
        start = self.population.start
        others = [self.ssb, self.f, start.unfished_spawners, start.unfished_recruits]
        return [*self.typical.nodes(), *self.past.nodes(), *others]

    @property
    def uncertain(self) -> dict[str, tuple[int, ...]]:
        """In the order of `Benchmarks.nearby`."""
        units, years = self.ssb.shape
        shapes = dict.fromkeys(OUTPUTS, (units, len(POINTS)))
        if units > 1:
            shapes |= {f"{name}_at_total": (units, len(POINTS)) for name in AT_TOTAL}
        shapes |= dict.fromkeys(SERIES, (units, years))
        return {f"ref/{name}": shape for name, shape in shapes.items()}


class Benchmarks:
    """Works on the sources as they now are in the model's store."""

    def __init__(self, sources: Sources, store: Store) -> None:
        self.sources, self.store, settings = sources, store, sources.settings
        self.yields = Yields(sources.population, sources.typical, settings, store)
        self.solutions: dict[tuple[int, str], Solution] = {}
        self._conditions: dict[tuple[int, str], Condition] = {}
        # [unit whose point it is, point, unit, output]
        self._table = np.zeros((len(sources.units), len(POINTS), *self.yields.table.shape))
        self._gaps = np.zeros(self._table.shape[:2])

    def nodes(self) -> list[Node]:
        return self.sources.nodes()

    @cached_property
    def replay(self) -> Replay:
        return Replay(self.sources.past, self.store)

    @cached_property
    def _annual_spr(self) -> AnnualSpr:
        return AnnualSpr(self.sources.population, self.store)

    def solve(self) -> None:
        self.yields.load()
        self.scan = Scan(self.yields)
        for place in ((unit, point) for unit in range(len(self._table)) for point in NAMES):
            if place not in self._conditions:
                unit, point = place
                settings = self.sources.settings
                self._conditions[place] = condition_for(point, unit, self.yields, settings)
            self.solutions[place] = self.scan.solve(self._conditions[place])

    def _keep(self, unit: int, point: int) -> Runnable:
        cells = np.arange(self._table.size).reshape(self._table.shape)[unit, point]
        return copier(self.yields.store.values, self.yields.table, self._table.ravel(), cells)

    @cached_property
    def _given_levels(self) -> CallList:
        """The two points that need no search."""
        yields, values, calls = self.yields, self.yields.store.values, []
        for point, level, bycatch in (
            (UNFISHED, 0, 0),
            (RECENT, int(self.sources.typical.recent_level.at), 1),
        ):
            inputs = [int(yields.level.at), int(yields.bycatch.at)]
            calls += [copier(self.store.values, [level, bycatch], values, inputs), yields.run]
            calls += [self._keep(unit, point) for unit in range(len(self._table))]
        return CallList([yields.load, *calls])

    def exact(self) -> dict[str, Floats]:
        """The arrays of `Sources.uncertain`, by a new search."""
        self.solve()
        self._given_levels()
        for (unit, point), solution in self.solutions.items():
            found = np.nan if solution.reason else solution.condition.at(solution.level)[1]
            self._table[unit, POINTS.index(point)] = found
        return dict(zip(self.sources.uncertain, self._arrays(self._table), strict=True))

    def centre(self) -> None:
        """Finds the reference points about which `nearby` expands."""
        self.solve()
        self._slopes, self._centre_gaps = np.zeros_like(self._table), np.zeros_like(self._gaps)
        calls: list[Runnable] = [self._given_levels]
        for (unit, name), solution in self.solutions.items():
            place = unit, POINTS.index(name)
            if solution.reason:
                self._slopes[place] = math.nan
                continue
            tangent = Tangent(solution)
            self._slopes[place], self._centre_gaps[place] = tangent.sensitivity, tangent.gap
            cell = [unit * len(POINTS) + place[1]]
            gap = copier(tangent.condition.state, [GAP], self._gaps.ravel(), cell)
            calls += [tangent.condition.probe, gap, self._keep(*place)]
        self._probes = CallList(calls)

    def nearby(self) -> Floats:
        """The same arrays as one vector, to first order about the centre."""
        self._probes()
        moved = (self._gaps - self._centre_gaps)[..., None, None] * self._slopes
        return np.concatenate(self._arrays(self._table - moved), axis=None)

    def _arrays(self, table: Floats) -> list[Floats]:
        sources, read = self.sources, self.store.__getitem__
        own = table.diagonal(0, 0, 2).transpose(1, 2, 0).copy()  # [output, unit, point]
        arrays = list(own)
        if len(table) > 1:
            arrays += [table[-1, :, :, COLUMN[name]].T.copy() for name in AT_TOTAL]
        status = own[:, :, POINTS.index(sources.settings.status), None]
        ssb, per_recruit = read(sources.ssb), self._annual_spr.per_recruit()
        unfished = add_total(self.replay.spawners(np.zeros(sources.past.kept.size, dtype=bool)))
        r0 = read(sources.population.start.unfished_recruits)[:, None]
        level = status[COLUMN["ssb"]]
        return [
            *arrays,
            ssb / np.where(status[COLUMN["depletion"]] > 1e-12, level, np.nan),
            read(sources.f) / status[COLUMN["f"]],
            add_total(r0 * per_recruit[0]) / add_total(r0 * per_recruit[1]),
            unfished,
            ssb / unfished,
        ]


def add_total(values: Floats) -> Floats:
    return np.concatenate([values, values.sum(0, keepdims=True)]) if len(values) > 1 else values
