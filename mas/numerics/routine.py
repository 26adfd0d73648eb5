"""Small graphs that are run many times over, in machine code, on numbers from another store.

The kernels here, and any others placed between stages, are plain calls and not stages. They cannot
enter a graph, so no gradient can pass through them unnoticed.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mas.numerics.graph import ONE, Graph, Node
from mas.numerics.kernels import CallList, Floats, Integers, Loop, Matrix, Runnable, Vector, kernel
from mas.numerics.program import Store

ROW, ROWS = range(2)


@kernel
def copy_cells(source: Vector, source_at: Integers, target: Vector, target_at: Integers) -> None:
    for i in range(source_at.size):
        target[np.uint64(target_at[i])] = source[np.uint64(source_at[i])]


@kernel
def next_row(counter: Integers) -> int:
    if counter[ROW] + 1 < counter[ROWS]:
        counter[ROW] += 1
        return 1
    counter[ROW] = -1
    return 0


@kernel
def copy_row(
    counter: Integers, source: Vector, source_at: Integers, target: Vector, target_at: Integers
) -> None:
    row = source_at[counter[ROW]]
    for i in range(row.size):
        target[np.uint64(target_at[i])] = source[np.uint64(row[i])]


@kernel
def read_row(counter: Integers, table: Matrix, target: Vector, target_at: Integers) -> None:
    for i in range(target_at.size):
        target[np.uint64(target_at[i])] = table[counter[ROW], i]


@kernel
def write_row(counter: Integers, source: Vector, source_at: Integers, table: Matrix) -> None:
    for i in range(source_at.size):
        table[counter[ROW], i] = source[np.uint64(source_at[i])]


def addresses(cells: Node | Integers | Sequence[int]) -> Integers:
    at = cells.at if isinstance(cells, Node) else cells
    return np.array(at, dtype=np.int64, order="C").ravel()


def copier(
    source: Vector,
    source_at: Node | Integers | Sequence[int],
    target: Vector,
    target_at: Node | Integers | Sequence[int],
) -> Runnable:
    left, right = addresses(source_at), addresses(target_at)
    assert left.size == right.size
    return copy_cells.bind(source, left, target, right)


class Sweep:
    """A loop over the rows of some tables."""

    def __init__(self, rows: int) -> None:
        self.counter = np.array([-1, rows], dtype=np.int64)

    def read(self, table: Matrix, target: Vector, at: Node | Integers) -> Runnable:
        assert table.shape == (self.counter[ROWS], at.size)
        return read_row.bind(self.counter, table, target, addresses(at))

    def write(self, source: Vector, at: Node | Integers, table: Matrix) -> Runnable:
        assert table.shape == (self.counter[ROWS], at.size)
        return write_row.bind(self.counter, source, addresses(at), table)

    def over(self, body: Sequence[Runnable]) -> Loop:
        return Loop(next_row.bind(self.counter), CallList(body))


class Routine:
    """A graph with its own store, some of whose cells follow those of an outer store."""

    def __init__(self, outer: Store, rows: int = 1) -> None:
        self.outer, self.graph, self.sweep = outer, Graph(), Sweep(rows)
        self._rows = rows
        # Outer addresses, [cell] or [row, cell], with the cells that follow them.
        self._fixed = [(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64))]
        self._varying = [(np.zeros((rows, 0), dtype=np.int64), np.zeros(0, dtype=np.int64))]
        self._followed: dict[tuple[object, ...], Node] = {}

    @cached_property
    def store(self) -> Store:
        """Made on first use, when the graph must be complete."""
        return Store(self.graph)

    def follow(self, node: Node) -> Node:
        """Cells for an outer node. Equal rows stay shared, and rows of 0 and 1 stay constant."""
        identity = (node.shape, node.at.tobytes())
        if identity not in self._followed:
            table, which = (node if node.shape else node[None]).distinct()
            own, free = table.at.copy(), (table.at > ONE).any(axis=1)
            own[free] = self.graph.reserve(own[free].shape).at
            self._fixed.append((table.at[free].ravel(), own[free].ravel()))
            self._followed[identity] = Node(self.graph, own[which].reshape(node.shape))
        return self._followed[identity]

    def follow_rows(self, node: Node) -> Node:
        """Cells for one row at a time of the node's first axis, which is kept with length 1."""
        if (node.at == node.at[:1]).all():
            return self.follow(node[:1])
        identity = (None, node.shape, node.at.tobytes())
        if identity not in self._followed:
            own = self._followed[identity] = self.graph.reserve((1, *node.shape[1:]))
            self._varying.append((node.at.reshape(self._rows, -1), own.at.ravel()))
        return self._followed[identity]

    def view(self, node: Node) -> Floats:
        """Adjacent cells of the store, as an array for a kernel."""
        at = addresses(node)
        assert (np.diff(at) == 1).all()
        return self.store.values[at[0] : at[-1] + 1].reshape(node.shape)

    def load(self) -> Runnable:
        source, target = (np.concatenate(side) for side in zip(*self._fixed, strict=True))
        return copier(self.outer.values, source, self.store.values, target)

    def load_row(self) -> Runnable:
        source, target = (np.concatenate(side, -1) for side in zip(*self._varying, strict=True))
        source = np.ascontiguousarray(source)
        return copy_row.bind(
            self.sweep.counter, self.outer.values, source, self.store.values, target
        )

    @property
    def varying(self) -> list[Node]:
        return [Node(self.graph, own) for _, own in self._varying]

    def load_at(self, row: int) -> list[Runnable]:
        """As `load_row`, outside the sweep."""
        if len(self._varying) == 1:
            return []
        source = np.concatenate([outer[row] for outer, _ in self._varying])
        target = np.concatenate([own for _, own in self._varying])
        return [copier(self.outer.values, source, self.store.values, target)]

    def calls(self, targets: Sequence[Node], *changing: Node) -> tuple[CallList, CallList]:
        """The steps that the targets need: those to run once after loading, and those to run
        again whenever the row or the `changing` cells change."""
        cells = [addresses(node) for node in changing] + [own for _, own in self._varying]
        moved = self.store.moved_by(Node(self.graph, np.concatenate(cells)))
        needed = self.store.needed_for(targets)
        once, again = ([step for step in needed if moved[step] == flag] for flag in (False, True))
        return self.store.runner(once), self.store.runner(again)
