"""A fleet's future catch and effort, as they are reported."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from mas.dynamics.effort_regression import LEAST_F, RegressionErrors
from mas.dynamics.landings import Fishery
from mas.management.mse.exchange import Streams
from mas.management.mse.sampling.samplers import CLOSED_F, sd_follows_value
from mas.model.axes import Axes
from mas.model.records import ALL_AREAS, CatchRecords, joined, taken
from mas.model.schema.operating_model import CatchReports
from mas.model.tables.series import CATCH_ERROR
from mas.numerics.graph import ZERO, Node
from mas.numerics.kernels import Floats, Integers
from mas.numerics.program import Reader
from mas.observations.fitted import RECORD
from mas.results.arrays import Arrays, Labelled
from mas.simulation.catch import fished


def _alike(past: CatchRecords, chosen: Integers, future: CatchRecords) -> Integers:
    """For each future record, the last of the chosen past ones of its season and area; failing
    that of its season, or of any."""
    same_season = future.season[:, None] == past.season[chosen]
    same_area = (future.area[:, None] == past.area[chosen]) | (past.area[chosen] == ALL_AREAS)
    likeness = same_season * (1 + same_area) * len(chosen) + np.arange(len(chosen))
    return chosen[likeness.argmax(1)]


class CatchReporter:
    """`factors` [year] multiply the catch that the model's reported_fraction leaves."""

    def __init__(
        self, fishery: Fishery, past: CatchRecords, spec: CatchReports, first: int, axes: Axes
    ) -> None:
        self._name, self._spec, self._first, self._axes = fishery.name, spec, first, axes
        # A starting F may be the operating model's own estimate.
        self._past = replace(past, f=np.full(len(past.f), np.nan))
        own, later = fishery.records, fishery.records.year >= first
        self._fished, plan = fished(fishery)[later], taken(own, later)
        self._plan, before = plan, np.flatnonzero(~later)
        plan.catch, plan.f, plan.effort = np.full((3, len(plan.year)), np.nan)
        plan.sd[:], plan.effort_weight[:] = CATCH_ERROR, 1
        self._scales = sd_follows_value(fishery.spec, fishery.spec.data, by_default=True)
        if (known := before[own.catch[before] > 0]).size:
            like = _alike(own, known, plan)
            plan.sd = own.sd[like] / (own.catch[like] if self._scales else 1)
        recent = before[own.year[before] == own.year[before].max(initial=own.year.min(initial=0))]
        has_effort = fishery.effort and not np.isnan(own.effort[recent]).all()
        self._effort = EffortReporter(fishery, plan, before) if has_effort else None
        self.factors = np.ones(axes.years[-1] - first + 1)
        self.restart()

    def nodes(self) -> list[Node]:
        return [self._fished, *(self._effort.nodes if self._effort else ())]

    def begin(self, streams: Streams) -> None:
        spec = self._spec
        z = (
            streams(f"catch report {self._name}").standard_normal(len(self.factors))
            if spec.sd
            else 0
        )
        self.factors[:] = spec.mean * np.exp(spec.sd * z - spec.sd**2 / 2)
        if self._effort:
            self._effort.begin(streams(f"effort {self._name}"))

    def restart(self) -> None:
        self._reported, self._done = deepcopy(self._plan), 0
        self._catch, self._true_effort = np.full((2, len(self._plan.year)), np.nan)

    def is_due(self, year: int) -> bool:
        return self._done < int(np.searchsorted(self._plan.year, year))

    def draw(self, read: Reader, year: int) -> None:
        rows, new = slice(self._done, int(np.searchsorted(self._plan.year, year))), self._reported
        f, catch = read(self._fished[rows]).T
        is_open, self._done = (f > CLOSED_F) & (catch > 0), rows.stop
        self._catch[rows] = catch * is_open
        new.catch[rows] = self._catch[rows] * self.factors[new.year[rows] - self._first]
        if self._scales:
            new.sd[rows] *= np.where(is_open, new.catch[rows], 1)
        if self._effort:
            true, new.effort[rows] = self._effort.of(read, rows, f) * is_open
            self._true_effort[rows] = true

    def known(self, year: int) -> CatchRecords:
        return joined(self._past, taken(self._reported, self._plan.year < year))

    def record(self) -> Arrays:
        plan, axes = self._plan, self._axes
        arrays = {
            "year": Labelled(plan.year, RECORD),
            "season": Labelled(np.array(axes.seasons)[plan.season], RECORD),
            "area": Labelled(np.array([*axes.areas, ""])[plan.area], RECORD),
            "observed": Labelled(self._reported.catch.copy(), RECORD, "Catch, as reported"),
            "expected": Labelled(self._catch.copy(), RECORD, "Actual times reported_fraction"),
        }
        if self._effort:
            arrays["observed_effort"] = Labelled(self._reported.effort.copy(), RECORD)
            arrays["expected_effort"] = Labelled(self._true_effort.copy(), RECORD, "Free of error")
        return arrays


class EffortReporter:
    """F over catchability, with the model's effort deviations or its regression's errors. The
    regression's trend stays at that of the last like record."""

    def __init__(self, fishery: Fishery, plan: CatchRecords, before: Integers) -> None:
        effort, own = fishery.effort, fishery.records
        assert effort
        parameters, self._regression = effort.parameters, effort.regression
        has = effort.regression.fitted if effort.regression else ~np.isnan(own.effort)
        like, years = _alike(own, before[has[before]], plan), parameters.model.axes.years
        plan.effort_weight = own.effort_weight[like]
        q = parameters.at(effort.spec.catchability, years)[..., 0, 0]
        self._q, self._shares = (
            q.pick(plan.year - years[0], plan.season),
            effort.shares[len(before) :],
        )
        self._weight, self._scale = plan.effort_weight, Node(q.graph, np.array(ZERO))
        self._trend, self._freedom = Node(q.graph, np.full(len(like), self._scale.at)), None
        if self._regression:
            self._trend, self._scale = self._regression.trend[like], self._regression.scale
            self._freedom, self._weight = self._regression.freedom, np.ones(len(like))
        elif effort.spec.deviations:
            self._scale = parameters.scalar(effort.spec.deviations.sd)
        self.nodes = [self._q, self._trend, self._scale]
        # The areas that one past record spanned share its error.
        keys = np.stack([plan.year, plan.season, np.where(own.area[like] < 0, -1, plan.area)], 1)
        self._error = np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    def begin(self, random: np.random.Generator) -> None:
        self._random, self._z = random, np.zeros(0)

    def of(self, read: Reader, rows: slice, f: Floats) -> Floats:
        """[2, record]: free of error, and with it."""
        if not self._z.size:  # only now are the simulation's parameters in the store
            freedom = None if self._freedom is None else read(self._freedom).item()
            count, errors = self._error.max() + 1, RegressionErrors(self._z, 1.0, freedom)
            z = (
                errors.draw(self._random, count)
                if self._regression
                else self._random.normal(size=count)
            )
            self._z = z[self._error] / np.sqrt(self._weight)
        q = (read(self._q[rows]) * self._shares[rows]).sum(1) * np.exp(read(self._trend[rows]))
        true = (f + LEAST_F * bool(self._regression)) / q
        return np.stack([true, true * np.exp(-read(self._scale) * self._z[rows])])
