"""A year's harvest as a list of calls: try the year, apply the rule, and fish."""

from mas.management import rules
from mas.management.allocation import (
    MANAGED,
    Orders,
    ask_for_catch,
    ask_for_f,
    note_shortfall,
    tally,
)
from mas.management.references import References
from mas.management.rules import CAPPED, FULL, LEVEL, RAMPED, SHORTFALL, TAKEN
from mas.management.year import FishedYear, Setting
from mas.model.errors import InputError
from mas.model.schema.projection import Harvest
from mas.numerics.graph import Node
from mas.numerics.kernels import CallList, Loop, Runnable, Vector, kernel
from mas.numerics.routine import copier
from mas.numerics.search import GAP, MISSED, Search, X
from mas.reference_points.yields import HIGH_F


@kernel
def set_step(factor: float, source: Vector, step: int, steps: Vector) -> None:
    steps[step] = factor * source[0]


@kernel
def gap_in_f(target: float, f: Vector, state: Vector) -> None:
    state[GAP] = 1.0 - f[0] / target


@kernel
def note_missed_f(state: Vector, steps: Vector) -> None:
    steps[SHORTFALL] = min(abs(state[GAP]), 1.0) if state[MISSED] else 0.0


@kernel
def note_cut(cut: Vector, steps: Vector) -> None:
    if cut[0] > 1e-7:
        steps[SHORTFALL] = max(steps[SHORTFALL], cut[0])


class Desk:
    """The cells that all decisions share, and the overfishing limit with which each year opens."""

    def __init__(self, setting: Setting, references: References) -> None:
        self.setting, self.references, future = setting, references, setting.future
        graph, units = setting.routine.graph, range(len(future.units))
        self.steps, self.ofl = graph.reserve((rules.SIZE,)), graph.reserve((len(units),))
        self.shares = graph.reserve((setting.demand[..., 0].size,))
        self.limit_point = future.settings.limit_f or future.reference_settings.status
        self.limits = [references.point(unit, self.limit_point) for unit in units]
        self.year, self.orders = setting.year_for(Harvest()), self.orders_for(Harvest())

    def orders_for(self, harvest: Harvest) -> Orders:
        future = self.setting.future
        return Orders.of(harvest, self.setting.takes, future.typical, future.model)

    def set(self, step: int, source: Node, factor: float = 1.0) -> Runnable:
        view = self.setting.routine.view
        return set_step.bind(float(factor), view(source[None]), step, view(self.steps))

    def try_level(self, year: FishedYear, orders: Orders, step: int) -> CallList:
        """The year at the level in the steps; its catch under the limit becomes `step`."""
        view, setting = self.setting.routine.view, self.setting
        rates, demand = view(setting.rates).reshape(3, -1), view(setting.demand).reshape(-1, 3)
        cells = view(self.shares), view(self.steps)
        ask = ask_for_f.bind(orders.kinds, orders.amounts, orders.groups, rates, *cells, demand)
        most = setting.future.settings.max_summed_f
        cap = [rules.cap_level.bind(float(most), cells[1])] if most else []
        return CallList([*cap, ask, year.trial, self.tally(year, orders, step)])

    def tally(self, year: FishedYear, orders: Orders, step: int) -> Runnable:
        view = self.setting.routine.view
        catches, shares, steps = view(year.catches), view(self.shares), view(self.steps)
        return tally.bind(orders.kinds, orders.counted, catches, shares, step, steps)

    def opening(self, last_unit: int) -> list[Runnable]:
        """Leaves the year tried at `last_unit`'s limit F or, where it has none, at recent F."""
        values = self.setting.routine.store.values
        calls = [self.set(CAPPED, self.steps.graph.constant(0))]
        for unit in sorted(range(len(self.limits)), key=lambda unit: unit == last_unit):
            limit = self.limits[unit]
            level = self.setting.recent_level if limit.solution.reason else limit.level
            catch = limit.level if limit.solution.reason else self.year.trial_catch[unit]  # or NaN
            calls += [self.set(LEVEL, level), self.try_level(self.year, self.orders, FULL)]
            calls.append(copier(values, catch, values, self.ofl[unit]))
        return calls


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
        if harvest.spr is not None and harvest.fleets:
            raise InputError(
                f"{harvest.path}: spr sets every fleet's F, so it cannot go with fleets"
            )

    def _amount(self) -> tuple[Node | None, float]:
        """The level, as a cell and a factor; no cell for a catch, or an F to be searched for."""
        harvest, desk = self.harvest, self.desk
        one, point = desk.setting.routine.graph.constant(1.0), harvest.f
        if isinstance(point, str):
            point = desk.limit_point if point == "limit" else point
            return desk.references.point(self.unit, point, f"{harvest.path}.f").level, 1.0
        if harvest.f == 0 or harvest.spr == 1:
            return one, 0.0
        if harvest.spr is not None:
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
            lower = desk.try_level(year, self.orders, RAMPED)
            calls = [*desk.opening(self.unit), desk.set(SHORTFALL, desk.steps.graph.constant(0))]
            calls += [*self._full(), rules.judge.bind(rule, seen, view(self._basis[None]), steps)]
            if rule[rules.RAMP_ON_F] or rule[rules.F_BUFFER] != 1:
                calls.append(Loop(rules.f_has_changed.bind(steps), lower))
            calls += [rules.set_limit.bind(rule, int(held), steps), *self._fish(), year.finish]
            calls += [note_cut.bind(view(cut), steps) for cut in year.cuts]
            self._calls[held] = CallList(calls)
        return self._calls[held]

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
            return self._search(trial)
        if self._level is desk.limits[self.unit].level and not harvest.fleets:
            return []
        if harvest.summed_f and (self.orders.kinds == MANAGED).any():
            self._check_pattern()
        return [desk.set(LEVEL, self._level, self._factor), trial]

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
        assert isinstance(self.harvest.f, float | int)
        target, search, steps = float(self.harvest.f), Search(), routine.view(desk.steps)
        most = (1.0 if engine.is_pulse else max(engine.limit, HIGH_F)) / self._check_pattern()
        search.start(target, 1e-9 * target, most)
        self.restart.append(copier(search.state.copy(), [X], search.state, [X]))
        f = routine.view(self.year.by_unit["f"][self.unit, None])
        place = set_step.bind(1.0, search.state[X : X + 1], LEVEL, steps)
        gap = gap_in_f.bind(target, f, search.state)
        solve = search.solver([place, trial, self.year.measure_f, gap])
        return [solve, note_missed_f.bind(search.state, steps)]

    def _fish(self) -> list[Runnable]:
        desk, orders, view = self.desk, self.orders, self.desk.setting.routine.view
        demand, steps = view(desk.setting.demand).reshape(-1, 3), view(desk.steps)
        calls: list[Runnable] = []
        if self._by_catch:
            given = orders.kinds, orders.counted, orders.amounts, orders.groups
            calls += [ask_for_catch.bind(*given, view(desk.shares), steps, demand), self.year.trial]
        if self._by_catch or self.harvest.fleets:
            calls.append(note_shortfall.bind(demand, view(self.year.catches), steps))
        return [*calls, desk.tally(self.year, orders, TAKEN)]
