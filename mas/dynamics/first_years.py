"""A fished start that has the recruits of the first years, and is tied to their mortality.

That mortality is not known until those years have run, so the start has its own, as parameters.
"""

from dataclasses import replace

from mas.dynamics.engine import Year
from mas.dynamics.equilibrium import Equilibria
from mas.dynamics.history import History
from mas.dynamics.rates import Rates
from mas.dynamics.start import Start
from mas.model.schema.seasonal_recruits import FirstYears
from mas.numerics.functions import exp, maximum
from mas.numerics.graph import Node, stack
from mas.parameters.parameters import SEASON, along
from mas.processes.stock_recruit import StockRecruit

COMPONENT = "starting_mortality"


class FirstYearsStart:
    """For a model of one stock. `arrivals` are by year, for each of `level` recruits."""

    def __init__(self, start: Start, spec: FirstYears, arrivals: Node, level: Node) -> None:
        self.start, self.spec, self.level = start, spec, level.reshape(1, 1)
        biology = start.biology
        durations = biology.axes.durations * biology.model.spec.domain.year_length
        self.mortality = biology.profiles(spec.total_mortality).age[:1] * along(SEASON, durations)
        self.arrivals = self._mean(arrivals)
        self.year = self._equilibria(self.mortality).at(self.level)

    def _mean(self, by_year: Node) -> Node:
        return by_year[: self.spec.years].mean(0, keepdims=True)

    def _equilibria(self, mortality: Node) -> Equilibria:
        engine = self.start.engine
        first = self.start.rates.schedules.map(lambda node: node[:1])
        rates = Rates(replace(first, mortality=mortality, settlement=self.arrivals), engine.shape)
        return Equilibria(engine, rates, 0, [engine.no_harvest] * len(engine.calendar.axes.seasons))

    def penalise(self, history: History) -> None:
        gap = exp(-self.mortality) - exp(-self._mean(history.total_mortality))
        areas = self.start.biology.axes.area_mask(self.start.stocks[0].areas)
        classes = int(history.calendar.last_class[0]) + 1
        z = gap[:, :, areas][..., :classes] / self.spec.survival_sd
        self.start.parameters.terms.add(COMPONENT, 0.5 * z * z)

    def with_only(
        self, kept: Node, history: History, curve: StockRecruit | None
    ) -> tuple[Year, Node]:
        """The year and its recruits[stock, origin] with only the fleets for which `kept` is 1.
        What the start's mortality has beyond the first years' goes when they all do."""
        natural, dead = self._mean(history.schedules.mortality), history.schedules.dead.values()
        first = slice(self.spec.years)
        each = [
            self._mean(f[first, :, :, None, None] * killed[first])
            for f, killed in zip(history.f, dead, strict=True)
        ]
        fishing = stack(each)
        unexplained = self.mortality - natural - fishing.sum(-1)
        states = self._equilibria(natural + (fishing * kept).sum(-1) + maximum(kept) * unexplained)
        recruits = self.level
        if curve is not None:
            # They keep their ratio to the curve's.
            ratio = self.level[0] / curve.recruits(self.year.spawners[0])
            recruits = curve.scaled(ratio).equilibrium(states.unit.spawners[0].sum())[0]
        recruits = recruits.reshape(1, 1)
        return states.at(recruits), recruits
