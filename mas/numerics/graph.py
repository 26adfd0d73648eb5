"""The list of stages of one model, and the cells of the store that they read and write.

Building a graph computes nothing. A Node is an array of addresses in the store, so slicing,
stacking and broadcasting it cost nothing at run time, and equal addresses are known to be equal
numbers: that is how a schedule that does not change is computed once.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mas.numerics import arithmetic
from mas.numerics.distinct import distinct_rows
from mas.numerics.kernels import Floats, Integers
from mas.numerics.stage import Stage

ZERO, ONE = 0, 1  # addresses of those constants
REMEMBERED = 4096  # cells in the largest operand whose results are kept for reuse
SHORTEST_ROW, FEWEST_CELLS = 6, 128  # for arithmetic by rows to pay
MOST_CELLS = 500_000_000  # 8 GB with their adjoints
Shape = tuple[int, ...]
Operand: TypeAlias = "Node | ArrayLike"
Array = TypeVar("Array", bound=np.ndarray)


@dataclass(slots=True)
class Block:
    """A run of adjacent cells."""

    start: int
    shape: Shape

    @property
    def cells(self) -> slice:
        return slice(self.start, self.start + math.prod(self.shape))

    def view(self, store: Floats) -> Floats:
        return store[self.cells].reshape(self.shape)


@dataclass(slots=True)
class Step:
    """One use of a stage."""

    stage: Stage
    settings: Sequence[Any]
    inputs: list[Block]
    outputs: list[Block]
    reads: list[Integers | slice]  # enough cells to meet every block that it depends on


class Graph:
    def __init__(self, refillable: bool = False) -> None:
        self.size, self.refillable = 2, refillable
        self._data: list[tuple[Block | np.ndarray, Callable[[], Any]]] = []
        self.steps: list[Step] = []
        self.constants: list[tuple[int, Floats]] = [(ZERO, np.array([0.0, 1.0]))]
        self._known: dict[bytes, Integers] = {}
        self._numbers: dict[float, Node] = {}
        self._results: dict[tuple[object, ...], Node] = {}

    def reserve(self, shape: Shape) -> "Node":
        """New cells, which a stage or the caller will fill."""
        start, self.size = self.size, self.size + math.prod(shape)
        if self.size > MOST_CELLS:
            raise MemoryError(f"the model would hold more than the limit of {MOST_CELLS:,} numbers")
        return Node(self, np.arange(start, self.size).reshape(shape))

    def scratch(self, *shape: int) -> Block:
        """For a stage's settings: an array of its own, which lies beside its outputs in memory."""
        start = self.size
        return Block(start, self.reserve(shape).shape)

    def constant(self, values: ArrayLike) -> "Node":
        if isinstance(values, int | float):
            if values not in self._numbers:
                self._numbers[values] = self._table(np.asarray(values, dtype=float))
            return self._numbers[values]
        return self._table(np.asarray(values, dtype=float))

    def _table(self, values: Floats) -> "Node":
        if ((values == 0) | (values == 1)).all():
            return Node(self, values.astype(np.int64))
        table = np.ascontiguousarray(values).reshape(-1, values.shape[-1] if values.ndim else 1)
        identity = table.tobytes() + str(table.shape).encode()
        if identity not in self._known:
            first, which = distinct_rows(table.view(np.int64))
            self.constants.append((self.size, table[first].ravel()))
            self._known[identity] = self.reserve((len(first), table.shape[1])).at[which]
        return Node(self, self._known[identity].reshape(values.shape))

    def given(self, make: Callable[[], ArrayLike]) -> "Node":
        """Numbers that are made from data. In a refillable graph each has a cell of its own."""
        if not self.refillable:
            return self.constant(make())
        values = np.array(make(), dtype=float)
        self.constants.append((self.size, values.ravel()))
        self._data.append((Block(self.size, values.shape), make))
        return self.reserve(values.shape)

    def kept(self, make: Callable[[], Array]) -> Array:
        """Likewise an array, for a stage's settings or for later data to be made from."""
        values = make()
        if self.refillable:
            values = values.copy()
            self._data.append((values, make))
        return values

    def either(self, condition: Callable[[], ArrayLike], then: Operand, other: Operand) -> "Node":
        """`where`, for a condition on the data. Both sides must be finite."""
        if not self.refillable:
            return where(condition(), self.node(then), other)
        holds = self.given(condition)
        return holds * then + (1 - holds) * other

    def refill(self, store: Floats) -> None:
        """Makes all the data again, in order, after what they are made from has changed."""
        for target, make in self._data:
            (target.view(store) if isinstance(target, Block) else target)[...] = make()

    def node(self, operand: Operand) -> "Node":
        return operand if isinstance(operand, Node) else self.constant(operand)

    def run(
        self, stage: Stage, settings: Sequence[Any], inputs: Sequence["Node"], *shapes: Shape
    ) -> list["Node"]:
        """Appends a stage and returns its outputs. For one that reads in place, the inputs only
        declare what it depends on."""
        blocks = [] if stage.in_place else [self._block(node) for node in inputs]
        reads: list[Integers | slice] = [block.cells for block in blocks]
        if stage.in_place:
            reads = [node.at.ravel() for node in inputs]
        outputs, nodes = [], []
        for shape in shapes:
            outputs.append(Block(self.size, shape))
            nodes.append(self.reserve(shape))
        if any(node.size for node in nodes):
            self.steps.append(Step(stage, [_packed(s) for s in settings], blocks, outputs, reads))
        return nodes

    def once(
        self, key: tuple[object, ...], operands: Sequence["Node"], make: Callable[[], "Node"]
    ) -> "Node":
        """What `make` gives, built only the first time for the same few cells."""
        if any(node.size > REMEMBERED for node in operands):
            return make()
        key += tuple((node.shape, node.at.tobytes()) for node in operands)
        if key not in self._results:
            self._results[key] = make()
        return self._results[key]

    def forget(self) -> None:
        """Frees what only serves to share the results of stages that are yet to be added."""
        self._known.clear()
        self._results.clear()

    def _block(self, node: "Node") -> Block:
        at = node.at.ravel()
        if not at.size:
            return Block(ZERO, node.shape)
        if at.size > 1 and at.tobytes() != np.arange(at.item(0), at.item(0) + at.size).tobytes():
            at = node.copy().at.ravel()
        return Block(at.item(0), node.shape)

    def rowwise(self, stage: Stage, settings: Sequence[Any], rows: "Node", width: int) -> "Node":
        """A stage from [n, inputs] to [n, width], run once for each distinct last-axis row."""

        def make() -> Node:
            table, which = rows.distinct()
            (out,) = self.run(stage, settings, [table], (len(table), width))
            return out[which]

        known = (s.tobytes() if isinstance(s, np.ndarray) else s for s in settings)
        return self.once((stage, *known), [rows], make)


def _packed(setting: Any) -> Any:
    return np.ascontiguousarray(setting) if isinstance(setting, np.ndarray) else setting


class Node:
    """An array of cells of the store."""

    __slots__ = ("at", "graph")
    __array_ufunc__ = None  # so that array * node comes here

    def __init__(self, graph: Graph, at: Integers) -> None:
        self.graph = graph
        self.at = np.asarray(at)

    @property
    def shape(self) -> Shape:
        return self.at.shape

    @property
    def size(self) -> int:
        return self.at.size

    def __len__(self) -> int:
        return len(self.at)

    def __iter__(self) -> Iterator["Node"]:
        return (Node(self.graph, at) for at in self.at)

    def __getitem__(self, index: Any) -> "Node":
        return Node(self.graph, self.at[index])

    def reshape(self, *shape: int) -> "Node":
        return Node(self.graph, self.at.reshape(shape))

    def transpose(self, *axes: int) -> "Node":
        return Node(self.graph, self.at.transpose(axes))

    def broadcast(self, *shape: int) -> "Node":
        return self if shape == self.shape else Node(self.graph, np.broadcast_to(self.at, shape))

    def pick(self, *indices: Any) -> "Node":
        """Indexes the leading axes together, where an axis of length 1 stands for all."""
        own = (
            np.minimum(index, size - 1) for index, size in zip(indices, self.shape, strict=False)
        )
        return self[tuple(own)]

    def is_all(self, address: int) -> bool:
        return not self.size or (self.at.item(0) == address and bool((self.at == address).all()))

    def copy(self) -> "Node":
        """The same numbers in adjacent cells."""

        def make() -> Node:
            (out,) = self.graph.run(arithmetic.GATHER, [self.at.ravel()], [self], (self.size,))
            return out.reshape(*self.shape)

        return self.graph.once((arithmetic.GATHER,), [self], make)

    def distinct(self) -> tuple["Node", Integers]:
        """The distinct last-axis rows, and which of them stands at each place."""
        table = self.at.reshape(math.prod(self.shape[:-1]), self.shape[-1])
        first, which = distinct_rows(table)
        return Node(self.graph, table[first]), which.reshape(self.shape[:-1])

    def sum(self, axis: int | tuple[int, ...] | None = None, keepdims: bool = False) -> "Node":
        rank = self.at.ndim
        axes = list(range(rank)) if axis is None else [a % rank for a in np.atleast_1d(axis)]
        kept = [a for a in range(rank) if a not in axes]
        shape = [1 if a in axes else self.shape[a] for a in range(rank) if keepdims or a in kept]
        terms = math.prod(self.shape[a] for a in axes)
        moved = self.transpose(*kept, *axes)
        if terms == 1:
            return moved.reshape(*shape)
        table, which = moved.reshape(math.prod(shape), terms).distinct()
        # Term by term, so that successive additions go to different cells and do not wait.
        targets = np.broadcast_to(np.arange(len(table)), (terms, len(table)))
        return table.transpose(1, 0).sum_into(targets, len(table))[which].reshape(*shape)

    def mean(self, axis: int, keepdims: bool = False) -> "Node":
        if (self.at == self.at.take([0], axis)).all():
            return Node(self.graph, self.at.take([0] if keepdims else 0, axis))
        return self.sum(axis, keepdims) / self.shape[axis]

    def sum_into(self, targets: ArrayLike, count: int, weights: ArrayLike = 1.0) -> "Node":
        """`count` sums, to which each cell adds with its weight; a negative target drops it."""
        at, to, weight = (a.ravel() for a in np.broadcast_arrays(self.at, targets, weights))
        keep = (to >= 0) & (weight != 0) & (at != ZERO)
        settings = [at[keep], to[keep].astype(np.int64), weight[keep].astype(float)]
        reads = Node(self.graph, at[keep])
        return self.graph.run(arithmetic.ACCUMULATE, settings, [reads], (count,))[0]

    def _pair(
        self, stage: Stage, other: "Node", *settings: float, commutes: bool = False
    ) -> "Node":
        def make() -> Node:
            shape = np.broadcast(self.at, other.at).shape
            width = shape[-1] if len(shape) > 1 else 1
            both = np.empty((*shape[:-1], 2, width) if len(shape) > 1 else (*shape, 2), np.int64)
            halves = (
                (both[..., 0, :], both[..., 1, :])
                if len(shape) > 1
                else (both[..., 0], both[..., 1])
            )
            halves[0][...], halves[1][...] = self.at, other.at
            if not both.size:
                return Node(self.graph, halves[0])
            first, which = distinct_rows(both.reshape(-1, 2 * width))
            left, right = both.reshape(-1, 2, width)[first].transpose(1, 0, 2)
            addresses, out_shape = _operands(stage, left, right, commutes)
            (out,) = self.graph.run(stage, [*addresses, *settings], [self, other], out_shape)
            return Node(self.graph, out.at.reshape(-1, width)[which].reshape(shape))

        return self.graph.once((stage, settings), [self, other], make)

    def _spread(self, other: "Node") -> "Node":
        if self.shape == other.shape or not other.shape:
            return self
        return Node(self.graph, self.at + np.zeros(other.shape, dtype=np.int64))

    def _is_mask(self) -> bool:
        """Whether every cell is the constant 0 or 1."""
        return not self.size or (self.at.item(0) <= ONE and self.at.max() <= ONE)

    def __add__(self, operand: Operand) -> "Node":
        other = self.graph.node(operand)
        for one, rest in ((self, other), (other, self)):
            if one.is_all(ZERO):
                return rest._spread(one)
        return self._pair(arithmetic.ADD, other, 1.0, commutes=True)

    def __sub__(self, operand: Operand) -> "Node":
        other = self.graph.node(operand)
        if other.is_all(ZERO):
            return self._spread(other)
        if self.is_all(ONE) and other._is_mask():
            return Node(self.graph, self.at - other.at)
        return self._pair(arithmetic.ADD, other, -1.0)

    def __mul__(self, operand: Operand) -> "Node":
        other = self.graph.node(operand)
        if self._is_mask() or other._is_mask():
            return Node(self.graph, self.at * other.at)
        return self._pair(arithmetic.MULTIPLY, other, commutes=True)

    def __truediv__(self, operand: Operand) -> "Node":
        other = self.graph.node(operand)
        return self._spread(other) if other.is_all(ONE) else self._pair(arithmetic.DIVIDE, other)

    def __rsub__(self, operand: Operand) -> "Node":
        return self.graph.node(operand) - self

    def __rtruediv__(self, operand: Operand) -> "Node":
        return self.graph.node(operand) / self

    def __neg__(self) -> "Node":
        return 0 - self

    __radd__ = __add__
    __rmul__ = __mul__


def _operands(
    stage: Stage, left: Integers, right: Integers, commutes: bool
) -> tuple[list[Any], Shape]:
    """From addresses [row, cell] to a stage's first settings, and the shape of its output."""
    if stage is arithmetic.DIVIDE:
        return [left.ravel(), right.ravel()], (left.size,)
    if left.shape[1] >= SHORTEST_ROW and left.size >= FEWEST_CELLS:
        for a, b in ((left, right), (right, left))[: 1 + commutes]:
            steps = np.diff(b)
            if (np.diff(a) == 1).all() and ((steps == 1).all() or not steps.any()):
                return [a[:, 0], b[:, 0], not steps.any()], a.shape
    return [left.ravel(), right.ravel(), False], (left.size, 1)


def _nodes(operands: Sequence[Operand]) -> list[Node]:
    graph = next(operand.graph for operand in operands if isinstance(operand, Node))
    return [graph.node(operand) for operand in operands]


def where(condition: ArrayLike, then: Operand, otherwise: Operand) -> Node:
    first, second = _nodes([then, otherwise])
    return Node(first.graph, np.where(condition, first.at, second.at))


def stack(operands: Sequence[Operand], axis: int = -1) -> Node:
    nodes = _nodes(operands)
    shape = np.broadcast_shapes(*{node.shape for node in nodes})
    joined = np.empty((len(nodes), *shape), dtype=np.int64)
    for place, node in enumerate(nodes):
        joined[place] = node.at
    return Node(nodes[0].graph, np.moveaxis(joined, 0, axis) if axis else joined)


def concatenate(operands: Sequence[Operand], axis: int = 0) -> Node:
    """Joins along one axis, broadcasting the others."""
    nodes = _nodes(operands)
    moved = [node.at.swapaxes(axis, 0) for node in nodes]
    rests = {at.shape[1:] for at in moved}
    if len(rests) > 1:
        rest = np.broadcast_shapes(*rests)
        moved = [np.broadcast_to(at, (len(at), *rest)) for at in moved]
    return Node(nodes[0].graph, np.concatenate(moved).swapaxes(0, axis))
