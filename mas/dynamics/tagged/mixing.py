"""Tags that have not yet mixed meet an F of their own, solved from their recaptures."""

from dataclasses import dataclass

import numpy as np

from mas.dynamics import baranov
from mas.dynamics.tagged.lanes import Lanes
from mas.dynamics.tagged.rates import TagSchedules
from mas.model.records import ALL_AREAS
from mas.numerics.functions import exp, log
from mas.numerics.graph import ZERO, Node, stack
from mas.numerics.kernels import Flags, Floats, Integers
from mas.numerics.rows import Rows

LOWEST_RATE = 1e-6  # added to a reporting rate that divides


@dataclass
class Caught:
    """Rows of recaptures."""

    visit: Integers
    fleet: Integers  # position among the fisheries
    area: Integers
    count: Floats


class Mixing:
    """A take is one fleet's recaptures from one visit; its parts are the areas that it spans."""

    def __init__(
        self,
        rates: TagSchedules,
        lanes: Lanes,
        programme: Integers,
        unmixed: Flags,
        caught: Caught,
    ) -> None:
        self.rates, self.lanes, self.engine = rates, lanes, rates.population.engine
        self.loss = rates.loss_of[programme]
        rows = unmixed[caught.visit] & (caught.count > 0)
        keys = np.stack([caught.visit, caught.fleet, caught.area], 1)[rows]
        keys, which = np.unique(keys, axis=0, return_inverse=True)
        self.visit, self.fleet, area = keys.T
        self.count = np.bincount(which.ravel(), caught.count[rows], len(keys)).astype(float)
        axes, fleets = rates.population.axes, rates.population.parameters.model.spec.fleets
        spans = np.array([axes.area_mask(fleets[name].areas) for name in rates.fisheries])
        named = area[:, None] == np.arange(len(axes.areas))
        self.take, self.area = np.nonzero(
            spans[self.fleet] & (named | (area == ALL_AREAS)[:, None])
        )

        step, self.wanted = lanes.step[self.visit], rates.graph.constant(self.count)
        if rates.spec.during_mixing == "own_f" and len(keys):
            rate = rates.reported(
                programme[self.visit], self.fleet, step, lanes.elapsed[self.visit]
            )
            self.wanted = self.wanted / (rate + LOWEST_RATE)
        self._demand = stack([self.wanted, 0, 1]).copy()
        visit, fleet, step = self.visit[self.take], self.fleet[self.take], step[self.take]
        self.kept = rates.kept_rows(fleet, self.loss[visit], step, self.area)
        kept = Rows(self.kept, rates.dead.shape[-1]).cells()
        self._table, self._rows = stack([rates.dead[fleet, step, self.area], kept], 1).distinct()
        self.fished = Node(rates.graph, np.full((len(keys), 2), ZERO))  # F and catch
        self.exposed = Node(rates.graph, np.full(len(self.take), ZERO))  # first cell, by part

    def survival(self, visits: Integers, numbers: Node) -> Node:
        """[visit, area, cell], from the numbers [area, lane] of their step."""
        graph, step = numbers.graph, self.lanes.step[visits[0]]
        total = self.rates.natural[self.loss[visits], step].at.copy()
        for position, visit in enumerate(visits.tolist()):
            parts = np.flatnonzero(self.visit[self.take] == visit)
            if parts.size:
                areas, own = self._fish(visit, parts, numbers, Node(graph, total[position]))
                total[position, areas] = own.at
        return exp(-Node(graph, total))

    def _fish(
        self, visit: int, parts: Integers, numbers: Node, natural: Node
    ) -> tuple[Integers, Node]:
        """The areas with recaptures, and the total mortality in them."""
        lanes, take = self.lanes, self.take[parts]
        areas, area = np.unique(self.area[parts], return_inverse=True)
        own = np.flatnonzero(lanes.visit[lanes.of_step(lanes.step[visit])] == visit)
        tags = np.full((len(areas), natural.shape[1]), ZERO)
        tags[:, lanes.cell[lanes.of_step(lanes.step[visit])][own]] = numbers.at[areas][:, own]
        takes = slice(take[0], take[-1] + 1)
        rows, which = np.unique(self._rows[parts], return_inverse=True)
        each = np.column_stack([area, which.reshape(-1, 2)])
        spans = [each[take == own].tolist() for own in range(takes.start, takes.stop)]
        inputs = self._table[rows], self._demand[takes], Node(numbers.graph, tags), natural[areas]
        state, fished = self.engine.fish(spans, *inputs)
        self.fished.at[takes] = fished.at
        self.exposed.at[parts] = state.at[baranov.EXPOSED, area, 0]
        return areas, state[baranov.TOTAL]

    def share_taken(self) -> Node:
        """[take]: below 1 where too few tags are left to give the recaptures."""
        return self.fished[:, baranov.TAKEN] / self.wanted

    def penalty(self) -> Node:
        """Half the Poisson deviance of the recaptures, given those that could be taken."""
        share = self.share_taken() + 1e-10
        return (share - 1 - log(share)) * self.count
