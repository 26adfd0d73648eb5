"""Products of vectors and matrices whose rows are read where they lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mas.numerics.distinct import distinct_rows
from mas.numerics.graph import Graph, Node
from mas.numerics.kernels import Integers
from mas.numerics.row_products import COMBINE, DOT


@dataclass
class Rows:
    """An array whose last axis lies in adjacent cells, held as the first cell of each row."""

    starts: Node
    width: int
    fixed: bool = False

    @classmethod
    def of(cls, node: Node) -> "Rows":
        if node.size and (np.diff(node.at) != 1).any():
            table, which = node.distinct()
            return cls(table.copy()[which, 0], node.shape[-1])
        return cls(node[..., 0], node.shape[-1])

    @classmethod
    def constant(cls, graph: Graph, values: ArrayLike) -> "Rows":
        rows = cls.of(graph.constant(values))
        return cls(rows.starts, rows.width, fixed=True)

    def __getitem__(self, index: Any) -> "Rows":
        return Rows(self.starts[index], self.width, self.fixed)

    def pick(self, *indices: Any) -> "Rows":
        return Rows(self.starts.pick(*indices), self.width, self.fixed)

    def cells(self) -> Node:
        return Node(self.starts.graph, self.starts.at[..., None] + np.arange(self.width))


def dot(left: Rows | Node, right: Rows | Node) -> Node:
    """Inner products over the last axis, broadcasting the others."""
    a, b = (x if isinstance(x, Rows) else Rows.of(x) for x in (left, right))
    assert a.width == b.width
    return a.starts.graph.once((DOT, a.width), [a.starts, b.starts], lambda: _dot(a, b))


def weighted_sum(values: Node, weights: Node) -> Node:
    """As `dot`, where the last axis of the weights may have length 1."""
    return dot(values, weights.broadcast(*weights.shape[:-1], values.shape[-1]))


def _dot(a: Rows, b: Rows) -> Node:
    pairs = np.stack(np.broadcast_arrays(a.starts.at, b.starts.at))
    shape = pairs.shape[1:]
    run = shape[-1] if shape else 1  # results stay adjacent along their own last axis
    table = np.concatenate([half.reshape(-1, run) for half in pairs], axis=1)
    first, which = distinct_rows(table)
    settings = [table[first, :run].ravel(), table[first, run:].ravel(), a.width]
    reads = [_every_cell(a), _every_cell(b)]
    (out,) = a.starts.graph.run(DOT, settings, reads, (len(first) * run,))
    return out.reshape(-1, run)[which].reshape(*shape)


def combine(factors: Node, rows: Rows) -> Node:
    """Vectors [..., k] times matrices [..., k, width]."""
    factor, start = np.broadcast_arrays(factors.at, rows.starts.at)
    shape, count = factor.shape[:-1], factor.shape[-1]
    table = np.concatenate([factor.reshape(-1, count), start.reshape(-1, count)], axis=1)
    first, which = distinct_rows(table)
    matrices, matrix = distinct_rows(table[first, count:])
    order = np.argsort(matrix, kind="stable")  # those of one matrix are made together
    edges = np.searchsorted(matrix[order], np.arange(len(matrices) + 1))
    settings = [table[first[order], :count], table[first[matrices], count:], edges, int(rows.fixed)]
    reads = [factors, _every_cell(rows)]
    (out,) = factors.graph.run(COMBINE, settings, reads, (len(first), rows.width))
    return out[np.argsort(order)[which]].reshape(*shape, rows.width)


def _every_cell(rows: Rows) -> Node:
    distinct = Node(rows.starts.graph, _unique(rows.starts.at))
    return Rows(distinct, rows.width).cells()


def _unique(at: Integers) -> Integers:
    ordered = np.sort(at, axis=None)
    return ordered[np.diff(ordered, prepend=-1) > 0]
