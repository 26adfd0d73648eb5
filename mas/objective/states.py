"""All of a model's deviations that can be stated as log numbers, against the flat vector."""

import numpy as np

from mas.numerics.graph import Node
from mas.parameters.layout import Layout
from mas.parameters.parameters import Parameters


class States:
    def __init__(self, source: Parameters, layout: Layout) -> None:
        def joined(name: str) -> Node:
            parts = [getattr(each, name).at.ravel() for each in source.centrings]
            return Node(source.graph, np.concatenate([np.zeros(0, dtype=np.int64), *parts]))

        self.switch = source.as_states
        self.deviations, self.states = joined("deviations"), joined("states")
        order = np.argsort(layout.cells.at)
        self.positions = order[np.searchsorted(layout.cells.at, joined("cells").at, sorter=order)]
        self.centred = np.isin(np.arange(len(order)), self.positions)
