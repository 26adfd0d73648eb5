"""The parameters of the model's years, had they the values that are given for one later year."""

from dataclasses import replace

import numpy as np

from mas.model.future_values import can_follow_future, future_blocks, future_series
from mas.model.schema.parameter import Parameter
from mas.numerics.graph import Node
from mas.numerics.kernels import Integers
from mas.parameters.parameters import Parameters
from mas.parameters.variation import Variation


class ParametersAhead(Parameters):
    """Shares the fit's cells. `followed` has the paths of those that took a later value."""

    def __init__(self, fitted: Parameters, year: int) -> None:
        vars(self).update(vars(fitted))
        # Whatever was resolved without years, such as a run of deviations, is the same.
        self._resolved = {key: node for key, node in fitted._resolved.items() if len(key) == 1}
        self.year, self.followed = year, set[str]()

    def _blocks(self, variation: Variation, base: Node, blocks: dict[str, Parameter]) -> Node:
        spans = future_blocks(variation.parameter, self.model).values()
        is_given = any(first <= self.year <= last for first, last in spans)
        if is_given and can_follow_future(variation.parameter.path):
            self.followed.add(variation.parameter.path)
            variation = replace(variation, years=np.full_like(variation.years, self.year))
        return variation.blocks(base, blocks)

    def _series(self, parameter: Parameter, name: str, years: Integers) -> Node:
        table = future_series(parameter, self.model).get(name)
        if not (table and self.year in table.future and can_follow_future(parameter.path)):
            return super()._series(parameter, name, years)
        self.followed.add(parameter.path)
        return self.graph.constant(np.tile(table.future[self.year], (len(years), 1)))
