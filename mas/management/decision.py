"""A year's harvest as a list of calls: try the year, apply the rule, and fish."""

import numpy as np

from mas.management import rules
from mas.management.allocation import MANAGED, note_shortfall
from mas.management.desk import Desk, gap_in_intensity, set_step
from mas.management.rules import FULL, LEVEL, RAMPED, SHORTFALL, TAKEN
from mas.management.year import FishedYear
from mas.model.errors import InputError
from mas.model.schema.projection import Harvest
from mas.numerics.graph import Node
from mas.numerics.kernels import CallList, Loop, Runnable, Vector, kernel
from mas.numerics.routine import copier
from mas.numerics.search import GAP, MISSED, Search, X
from mas.reference_points.yields import HIGH_F


@kernel
def note_missed_f(state: Vector, steps: Vector) -> None:
    steps[SHORTFALL] = min(abs(state[GAP]), 1.0) if state[MISSED] else steps[SHORTFALL]


@kernel
def note_cut(cut: Vector, steps: Vector) -> None:
    if cut[0] > 1e-7:
        steps[SHORTFALL] = max(steps[SHORTFALL], cut[0])


class Decision:
    """Made while the routine's graph is open; its calls, once that is complete."""

    def __init__(self, desk: Desk, harvest: Harvest) -> None:
        self.desk, self.harvest, future = desk, harvest, desk.setting.future
        self.unit, self.orders = future.unit(harvest.stock), desk.orders_for(harvest)
        self.year = desk.setting.year_for(harvest)
        self.restart: list[Runnable] = []  # at the start of each trajectory
        self._level, self._factor = self._amount()
        ramp = harvest.ramp
        self._basis = desk.references.first_unfished[self.unit]
        if ramp:
            self._basis = desk.references.spawners(self.unit, ramp.of, f"{ramp.path}.of")
        self._by_catch = rules.acts_on_catch(harvest) or bool(future.settings.implementation)
        self._calls: dict[bool, CallList] = {}
        if harvest.catch is not None and self.unit != future.unit(None):
            raise InputError(
                f'{harvest.path}: a catch is taken from all the stocks, not from "{harvest.stock}" '
                "alone. Remove stock, and allocate the catch to areas or fleets; or give f or spr"
            )

    def _amount(self) -> tuple[Node | None, float]:
        """The level, as a cell and a factor; no cell for a catch, or an F to be searched for."""
        harvest, desk = self.harvest, self.desk
        one, point = desk.setting.routine.graph.constant(1.0), harvest.f
        if isinstance(point, str):
            point = desk.setting.future.limit_point if point == "limit" else point
            return desk.references.point(self.unit, point, f"{harvest.path}.f").level, 1.0
        if harvest.f == 0 or harvest.spr == 1:
            return one, 0.0
        if harvest.spr is not None and not (desk.setting.future.has_own_years or harvest.fleets):
            return desk.references.point(self.unit, harvest.spr, f"{harvest.path}.spr").level, 1.0
        if harvest.summed_f is not None:
            return one, harvest.summed_f
        if harvest.has_amount and harvest.effort is None:
            return None, 1.0
        return desk.setting.recent_level, 1.0 if harvest.effort is None else harvest.effort

    def calls(self, held: bool) -> CallList:
        """`held` keeps last year's limit."""
        if held not in self._calls:
            desk, view, year = self.desk, self.desk.setting.routine.view, self.year
            steps, rule = view(desk.steps), rules.rule_of(self.harvest)
            seen = view(self._seen_by.by_unit["ssb"][self.unit, None])
            lower = CallList([desk.try_level(year, self.orders, RAMPED), *self._reallocate(RAMPED)])
            calls = [
                *desk.opening(self.unit, self.harvest),
                *[year.begin] * (year is not desk.year),
            ]
            calls.append(desk.set(SHORTFALL, desk.steps.graph.constant(0)))
            calls += [*self._full(), rules.judge.bind(rule, seen, view(self._basis[None]), steps)]
            if rule[rules.RAMP_ON_F] or rule[rules.F_BUFFER] != 1:
                calls.append(Loop(rules.f_has_changed.bind(steps), lower))
            calls += [rules.set_limit.bind(rule, int(held), steps), *self._fish(), year.finish]
            calls += [note_cut.bind(view(cut), steps) for cut in year.cuts]
            self._calls[held] = CallList(calls)
        return self._calls[held]

    def _reallocate(self, step: int) -> list[Runnable]:
        """A reference point is carried to other shares by its SPR."""
        harvest, measure = self.harvest, "summed_f"
        if harvest.f is not None or harvest.spr is not None:
            measure = "f" if isinstance(harvest.f, float | int) else "spr"
        return self.desk.reallocate(self.year, self.orders, step, measure, self.unit)

    @property
    def _seen_by(self) -> FishedYear:
        return self.year if self.harvest.catch is None or self.harvest.fleets else self.desk.year

    def _full(self) -> list[Runnable]:
        """Leaves the year tried at the harvest's own amount."""
        desk, harvest = self.desk, self.harvest
        trial = desk.try_level(self.year, self.orders, FULL)
        if harvest.catch is not None:
            if harvest.catch and (self.orders.kinds == MANAGED).any():
                self._check_pattern()
            one = desk.setting.routine.graph.constant(1.0)
            return [*[trial] * bool(harvest.fleets), desk.set(FULL, one, harvest.catch)]
        if self._level is None:
            return [*self._search(trial), *self._reallocate(FULL)]
        if self._level is desk.limits[self.unit].level and not harvest.fleets:
            return []
        if harvest.summed_f and (self.orders.kinds == MANAGED).any():
            self._check_pattern()
        return [desk.set(LEVEL, self._level, self._factor), trial, *self._reallocate(FULL)]

    def _check_pattern(self) -> float:
        """The largest F of any take for a level of 1."""
        setting = self.desk.setting
        pattern = setting.routine.outer[setting.takes.pick(setting.future.typical.pattern)]
        if not pattern.ravel()[self.orders.under_limit].any():
            raise InputError(
                f"{self.harvest.path}: no fleet under the limit fished in fleet_years, so there is "
                "no way to share this harvest; give other fleet_years, or relative_f"
            )
        return float(pattern.max())

    def _search(self, trial: CallList) -> list[Runnable]:
        desk, routine, engine = self.desk, self.desk.setting.routine, self.desk.setting.engine
        measure = "spr" if self.harvest.spr else "f"
        search, steps = Search(), routine.view(desk.steps)
        target = np.array([getattr(self.harvest, measure)], dtype=float)
        guess = float(target[0] if measure == "f" else 0.25 * -np.log(target[0]))
        most = (1.0 if engine.is_pulse else max(engine.limit, HIGH_F)) / self._check_pattern()
        search.start(guess, 1e-9 * guess, most)
        self.restart.append(copier(search.state.copy(), [X], search.state, [X]))
        found = routine.view(self.year.intensity[measure][self.unit, None])
        place = set_step.bind(1.0, search.state[X : X + 1], LEVEL, steps)
        gap = gap_in_intensity.bind(int(measure == "spr"), target, found, search.state)
        solve = search.solver([place, trial, self.year.measure(measure), gap])
        return [solve, note_missed_f.bind(search.state, steps)]

    def _fish(self) -> list[Runnable]:
        desk, orders, view = self.desk, self.orders, self.desk.setting.routine.view
        demand, steps = view(desk.setting.demand).reshape(-1, 3), view(desk.steps)
        calls = desk.try_catch(self.year, orders) if self._by_catch else []
        if self._by_catch or self.harvest.fleets:
            calls.append(note_shortfall.bind(demand, view(self.year.catches), steps))
        return [*calls, desk.tally(self.year, orders, TAKEN)]
