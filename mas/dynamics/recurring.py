"""One year of the engine that is run again and again, each time from where it ended."""

from collections.abc import Sequence
from dataclasses import dataclass

from mas.dynamics.engine import Engine, Harvest, Year
from mas.dynamics.rates import Rates
from mas.numerics.graph import Node, concatenate, stack
from mas.numerics.kernels import Runnable, Vector
from mas.numerics.routine import copier
from mas.processes.stock_recruit import StockRecruit


@dataclass
class Outcome:
    year: Year
    recruits: Node  # [stock], at the first age
    state: Node  # of the year after


def packed_state(numbers: Node, waiting: Node) -> Node:
    """`waiting` is [stock, lag, origin]: the curve's recruits from 1, 2, ... years before."""
    return concatenate([numbers.reshape(numbers.size), waiting.reshape(waiting.size)])


class RecurringYear:
    """A cohort is the curve's recruits times `strength`, plus `given`. Both are [stock, class],
    for the cohorts that are now in the classes at which fish settle; `given` may be by origin.
    `survival`, [stock, class] too, multiplies the numbers with which the year begins."""

    def __init__(
        self,
        engine: Engine,
        curves: Sequence[StockRecruit],
        strength: Node,
        given: Node,
        survival: Node,
    ) -> None:
        self.engine, self.curves, self.strength, self.given = engine, curves, strength, given
        self.numbers = engine.graph.reserve(engine.shape)
        self._survivors = self.numbers * survival[engine.calendar.stock_of]
        lags, self._origins = int(engine.calendar.delay.max()), engine.calendar.origins
        self.waiting = engine.graph.reserve((len(curves), lags, self._origins))
        self.state = packed_state(self.numbers, self.waiting)
        self._lag = engine.calendar.lag
        self._spawned: dict[int, Node] = {}

    def spawned(self, stock: int, output: Node) -> None:
        self._spawned[stock] = self.curves[stock].recruits(output).broadcast(self._origins)

    def recruits(self, stock: int, age: int) -> Node:
        on_curve = self.waiting[stock, age - 1] if age else self._spawned[stock]
        cohort = stock, age - self._lag
        return on_curve * self.strength[cohort] + self.given[cohort]

    def run(self, rates: Rates, harvests: Sequence[Harvest]) -> Outcome:
        """Adds the year's stages. It may be added more than once, to try other harvests."""
        year = self.engine.year(self._survivors, rates, 0, harvests, self)
        stocks = range(len(self.curves))
        newest = stack([self._spawned[stock] for stock in stocks], 0)
        waiting = concatenate([newest[:, None], self.waiting], 1)[:, :-1]
        by_origin = stack([self.recruits(stock, self._lag) for stock in stocks], 0)
        recruits = (by_origin * rates.schedules.origin_shares[0]).sum(1)
        return Outcome(year, recruits, packed_state(self.engine.grow_older(year.end), waiting))

    def carry(self, outcome: Outcome, store: Vector) -> Runnable:
        """Makes the next year this one. The oldest cohort moves first, so none is overwritten."""
        return copier(store, outcome.state[::-1], store, self.state[::-1])
