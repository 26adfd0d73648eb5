"""F from effort."""

import numpy as np

from mas.model.checks.values import check_starts
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import CatchRecords, Flags
from mas.model.schema.fleet import EffortRegression, Fleet
from mas.model.tables.frame import spans
from mas.model.tables.series import CATCH_ERROR


def check_effort(fleet: Fleet, model: Model, problems: Problems) -> None:
    effort, catch = fleet.effort, fleet.catch
    if effort is None:
        return
    if catch is None:
        problems.error(effort.path, 'effort is a column of the fleet\'s "catch" table; give one')
        return
    records = model.records.get(catch.data.path)
    if not isinstance(records, CatchRecords):
        return
    fishes = (records.catch != 0) & ~np.isnan(records.effort)
    if effort.regression:
        _check_regression(effort.regression, records, fishes, problems)
    elif deviations := effort.deviations:
        count = int(fishes.sum())
        check_starts(deviations.path, deviations.values, count, deviations.bounds, problems)
    elif not (catch.sd or catch.cv) and (records.sd == CATCH_ERROR).all():
        problems.warn(
            effort.path,
            f"catch has its default SD of {CATCH_ERROR}, which effort alone can seldom meet; give "
            f'"sd" in {catch.path}, or "deviations" here',
        )


def _check_regression(
    spec: EffortRegression, records: CatchRecords, fishes: Flags, problems: Problems
) -> None:
    known = fishes & ~np.isnan(records.catch)
    time = records.year * (records.season.max(initial=0) + 1) + records.season
    times, needed = np.unique(time[known]).size, spec.degree + 2 * spec.seasonal + 3
    if times < needed:
        problems.error(
            spec.path,
            f"{times} time steps have both catch and effort, and this regression needs {needed}; "
            "lower its degree, or remove it",
        )
        return
    if spec.seasonal and np.unique(records.season[known]).size == 1:
        problems.error(f"{spec.path}.seasonal", "catch and effort are of one season; remove this")
    beyond = fishes & ((time < time[known].min()) | (time > time[known].max()))
    if spec.degree > 1 and beyond.any():
        problems.warn(
            spec.path,
            f"the catch of {spans(np.unique(records.year[beyond]))} is predicted by a polynomial "
            f"of degree {spec.degree} beyond the times that it was fitted to; check its F",
        )
