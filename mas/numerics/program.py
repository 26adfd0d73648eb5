"""Runs a graph: its stages forward, then their adjoints backward, over one store."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from mas.numerics.graph import Block, Graph, Node, Step
from mas.numerics.kernels import (
    IS_UNCOMPILED,
    Arguments,
    Call,
    CallList,
    Flags,
    Floats,
    Integers,
    Vector,
    kernel,
)
from mas.numerics.octets import EIGHT, prefetch

INPUT, CONSTANT = -1, -2  # cells that no step writes
CACHED_CELLS = 1 << 17  # a store of more, with its adjoints, outgrows a processor's nearer caches
AHEAD = 512  # cells
Reader = Callable[[Node], Floats]  # a node's numbers, as a store holds them


@kernel
def clear(spans: Integers, store: Vector) -> None:
    for k in range(spans.shape[0]):
        for i in range(np.uint64(spans[k, 0]), np.uint64(spans[k, 1])):
            store[i] = 0.0


@kernel
def fetch(start: int, stop: int, values: Vector, bars: Vector) -> None:
    for at in range(start, stop, EIGHT):
        prefetch(values, at)
        prefetch(bars, at)


@kernel
def spread(source: Integers, target: Integers, marked: Flags) -> None:
    """Marks whatever a chain of links reaches; a link comes after all those into its source."""
    for k in range(source.size):
        if marked[source[k]]:
            marked[target[k]] = True


class Store:
    """The numbers of a finished graph, and their adjoints."""

    def __init__(self, graph: Graph) -> None:
        self.steps = list(graph.steps)
        self.values = np.zeros(graph.size)
        self.bars = np.zeros(graph.size)
        self._addresses = self.values.ctypes.data, self.bars.ctypes.data
        self._writer = np.full(graph.size, INPUT)
        for start, numbers in graph.constants:
            self.values[start : start + numbers.size] = numbers
            self._writer[start : start + numbers.size] = CONSTANT
        self._written = [(s.outputs[0].start, s.outputs[-1].cells.stop) for s in self.steps]
        for number, (start, stop) in enumerate(self._written):
            self._writer[start:stop] = number
        self._find_links()
        self._forward: dict[int, Call] = {}
        self._adjoint: dict[int, Call] = {}

    def _find_links(self) -> None:
        """Which steps read which other steps' outputs, and which input cells."""
        writer, pieces, readers = self._writer, [np.zeros(0, dtype=np.int64)], [0]
        links = set()
        for number, step in enumerate(self.steps):
            for cells in step.reads:
                if isinstance(cells, slice):
                    first = writer.item(cells.start)
                    if first >= 0 and cells.stop <= self._written[first][1]:
                        links.add(number * len(self.steps) + first)
                        continue
                    cells = np.arange(cells.start, cells.stop)
                pieces.append(cells)
                readers.append(number)
        cells, reader = np.concatenate(pieces), np.repeat(readers, [len(p) for p in pieces])
        source = writer[cells]
        self._input_cells, self._input_readers = cells[source == INPUT], reader[source == INPUT]
        pairs = (reader * len(self.steps) + source)[source >= 0]
        links.update(pairs[np.diff(pairs, prepend=-1) != 0].tolist())
        self._readers, self._sources = np.divmod(
            np.array(sorted(links), dtype=np.int64), max(len(self.steps), 1)
        )

    def __getitem__(self, node: Node) -> Floats:
        return np.asarray(self.values[node.at])

    def __setitem__(self, node: Node, numbers: Floats | float) -> None:
        self.values[node.at] = numbers

    def needed_for(self, targets: Sequence[Node]) -> list[int]:
        """The steps on which the targets depend, in order."""
        needed = np.zeros(len(self.steps), dtype=bool)
        for target in targets:
            writers = self._writer[target.at.ravel()]
            needed[writers[writers >= 0]] = True
        spread(self._readers[::-1].copy(), self._sources[::-1].copy(), needed)
        return np.flatnonzero(needed).tolist()

    def moved_by(self, inputs: Node) -> Flags:
        """For each step, whether it depends on the inputs, which no step writes."""
        moving = np.zeros(self.values.size, dtype=bool)
        moving[inputs.at] = True
        moved = np.zeros(len(self.steps), dtype=bool)
        moved[self._input_readers[moving[self._input_cells]]] = True
        spread(self._sources, self._readers, moved)
        return moved

    def comes_after(self, source: Node, cells: Node) -> Flags:
        """For each cell, whether it depends on the steps that write the source."""
        later = np.zeros(len(self.steps), dtype=bool)
        writers, own = self._writer[source.at], self._writer[cells.at]
        later[writers[writers >= 0]] = True
        spread(self._sources, self._readers, later)
        return later[own.clip(0)] & (own >= 0)

    def _add_blocks(self, arguments: Arguments, blocks: list[Block], base: int) -> None:
        for block in blocks:
            arguments.add_floats(base + 8 * block.start, block.shape)

    def _inputs(self, step: Step) -> list[Block]:
        return [Block(0, self.values.shape)] if step.stage.in_place else step.inputs

    def _arrays(self, given: Sequence[Any]) -> list[Any]:
        return [each.view(self.values) if isinstance(each, Block) else each for each in given]

    def forward(self, number: int) -> Call:
        if number not in self._forward:
            step = self.steps[number]
            arguments = Arguments(self._arrays(step.settings))
            arguments.kept += (self.values, self.bars)
            self._add_blocks(arguments, self._inputs(step) + step.outputs, self._addresses[0])
            self._forward[number] = Call(step.stage.forward, arguments)
        return self._forward[number]

    def adjoint(self, number: int) -> Call:
        if number not in self._adjoint:
            step, arguments = self.steps[number], self.forward(number).arguments()
            self._add_blocks(arguments, step.outputs + self._inputs(step), self._addresses[1])
            self._adjoint[number] = Call(step.stage.adjoint, arguments)
        return self._adjoint[number]

    def runner(self, steps: Sequence[int]) -> CallList:
        return CallList([self.forward(number) for number in steps])

    def evaluate(self, *targets: Node) -> list[Floats]:
        needed = self.needed_for(targets)
        if not (IS_UNCOMPILED.get() and self._ran_in_python(needed)):
            self.runner(needed)()
        return [self[target] for target in targets]

    def _ran_in_python(self, numbers: Sequence[int]) -> bool:
        try:
            for step in (self.steps[number] for number in numbers):
                given = [*step.settings, *self._inputs(step), *step.outputs]
                step.stage.forward(*self._arrays(given))
        except (ArithmeticError, ValueError):  # where machine code gives NaN or infinity
            return False
        return True

    def reverse(self, steps: Sequence[int], inputs: Node, seed: Call) -> list[Call]:
        """Calls that clear the adjoints, let `seed` start them, and carry them to the inputs."""
        spans = [[0, 0]]
        singles = [(at, at + 1) for at in np.sort(inputs.at, axis=None).tolist()]
        for first, stop in singles + [self._written[number] for number in steps]:
            if first == spans[-1][1]:
                spans[-1][1] = stop
            else:
                spans.append([first, stop])
        start = clear.bind(np.array(spans, dtype=np.int64), self.bars)
        return [start, seed, *self._backward(steps)]

    def _backward(self, steps: Sequence[int]) -> Iterator[Call]:
        """A processor cannot foresee a walk that goes up each block but down the store."""
        fetched = max(self.values.size - AHEAD, 0)  # from here up
        yield fetch.bind(fetched, self.values.size, self.values, self.bars)
        for number in reversed(steps):
            first = self._written[number][0]
            if self.values.size > CACHED_CELLS and max(first - AHEAD, 0) < fetched:
                stop, fetched = min(first, fetched), max(first - 2 * AHEAD, 0)
                yield fetch.bind(fetched, stop, self.values, self.bars)
            yield self.adjoint(number)
