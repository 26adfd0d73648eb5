"""F from effort: F = q E exp(d), for each of a fleet's records that has effort."""

import numpy as np

from mas.distributions import normal
from mas.dynamics.effort_regression import Regression
from mas.model.records import CatchRecords
from mas.model.schema.fleet import Effort
from mas.numerics.functions import exp
from mas.numerics.graph import Node, concatenate
from mas.numerics.kernels import Flags, Integers
from mas.parameters.deviations import DeviationProcess
from mas.parameters.parameters import Parameters


def follows_effort(spec: Effort | None, records: CatchRecords) -> Flags:
    """The records whose F is made from their effort. With a regression, only unknown catches."""
    given = ~np.isnan(records.effort)
    return given & np.isnan(records.catch) if spec and spec.regression else given


class FishingEffort:
    """`areas` and `labels` are those of each record."""

    def __init__(
        self,
        parameters: Parameters,
        spec: Effort,
        records: CatchRecords,
        areas: list[list[int]],
        labels: list[str],
    ) -> None:
        self.parameters, self.spec, self.records = parameters, spec, records
        self.shares = np.zeros((len(areas), len(parameters.model.axes.areas)))
        for row, spanned in zip(self.shares, areas, strict=True):
            row[spanned] = 1 / len(spanned)
        self.deviations = self._deviations(labels)  # [record]
        self.regression = None
        if spec.regression and not np.isnan(records.catch + records.effort).all():
            self.regression = Regression(parameters, spec.regression, records)

    def _deviations(self, labels: list[str]) -> Node:
        parameters, spec = self.parameters, self.spec.deviations
        given = ~np.isnan(self.records.effort)
        if spec is None or not given.any():
            return parameters.graph.constant(np.zeros(len(labels)))
        names = np.array(labels)[given].tolist()
        # Records that were added in memory, after those of the file, start at zero.
        starts = [*(spec.values or ()), *[0.0] * len(names)]
        values = parameters.vector(spec, names, starts, spec.phase, spec.bounds, spec.random)
        sd = parameters.scalar(spec.sd) / np.sqrt(self.records.effort_weight[given])
        component = f"{self.spec.path.split('.')[1]}_effort"
        gaps = parameters.anchors.shifted(spec.path, values)
        parameters.terms.add(component, normal.nll(gaps, 0, sd), spec.weight)
        parameters.processes.append(DeviationProcess(spec.path, values[:, None], sd[:, None]))
        return concatenate([np.zeros(1), values])[np.cumsum(given) * given]

    def catchability(self, chosen: Integers, years: Integers) -> Node:
        """Of records within those years. One that spans areas has the mean of theirs."""
        q = self.parameters.at(self.spec.catchability, years)[..., 0, 0]
        q = q.pick(self.records.year[chosen] - years[0], self.records.season[chosen])
        q = q[:, 0] if q.shape[1] == 1 else (q * self.shares[chosen]).sum(1)
        return q * exp(self.regression.trend[chosen]) if self.regression else q

    def f(self, chosen: Integers, years: Integers) -> Node:
        """Zero where there is no effort."""
        effort = np.nan_to_num(self.records.effort[chosen])
        return self.catchability(chosen, years) * effort * exp(self.deviations[chosen])
