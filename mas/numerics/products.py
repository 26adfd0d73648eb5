"""Sums of products of short runs of cells, each run read where it lies."""

from dataclasses import dataclass

import numpy as np

from mas.numerics.arithmetic import cell
from mas.numerics.graph import Node
from mas.numerics.kernels import Flags, Floats, Integers, Vector, kernel
from mas.numerics.program import Reader
from mas.numerics.stage import Stage

LEFT, RIGHT, WIDTH, FACTOR, TARGET = range(5)


@kernel
def products(runs: Integers, apart: int, store: Vector, out: Vector) -> None:
    for i in range(out.size):
        out[i] = 0.0
    for i in range(runs.shape[0]):
        a, b, to = cell(runs[i, LEFT]), cell(runs[i, RIGHT]), cell(runs[i, TARGET])
        factor, total = store[cell(runs[i, FACTOR])], 0.0
        if apart:
            for k in range(cell(runs[i, WIDTH])):
                out[to + k] += factor * store[a + k] * store[b + k]
        else:
            for k in range(cell(runs[i, WIDTH])):
                total += store[a + k] * store[b + k]
            out[to] += factor * total


@kernel
def products_adjoint(
    runs: Integers, apart: int, store: Vector, out: Vector, out_bar: Vector, bar: Vector
) -> None:
    for i in range(runs.shape[0]):
        a, b, to = cell(runs[i, LEFT]), cell(runs[i, RIGHT]), cell(runs[i, TARGET])
        factor, total = store[cell(runs[i, FACTOR])], 0.0
        if apart:
            for k in range(cell(runs[i, WIDTH])):
                left, right, seed = store[a + k], store[b + k], out_bar[to + k]
                total += seed * left * right
                bar[a + k] += seed * factor * right
                bar[b + k] += seed * factor * left
        else:
            scaled = out_bar[to] * factor
            for k in range(cell(runs[i, WIDTH])):
                left, right = store[a + k], store[b + k]
                total += left * right
                bar[a + k] += scaled * right
                bar[b + k] += scaled * left
            total *= out_bar[to]
        bar[cell(runs[i, FACTOR])] += total


PRODUCTS = Stage(products, products_adjoint, in_place=True)


def within(counts: Integers) -> tuple[Integers, Integers]:
    """For runs of these lengths laid end to end: each item's run, and its place in the run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


@dataclass
class Products:
    """factor times left[k] times right[k], for k below width; `left` and `right` are first cells.
    Each run adds to one target or, if `apart`, to as many as it is wide."""

    left: Node
    right: Node
    width: Integers
    factor: Node

    def __getitem__(self, chosen: Integers | Flags) -> "Products":
        return Products(
            self.left[chosen], self.right[chosen], self.width[chosen], self.factor[chosen]
        )

    def sum_into(self, targets: Integers, count: int, apart: bool = False) -> Node:
        graph = self.factor.graph
        runs = np.stack([self.left.at, self.right.at, self.width, self.factor.at, targets], 1)
        runs = runs[np.argsort(self.left.at, kind="stable")]  # so that memory is read in order
        reads = [self._cells(self.left), self._cells(self.right), self._cells(self.factor, 1)]
        return graph.run(PRODUCTS, [runs, int(apart)], reads, (count,))[0]

    def _cells(self, starts: Node, width: int | None = None) -> Node:
        """Every cell that is read, once."""
        size = starts.graph.size + 1
        begun = np.bincount(starts.at, minlength=size)
        ended = np.bincount(starts.at + (width or self.width), minlength=size)
        return Node(starts.graph, np.flatnonzero(np.cumsum(begun - ended)))

    def values(self, read: Reader, targets: Integers, count: int, apart: bool = False) -> Floats:
        """The same sums from a finished store, for those that the objective does not need."""
        run, k = within(self.width)
        left, right = (read(Node(s.graph, s.at[run] + k)) for s in (self.left, self.right))
        terms = left * right * read(self.factor)[run]
        return np.bincount(targets[run] + k * apart, terms, count).astype(float)
