"""The catch records as the takes of each step, with F solved, estimated or made from effort."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mas.distributions import normal
from mas.distributions.errors import ErrorFamily
from mas.dynamics.effort import FishingEffort, follows_effort
from mas.dynamics.engine import Harvest, Year
from mas.model.records import ALL_AREAS, CatchRecords, taken
from mas.model.schema.fleet import Catch, Fleet
from mas.numerics.functions import log
from mas.numerics.graph import ZERO, Node, concatenate, stack, where
from mas.numerics.kernels import Flags, Integers
from mas.parameters.layout import NEVER, Entry
from mas.parameters.parameters import Parameters
from mas.parameters.terms import PENALTIES, weight_in

UNSEEDED_F = 0.05
SHORTFALL_SD = 0.05  # of the log of catch taken over catch wanted


@dataclass
class Fishery:
    """One fleet's records other than zeros."""

    name: str
    spec: Catch
    records: CatchRecords
    areas: list[list[int]]
    is_switched: Flags  # has catch, and F is a parameter in some phases
    f: Node  # its parameters; zero where F is always solved
    solves: Node  # one cell: 1 in the phases in which the switched records are solved
    effort: FishingEffort | None
    is_open: Flags | None  # where records may only keep a place: those that do not
    fished: Node | None = None  # [record, 2]: F and reported catch
    catchability: Node | None = None  # [record], with effort
    nll: Node | None = None  # [record]: of the catch, where it is ever fitted

    @property
    def by_effort(self) -> Flags:
        return follows_effort(self.effort.spec if self.effort else None, self.records)

    def is_fitted(self, phase: int) -> Flags:
        """The records whose F is not solved to take their catch, other than unknown ones."""
        return self.by_effort | (self.is_switched & (not self.solving_in(phase)))

    @property
    def estimating(self) -> dict[int, float]:
        """1 from the phase in which F is a parameter, as a weight."""
        settings = self.spec.f_parameters
        if settings is None:
            return {1: 0.0}
        ends = {settings.last_phase + 1: 0.0} if settings.last_phase else {}
        return {1: 0.0, settings.phase: 1.0} | ends

    def solving_in(self, phase: int) -> float:
        return 1 - weight_in(self.estimating, phase)


class Landings:
    def __init__(self, parameters: Parameters, max_f: float) -> None:
        self.parameters, self.graph, self.axes = parameters, parameters.graph, parameters.model.axes
        self.max_f = max_f
        fleets = parameters.model.spec.fleets.items()
        self.fisheries = [self._fishery(name, f, f.catch) for name, f in fleets if f.catch]
        self._takes: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for position, fishery in enumerate(self.fisheries):
            steps = zip(fishery.records.year.tolist(), fishery.records.season.tolist(), strict=True)
            for record, step in enumerate(steps):
                self._takes.setdefault(step, []).append((position, record))

    def _fishery(self, name: str, fleet: Fleet, spec: Catch) -> Fishery:
        every = self.parameters.model.table(spec.data, CatchRecords)
        rows, kept = every.catch != 0, self.graph.kept
        records = taken(every, rows)
        records.catch, records.sd = kept(lambda: every.catch[rows]), kept(lambda: every.sd[rows])
        filled = self.parameters.model.filled.get(spec.data.path)
        is_open = None if filled is None else kept(lambda: filled[rows])
        own_areas = np.flatnonzero(self.axes.area_mask(fleet.areas)).tolist()
        areas = [own_areas if area == ALL_AREAS else [area] for area in records.area.tolist()]
        no_effort, settings = ~follows_effort(fleet.effort, records), spec.f_parameters
        unknown = np.isnan(records.catch) & no_effort
        first, last = (settings and settings.years) or (-np.inf, np.inf)
        switched = ~unknown & (first <= records.year) & (records.year <= last) & bool(settings)
        switched &= no_effort
        entries = [
            Entry(
                f"{spec.path}.f.{self._label(records, i)}",
                UNSEEDED_F if np.isnan(records.f[i]) else records.f[i],
                0.0,
                self.max_f,
                settings.phase if settings else 1,
                "log",
                (settings and switched[i] and settings.last_phase) or NEVER,
            )
            for i in np.flatnonzero(unknown | switched).tolist()
        ]
        cells = concatenate([np.zeros(1), self.parameters.declare(spec, entries)])
        f = cells[np.cumsum(unknown | switched) * (unknown | switched)]
        effort = None
        if fleet.effort:
            labels = [self._label(records, i) for i in range(len(areas))]
            effort = FishingEffort(self.parameters, fleet.effort, records, areas, labels)
        solves = self.graph.reserve(())
        return Fishery(name, spec, records, areas, switched, f, solves, effort, is_open)

    def _opened(self, fishery: Fishery, chosen: Integers | Flags) -> Node:
        """0 for each record that keeps the place of a zero catch, and otherwise 1."""
        is_open = fishery.is_open
        if is_open is None:
            return self.graph.constant(1.0)
        return self.graph.given(lambda: is_open[chosen])

    def _catch(self, fishery: Fishery, chosen: Integers | Flags) -> Node:
        return self.graph.given(lambda: np.nan_to_num(fishery.records.catch[chosen]))

    def closed(self, column: Callable[[Fishery], Node | None]) -> Integers:
        """The addresses in some column of the records that keep the place of a zero catch."""
        found = [np.zeros(0, dtype=np.int64)]
        for fishery in self.fisheries:
            if fishery.is_open is not None and (cells := column(fishery)) is not None:
                found.append(cells.at[~fishery.is_open].ravel())
        return np.concatenate(found)

    def _label(self, records: CatchRecords, i: int) -> str:
        parts = [str(records.year[i])]
        if len(self.axes.seasons) > 1:
            parts.append(self.axes.seasons[records.season[i]])
        if records.area[i] != ALL_AREAS and len(self.axes.areas) > 1:
            parts.append(self.axes.areas[records.area[i]])
        return ".".join(parts)

    def _reported_fraction(self, fishery: Fishery, chosen: Integers, years: Integers) -> Node:
        if fishery.spec.reported_fraction is None:
            return self.graph.constant(1.0)
        records = fishery.records
        fraction = self.parameters.at(fishery.spec.reported_fraction, years)
        return fraction.pick(records.year[chosen] - years[0], records.season[chosen], 0, 0, 0)

    def harvests(self, years: Integers) -> list[list[Harvest]]:
        """[year][season]"""
        demands = []
        for fishery in self.fisheries:
            records = fishery.records
            chosen = np.flatnonzero((years[0] <= records.year) & (records.year <= years[-1]))
            known = ~np.isnan(records.catch[chosen]) & ~fishery.by_effort[chosen]
            opened = self._opened(fishery, chosen)
            catch = self._catch(fishery, chosen) / self._reported_fraction(fishery, chosen, years)
            solved = where(fishery.is_switched[chosen], fishery.solves, known)
            f = fishery.f[chosen]
            if fishery.effort and chosen.size:
                f = where(fishery.by_effort[chosen], fishery.effort.f(chosen, years), f)
            rows = stack([catch * opened, f * opened, solved * opened]).at.tolist()
            demands.append(dict(zip(chosen.tolist(), rows, strict=True)))
        seasons = range(len(self.axes.seasons))
        steps = [self._takes.get((year, s), []) for year in years.tolist() for s in seasons]
        cells = [demands[position][record] for takes in steps for position, record in takes]
        demand = Node(self.graph, np.array(cells, dtype=np.int64).reshape(-1, 3)).copy()
        harvests, done = [], 0
        for takes in steps:
            areas = [self.fisheries[position].areas[record] for position, record in takes]
            harvests.append(Harvest([p for p, _ in takes], areas, demand[done : done + len(takes)]))
            done += len(takes)
        return [harvests[i : i + len(seasons)] for i in range(0, len(harvests), len(seasons))]

    def fit(self, years: list[Year]) -> None:
        """Adds the catch likelihood, and the penalty on catch that could not be taken."""
        found = [np.zeros((len(f.areas), 2), dtype=np.int64) for f in self.fisheries]
        for (year, season), takes in self._takes.items():
            step = years[year - self.axes.years[0]].seasons[season]
            for (position, record), *cells in zip(takes, step.f.at, step.catch.at, strict=True):
                found[position][record] = cells
        for fishery, cells_found in zip(self.fisheries, found, strict=True):
            fished, everything = Node(self.graph, cells_found), np.arange(len(cells_found))
            reported = fished[:, 1] * self._reported_fraction(fishery, everything, self.axes.years)
            fishery.fished = stack([fished[:, 0], reported])
            if fishery.effort and everything.size:
                fishery.catchability = fishery.effort.catchability(everything, self.axes.years)
                if fishery.effort.regression:
                    fishery.effort.regression.fit(fished[:, 0], fishery.catchability)
            self._add_terms(fishery, fished[:, 0], reported)

    def _add_terms(self, fishery: Fishery, f: Node, reported: Node) -> None:
        terms, spec, records = self.parameters.terms, fishery.spec, fishery.records
        unknown, switched, by_effort = (
            np.isnan(records.catch),
            fishery.is_switched,
            fishery.by_effort,
        )
        solving = {phase: 1 - weight for phase, weight in fishery.estimating.items()}
        for chosen, weight in ((~unknown & ~switched & ~by_effort, {1: 1.0}), (switched, solving)):
            z = log(reported[chosen] / self._catch(fishery, chosen) + 1e-30) / SHORTFALL_SD
            terms.add(PENALTIES, 0.5 * z * z * self._opened(fishery, chosen), weight)
        fishery.nll = Node(self.graph, np.full(len(unknown), ZERO))
        for chosen, weight in ((switched, fishery.estimating), (by_effort & ~unknown, {1: 1.0})):
            if chosen.any():
                density = self._density(fishery, chosen, reported[chosen])
                terms.add(f"{fishery.name}_catch", density, spec.weight, weight)
                fishery.nll.at[chosen] = density.at
        if spec.unknown_sd is not None and (unknown & ~by_effort).any():
            self._tie_unknown(fishery, f, spec.unknown_sd)

    def _density(self, fishery: Fishery, chosen: Flags, reported: Node) -> Node:
        graph, records, share = self.graph, fishery.records, fishery.spec.added_fraction
        observed = graph.kept(lambda: records.catch[chosen] + share * records.catch[chosen])
        if share:
            reported = reported + graph.given(lambda: share * records.catch[chosen])
        opened, sd = self._opened(fishery, chosen), graph.given(lambda: records.sd[chosen])
        return ErrorFamily.of(fishery.spec).nll(observed, reported + (1 - opened), sd) * opened

    def _tie_unknown(self, fishery: Fishery, f: Node, sd: float) -> None:
        """Log F is a random walk from each record to the next of the same season and area,
        wherever either catch is unknown."""
        records = fishery.records
        order = np.lexsort((records.year, records.season, records.area))
        before, after = order[:-1], order[1:]
        unknown = np.isnan(records.catch) & ~fishery.by_effort
        tied = (records.season[before] == records.season[after]) & (
            unknown[before] | unknown[after]
        )
        tied &= records.area[before] == records.area[after]
        steps = log(f[after[tied]]) - log(f[before[tied]])
        steps = self.parameters.anchors.normal(f"{fishery.spec.path}.unknown_sd", steps, sd)
        density = normal.nll(steps, 0, sd)
        self.parameters.terms.add(f"{fishery.name}_catch", density)
