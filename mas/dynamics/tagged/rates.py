"""The rates that tagged fish meet: the stocks' own, with shedding and reporting."""

import numpy as np

from mas.dynamics.population import Population
from mas.dynamics.tagged.release import at_steps
from mas.model.schema.parameter import Parameter
from mas.model.schema.tags import Tags
from mas.numerics.functions import exp, mean_decay
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Integers
from mas.numerics.rows import Rows
from mas.processes import fishery

TRACE = 1e-12  # of an exploitation rate


class TagSchedules:
    """A `programme` is a position in Tags.all_rates. Those that shed tags alike share a `loss`."""

    def __init__(self, population: Population, spec: Tags) -> None:
        self.population, self.spec, self.graph = population, spec, population.parameters.graph
        axes, schedules, every = population.axes, population.schedules, spec.all_rates()
        self.fisheries = list(schedules.dead)
        self.initial_loss = self._by_year([r.initial_loss or spec.initial_loss for r in every])
        rates, self.loss_of = self._by_year(
            [rates.loss_rate or spec.loss_rate for rates in every]
        ).distinct()
        durations = axes.durations * population.parameters.model.spec.domain.year_length
        self._shed = (rates[:, :, None] * durations).reshape(len(rates), -1, 1, 1)
        own = [[spec.reporting_of(rates, name) for name in self.fisheries] for rates in every]
        self._reporting = stack([self._by_year(each) for each in own], 0)
        self._decay = self._by_year(
            [spec.of_fleet(spec.reporting_decay, name) for name in self.fisheries]
        )
        # [loss, step, area, cell]
        self.natural = self.by_step(schedules.mortality) + self._shed
        total = self.by_step(population.history.total_mortality) + self._shed
        self.survival = exp(-total)
        self.exposed = self._before_pulse() if population.engine.is_pulse else mean_decay(total)
        # [fishery, step, area, cell], for a unit of F
        self.dead = stack([self.by_step(schedules.dead[name]) for name in self.fisheries], 0)
        self.kept = [self._kept(name) for name in self.fisheries]  # first cells, by loss

    def _by_year(self, parameters: list[Parameter | None]) -> Node:
        """[parameter, year]; zero for one that is not given."""
        years, source = self.population.axes.years, self.population.parameters
        none = self.graph.constant(np.zeros(len(years)))
        return stack([none + (source.at(p, years).reshape(-1) if p else 0) for p in parameters], 0)

    def by_step(self, node: Node) -> Node:
        """[step, area or edge, cell]"""
        axes, (areas, groups, classes) = self.population.axes, self.population.engine.shape
        shape = len(axes.years), len(axes.seasons), max(areas, node.shape[2]), groups, classes
        return node.broadcast(*shape).reshape(shape[0] * shape[1], shape[2], -1)

    def _before_pulse(self) -> Node:
        """The share of the fish that a pulse meets, with any cut that its limit makes."""
        history, schedules = self.population.history, self.population.schedules
        each = zip(history.f, schedules.dead.values(), strict=True)
        wanted = stack([f[..., None, None] * dead for f, dead in each], 0).sum(0)
        taken = 1 - exp(schedules.mortality - history.total_mortality)
        return self.by_step((taken + TRACE) / (wanted + TRACE)) * exp(self.natural * -0.5)

    def _kept(self, name: str) -> Node:
        """[loss or 1, step, area]: the first cell of each row of the fish that are landed."""
        biology, schedules = self.population.biology, self.population.schedules
        kept = fishery.at_age(biology, biology.model.spec.fleets[name], "retained", False)
        kept = kept * biology.calendar.catchable()[None, :, None] * schedules.exposure(name)
        kept = kept.broadcast(*kept.shape[:3], *self.population.engine.shape[1:])
        early = 0.5 - float(schedules.catch_timings[self.fisheries.index(name)])
        if early:
            return Rows.of(self.by_step(kept) * exp(self._shed * early)).starts
        starts = Rows.of(kept.reshape(*kept.shape[:3], -1)).starts
        return at_steps(starts, self.population, np.arange(self._shed.shape[1]))[None]

    def kept_rows(self, fleet: Integers, loss: Integers, step: Integers, area: Integers) -> Node:
        at = np.zeros(len(fleet), dtype=np.int64)
        for position, starts in enumerate(self.kept):
            own = fleet == position
            at[own] = starts.pick(loss[own], step[own], area[own]).at
        return Node(self.graph, at)

    def reported(
        self, programme: Integers, fleet: Integers, step: Integers, elapsed: Integers
    ) -> Node:
        year, limit = step // len(self.population.axes.seasons), self.spec.max_liberty
        rate = self._reporting[programme, fleet, year]
        if not self.spec.reporting_decay:
            return rate
        elapsed = elapsed if limit is None else np.minimum(elapsed, limit)
        return rate * exp(self._decay[fleet, year] * -elapsed.astype(float))
