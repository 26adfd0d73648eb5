"""The closed loop: observe, decide, fish, and again."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mas.management import rules
from mas.management.mse.assessment.assessor import Assessor
from mas.management.mse.exchange import Advice, Data, Streams
from mas.management.mse.procedures.advisers import (
    COUNTS,
    Adviser,
    Assessments,
    FixedCatch,
    UsersFunction,
)
from mas.management.mse.procedures.distribution import Distributor, areas_of, with_parts
from mas.management.mse.procedures.index_rule import IndexFollower
from mas.management.mse.truth.operation import Operation
from mas.model.schema import procedures as kinds
from mas.model.schema.projection import Harvest, Share
from mas.numerics.kernels import Flags, Floats
from mas.results.arrays import Arrays, Labelled, under

DECISIONS = {
    "limit": "The catch limit",
    "status": "The status that the procedure's rule saw",
    "estimated_ssb": "The procedure's estimate of the year before's spawning output",
    "rho": "Mohn's rho of its assessments",
    "fits": "Fits run, peels included",
    "failed_fits": "Of those, how many did not converge",
    "fallback": "1 where no assessment converged, and the fallback set the limit",
}
Functions = Mapping[str, Callable[..., Any]]


@dataclass
class Part:
    """What sets one limit. Only a procedure that is declared to see the truth has no `adviser`."""

    settings: kinds.Procedure
    areas: Flags
    adviser: Adviser | None


class Strategy:
    """One procedure in one operating model."""

    def __init__(
        self,
        settings: kinds.Procedure | kinds.ByRegion,
        operation: Operation,
        assessors: dict[str, Assessor],
        functions: Functions,
    ) -> None:
        self._operation, self._assessors, self._functions = operation, assessors, functions
        self._distributor, axes = None, operation.axes
        if isinstance(settings, kinds.ByRegion):
            areas = {name: areas_of(name, settings.regions) for name in settings.parts}
            self.parts = [
                self._part(part, axes.area_mask(areas[name]))
                for name, part in settings.parts.items()
            ]
            harvest = Harvest(catch=0)
            harvest.assign_paths(settings.path)
            harvest = with_parts(
                harvest, {n: Share(share=1, areas=own) for n, own in areas.items()}
            )
        else:
            self.parts, harvest = [self._part(settings, axes.area_mask(None))], settings.harvest
            if settings.distribution:
                self._distributor = Distributor(settings.distribution, axes)
                harvest = with_parts(harvest, self._distributor.parts)
        self._is_regional = isinstance(settings, kinds.ByRegion)
        blind = self.parts[0].adviser is not None
        self._follows = not (blind or self._distributor or isinstance(settings, kinds.Shortcut))
        self._taker = operation.manager(harvest if self._follows else _for_any_catch(harvest))
        self._judge = (
            None if blind or self._follows else operation.manager(self.parts[0].settings.harvest)
        )
        self.warnings = []
        if not self._taker.under_limit.any():
            self.warnings.append(
                f"no fleet is under the limit of {settings.path}, so the limit has no effect."
            )

    def _part(self, settings: kinds.Procedure, areas: Flags) -> Part:
        adviser: Adviser | None = None
        if isinstance(settings, kinds.Assessed):
            adviser = Assessments(settings, self._assessors)
            for assessor in adviser.assessors:
                assessor.check(*self._operation.observer.offered)
        elif isinstance(settings, kinds.IndexRule):
            adviser = IndexFollower(settings, areas)
        elif isinstance(settings, kinds.Function):
            truth = self._operation.truth if settings.sees_truth else None
            name = settings.path.removeprefix("procedures.")
            adviser = UsersFunction(settings, self._functions[name], truth)
        elif isinstance(settings, kinds.ConstantHarvest) and settings.harvest.catch is not None:
            adviser = FixedCatch(settings)
        return Part(settings, areas, adviser)

    def run(self, streams: Streams, years: int | None = None) -> Arrays:
        operation, count = self._operation, len(self._operation.years)
        operation.restart()
        for part in self.parts:
            if part.adviser:
                part.adviser.restart()
        found = {name: np.full(count, np.nan) for name in DECISIONS}
        limits, shares, errors = np.full(len(self.parts), np.nan), None, self._errors(streams)
        for row in range(count if years is None else years):
            due = [i for i, part in enumerate(self.parts) if row % part.settings.harvest.every == 0]
            if self._follows:
                found["limit"][row] = self._taker.follow(row, not due)
                if due and self.parts[0].settings.harvest.ramp:
                    found["status"][row] = self._taker.status
                continue
            if due:
                known = row, found["limit"][:row], self._taker.under_limit
                data = operation.data(*known) if self._needs_data else None
                each = [self._decide(i, row, data, limits, errors[row]) for i in due]
                _note(found, row, each)
                if len(due) < len(self.parts):  # the sum would lack a region
                    found["estimated_ssb"][row] = np.nan
                shares = self._distributor.shares(data) if self._distributor else None
            found["limit"][row] = limits.sum()
            self._taker.take(row, limits.sum(), limits.copy() if self._is_regional else shares)
        return {name: Labelled(found[name], ("year",), about) for name, about in DECISIONS.items()}

    @property
    def _needs_data(self) -> bool:
        surveyed = self._distributor is not None and self._distributor.needs_data
        return surveyed or self.parts[0].adviser is not None

    def _errors(self, streams: Streams) -> Floats:
        """Of the shortcut: a stationary AR(1) in the log, with the mean asked for."""
        settings, count = self.parts[0].settings, len(self._operation.years)
        if not isinstance(settings, kinds.Shortcut):
            return np.ones(count)
        z, rho = streams("assessment error").standard_normal(count), settings.autocorrelation
        for row in range(1, count):
            z[row] = rho * z[row - 1] + math.sqrt(1 - rho**2) * z[row]
        return settings.mean * np.exp(settings.sd * z - settings.sd**2 / 2)

    def _decide(self, i: int, row: int, data: Data | None, limits: Floats, error: float) -> Advice:
        """Sets the part's limit, within its caps."""
        part, last = self.parts[i], limits[i]
        if not row:
            last = (
                self._first_limit(part, data) if part.adviser and data else self._taker.last_catch
            )
        if part.adviser and data:
            advice = part.adviser.advise(data, float(last))
        else:
            assert self._judge
            advice = self._judge.advise(row, error)
        steps, rule = np.zeros(rules.SIZE), rules.rule_of(part.settings.harvest)
        steps[[rules.RAMPED, rules.RAMP, rules.LAST_LIMIT]] = advice.catch, 1, last
        rule[rules.CATCH_BUFFER] = 1
        if advice.notes.get("fallback"):
            rule[rules.FALL] = 1  # a closure is not held back
        rules.set_limit(rule, 0, steps)
        limits[i] = steps[rules.LIMIT]
        return advice

    def _first_limit(self, part: Part, data: Data) -> float:
        """The last reported catch, or the part's share of the model's `last_limit`."""
        catch, given = data.catch_weight[-1], self._operation.last_limit
        if given is None:
            return float(catch[part.areas].sum())
        shares = catch if catch.any() else np.ones(len(catch))
        return given * float(shares[part.areas].sum() / shares.sum())


def _for_any_catch(harvest: Harvest) -> Harvest:
    """Only who takes it."""
    made = Harvest(catch=1, allocation=harvest.allocation, fleets=harvest.fleets)
    made.assign_paths(harvest.path)
    return made


def _note(found: dict[str, Floats], row: int, each: list[Advice]) -> None:
    """Of several regions: the sum of their estimates, and the mean of their ratios."""
    found["status"][row] = np.mean([advice.status for advice in each])
    found["rho"][row] = np.mean([advice.notes.get("rho", np.nan) for advice in each])
    found["estimated_ssb"][row] = sum(advice.notes.get("ssb", np.nan) for advice in each)
    for name in COUNTS:
        if counts := [advice.notes[name] for advice in each if name in advice.notes]:
            found[name][row] = max(counts) if name == "fallback" else sum(counts)


class Loop:
    """Every procedure in one operating model."""

    def __init__(
        self,
        procedures: Mapping[str, kinds.Procedure | kinds.ByRegion],
        operation: Operation,
        assessors: dict[str, Assessor],
        functions: Functions,
    ) -> None:
        self.operation = operation
        self.strategies = [
            Strategy(settings, operation, assessors, functions) for settings in procedures.values()
        ]

    def simulate(
        self, streams: Streams, number: int, keeps_data: bool, done: Callable[[int], None]
    ) -> Arrays:
        operation, arrays = self.operation, Arrays()
        operation.begin(streams, number)
        for i, strategy in enumerate(self.strategies):
            decisions = strategy.run(streams)
            own = operation.record() | decisions
            if keeps_data:
                operation.data(len(operation.years), decisions["limit"].values)
                own |= under("data", operation.observer.record())
            arrays |= under(str(i), own)
            done(i + 1)
        return arrays
