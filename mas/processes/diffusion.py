"""From rates of movement along edges to the shares that end a step in each area.

Matrices are [..., from, to]. Both ways are made of existing stages, and so need no adjoint.
"""

import numpy as np

from mas.numerics.functions import positive_part
from mas.numerics.graph import Node, where
from mas.numerics.rows import Rows, combine

SQUARINGS = 16  # exact to 1e-12 while under 10^4 moves are expected of a fish in a step


def transitions(rates: Node, implicit: bool) -> Node:
    """`rates` are totals for the step, with zeros on the diagonal."""
    count = rates.shape[-1]
    table, which = rates.reshape(*rates.shape[:-2], count * count).distinct()
    leaving, identity = table.reshape(-1, count, count), np.eye(count)
    generator = where(identity, -leaving.sum(2, keepdims=True), leaving)
    shares = _inverse(identity - generator) if implicit else _exponential(generator)
    return shares[which]


def _product(left: Node, right: Node) -> Node:
    return combine(left, Rows.of(right)[:, None])


def _exponential(generator: Node) -> Node:
    """By scaling and squaring exp(Q) - I, which keeps the digits that adding I would lose."""
    small = generator * 2.0**-SQUARINGS
    change = small + _product(small, small + _product(small, small) / 3) / 2
    for _ in range(SQUARINGS):
        change = change + change + _product(change, change)
    return positive_part(change + np.eye(generator.shape[-1]))


def _inverse(matrix: Node) -> Node:
    """Gauss-Jordan elimination in place. The diagonal dominates, so no pivot is small."""
    for k in range(matrix.shape[-1]):
        is_pivot = np.arange(matrix.shape[-1]) == k
        column, rest = matrix[:, :, k, None], where(is_pivot, is_pivot[:, None], matrix)
        row = rest[:, k, None] / column[:, k, None]
        matrix = where(is_pivot[:, None], row, rest - column * row)
    return matrix
