"""One scenario's trajectories from one fit, all in machine code."""

import numpy as np

from mas.management import rules
from mas.management.allocation import PATTERN
from mas.management.decision import Decision
from mas.management.desk import Desk
from mas.management.drawn_references import DrawnReferences
from mas.management.future import Future
from mas.management.recruits import FutureCohorts
from mas.management.references import References
from mas.management.scenarios import Plan
from mas.management.starts import Starts
from mas.management.survival import FutureSurvival
from mas.management.year import OUTPUTS, Setting
from mas.numerics.arithmetic import accumulate
from mas.numerics.graph import Node, concatenate, stack
from mas.numerics.kernels import CallList, Floats, Runnable
from mas.numerics.program import Store
from mas.numerics.routine import Routine, Sweep, addresses, copier
from mas.processes.stock_recruit import R0
from mas.reference_points.takes import Takes

Table = dict[str, Floats]


class Projector:
    """The model's store must be at the estimates when this is made, and is left at them."""

    def __init__(self, future: Future, store: Store, plan: Plan, starts: Starts | None) -> None:
        self._starts = starts
        self._drawn_references: DrawnReferences | None = None
        self.future, self.plan, self._routine = future, plan, Routine(store, len(future.years))
        routine, years = self._routine, len(future.years)
        takes = Takes.of(future.population, by_area=plan.allocates_by_area)
        self._setting = Setting(future, routine, takes, plan.recruitment.base != "curve")
        self.references = References(future, routine)
        self._desk = Desk(self._setting, self.references)
        self._decisions = self._decide()
        self._cohorts = [self._cohorts_of(stock) for stock in range(len(future.recruits))]
        unsettled = routine.follow(future.unsettled) if future.unsettled.size else None
        self._strength, self._given = (
            stack([getattr(each, name) for each in self._cohorts], 0)
            for name in ("strength", "given")
        )
        if unsettled is not None:
            self._strength = concatenate([unsettled, self._strength], 1)
            self._given = concatenate([unsettled * 0, self._given], 1)
        self._errors, self._start = routine.graph.reserve((years,)), routine.follow(future.state)
        if future.start_factors is not None:
            self._start = self._start * routine.follow(future.start_factors)
        self._last_catch = routine.follow(future.last_catch)
        self._last_limit = routine.graph.constant(future.settings.last_limit or 0)
        self._survival = [FutureSurvival(routine, past, years) for past in future.survival]
        noises = [each.noise for each in self._cohorts]
        noises += [each.noise.reshape(-1) for each in self._survival]
        self._noise = concatenate([*noises, self._errors])
        self._once = self._thresholds()
        self._yearly = self._columns(self._decisions[0])
        width = sum(node.size for node in self._yearly.values())
        self._record = routine.graph.reserve((years, width))
        self._random = np.zeros(1)
        self._bind()

    def _decide(self) -> list[Decision]:
        harvests = self.plan.harvests
        decisions = {id(h): Decision(self._desk, h) for h in {id(h): h for h in harvests}.values()}
        return [decisions[id(harvest)] for harvest in harvests]

    def renew(self) -> None:
        """For the other estimates that the model's store now has, as if it were made for them."""
        self.references.renew()
        self._decisions = self._decide()
        self._bind()

    def _cohorts_of(self, stock: int) -> FutureCohorts:
        future, follow = self.future, self._routine.follow
        r0, regime = follow(future.curves[stock].curve[:, R0]), follow(future.regime[:, stock])
        typical = follow(future.typical.curves[stock].r0) * follow(future.typical.regime[stock])
        past, settings = future.recruits[stock], self.plan.recruitment
        return FutureCohorts(self._routine, past, settings, r0, regime, typical, len(future.years))

    def _thresholds(self) -> dict[str, Node]:
        """[unit], or a number: what each trajectory is judged against."""
        future, references, settings = self.future, self.references, self.future.settings
        units, status = range(len(future.units)), future.reference_settings.status
        found = {
            name: stack([references.spawners(unit, threshold.of or status) for unit in units])
            for name, threshold in (("depleted", settings.depleted), ("target", settings.target))
        }
        target_f = future.limit_point if settings.target_f is None else settings.target_f
        if isinstance(target_f, str):
            found["target_f"] = stack([references.point(unit, target_f).f for unit in units])
        else:
            found["target_f"] = self._routine.graph.constant(np.full(len(units), target_f))
        found["limit_f"] = stack([limit.f for limit in self._desk.limits])
        found["missed"] = stack([each.missed for each in references.used.values()])
        return found | {"first_unfished": references.first_unfished}

    def _columns(self, decision: Decision) -> dict[str, Node]:
        year = decision.year
        columns = {name: year.by_unit[name] for name in OUTPUTS}
        columns |= {"ofl": self._desk.ofl, "spr": year.spr, "catch_by_fleet": year.fleet_catch}
        if year.ssb_by_area.shape[1] > 1:
            columns["ssb_by_area"] = year.ssb_by_area
        return columns | {name: self._desk.steps[step] for step, name in enumerate(rules.STEPS)}

    def _cells_of(self, name: str) -> slice:
        names = list(self._yearly)
        first = sum(self._yearly[other].size for other in names[: names.index(name)])
        return slice(first, first + self._yearly[name].size)

    def _bind(self) -> None:
        routine, setting, values = self._routine, self._setting, self._routine.store.values
        once = [self._start, *(each.inputs for each in self._cohorts)]
        inputs = routine.store.runner(routine.store.needed_for(once))
        self._search = self.references.search
        self._prepare = CallList([setting.prepare(), inputs])
        cohorts = routine.store.runner(routine.store.needed_for([self._strength, self._given]))
        years = [self._year(row) for row in range(len(self.future.years))]
        begin = [
            *(each.draw(self._random) for each in self._cohorts),
            *(each.draw(self._random) for each in self._survival),
            cohorts,
            copier(values, self._start, values, setting.recurring.state),
            copier(values, setting.rates[PATTERN], values, self._desk.shares),
            *dict.fromkeys(call for decision in self._decisions for call in decision.restart),
        ]
        self._trajectory = CallList([*begin, *(call for a, _, b in years for call in (a, b))])
        self._with_spr = CallList([*begin, *(call for calls in years for call in calls)])

    def _year(self, row: int) -> tuple[CallList, CallList, CallList]:
        """Calls that fish the year, find its SPR, and record it and move on."""
        decision, recurring = self._decisions[row], self._setting.recurring
        values, steps = self._routine.store.values, self._desk.steps
        cohorts = row + np.arange(recurring.strength.shape[1])[::-1]
        pairs = [
            (self._strength[:, cohorts], recurring.strength),
            (self._errors[row], steps[rules.ERROR]),
        ]
        multipliers = (each.multipliers[row] for each in self._survival)
        pairs += zip(multipliers, self._setting.survival, strict=True)
        if self.plan.recruitment.base != "curve":
            pairs.append((self._given[:, cohorts], recurring.given))
        source, target = (
            np.concatenate([addresses(n) for n in side]) for side in zip(*pairs, strict=True)
        )
        fish = [
            *self._routine.load_at(row),
            copier(values, source, values, target),
            *self._limit_before(row),
        ]
        columns = np.concatenate([addresses(node) for node in self._columns(decision).values()])
        keep = copier(values, columns, values, self._record[row])
        return (
            CallList([*fish, decision.calls(self.plan.held[row])]),
            decision.year.measure("spr"),
            CallList([keep, recurring.carry(decision.year.outcome, values)]),
        )

    def _limit_before(self, row: int) -> list[Runnable]:
        """Where other fleets were under last year's limit, that of these fleets is their catch."""
        fleets = np.tile(self._setting.takes.fleets, len(self._setting.demand))
        under = self._decisions[row].orders.under_limit
        if row and (under == self._decisions[row - 1].orders.under_limit).all():
            return []
        if not row and self.future.settings.last_limit is not None:
            return [self._desk.set(rules.LAST_LIMIT, self._last_limit)]
        catch = self._record[row - 1, self._cells_of("catch_by_fleet")] if row else self._last_catch
        at = addresses(catch[np.unique(fleets[under])])
        limit = self._routine.view(self._desk.steps[rules.LAST_LIMIT, None])
        values = self._routine.store.values
        return [accumulate.bind(at, np.zeros_like(at), np.ones(at.size), values, limit)]

    def expected(self) -> Table:
        """The one trajectory with the estimates, mean recruitment and mean implementation error."""
        noise, error = np.zeros((1, self._noise.size)), self.future.settings.implementation
        noise[:, -len(self._errors) :] = error.mean if error else 1.0
        return self._run(noise, None, random=False)

    def trajectories(self, noise: Floats, errors: Floats, drawn: Floats | None) -> Table:
        """A row of `noise` has that of recruits and then of survival; `errors` is
        [trajectory, year]. `drawn` are the parameters' draws, if there are any."""
        table = self._run(np.hstack([noise, errors]), drawn, True)
        del table["spr"]  # it would cost more than the rest of the year
        return table

    def _run(self, noise: Floats, drawn: Floats | None, random: bool) -> Table:
        """Yearly arrays are [trajectory, ..., year]."""
        values, sweep = self._routine.store.values, Sweep(len(noise))
        self._random[0] = random
        once = concatenate([node.reshape(-1) for node in self._once.values()])
        yearly, fixed = np.empty((len(noise), self._record.size)), np.empty((len(noise), once.size))
        body = [
            sweep.read(noise, values, self._noise),
            self._trajectory if random else self._with_spr,
            sweep.write(values, self._record, yearly),
            sweep.write(values, once, fixed),
        ]
        load = self._routine.load()
        if drawn is None or self._starts is None:
            CallList([load, self._search, self._prepare, sweep.over(body)])()
        else:
            self._drawn_references = self._drawn_references or DrawnReferences(
                self.references, self._routine, self._starts
            )
            start = [
                self._starts.placer(sweep, drawn),
                load,
                *self._drawn_references.calls(sweep, drawn),
            ]
            sweep.over([*start, self._prepare, *body])()
            self._starts.restore()
        return self._unpack(yearly.reshape(len(noise), *self._record.shape), fixed)

    def _unpack(self, yearly: Floats, fixed: Floats) -> Table:
        count, years = yearly.shape[:2]
        table = {
            name: yearly[:, :, self._cells_of(name)]
            .transpose(0, 2, 1)
            .reshape(count, *node.shape, years)
            for name, node in self._yearly.items()
        }
        ends = np.cumsum([node.size for node in self._once.values()])
        table |= dict(zip(self._once, np.split(fixed, ends[:-1], axis=1), strict=True))
        table["missed"] = table["missed"].any(axis=1).astype(float)
        table["depleted"] = table["depleted"] * self.future.settings.depleted.share
        table["target"] = table["target"] * self.future.settings.target.share
        return table
