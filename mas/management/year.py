"""A projected year: the engine's year, fished to the demands that a harvest sets."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mas.dynamics import equilibrium
from mas.dynamics.engine import Engine
from mas.dynamics.history import TRACE, History
from mas.dynamics.rates import Rates
from mas.dynamics.recurring import RecurringYear
from mas.dynamics.survival import by_stock
from mas.management.future import Future
from mas.model.schema.projection import Harvest
from mas.numerics.functions import exp
from mas.numerics.graph import Node, concatenate, stack, where
from mas.numerics.kernels import CallList, Flags
from mas.numerics.routine import Routine
from mas.reference_points.takes import Takes, pooled, with_total

OUTPUTS = {
    "ssb": "Spawning output",
    "biomass": "Summary biomass at the new year",
    "recruits": "Recruits at the first age",
    "f": "Annual F, as analysis.reporting defines it",
    "catch": "Catch in weight, as catch_basis, catch_terms and uncounted define it",
    "retained_catch": "Actual retained catch of all fleets, in weight",
    "dead_catch": "Actual dead catch of all fleets, in weight",
}


class Setting:
    """What all the years of a projection share."""

    def __init__(self, future: Future, routine: Routine, takes: Takes, has_given: bool) -> None:
        self.future, self.routine, self.takes, typical = future, routine, takes, future.typical
        self.engine, graph = Engine(future.model, routine.graph), routine.graph
        self.schedules = future.schedules.map(routine.follow_rows)
        curves = [replace(curve, curve=routine.follow_rows(curve.curve)) for curve in future.curves]
        self.reported = {name: routine.follow_rows(each) for name, each in future.reported.items()}
        cohorts = len(curves), int(self.engine.calendar.entry_class.max()) + 1
        strength, given = graph.reserve((2, *cohorts))
        processes = future.population.survival
        self.survival = [graph.reserve(each.classes.shape) for each in processes]
        survival = by_stock(processes, self.survival, self.engine.calendar, graph.constant(1.0))
        self.recurring = RecurringYear(self.engine, curves, strength, given * has_given, survival)
        every_f = [typical.pattern, typical.fixed, typical.recent_f]
        every_f += [typical.of_annual_f, typical.of_seasonal_f]
        self.rates = stack([routine.follow(takes.pick(f)) for f in every_f], 0).copy()
        self.recent_level = routine.follow(typical.recent_level)
        self.demand = graph.reserve((*self.rates.shape[1:], 3))  # [season, take, 3]
        in_weight = self.schedules.dead_weight, self.schedules.landed_weight
        counting = in_weight[typical.catch_basis == "retained"]
        self.counting = {name: each * self.reported[name] for name, each in counting.items()}
        self._years: dict[bytes, FishedYear] = {}

    @property
    def changing(self) -> list[Node]:
        recurring = self.recurring
        return [
            recurring.state,
            recurring.strength,
            recurring.given,
            *self.survival,
            self.demand,
            *self.routine.varying,
        ]

    def year_for(self, harvest: Harvest) -> "FishedYear":
        """The engine solves each catch in one measure, so each set of measures has its own year."""
        landed, seasons = dict(self.counting), self.future.model.axes.seasons
        for name, own in (harvest.fleets or {}).items():
            catch, each = self.future.model.spec.fleets[name].catch, self.schedules.landed
            if own.catch is None or catch is None:
                continue
            if own.basis == "dead":
                each = (
                    self.schedules.dead if catch.units == "numbers" else self.schedules.dead_weight
                )
            chosen = [not isinstance(own.catch, dict) or s in own.catch for s in seasons]
            mask = np.reshape(chosen, (1, -1, 1, 1, 1))
            stated = each[name] * self.reported[name]
            landed[name] = stated if mask.all() else where(mask, stated, landed[name])
        identity = b"/".join(node.at.tobytes() for node in landed.values())
        if identity not in self._years:
            self._years[identity] = FishedYear(self, landed)
        return self._years[identity]

    def prepare(self) -> CallList:
        """The steps that depend on the parameters alone."""
        targets = [node for year in self._years.values() for node in year.everything]
        return self.routine.calls([self.rates, *targets], *self.changing)[0]


def _cut(history: History) -> Node:
    """The share of the deaths asked of the pulses that max_exploitation prevents."""
    schedules, numbers = history.schedules, history.numbers
    each = zip(history.f, schedules.dead.values(), strict=True)
    asked = stack([(f[..., None, None] * dead * numbers).sum() for f, dead in each]).sum()
    killed = ((1 - exp(schedules.mortality - history.total_mortality)) * numbers).sum()
    return ((asked - killed) / (asked + 1e-6 * numbers.sum() + TRACE)).reshape(1)


class FishedYear:
    """`begin` does what no harvest changes. Each `trial` then gives what a rule needs to know,
    and `finish` completes the year."""

    def __init__(self, setting: Setting, landed: dict[str, Node]) -> None:
        self._setting, schedules, typical = setting, setting.schedules, setting.future.typical
        rates = Rates(replace(schedules, landed=landed), setting.engine.shape)
        self.outcome = setting.recurring.run(rates, setting.takes.harvests(setting.demand))
        year, reporting = self.outcome.year, setting.future.model.spec.analysis.reporting
        history = History.of(setting.engine.calendar, schedules, [year])
        self.catches = stack([season.catch for season in year.seasons], 0).reshape(-1).copy()
        by_fleet = history.catch(setting.counting).sum((2, 3, 4))  # [stock, fishery]
        f = history.annual_f(reporting)[:, 0]
        outputs = {
            "ssb": history.spawners[:, 0].sum(1),
            "biomass": history.amount(True, reporting.summary_age)[:, 0].sum(1),
            "recruits": self.outcome.recruits,
            "catch": (by_fleet * typical.counted).sum(1),
            "retained_catch": history.catch(schedules.landed_weight).sum((2, 3, 4)).sum(1),
            "dead_catch": history.catch(schedules.dead_weight).sum((2, 3, 4)).sum(1),
        }
        self.by_unit = {name: with_total(node) for name, node in outputs.items()}
        whole = [pooled(history).annual_f(reporting)[:, 0]] if len(f) > 1 else []
        self.by_unit["f"] = concatenate([f, *whole])
        self.fleet_catch, self.ssb_by_area = by_fleet.sum(0), history.spawners[:, 0]
        # With one stock the engine's own catches are enough, where all are in the limit's measure.
        counted = np.tile(typical.counted[setting.takes.fleets], len(year.seasons))
        self.trial_catch = self.by_unit["catch"] if whole else (self.catches * counted).sum()[None]
        self.spr = self._spr(rates, stack([season.f for season in year.seasons], 0))
        summed_f = history.annual_f(reporting.model_copy(update={"f": "sum"}))[0, 0]
        self.intensity = {"f": self.by_unit["f"], "spr": self.spr}  # [unit]
        self.intensity["summed_f"] = summed_f.broadcast(len(self.spr))
        self._measures: dict[str, CallList] = {}
        self.cuts = [_cut(history)] if setting.engine.is_pulse else []
        self._tried = [self.catches, self.by_unit["ssb"], self.trial_catch]
        self._recorded = [*self.by_unit.values(), self.fleet_catch, self.outcome.state]
        self._recorded += self.cuts
        self.everything = [*self._tried, *self._recorded, *self.intensity.values()]

    def _spr(self, rates: Rates, f: Node) -> Node:
        setting, engine = self._setting, self._setting.engine
        r0 = stack([curve.r0 for curve in setting.recurring.curves])
        fished, virgin = (
            equilibrium.spawning_output(equilibrium.per_recruit(engine, rates, 0, harvests)).sum(1)
            for harvests in (setting.takes.at(f), [engine.no_harvest] * len(f))
        )
        return with_total(fished * r0) / (with_total(virgin * r0) + TRACE)

    @cached_property
    def _moved(self) -> tuple[Flags, Flags]:
        """The steps that change with the year, and those that change with the harvest."""
        store = self._setting.routine.store
        changing = concatenate([node.reshape(-1) for node in self._setting.changing])
        return store.moved_by(changing), store.moved_by(self._setting.demand)

    def _after(self, done: list[Node], targets: list[Node], among: Flags) -> CallList:
        store = self._setting.routine.store
        steps = sorted(set(store.needed_for(targets)) - set(store.needed_for(done)))
        return store.runner([step for step in steps if among[step]])

    @cached_property
    def begin(self) -> CallList:
        return self._after([], self._tried, self._moved[0] & ~self._moved[1])

    @cached_property
    def trial(self) -> CallList:
        return self._after([], self._tried, self._moved[1])

    def trial_for(self, unit: int) -> CallList:
        """Only as much of a trial as gives that unit's catch."""
        return self._after([], [self.trial_catch[unit]], self._moved[1])

    @cached_property
    def finish(self) -> CallList:
        return self._after(self._tried, self._recorded, self._moved[0])

    def further(self, targets: list[Node]) -> CallList:
        """After `finish`, what else of `everything` these need."""
        return self._after([*self._tried, *self._recorded], targets, self._moved[0])

    def measure(self, name: str) -> CallList:
        """One kind of `intensity`, after a trial."""
        if name not in self._measures:
            self._measures[name] = self._after(self._tried, [self.intensity[name]], self._moved[0])
        return self._measures[name]
