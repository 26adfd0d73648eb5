"""Runs a graph: its stages forward, then their adjoints backward, over one store."""

from collections.abc import Sequence

import numpy as np

from mas.numerics.graph import Graph, Node, Step
from mas.numerics.kernels import Call, CallList, Flags, Floats, Integers, Vector, kernel


@kernel
def clear(spans: Integers, store: Vector) -> None:
    for k in range(spans.shape[0]):
        for i in range(np.uint64(spans[k, 0]), np.uint64(spans[k, 1])):
            store[i] = 0.0


class Store:
    """The numbers of a finished graph, and their adjoints."""

    def __init__(self, graph: Graph) -> None:
        self.steps = list(graph.steps)
        self.values = np.zeros(graph.size)
        self.bars = np.zeros(graph.size)
        for start, numbers in graph.constants:
            self.values[start : start + numbers.size] = numbers
        self._forward: dict[int, Call] = {}
        self._adjoint: dict[int, Call] = {}

    def __getitem__(self, node: Node) -> Floats:
        return np.asarray(self.values[node.at])

    def __setitem__(self, node: Node, numbers: Floats | float) -> None:
        self.values[node.at] = numbers

    def needed_for(self, targets: Sequence[Node]) -> list[int]:
        """The steps on which the targets depend, in order."""
        wanted = np.zeros(self.values.size, dtype=bool)
        for target in targets:
            wanted[target.at] = True
        found = []
        for number in range(len(self.steps) - 1, -1, -1):
            step = self.steps[number]
            if any(wanted[block.cells].any() for block in step.outputs):
                found.append(number)
                for cells in step.reads:
                    wanted[cells] = True
        return found[::-1]

    def moved_by(self, inputs: Node) -> Flags:
        """For each step, whether it depends on the inputs."""
        moving = np.zeros(self.values.size, dtype=bool)
        moving[inputs.at] = True
        moved = np.zeros(len(self.steps), dtype=bool)
        for number, step in enumerate(self.steps):
            if any(moving[cells].any() for cells in step.reads):
                moved[number] = True
                for block in step.outputs:
                    moving[block.cells] = True
        return moved

    def _buffers(self, step: Step, store: Floats) -> tuple[list[Floats], list[Floats]]:
        inputs = [store] if step.stage.in_place else [block.view(store) for block in step.inputs]
        return inputs, [block.view(store) for block in step.outputs]

    def forward(self, number: int) -> Call:
        if number not in self._forward:
            step = self.steps[number]
            inputs, outputs = self._buffers(step, self.values)
            self._forward[number] = step.stage.forward.bind(*step.settings, *inputs, *outputs)
        return self._forward[number]

    def adjoint(self, number: int) -> Call:
        if number not in self._adjoint:
            step = self.steps[number]
            inputs_bar, outputs_bar = self._buffers(step, self.bars)
            arguments = (*self.forward(number).arguments, *outputs_bar, *inputs_bar)
            self._adjoint[number] = step.stage.adjoint.bind(*arguments)
        return self._adjoint[number]

    def runner(self, steps: Sequence[int]) -> CallList:
        return CallList([self.forward(number) for number in steps])

    def evaluate(self, *targets: Node) -> list[Floats]:
        self.runner(self.needed_for(targets))()
        return [self[target] for target in targets]

    def reverse(self, steps: Sequence[int], inputs: Node, seed: Call) -> list[Call]:
        """Calls that clear the adjoints, let `seed` start them, and carry them to the inputs."""
        spans = [[0, 0]]
        singles = [slice(int(at), int(at) + 1) for at in np.sort(inputs.at, axis=None)]
        blocks = [block.cells for number in steps for block in self.steps[number].outputs]
        for cells in singles + blocks:
            if cells.start == spans[-1][1]:
                spans[-1][1] = cells.stop
            else:
                spans.append([cells.start, cells.stop])
        start = clear.bind(np.array(spans, dtype=np.int64), self.bars)
        return [start, seed, *(self.adjoint(number) for number in reversed(steps))]
