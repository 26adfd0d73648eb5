"""The year: the events of each season in order, then ageing. Fits, equilibria and projections
all step through it."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from mas.dynamics import baranov, many_fleets
from mas.dynamics.events import GROW_OLDER, MOVE, SETTLE, SPAWN
from mas.dynamics.pulse import PULSE
from mas.dynamics.pulse_survival import survival_to
from mas.dynamics.rates import Rates
from mas.model.model import Model
from mas.numerics.functions import exp, mean_decay
from mas.numerics.graph import Graph, Node, stack, where
from mas.numerics.kernels import Integers
from mas.numerics.rows import Rows, combine
from mas.processes.calendar import Arrival, Calendar, Moment

# From a step's numbers and its M to the further mortality of a catch that is known at age.
Removals = Callable[[Node, Node], Node]
Part = Sequence[int]  # of a take: an area, and the rows of the table for fish killed and landed


@dataclass
class Harvest:
    """The takes of one step. Each is one fleet's, with one F over its areas."""

    fleets: Sequence[int]  # positions in Rates.fisheries
    areas: Sequence[Sequence[int]]
    demand: Node  # [take, 3]: catch, F, and 1 where F is solved from the catch
    removals: Removals | None = None


@dataclass
class Season:
    """What one step leaves on record. The first four are [area, group, class]."""

    numbers: Node  # after recruitment and any movement before mortality
    total_mortality: Node
    exposed: Node  # catch is F times selectivity times this
    survivors: Node
    f: Node  # [take]
    catch: Node
    harvest: Harvest


@dataclass
class Year:
    start: Node  # before recruitment
    seasons: list[Season] = field(default_factory=list)
    spawners: dict[int, Node] = field(default_factory=dict)  # by stock: [area]
    openings: list[Node] = field(default_factory=list)  # each season's, before it moves
    end: Node = field(init=False)  # before ageing


class Supply(Protocol):
    """Where a year's recruits come from."""

    def spawned(self, stock: int, output: Node) -> None: ...

    def recruits(self, stock: int, age: int) -> Node | None:
        """The curve's recruits, as [origin or 1], from the spawning `age` years ago."""


class Engine:
    def __init__(self, model: Model, graph: Graph) -> None:
        self.graph, self.calendar = graph, Calendar(model)
        axes, fishing = model.axes, model.spec.fishing
        self.shape = (len(axes.areas), len(axes.groups), len(axes.ages))
        self.is_pulse = fishing.equation == "pulse"
        self.is_stepped = self.is_pulse and fishing.within_season == "stepped"
        self.limit = float(fishing.max_exploitation if self.is_pulse else fishing.max_f)
        self.limit_settings = (
            [self.limit, fishing.limit == "proportional"] if self.is_pulse else [self.limit]
        )
        self.no_harvest = Harvest([], [], graph.reserve((0, 3)))

    def year(
        self, numbers: Node, rates: Rates, row: int, harvests: Sequence[Harvest], supply: Supply
    ) -> Year:
        """One year under row `row` of the rates, from the numbers before recruitment."""
        record = Year(numbers)
        for season, harvest in enumerate(harvests):
            numbers = self.step(numbers, rates, row, season, harvest, supply, record)
            if season < len(harvests) - 1:
                numbers = self.grow_older(numbers, season)
        record.end = numbers
        return record

    def step(
        self,
        numbers: Node,
        rates: Rates,
        row: int,
        season: int,
        harvest: Harvest,
        supply: Supply,
        record: Year,
    ) -> Node:
        """One season, short of any ageing at its end."""
        return _Step(self, rates, row, season, supply, record).run(numbers, harvest)

    def fish(
        self, spans: Sequence[Sequence[Part]], table: Node, demand: Node, numbers: Node, m: Node
    ) -> tuple[Node, Node]:
        """The state, and each take's F and catch, as `baranov` has them."""
        order, takes, parts = _tables(tuple(tuple(map(tuple, own)) for own in spans))
        count, shape = len(takes), (3, *numbers.shape)
        stage, rows, layers = PULSE if self.is_pulse else baranov.BARANOV, count + 2, 3
        rivals = takes[:, baranov.END_OF_RIVALS] - takes[:, baranov.FIRST_RIVAL]
        if not self.is_pulse and rivals.max(initial=0) >= many_fleets.FROM_RIVALS:
            stage, rows, layers = many_fleets.MANY_FLEETS, many_fleets.WORK_ROWS, 4
        work = [self.graph.scratch(rows, count), self.graph.scratch(layers, *numbers.shape)]
        settings, inputs = [takes, parts, *self.limit_settings, *work], [demand[order], numbers, m]
        state, fished = self.graph.run(stage, settings, [table, *inputs], shape, (count, 2))
        return state, fished[np.argsort(order)]

    def grow_older(self, numbers: Node, season: int = -1) -> Node:
        """The numbers after the end of a season, by default the year's last."""
        if not self.calendar.ages_after[season]:
            return numbers
        return self.graph.run(GROW_OLDER, [self.calendar.last_class], [numbers], self.shape)[0]


@dataclass
class _Step:
    engine: Engine
    rates: Rates
    row: int
    season: int
    supply: Supply
    record: Year

    def run(self, numbers: Node, harvest: Harvest) -> Node:
        numbers = self.recruit(numbers, Moment.START)
        self.record.openings.append(numbers)
        self.spawn_all_year()
        numbers = self.move(numbers, before_mortality=True)
        self.spawn(numbers, None)
        numbers = self.recruit(numbers, Moment.AFTER_SPAWNING)
        season = self.die(numbers, harvest)
        self.spawn(numbers, season)
        self.recruit_late(season)
        self.record.seasons.append(season)
        return self.move(self.change_sex(self.grow(season.survivors)), before_mortality=False)

    def arrivals(self, moment: Moment) -> list[Arrival]:
        return self.engine.calendar.arrivals.get((self.season, moment), [])

    def recruit(self, numbers: Node, moment: Moment) -> Node:
        for arrival in self.arrivals(moment):
            recruits = self.supply.recruits(arrival.stock, arrival.age)
            if recruits is not None:
                recruits = recruits.broadcast(self.engine.calendar.origins)
                inputs = [self.rates.settlement(self.row, self.season), recruits, numbers]
                (numbers,) = numbers.graph.run(SETTLE, [arrival.entry], inputs, numbers.shape)
        return numbers

    def recruit_late(self, season: Season) -> None:
        """Fish spawned during this step cannot be in its catch, so they meet only M."""
        arrivals = self.arrivals(Moment.AFTER_CATCH)
        if not arrivals:
            return
        natural = self.rates.mortality(self.row, self.season)
        for arrival in arrivals:
            cells = np.arange(self.engine.shape[2]) == arrival.entry[:, None]
            season.total_mortality = where(cells, natural, season.total_mortality)
        new = self.recruit(natural * 0, Moment.AFTER_CATCH)
        season.numbers += new
        season.exposed += new * (
            exp(-0.5 * natural) if self.engine.is_pulse else mean_decay(natural)
        )
        season.survivors += new * exp(-natural)

    def grow(self, numbers: Node) -> Node:
        """Fish of a size-structured stock change bins, at the rate of the area they are in."""
        calendar, (areas, _, _) = self.engine.calendar, numbers.shape
        for name, transition in self.rates.size_transitions.items():
            groups, bins = calendar.groups[calendar.axes.stocks.index(name)], transition.width
            classes = int(calendar.last_class[groups.start]) + 1
            own = numbers[:, groups, :classes].reshape(areas, -1, bins, classes)
            starts = transition.starts.pick(self.row, self.season)
            rows = Rows(starts.reshape(len(starts), -1, 1, bins), bins)
            grown = combine(own.transpose(0, 1, 3, 2), rows).transpose(0, 1, 3, 2)
            numbers = Node(numbers.graph, numbers.at.copy())
            numbers.at[:, groups, :classes] = grown.at.reshape(areas, -1, classes)
        return numbers

    def change_sex(self, numbers: Node) -> Node:
        if not self.rates.changes_sex:
            return numbers
        changing = numbers * self.rates.schedules.sex_change.pick(self.row, self.season)
        return numbers - changing + changing[:, self.engine.calendar.other_sex]

    def move(self, numbers: Node, before_mortality: bool) -> Node:
        shares = self.rates.movement(self.row, self.season, before_mortality)
        if shares is None:
            return numbers
        return numbers.graph.run(MOVE, [self.rates.edges], [shares, numbers], numbers.shape)[0]

    def spawn(self, numbers: Node, deaths: Season | None) -> None:
        """Stocks that spawn at the very start do so before the step's mortality is known."""
        calendar = self.engine.calendar
        for stock, (season, timing) in enumerate(calendar.spawning):
            is_now = season == self.season and (timing == 0) == (deaths is None)
            if not is_now or calendar.spawns_all_year[stock]:
                continue
            if deaths and self.engine.is_stepped and timing < 1:
                alive = numbers * self._survival_to(timing, deaths)
                self._spawn(stock, alive, alive, 0.0)
            else:
                self._spawn(stock, numbers, deaths.total_mortality if deaths else numbers, timing)

    def _survival_to(self, timing: float, deaths: Season) -> Node:
        schedules, harvest = self.rates.schedules, deaths.harvest

        def wanted(take: int) -> Node:
            dead = schedules.dead[self.rates.fisheries[harvest.fleets[take]]]
            is_fished = np.isin(np.arange(self.engine.shape[0]), harvest.areas[take])
            return deaths.f[take] * is_fished[:, None, None] * dead.pick(self.row, self.season)

        natural = self.rates.mortality(self.row, self.season)
        pulses = [float(schedules.catch_timings[fleet]) for fleet in harvest.fleets]
        return survival_to(np.array(timing), natural, deaths.total_mortality, pulses, wanted)

    def spawn_all_year(self) -> None:
        """Once the last season has begun, from the mean numbers of all."""
        calendar, openings = self.engine.calendar, self.record.openings
        if len(openings) == len(calendar.axes.seasons) and any(calendar.spawns_all_year):
            mean = stack(openings, 0).mean(0)
            for stock in np.flatnonzero(calendar.spawns_all_year).tolist():
                self._spawn(stock, mean, mean, 0.0)

    def _spawn(self, stock: int, numbers: Node, total_mortality: Node, timing: float) -> None:
        groups = self.engine.calendar.groups[stock]
        inputs = [self.rates.fecundity(self.row), total_mortality, numbers]
        settings = [groups.start, groups.stop, float(timing)]
        (output,) = numbers.graph.run(SPAWN, settings, inputs, numbers.shape[:1])
        self.record.spawners[stock] = output
        self.supply.spawned(stock, output)

    def die(self, numbers: Node, harvest: Harvest) -> Season:
        engine, rows = self.engine, self.rates.table_rows(self.row, self.season)
        flat = (engine.shape[0], engine.shape[1] * engine.shape[2])
        spans = [
            [(area, *rows[fleet][area]) for area in areas]
            for fleet, areas in zip(harvest.fleets, harvest.areas, strict=True)
        ]
        natural = self.rates.mortality(self.row, self.season)
        if harvest.removals:
            natural = natural + harvest.removals(numbers, natural)
        state, fished = engine.fish(
            spans, self.rates.table, harvest.demand, numbers.reshape(*flat), natural.reshape(*flat)
        )
        state = state.reshape(3, *engine.shape)
        return Season(
            numbers,
            state[baranov.TOTAL],
            state[baranov.EXPOSED],
            state[baranov.SURVIVORS],
            fished[:, baranov.F],
            fished[:, baranov.TAKEN],
            harvest,
        )


@functools.lru_cache(maxsize=256)  # steps that are fished alike share them
def _tables(spans: Sequence[Sequence[Part]]) -> tuple[Integers, Integers, Integers]:
    """The takes in an order that puts those of the same fish together, and their tables."""
    order: list[int] = []
    takes: list[tuple[int, ...]] = []
    parts: list[Part] = []
    for rivals in _rivals([[part[0] for part in own] for own in spans]):
        span = len(order), len(order) + len(rivals)
        order += rivals
        for take in rivals:
            takes.append((len(parts), len(parts) + len(spans[take]), *span))
            parts += [(*part, len(takes) - 1) for part in spans[take]]
    return (
        np.array(order, dtype=np.int64),
        np.array(takes, dtype=np.int64).reshape(-1, 4),
        np.array(parts, dtype=np.int64).reshape(-1, 4),
    )


def _rivals(areas: Sequence[Sequence[int]]) -> list[list[int]]:
    """The sets of takes that are linked by the areas that they span."""
    linked: list[tuple[set[int], list[int]]] = []
    for take, own in enumerate(areas):
        spanned, takes = set(own), [take]
        for other in [other for other in linked if not other[0].isdisjoint(own)]:
            linked.remove(other)
            spanned, takes = spanned | other[0], other[1] + takes
        linked.append((spanned, takes))
    return sorted(sorted(takes) for _, takes in linked)
