"""Trials of a year at some F or catch, and the overfishing limit that they give."""

import math

import numpy as np

from mas.management import rules
from mas.management.allocation import Orders, ask_for_catch, ask_for_f, tally
from mas.management.references import References
from mas.management.rules import CAPPED, FULL, INTENDED, LEVEL
from mas.management.year import FishedYear, Setting
from mas.model.schema.projection import Harvest
from mas.numerics.graph import Node
from mas.numerics.kernels import CallList, Floats, Runnable, Vector, kernel
from mas.numerics.routine import copier
from mas.numerics.search import GAP, Search, X

FARTHEST = 100.0  # an allocation changes the catch at one intensity by less than this factor


@kernel
def set_step(factor: float, source: Vector, step: int, steps: Vector) -> None:
    steps[step] = factor * source[0]


@kernel
def gap_in_intensity(is_spr: int, target: Vector, found: Vector, state: Vector) -> None:
    wanted, had = target[0], found[0]
    if is_spr:
        wanted, had = -math.log(wanted + 1e-300), -math.log(had + 1e-300)
    state[GAP] = 1.0 - had / wanted if wanted > 1e-12 else 0.0


@kernel
def scale_step(factor: Vector, source: int, target: int, steps: Vector) -> None:
    steps[target] = factor[0] * steps[source]


class Desk:
    """The cells that all decisions share, and the overfishing limit with which each year opens."""

    def __init__(self, setting: Setting, references: References) -> None:
        self.setting, self.references, future = setting, references, setting.future
        graph, units = setting.routine.graph, range(len(future.units))
        self.steps, self.ofl = graph.reserve((rules.SIZE,)), graph.reserve((len(units),))
        self.shares = graph.reserve((setting.demand[..., 0].size,))
        self.limits = [references.point(unit, future.limit_point) for unit in units]
        self.year, self.orders = setting.year_for(Harvest()), self.orders_for(Harvest())
        self.keeps_intensity = future.settings.allocation_keeps == "intensity"

    def orders_for(self, harvest: Harvest) -> Orders:
        future = self.setting.future
        return Orders.of(harvest, self.setting.takes, future.typical, future.model)

    def set(self, step: int, source: Node, factor: float = 1.0) -> Runnable:
        view = self.setting.routine.view
        return set_step.bind(float(factor), view(source[None]), step, view(self.steps))

    def _ask(self, orders: Orders) -> list[Runnable]:
        """Demands for the level in the steps."""
        cells, most = self._cells(), self.setting.future.settings.max_summed_f
        ask = ask_for_f.bind(orders.kinds, orders.amounts, orders.groups, *cells)
        return [rules.cap_level.bind(float(most), cells[2]), ask] if most else [ask]

    def _cells(self) -> tuple[Floats, Floats, Floats, Floats]:
        view, setting = self.setting.routine.view, self.setting
        rates, demand = view(setting.rates), view(setting.demand).reshape(-1, 3)
        return rates.reshape(len(rates), -1), view(self.shares), view(self.steps), demand

    def try_level(self, year: FishedYear, orders: Orders, step: int) -> CallList:
        """The year at the level in the steps; its catch under the limit becomes `step`."""
        return CallList([*self._ask(orders), year.trial, self.tally(year, orders, step)])

    def try_catch(self, year: FishedYear, orders: Orders) -> list[Runnable]:
        """The year with the intended catch."""
        given = orders.kinds, orders.counted, orders.amounts, orders.groups
        return [ask_for_catch.bind(*given, *self._cells()), year.trial]

    def reallocate(
        self, year: FishedYear, orders: Orders, step: int, measure: str, unit: int
    ) -> list[Runnable]:
        """After `try_level`: `step` becomes the catch that, shared as allocated, has the intensity
        of that trial."""
        if not (self.keeps_intensity and (orders.groups[orders.under_limit] >= 0).any()):
            return []
        search, target, steps = Search(), np.zeros(1), self.setting.routine.view(self.steps)
        found = self.setting.routine.view(year.intensity[measure][unit, None])
        search.start(1.0, 1 / FARTHEST**2, FARTHEST)
        factor = search.state[X : X + 1]
        attempt = [scale_step.bind(factor, step, INTENDED, steps), *self.try_catch(year, orders)]
        gap = gap_in_intensity.bind(int(measure == "spr"), target, found, search.state)
        return [
            year.measure(measure),
            copier(found, [0], target, [0]),
            copier(np.ones(1), [0], factor, [0]),
            search.solver([*attempt, year.measure(measure), gap]),
            scale_step.bind(factor, step, step, steps),
        ]

    def tally(self, year: FishedYear, orders: Orders, step: int) -> Runnable:
        view = self.setting.routine.view
        catches, shares, steps = view(year.catches), view(self.shares), view(self.steps)
        return tally.bind(orders.kinds, orders.counted, catches, shares, step, steps)

    def opening(self, last_unit: int, harvest: Harvest) -> list[Runnable]:
        """Leaves the year tried at `last_unit`'s limit F or, where it has none, at recent F."""
        values, year, orders = self.setting.routine.store.values, self.year, self.orders
        if harvest.allocation and self.keeps_intensity:
            orders = self.orders_for(harvest.model_copy(update={"fleets": None}))
        calls = [year.begin, self.set(CAPPED, self.steps.graph.constant(0))]
        for unit in sorted(range(len(self.limits)), key=lambda unit: unit == last_unit):
            limit = self.limits[unit]
            level = self.setting.recent_level if limit.solution.reason else limit.level
            catch = limit.level if limit.solution.reason else year.trial_catch[unit]  # or NaN
            calls.append(self.set(LEVEL, level))
            if unit == last_unit or orders is not self.orders:
                calls.append(self.try_level(year, orders, FULL))
                calls += self.reallocate(year, orders, FULL, "spr", unit)
            else:
                calls += [*self._ask(orders), year.trial_for(unit)]
            calls.append(copier(values, catch, values, self.ofl[unit]))
        return calls
