"""Tagged cohorts through the model's steps, with the engine's events in the engine's order."""

import numpy as np

from mas.dynamics.population import Population
from mas.dynamics.tagged.events import CARRY, CARRY_AND_MOVE, MOVE_LANES
from mas.dynamics.tagged.lanes import Lanes, steps_of
from mas.dynamics.tagged.mixing import Caught, Mixing
from mas.dynamics.tagged.rates import TagSchedules
from mas.dynamics.tagged.release import Released, at_steps
from mas.model.records import Recaptures, Releases, taken
from mas.model.schema.tags import Tags
from mas.numerics.graph import ZERO, Node, concatenate
from mas.numerics.kernels import Integers
from mas.processes.movement import movement_shares, unmoved

Shares = tuple[Node, Integers]  # [area or edge, column], and the column of each lane
NO_PLACES = np.zeros((2, 0), dtype=np.int64)


class Cohorts:
    def __init__(
        self, population: Population, spec: Tags, releases: Releases, recaptures: Recaptures
    ) -> None:
        self.population, self.spec, self.releases = population, spec, releases
        self.graph, axes = population.parameters.graph, population.axes
        self.rates = rates = TagSchedules(population, spec)
        self.released = Released(population, spec, releases)
        self.lanes = lanes = Lanes(population, spec, releases, self.released.groups.copy())
        # Of each visit:
        self.programme = np.append(releases.programme, len(spec.programmes))[lanes.cohort]
        self.is_mixing = lanes.elapsed < np.append(releases.mixing, 0)[lanes.cohort]
        self.has_own_f = self.is_mixing & (spec.during_mixing != "stock_f")

        visit = lanes.holder[recaptures.release, steps_of(recaptures, population)]
        self.counted = np.flatnonzero((visit >= 0) & (recaptures.recaptured > 0))  # rows
        fishery = np.cumsum([name in rates.fisheries for name in axes.fleets]) - 1
        caught = Caught(visit, fishery[recaptures.fleet], recaptures.area, recaptures.recaptured)
        self.caught = taken(caught, self.counted)
        self.mixing = Mixing(rates, lanes, self.programme, self.has_own_f, self.caught)

        self._late_moves, edges = population.schedules.late_moves, population.schedules.edges
        if spec.move_before_ageing:
            self._late_moves = movement_shares(population.biology, edges, False, at_old_age=True)[1]
        # [step, area]: the first cell of the lanes, when fishing begins.
        self.starts = np.zeros((lanes.steps, len(axes.areas)), dtype=np.int64)
        self._run()

    def _new_tags(self) -> tuple[Integers, Integers, Node]:
        """The area, lane and number of the tags of each kind that start to be at liberty."""
        lanes, releases, population = self.lanes, self.releases, self.population
        lane = np.flatnonzero(((lanes.elapsed == 0) & (lanes.cohort != lanes.pool))[lanes.visit])
        release = lanes.cohort[lanes.visit[lane]]
        lost = self.rates.initial_loss[releases.programme, releases.year - population.axes.years[0]]
        new = self.released.numbers * (1 - lost)[:, None, None]
        new = new[release, lanes.group[lane], lanes.age_class[lane]]
        if not self.spec.move_on_release:
            return releases.area[release], lane, new
        source, destination = population.schedules.edges.T
        row, edge = np.nonzero(releases.area[release, None] == source)
        lane, step = lane[row], lanes.released[release[row]]
        if self.spec.move_on_release == "first_season":
            step = step - releases.season[release[row]]
        fish = edge, lanes.group[lane], lanes.age_class[lane]
        shares = at_steps(population.schedules.early_moves, population, step, *fish)
        return destination[edge], lane, new[row] * shares

    def _run(self) -> None:
        lanes, schedules = self.lanes, self.population.schedules
        numbers = self.graph.reserve((self.starts.shape[1], 0))
        shares, links = numbers, np.zeros((3, 0), dtype=np.int64)
        area, lane, new = self._new_tags()
        work = np.zeros(2 * len(numbers) * np.diff(lanes.edges).max())
        new, edges = new.copy(), np.asarray(np.searchsorted(lane, lanes.edges))
        for step in np.unique(lanes.step).tolist():
            visit, now = lanes.visit[lanes.of_step(step)], slice(edges[step], edges[step + 1])
            places = np.stack([area[now], lane[now] - lanes.edges[step]])
            moving, shape = int(places[1].min(initial=len(visit))), (len(numbers), len(visit))
            if moves := self._moves(schedules.early_moves, step, moving):
                between = work[: 2 * shape[0] * shape[1]].reshape(2, *shape)
                settings = [links, places, schedules.edges, moves[1], between]
                inputs = [shares, new[now], moves[0], numbers]
                (numbers,) = self.graph.run(CARRY_AND_MOVE, settings, inputs, shape)
            else:
                inputs = [shares, new[now], numbers]
                (numbers,) = self.graph.run(CARRY, [links, places], inputs, shape)
            self.starts[step] = numbers.at[:, 0]

            numbers, (shares, column) = self._after_fishing(numbers, step)
            links = np.stack([np.arange(len(visit)), column, lanes.successors(step)])
            links = links[:, links[2] >= 0]

    def _after_fishing(self, numbers: Node, step: int) -> tuple[Node, Shares]:
        """The numbers, and the shares of them that go on to the next step. If nothing else
        happens in between, death and ageing are one pass."""
        shares, column = self._survival(numbers, step)
        exchanges, moves = self._exchanges(step), self._moves(self._late_moves, step, len(column))
        if not (exchanges or moves):
            return numbers, (shares, column)
        lane = np.arange(len(column))
        numbers = self._carry(numbers, np.stack([lane, column, lane]), shares)
        for exchange in exchanges:
            numbers = self._exchange(numbers, exchange, step)
        if moves:
            settings = [self.population.schedules.edges, moves[1]]
            (numbers,) = self.graph.run(MOVE_LANES, settings, [moves[0], numbers], numbers.shape)
        return numbers, (self.graph.constant(np.ones((len(numbers), 1))), lane * 0)

    def _carry(self, numbers: Node, links: Integers, shares: Node) -> Node:
        """Within a step."""
        inputs = [shares, self.graph.reserve((0,)), numbers]
        return self.graph.run(CARRY, [links, NO_PLACES], inputs, numbers.shape)[0]

    def _survival(self, numbers: Node, step: int) -> Shares:
        lanes, own = self.lanes, self.lanes.of_step(step)
        visit, by_loss = lanes.visit[own], self.rates.survival[:, step]
        layer = self.rates.loss_of[self.programme[visit]]
        unmixed = np.unique(visit[self.has_own_f[visit]])
        if unmixed.size:
            layer[self.has_own_f[visit]] = len(by_loss) + np.searchsorted(
                unmixed, visit[self.has_own_f[visit]]
            )
            by_loss = concatenate([by_loss, self.mixing.survival(unmixed, numbers)])
        shares = by_loss.transpose(1, 0, 2).reshape(len(numbers), -1)
        return shares, layer * by_loss.shape[2] + lanes.cell[own]

    def _moves(self, moves: Node, step: int, moving: int) -> Shares | None:
        """By edge, for a step's first lanes; None where no fish moves."""
        edges = self.population.schedules.edges
        shares = at_steps(moves, self.population, np.array(step))
        if unmoved(shares, edges).all() or not moving:
            return None
        shares = shares.broadcast(len(edges), *self.population.engine.shape[1:])
        rates, column = shares.reshape(len(edges), -1).transpose(1, 0).distinct()
        return rates.transpose(1, 0), column[self.lanes.cell[self.lanes.of_step(step)][:moving]]

    def _exchanges(self, step: int) -> list[Node]:
        """Growth in size and change of sex, as [group, to group, class or 1, area]."""
        population, found = self.population, []
        areas, groups, classes = population.engine.shape
        calendar, schedules, each = population.calendar, population.schedules, np.arange(groups)
        for name, transition in schedules.size_transitions.items():
            own = each[calendar.groups[population.axes.stocks.index(name)]]
            shares, bins = at_steps(transition, population, np.array(step)), transition.shape[-1]
            at = np.eye(groups, dtype=np.int64)[:, :, None, None].repeat(areas, 3)
            to = (own - (own - own[0]) % bins)[:, None] + np.arange(bins)
            at[own[:, None], to, 0] = shares.transpose(1, 2, 0).at
            found.append(Node(self.graph, at))
        if not schedules.sex_change.is_all(ZERO):
            changing = at_steps(schedules.sex_change, population, np.array(step))
            changing = changing.broadcast(areas, groups, classes)
            at = np.full((groups, groups, classes, areas), ZERO)
            at[each, calendar.other_sex] = changing.transpose(1, 2, 0).at
            at[each, each] = (1 - changing).transpose(1, 2, 0).at
            found.append(Node(self.graph, at))
        return found

    def _exchange(self, numbers: Node, shares: Node, step: int) -> Node:
        lanes, own = self.lanes, self.lanes.of_step(step)
        lane, to = np.nonzero((shares.at != ZERO).any((2, 3))[lanes.group[own]])
        visit, group, age_class = (
            a[own][lane] for a in (lanes.visit, lanes.group, lanes.age_class)
        )
        table, which = shares.distinct()
        column = which[group, to, np.minimum(age_class, which.shape[2] - 1)]
        links = np.stack([lane, column, lanes.find(visit, to, age_class)])
        place = to - lanes.first_group[visit]
        links = links[:, (place >= 0) & (place < lanes.groups[visit])]
        return self._carry(numbers, links, table.transpose(1, 0))

    def first_cells(self, visit: Integers, area: Integers) -> Integers:
        """The address of each visit's first lane in an area."""
        step = self.lanes.step[visit]
        return self.starts[step, area] + self.lanes.first_lane[visit] - self.lanes.edges[step]
