"""The equilibrium of every stock at one level of fishing, as a routine that can be run at any."""

from dataclasses import replace

import numpy as np

from mas.dynamics import equilibrium
from mas.dynamics.engine import Engine, Year
from mas.dynamics.equilibrium import Equilibria
from mas.dynamics.history import TRACE, History
from mas.dynamics.population import Population
from mas.dynamics.rates import Rates
from mas.model.schema.reference_points import ReferencePoints
from mas.numerics.graph import ONE, Node, concatenate, stack
from mas.numerics.kernels import CallList, Floats
from mas.numerics.program import Store
from mas.numerics.routine import Routine, Sweep
from mas.processes.local_recruits import LocalRecruits
from mas.processes.stock_recruit import HOCKEY_STICK, UNFISHED, A, StockRecruit
from mas.reference_points.conditions import TypicalYear
from mas.reference_points.takes import Takes, pooled, with_total

OUTPUTS = {
    "f": "Annual F, as analysis.reporting defines it",
    "summed_f": "The sum over seasons of the fully selected F of the fleets that are scaled",
    "spr": "Spawning output per recruit, over that without fishing",
    "ssb": "Spawning output",
    "depletion": "Spawning output over unfished",
    "biomass": "Summary biomass",
    "recruits": "Recruits",
    "yield": "Annual yield in weight, as catch_basis and uncounted define it",
    "retained_catch": "Annual retained catch of all fleets, in weight",
    "dead_catch": "Annual dead catch of all fleets, in weight",
    "yield_per_recruit": "Yield per recruit",
}
COLUMN = {name: column for column, name in enumerate(OUTPUTS)}
HIGH_F = 5.0
FEW_RECRUITS = 1e-30  # of r0: the weight of a collapsed stock in a mean over stocks


class Yields:
    """`load` takes the conditions from the model's store; `run` then fills `nodes` at `level`."""

    def __init__(
        self, population: Population, typical: TypicalYear, settings: ReferencePoints, outer: Store
    ) -> None:
        self._population, self._typical, self._settings = population, typical, settings
        routine = self._routine = Routine(outer)
        self._engine = Engine(population.parameters.model, routine.graph)
        self.level, self.bycatch = routine.graph.reserve((2,))  # the second is 1, or 0 for none
        takes = Takes.of(population)
        self._pattern = routine.follow(takes.pick(typical.pattern))
        f = self.level * self._pattern + self.bycatch * routine.follow(takes.pick(typical.fixed))
        self._schedules = typical.schedules.map(routine.follow)
        rates = Rates(self._schedules, self._engine.shape)
        idle = [self._engine.no_harvest] * len(f)
        virgin = Equilibria(self._engine, rates, 0, idle)
        fished = Equilibria(self._engine, rates, 0, takes.at(f))
        self.hinges: dict[int, Node] = {}  # by stock: where 1, a hockey stick is at its corner
        self.nodes = self._outputs(fished, virgin)
        self.table = stack([self.nodes[name] for name in OUTPUTS])  # [unit, output]
        self.store = routine.store
        self._runners: dict[bytes, CallList] = {}
        self.store[self.bycatch] = 1.0
        once, self.run = routine.calls(
            [self.table, *self.hinges.values()], self.level, self.bycatch
        )
        self.load = CallList([routine.load(), once])

    def runner(self, target: Node) -> CallList:
        """The part of `run` that one output needs."""
        return self._routine.calls([target], self.level, self.bycatch)[1]

    def evaluate(self, target: Node, level: float) -> Floats:
        """Any node at a level, after `load`."""
        self.store[self.level] = level
        if (cells := target.at.tobytes()) not in self._runners:
            self._runners[cells] = self.store.runner(self.store.needed_for([target]))
        self._runners[cells]()
        return self.store[target]

    @property
    def highest(self) -> float:
        """The level at which some fleet's F in a season is the highest tried; 0 with no fishing."""
        largest = self.store[self._pattern].max(initial=0.0)
        limit = self._engine.limit if self._engine.is_pulse else max(self._engine.limit, HIGH_F)
        return float(limit / largest) if largest > 0 else 0.0

    def at(self, levels: Floats) -> Floats:
        """[level, unit, output]"""
        sweep, values = Sweep(len(levels)), self.store.values
        found = np.zeros((len(levels), self.table.size))
        place = sweep.read(np.array(levels, dtype=float).reshape(-1, 1), values, self.level)
        sweep.over([place, self.run, sweep.write(values, self.table, found)])()
        return found.reshape(len(levels), *self.table.shape)

    def _curve(self, stock: int, virgin: Node) -> StockRecruit:
        fitted, follow = self._typical.curves[stock], self._routine.follow
        curve = replace(fitted, curve=follow(fitted.curve))
        if self._settings.curve == "rescaled":
            form = list(self._population.stocks.values())[stock].recruitment.form
            curve = curve.rescaled(virgin, form == "survival")
        return curve.scaled(follow(self._typical.regime)[stock])

    def _history(self, year: Year) -> History:
        return History.of(self._engine.calendar, self._schedules, [year])

    def _sustained(self, curves: list[StockRecruit], states: Equilibria) -> tuple[Node, Year]:
        """Each stock's recruits, and the year of one of them. Curves by area shift the origins."""
        totals, mixes = [], []
        for stock, curve in enumerate(curves):
            if isinstance(curve, LocalRecruits):
                by_origin = curve.sustained_by_origin(states.spawners_by_origin[stock])
                totals.append((by_origin * self._schedules.origin_shares[0, stock]).sum())
                mixes.append(by_origin / totals[-1])
            else:
                totals.append(curve.sustained(states.unit.spawners[stock].sum()))
                mixes.append(self._routine.graph.constant([1.0]))
        mix = stack(mixes, 0)
        return stack(totals), states.unit if mix.is_all(ONE) else states.at(mix)

    def _amounts(self, history: History) -> dict[str, Node]:
        """[stock], for one recruit."""
        catches = {
            "retained_catch": history.catch(self._schedules.landed_weight).sum((2, 3, 4)),
            "dead_catch": history.catch(self._schedules.dead_weight).sum((2, 3, 4)),
        }
        summary_age = self._population.parameters.model.spec.analysis.reporting.summary_age
        return {name: _total(catch) for name, catch in catches.items()} | {
            "ssb": history.spawners[:, 0].sum(1),
            "biomass": history.amount(True, summary_age)[:, 0].sum(1),
            "yield": _total(catches[f"{self._typical.catch_basis}_catch"] * self._typical.counted),
        }

    def _outputs(self, fished: Equilibria, idle: Equilibria) -> dict[str, Node]:
        """Each is [unit]."""
        virgin = equilibrium.spawning_output(idle.unit)
        curves = [self._curve(stock, each) for stock, each in enumerate(virgin)]
        recruits, year = self._sustained(curves, fished)
        history = self._history(year)
        amounts = self._amounts(history)
        unit = amounts if year is fished.unit else self._amounts(self._history(fished.unit))
        for stock, curve in enumerate(curves):
            if curve.family == HOCKEY_STICK and not isinstance(curve, LocalRecruits):
                corner = curve.curve[0, UNFISHED] * curve.curve[0, A] / curve.r0
                self.hinges[stock] = unit["ssb"][stock] / corner
        unfished, idle_year = self._sustained(curves, idle)
        self.ssb_by_area = history.spawners[:, 0] * recruits[:, None]  # [stock, area]
        self.unfished_by_area = equilibrium.spawning_output(idle_year) * unfished[:, None]
        unfished = unfished * equilibrium.spawning_output(idle_year).sum(1)
        if self._settings.biomass_of == "first_year":
            start, follow = self._population.start, self._routine.follow
            unfished = follow(start.unfished_spawners)
            self.unfished_by_area = (
                follow(start.spawners_per_recruit) * follow(start.unfished_recruits)[:, None]
            )
        self.unfished = with_total(unfished)
        r0 = stack([curve.r0 for curve in curves])

        def per_recruit(each: Node) -> Node:
            """The total has the stocks in proportion to r0."""
            return (
                each
                if len(each) == 1
                else concatenate([each, ((each * r0).sum() / r0.sum())[None]])
            )

        found = {name: with_total(each * recruits) for name, each in amounts.items()}
        return found | {
            "f": self._f(history, recruits + FEW_RECRUITS * r0),
            "summed_f": self.level.broadcast(len(self.unfished)),
            "spr": per_recruit(unit["ssb"]) / (per_recruit(virgin.sum(1)) + TRACE),
            "depletion": found["ssb"] / self.unfished,
            "recruits": with_total(recruits),
            "yield_per_recruit": per_recruit(unit["yield"]),
        }

    def _f(self, history: History, recruits: Node) -> Node:
        reporting = self._population.parameters.model.spec.analysis.reporting
        own = history.annual_f(reporting)[:, 0]
        if len(own) == 1:
            return own
        each = recruits[history.calendar.stock_of, None]
        whole = replace(history, numbers=history.numbers * each, exposed=history.exposed * each)
        return concatenate([own, pooled(whole).annual_f(reporting)[:, 0]])


def _total(by_fleet: Node) -> Node:
    return by_fleet.sum(1) if by_fleet.size else by_fleet.graph.constant(np.zeros(len(by_fleet)))
