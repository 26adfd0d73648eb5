"""F from effort."""

import numpy as np

from mas.model.checks.values import check_starts
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import CatchRecords
from mas.model.schema.fleet import Fleet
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
    if deviations := effort.deviations:
        count = int(fishes.sum())
        check_starts(deviations.path, deviations.values, count, deviations.bounds, problems)
    elif not (catch.sd or catch.cv) and (records.sd == CATCH_ERROR).all():
        problems.warn(
            effort.path,
            f"catch has its default SD of {CATCH_ERROR}, which effort alone can seldom meet; give "
            f'"sd" in {catch.path}, or "deviations" here',
        )
