"""The list of stages of one model, and the cells of the store that they read and write.

Building a graph computes nothing. A Node is an array of addresses in the store, so slicing,
stacking and broadcasting it cost nothing at run time, and equal addresses are known to be equal
numbers: that is how a schedule that does not change is computed once.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mas.numerics import arithmetic
from mas.numerics.distinct import distinct_rows
from mas.numerics.kernels import Floats, Integers
from mas.numerics.stage import Stage

ZERO, ONE = 0, 1  # addresses of those constants
Shape = tuple[int, ...]
Operand: TypeAlias = "Node | ArrayLike"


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
    def __init__(self) -> None:
        self.size = 2
        self.steps: list[Step] = []
        self.constants: list[tuple[int, Floats]] = [(ZERO, np.array([0.0, 1.0]))]
        self._known: dict[bytes, Integers] = {}

    def reserve(self, shape: Shape) -> "Node":
        """New cells, which a stage or the caller will fill."""
        start, self.size = self.size, self.size + math.prod(shape)
        return Node(self, np.arange(start, self.size).reshape(shape))

    def constant(self, values: ArrayLike) -> "Node":
        values = np.asarray(values, dtype=float)
        if ((values == 0) | (values == 1)).all():
            return Node(self, values.astype(np.int64))
        table = np.ascontiguousarray(values).reshape(-1, values.shape[-1] if values.ndim else 1)
        identity = table.tobytes() + str(table.shape).encode()
        if identity not in self._known:
            first, which = distinct_rows(table.view(np.int64))
            self.constants.append((self.size, table[first].ravel()))
            self._known[identity] = self.reserve((len(first), table.shape[1])).at[which]
        return Node(self, self._known[identity].reshape(values.shape))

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

    def _block(self, node: "Node") -> Block:
        at = node.at.ravel()
        if not at.size:
            return Block(ZERO, node.shape)
        if at.size > 1 and (at[-1] - at[0] != at.size - 1 or (at[1:] - at[:-1] != 1).any()):
            at = node.copy().at.ravel()
        return Block(int(at[0]), node.shape)

    def rowwise(
        self, stage: Stage, settings: Sequence[Any], rows: "Node", width: int | None = None
    ) -> "Node":
        """A stage from [n, inputs] to [n, width], run once for each distinct last-axis row."""
        table, which = rows.distinct()
        width = rows.shape[-1] if width is None else width
        (out,) = self.run(stage, settings, [table], (len(table), width))
        return out[which]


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
        return Node(self.graph, np.broadcast_to(self.at, shape))

    def pick(self, *indices: Any) -> "Node":
        """Indexes the leading axes together, where an axis of length 1 stands for all."""
        own = (
            np.minimum(index, size - 1) for index, size in zip(indices, self.shape, strict=False)
        )
        return self[tuple(own)]

    def is_all(self, address: int) -> bool:
        return bool((self.at == address).all())

    def copy(self) -> "Node":
        """The same numbers in adjacent cells."""
        (out,) = self.graph.run(arithmetic.GATHER, [self.at.ravel()], [self], (self.size,))
        return out.reshape(*self.shape)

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

    def _pair(self, stage: Stage, other: "Node", *settings: float) -> "Node":
        left, right = np.broadcast_arrays(self.at, other.at)
        if not left.size:
            return Node(self.graph, left)
        shape, width = left.shape, left.shape[-1] if left.ndim > 1 else 1
        left, right = left.reshape(-1, width), right.reshape(-1, width)
        first, which = distinct_rows(np.concatenate([left, right], axis=1))
        arguments = [left[first].ravel(), right[first].ravel(), *settings]
        (out,) = self.graph.run(stage, arguments, [self, other], (len(first) * width,))
        return out.reshape(-1, width)[which].reshape(*shape)

    def _spread(self, other: "Node") -> "Node":
        return self.broadcast(*np.broadcast_shapes(self.shape, other.shape))

    def __add__(self, operand: Operand) -> "Node":
        other = self.graph.node(operand)
        for one, rest in ((self, other), (other, self)):
            if one.is_all(ZERO):
                return rest._spread(one)
        return self._pair(arithmetic.ADD, other, 1.0)

    def __sub__(self, operand: Operand) -> "Node":
        other = self.graph.node(operand)
        if other.is_all(ZERO):
            return self._spread(other)
        if self.is_all(ONE) and other.is_all(ONE):
            return self.graph.constant(0)._spread(self._spread(other))
        return self._pair(arithmetic.ADD, other, -1.0)

    def __mul__(self, operand: Operand) -> "Node":
        other = self.graph.node(operand)
        for one, rest in ((self, other), (other, self)):
            if one.at.max(initial=ZERO) <= ONE:  # a mask
                return Node(self.graph, one.at * rest.at)
        return self._pair(arithmetic.MULTIPLY, other)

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


def _nodes(operands: Sequence[Operand]) -> list[Node]:
    graph = next(operand.graph for operand in operands if isinstance(operand, Node))
    return [graph.node(operand) for operand in operands]


def where(condition: ArrayLike, then: Operand, otherwise: Operand) -> Node:
    first, second = _nodes([then, otherwise])
    return Node(first.graph, np.where(condition, first.at, second.at))


def stack(operands: Sequence[Operand], axis: int = -1) -> Node:
    nodes = _nodes(operands)
    return Node(nodes[0].graph, np.stack(np.broadcast_arrays(*(n.at for n in nodes)), axis))


def concatenate(operands: Sequence[Operand], axis: int = 0) -> Node:
    """Joins along one axis, broadcasting the others."""
    nodes = _nodes(operands)
    moved = [np.moveaxis(node.at, axis, 0) for node in nodes]
    rest = np.broadcast_shapes(*(at.shape[1:] for at in moved))
    joined = np.concatenate([np.broadcast_to(at, (len(at), *rest)) for at in moved])
    return Node(nodes[0].graph, np.moveaxis(joined, 0, axis))
