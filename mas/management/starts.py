"""What a trajectory starts from, for each draw of the parameters.

A draw of a posterior or a bootstrap fits the data, so the fitted years are run again with it.

For a draw from the covariance, only the rates are computed. What the fitted years leave (numbers at
age, recent F) is taken to first order. To run those years again would bias it: the covariance knows
only the tangent to the curved ridge along which the data are fitted, and the draws lie off that
ridge, mostly to one side.
"""

from dataclasses import dataclass

import numpy as np

from mas.management.draws import CovarianceDraws, Draws
from mas.management.future import Future
from mas.numerics.graph import Node, concatenate
from mas.numerics.kernels import CallList, Flags, Floats, Runnable
from mas.numerics.program import Store
from mas.numerics.routine import Sweep

SMALLEST = 1e-200  # that has a log worth expanding


@dataclass
class Expansion:
    """Quantities, or the logs of some, as linear functions of the shifts."""

    centre: Floats
    slopes: Floats  # [parameter, quantity]
    in_logs: Flags

    @classmethod
    def of(cls, probes: Floats, values: Floats, in_logs: Flags | bool) -> "Expansion":
        """From the values at `CovarianceDraws.probes`."""
        logged = np.asarray((values > SMALLEST).all(0) & in_logs)
        changes = values[1:] - values[0]
        changes[:, logged] = np.log(values[1:, logged] / values[0, logged])
        return cls(values[0], changes / probes[1:].diagonal()[:, None], logged)

    def __call__(self, shifts: Floats) -> Floats:
        change = shifts @ self.slopes
        return np.where(self.in_logs, self.centre * np.exp(change), self.centre + change)


def starts_for(future: Future, store: Store, draws: Draws) -> "Starts":
    if isinstance(draws, CovarianceDraws):
        return ExpandedStarts(future, store, draws)
    return Starts(future, store, draws)


class Starts:
    """The model's store must be at the estimates, and is left at them by `restore`."""

    def __init__(self, future: Future, store: Store, draws: Draws) -> None:
        self.draws, self._store, self._estimates = draws, store, store[draws.cells]
        self._all = self._runner(_flat(future.nodes()))

    def _runner(self, cells: Node) -> Runnable:
        moved = self._store.moved_by(self.draws.cells)
        return self._store.runner([step for step in self._store.needed_for([cells]) if moved[step]])

    def _parameters(self, sweep: Sweep, drawn: Floats) -> Runnable:
        return sweep.read(self.draws.values(drawn), self._store.values, self.draws.cells)

    def placer(self, sweep: Sweep, drawn: Floats) -> Runnable:
        """Puts the model's store at each draw in turn."""
        return CallList([self._parameters(sweep, drawn), self._all])

    def restore(self) -> None:
        self._store[self.draws.cells] = self._estimates
        self._all()


class ExpandedStarts(Starts):
    draws: CovarianceDraws

    def __init__(self, future: Future, store: Store, draws: CovarianceDraws) -> None:
        super().__init__(future, store, draws)
        at, graph = np.unique(_flat(future.nodes()).at), future.state.graph
        is_late = store.comes_after(future.population.years[0].end, Node(graph, at))
        is_late |= np.isin(at, future.state.at) & (at > 1)
        self._late, self._rates = Node(graph, at[is_late]), self._runner(Node(graph, at[~is_late]))
        self.reference_expansions: dict[tuple[object, ...], Expansion | None] = {}
        probes = draws.probes()
        values = self._rerun(probes)
        self._expansion = Expansion.of(
            probes, values, np.isin(self._late.at, _flat(future.amounts()).at)
        )
        signed = np.isin(self._late.at, _flat([each.process for each in future.recruits]).at)
        self._floor = np.where(signed | (values[0] < 0), -np.inf, 0.0)
        self._members, self._output = self._spawners(future)
        self.spawning = Expansion.of(probes, values @ self._output, True)

    def _rerun(self, shifts: Floats) -> Floats:
        sweep, store = Sweep(len(shifts)), self._store
        found = np.zeros((len(shifts), self._late.size))
        sweep.over([super().placer(sweep, shifts), sweep.write(store.values, self._late, found)])()
        self.restore()
        return found

    def _spawners(self, future: Future) -> tuple[Floats, Floats]:
        """[cell, stock]: 1 for the stock's numbers, and the spawning output of one such fish."""
        numbers, calendar = future.population.numbers, future.population.calendar
        # A fish may be anywhere now, and spawn where it can.
        each = self._store[future.schedules.fecundity[0, 0]].max(0)
        stock = np.broadcast_to(calendar.stock_of[:, None], numbers.shape)
        exists = numbers.at > 1
        places = np.searchsorted(self._late.at, numbers.at[exists]), stock[exists]
        members, output = np.zeros((2, self._late.size, len(calendar.groups)))
        members[places] = 1.0
        np.add.at(output, places, np.broadcast_to(each, numbers.shape)[exists])
        return members, output

    def values(self, shifts: Floats) -> Floats:
        """A sum of lognormal cohorts has its median above the sum of theirs. So each stock's are
        scaled together, to give the spawning output that is itself first order in its log."""
        found = np.maximum(self._expansion(shifts), self._floor)
        summed = found @ self._output
        ratio = np.divide(self.spawning(shifts), summed, np.ones_like(summed), where=summed > 0)
        return found * (1 + (ratio - 1) @ self._members.T)

    def placer(self, sweep: Sweep, drawn: Floats) -> Runnable:
        late = sweep.read(self.values(drawn), self._store.values, self._late)
        return CallList([self._parameters(sweep, drawn), self._rates, late])


def _flat(nodes: list[Node]) -> Node:
    return concatenate([node.reshape(node.size) for node in nodes])
