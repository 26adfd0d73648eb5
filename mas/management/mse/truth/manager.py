"""Finds the F of each year as a projection does, from the true state and rates, and fishes it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mas.dynamics.history import History
from mas.management import rules
from mas.management.allocation import PATTERN
from mas.management.decision import Decision
from mas.management.desk import Desk
from mas.management.mse.exchange import Advice
from mas.management.mse.truth.accounts import catch_accounts
from mas.management.mse.truth.course import AGREEMENT, Course
from mas.management.references import References
from mas.management.year import FishedYear, Setting
from mas.model.errors import InputError
from mas.model.schema.projection import Harvest
from mas.numerics.graph import Node, concatenate, stack
from mas.numerics.kernels import CallList, Flags, Floats, Runnable
from mas.numerics.routine import Routine, addresses, copier
from mas.reference_points.takes import Takes


class LeanDesk(Desk):
    """Nothing records the overfishing limit, so it is found only where a rule may rest on it."""

    def opening(self, last_unit: int, harvest: Harvest) -> list[Runnable]:
        if harvest.ramp or isinstance(harvest.f, str):
            return super().opening(last_unit, harvest)
        limit = self.limits[last_unit]
        level = self.setting.recent_level if limit.solution.reason else limit.level
        trial = self.try_level(self.year, self.orders, rules.FULL)  # for the fleets' shares
        return [self.year.begin, self.set(rules.LEVEL, level), trial]


class Office:
    """What an operating model's managers share: one routine, and the record of their years."""

    def __init__(self, course: Course, errors: Floats) -> None:
        self.course, self.errors = course, errors
        self.routine = Routine(course.store, len(course.years))
        self.references = References(course.ahead, self.routine)
        self._reported = {n: self.routine.follow_rows(each) for n, each in course.reported.items()}
        self.managers: list[Manager] = []
        self._desks: dict[bool, Desk] = {}
        self._columns: dict[int, dict[str, Node]] = {}
        desk = self.desk(by_area=False)
        self._shapes = {name: node.shape for name, node in self.columns(desk, desk.year).items()}
        self._ends = np.cumsum([int(np.prod(shape)) for shape in self._shapes.values()])
        self.table = np.zeros((len(course.years), self._ends[-1]))
        self.fished = 0  # years

    def desk(self, by_area: bool) -> Desk:
        if by_area not in self._desks:
            course = self.course
            takes = Takes.of(course.future.population, by_area)
            setting = Setting(course.ahead, self.routine, takes, not course.long.on_curves)
            self._desks[by_area] = LeanDesk(setting, self.references)
        return self._desks[by_area]

    def columns(self, desk: Desk, year: FishedYear) -> dict[str, Node]:
        if id(year) not in self._columns:
            setting, outcome = desk.setting, year.outcome
            history = History.of(setting.engine.calendar, setting.schedules, [outcome.year])
            catches = catch_accounts(history, setting.future, self._reported)
            found = {name: year.by_unit[name] for name in ("ssb", "biomass", "recruits", "f")}
            found |= {name: node[..., 0] for name, node in catches.items()}
            found |= {"ssb_by_area": year.ssb_by_area.sum(0), "end": outcome.year.end}
            year.everything += found.values()
            self._columns[id(year)] = found | {"shortfall": desk.steps[rules.SHORTFALL]}
        return self._columns[id(year)]

    @cached_property
    def load(self) -> CallList:
        """For a simulation's parameters. The first use needs the store at the estimates, and no
        manager can be made after it."""
        for manager in self.managers:
            manager.bind()
        settings = [desk.setting for desk in self._desks.values()]
        for cells in (cells for setting in settings for cells in setting.survival):
            self.routine.store[cells] = 1.0  # the true numbers have had their deviations
        return CallList(
            [self.routine.load(), self.references.search, *(s.prepare() for s in settings)]
        )

    def restart(self) -> None:
        store, self.fished = self.routine.store, 0
        self.table[:] = np.nan
        for desk in self._desks.values():
            store[desk.shares] = store[desk.setting.rates[PATTERN]].ravel()
        for manager in self.managers:
            manager.restart()

    def series(self, name: str) -> Floats:
        """[..., year], of the years fished."""
        end, shape = self._ends[list(self._shapes).index(name)], self._shapes[name]
        values = self.table[: self.fished, end - int(np.prod(shape)) : end]
        return np.moveaxis(values.reshape(self.fished, *shape), 0, -1).copy()

    def check_years(self) -> None:
        """The routine's run of each year against the lengthened model's."""
        course, found = self.course, self.series("end")
        wanted = course.store[stack(course.ends[: self.fished])]
        gaps, largest = (each.max((0, 1, 2)) for each in (np.abs(found - wanted), np.abs(wanted)))
        agrees = gaps <= AGREEMENT * largest + 1e-100
        if (bad := ~agrees & np.isfinite(found).all((0, 1, 2))).any():
            raise RuntimeError(f"the two runs of {course.years[bad.argmax()]} disagree")

    def last_ssb(self, row: int) -> Floats:
        """[unit], in the year before."""
        if row:
            return self.table[row - 1, : self._ends[0]].copy()
        return self.course.store[self.course.past_accounts["ssb"][:, -1]]


@dataclass
class _Calls:
    load: list[CallList]  # by row
    decide: dict[bool, CallList]  # by whether the limit is held
    fish: list[CallList]


class Manager:
    """One harvest in one operating model. Rows count from the first future year."""

    _calls: _Calls

    def __init__(self, office: Office, harvest: Harvest) -> None:
        if "load" in vars(office):
            raise RuntimeError("every manager must be made before the first simulation")
        self._office, self._course, self._harvest = office, office.course, harvest
        self._desk = office.desk(any(part.areas for part in harvest.shares().values()))
        self._decision = Decision(self._desk, harvest)
        self._columns = office.columns(self._desk, self._decision.year)
        orders = self._orders = self._decision.orders
        self._own_parts, self._limit = (orders.amounts.copy(), orders.groups.copy()), np.nan
        office.managers.append(self)

    def bind(self) -> None:
        office, course, setting = self._office, self._course, self._desk.setting
        routine, recurring, year = office.routine, setting.recurring, self._decision.year
        outer, values = course.store.values, routine.store.values
        self._steps = routine.view(self._desk.steps)
        start = [recurring.state, recurring.strength.reshape(-1), recurring.given.reshape(-1)]
        start_at = addresses(concatenate(start))
        kept = start_at > 1  # with every cohort on the curve, `given` is the constant 0
        takes = {
            (f, a): k for k, f in enumerate(setting.takes.fleets) for a in setting.takes.areas[k]
        }
        seasons = year.outcome.year.seasons
        f = [seasons[s].f.at[takes[fleet, area]] for fleet, s, area in course.future_takes.T]
        columns = np.concatenate([addresses(node) for node in self._columns.values()])
        further = year.further(list(self._columns.values()))
        self._calls = _Calls([], {held: self._decision.calls(held) for held in (False, True)}, [])
        for row, cells in enumerate(course.starts):
            state = copier(outer, cells[kept], values, start_at[kept])
            error = copier(office.errors, [row], self._steps, [rules.ERROR])
            self._calls.load.append(CallList([*routine.load_at(row), state, error]))
            keep = copier(values, columns, office.table[row], np.arange(columns.size))
            place = copier(values, f, outer, course.future_f[row])
            self._calls.fish.append(CallList([further, keep, place, course.run_year[row]]))

    def restart(self) -> None:
        CallList(self._decision.restart)()
        self._limit = self.last_catch

    @cached_property
    def under_limit(self) -> Flags:
        """[fishery]: in any season."""
        setting = self._desk.setting
        fleets = np.tile(setting.takes.fleets, len(setting.demand))[self._orders.under_limit]
        return np.isin(np.arange(len(self._course.future.fisheries)), fleets)

    @property
    def last_catch(self) -> float:
        """Of the fleets under the limit, or the `last_limit` of the model's projection."""
        future = self._course.future
        if future.settings.last_limit is not None:
            return future.settings.last_limit
        return float(self._course.store[future.last_catch][self.under_limit].sum())

    @property
    def status(self) -> float:
        """That which the rule saw in the year last decided."""
        return float(self._steps[rules.STATUS])

    def _load(self, row: int) -> None:
        assert row == self._office.fished, "years are fished in order"
        self._calls.load[row]()

    def advise(self, row: int, seen: float = 1.0) -> Advice:
        """The rule up to its buffers, on the true stock times `seen`."""
        self._load(row)
        store = self._office.routine.store
        store[self._desk.setting.recurring.state] *= seen
        self._steps[rules.LAST_LIMIT] = 0.0
        self._calls.decide[False]()
        ssb = seen * float(self._office.last_ssb(row)[-1])
        catch, status = self._steps[[rules.BUFFERED, rules.STATUS]].tolist()
        return Advice(catch, status, {"ssb": ssb})

    def follow(self, row: int, held: bool) -> float:
        """Fishes the year by the harvest itself, and gives its limit."""
        self._load(row)
        self._steps[rules.LAST_LIMIT] = self._limit
        self._calls.decide[bool(held)]()
        self._limit = float(self._steps[rules.LIMIT])
        self._calls.fish[row]()
        self._office.fished += 1
        return self._limit

    def take(self, row: int, limit: float, shares: Floats | None = None) -> None:
        """The harvest must be a catch. `shares` are relative amounts for the parts of its
        allocation; with them, whatever is under the limit and in no part is closed."""
        assert self._harvest.catch is not None
        if limit < 0 or limit == np.inf:
            raise InputError(f"the limit for {self._course.years[row]} is {limit:g}")
        orders, under = self._orders, self._orders.under_limit
        orders.amounts[:], orders.groups[:] = self._own_parts
        if shares is not None:
            amounts = np.append(np.asarray(shares) / (np.sum(shares) or 1.0), 0.0)
            orders.amounts[under] = amounts[orders.parts[under]]
            orders.groups[under & (orders.parts < 0)] = orders.groups.max() + 1
        self._limit = limit
        self.follow(row, held=True)
