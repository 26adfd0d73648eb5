"""One fit or a weighted set of them, and their trajectories under any plan."""

from dataclasses import dataclass

import numpy as np

from mas.inference.monitor import Monitor
from mas.management.draws import Sampler, draws_of
from mas.management.future import Future
from mas.management.projector import Projector, Table
from mas.management.recruits import recruitment_noise
from mas.management.rules import implementation_errors
from mas.management.scenarios import Plan
from mas.management.starts import starts_for
from mas.model.errors import InputError
from mas.model.model import Model
from mas.model.schema.projection import Projection
from mas.numerics.kernels import Floats, Integers
from mas.objective.objective import Objective
from mas.results.result import Result
from mas.simulation.simulator import stream

BATCH = 256  # trajectories between looks at the clock and the keyboard
MOST_BYTES = 4e9
MOST_LOST = 0.05  # share of trajectories that may be dropped for not being finite
POOLED_UNITS = ("biomass", "numbers", "spawning_output")


class Member:
    """A fit, with the model as the projection's settings have changed it."""

    def __init__(self, name: str, fit: Result, model: Model, settings: Projection) -> None:
        self.name, self.fit, self.model, self.settings = name, fit, model, settings
        objective = self.objective = Objective(model)
        if fit["par/name"].tolist() != objective.parameters.names:
            raise InputError(f"{name}: its parameters are not those of its model; fit it again")
        self.rho = settings.rho_by_stock(model.axes.stocks)
        self.future = Future(objective.population, settings, self.rho)
        if not self.future.fisheries:
            raise InputError(f"{name}: no fleet has catch, so there is no harvest to project")
        values = objective.enter(objective.phases[-1], fit["par/value"], seed=False)
        if not np.isfinite(
            objective.evaluate(values, self.future.state, *self.future.nodes())[0]
        ).all():
            raise InputError(f"{name}: the numbers at age after its last year are not finite")
        if self.future.outlook.followed and not self._has_possible_rates():
            raise InputError(
                f"{name}: the future values of {', '.join(self.future.outlook.followed)} give a "
                "negative rate or share, or keep more fish than are killed"
            )
        self.draws = self.starts = None
        if settings.trajectories and settings.parameters != "estimates":
            from_covariance = settings.parameters == "covariance"
            self.draws = draws_of(fit, objective.parameters, name, from_covariance)
            self.starts = starts_for(self.future, objective.store, self.draws)

    def _has_possible_rates(self) -> bool:
        read, rates = self.objective.store.__getitem__, self.future.schedules
        lost = [read(rates.dead_weight[f]) - read(rates.landed_weight[f]) for f in rates.dead]
        return all((each >= -1e-9).all() for each in [*map(read, rates.nodes()), *lost])

    def projector(self, plan: Plan) -> Projector:
        return Projector(self.future, self.objective.store, plan, self.starts)


@dataclass
class Outcome:
    projectors: list[Projector]
    expected: list[Table]  # each fit's deterministic trajectory
    table: Table | None  # the random trajectories of all fits
    fit_of: Integers  # for each of those
    lost: int = 0


class Ensemble:
    """Every plan meets the same random numbers."""

    def __init__(self, members: list[Member], weights: Floats, seed: int) -> None:
        self.members, self.weights, self.seed = members, weights / weights.sum(), seed
        self.future, self.settings = members[0].future, members[0].settings
        for member in members[1:]:
            ours, theirs = (_axes(each.future) for each in (members[0], member))
            for axis in (axis for axis in ours if ours[axis] != theirs[axis]):
                raise InputError(f"{member.name} and {members[0].name} differ in their {axis}")
        _check_units(members)
        exact = self.weights * self.settings.trajectories
        self.counts = np.floor(exact).astype(np.int64)
        short = self.settings.trajectories - self.counts.sum()
        self.counts[np.argsort(self.counts - exact, kind="stable")[:short]] += 1

    def run(self, plan: Plan, monitor: Monitor) -> Outcome:
        projectors = [member.projector(plan) for member in self.members]
        expected = [projector.expected() for projector in projectors]
        fit_of, total = np.repeat(np.arange(len(projectors)), self.counts), self.counts.sum()
        if not total:
            return Outcome(projectors, expected, None, fit_of)
        table, done = self._empty(expected[0]), 0
        for number, projector in enumerate(projectors):
            names = ("recruits", "errors", "start", "survival")
            streams = [stream(self.seed, number, name) for name in names]
            draws = self.members[number].draws
            sampler = draws.sampler(streams[2]) if draws else None
            for first in range(0, self.counts[number], BATCH):
                count = min(BATCH, self.counts[number] - first)
                for name, values in self._batch(projector, sampler, count, *streams).items():
                    table[name][done : done + count] = values
                done += count
                monitor.advance(done)
        finite = np.isfinite(table["ssb"] + table["catch"]).all(axis=(1, 2))
        if (~finite).mean() > MOST_LOST:
            raise InputError(
                f"{(~finite).sum()} of {total} trajectories are not finite. The draws of the "
                "parameters may be too wide; try --recruitment-only."
            )
        if not finite.all():
            table = {name: values[finite] for name, values in table.items()}
        return Outcome(projectors, expected, table, fit_of[finite], int((~finite).sum()))

    def _empty(self, like: Table) -> Table:
        count = self.settings.trajectories
        size = count * sum(values.nbytes for values in like.values())
        if size > MOST_BYTES:
            raise InputError(
                f"{self.settings.path}: {count} trajectories of {self.settings.years} years need "
                f"{size / 1e9:.0f} GB, over the limit of {MOST_BYTES / 1e9:.0f}; ask for fewer"
            )
        return {name: np.empty((count, *v.shape[1:])) for name, v in like.items() if name != "spr"}

    def _batch(
        self,
        projector: Projector,
        sampler: Sampler | None,
        count: int,
        *streams: np.random.Generator,
    ) -> Table:
        years = self.settings.years
        stocks, error = len(self.future.recruits), self.settings.implementation
        noise = recruitment_noise(projector.plan.recruitment, streams[0], count, stocks, years)
        ages = sum(past.shape[1] for past in projector.future.survival)
        survival = streams[3].standard_normal((count, years * ages))
        noise, errors = np.hstack([noise.reshape(count, -1), survival]), np.ones((count, years))
        if error:
            errors = implementation_errors(error, streams[1], errors.shape)
        return projector.trajectories(noise, errors, sampler(count) if sampler else None)


def _check_units(members: list[Member]) -> None:
    """Their trajectories are pooled, and take the same catches. A unit not stated is no bar."""
    stated: dict[str, Member] = {}
    for member in members:
        for key, unit in member.model.spec.metadata.units.items():
            first = stated.setdefault(key, member)
            if key in POOLED_UNITS and unit != (usual := first.model.spec.metadata.units[key]):
                raise InputError(
                    f"{member.name} and {first.name} differ in their units of {key}: {unit} and "
                    f"{usual}. Convert one, or give both the same metadata.units"
                )


def _axes(future: Future) -> dict[str, object]:
    return {
        "last year": future.years[0],
        "stocks": future.units,
        "fishing fleets": future.fisheries,
        "areas": future.model.axes.areas,
        "catch_basis": future.typical.catch_basis,
        "measure of F": future.model.spec.analysis.reporting.model_dump(),
    }
