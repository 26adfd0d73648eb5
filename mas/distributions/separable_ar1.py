"""Normal values in a table that is a stationary AR(1) along both axes."""

import numpy as np

from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Floats, Matrix, Vector, kernel
from mas.numerics.special import HALF_LOG_2PI, log
from mas.numerics.stage import Stage


@kernel
def separable_ar1(work: Floats, x: Matrix, sd: Vector, rho: Vector, out: Vector) -> None:
    """work[0] is x / sd, after a row and a column of zeros; work[1] has its innovations."""
    (rows, columns), z, innovation = x.shape, work[0], work[1]
    down, across = rho[0], rho[1]
    row_variance, column_variance = 1.0 - down * down, 1.0 - across * across
    total = rows * columns * HALF_LOG_2PI
    total += 0.5 * (columns * (rows - 1) * log(row_variance))
    total += 0.5 * (rows * (columns - 1) * log(column_variance))
    for c in range(columns):
        total += rows * log(sd[c])
    for r in range(rows):
        above, here, own, squares = z[r], z[r + 1], innovation[r], 0.0
        for c in range(columns):
            here[c + 1] = x[r, c] / sd[c]
            own[c] = (here[c + 1] - down * above[c + 1]) - across * (here[c] - down * above[c])
            squares += own[c] * own[c] * (1.0 if c else column_variance)
        total += 0.5 * squares / (column_variance * (row_variance if r else 1.0))
    out[0] = total


@kernel
def separable_ar1_adjoint(
    work: Floats,
    x: Matrix,
    sd: Vector,
    rho: Vector,
    out: Vector,
    out_bar: Vector,
    x_bar: Matrix,
    sd_bar: Vector,
    rho_bar: Vector,
) -> None:
    """work[2] has the innovations' adjoints, before a row and a column of zeros."""
    (rows, columns), z, innovation, slope = x.shape, work[0], work[1], work[2]
    down, across, seed = rho[0], rho[1], out_bar[0]
    by_row, by_column = 1.0 / (1.0 - down * down), 1.0 / (1.0 - across * across)
    down_bar = -seed * columns * (rows - 1) * down * by_row
    across_bar = -seed * rows * (columns - 1) * across * by_column
    for r in range(rows):
        above, here, own, weight = z[r], z[r + 1], innovation[r], seed * (by_row if r else 1.0)
        row_pull = down * by_row if r else 0.0  # half the slope of the log of the weight
        for c in range(columns):
            pull = slope[r, c] = weight * (by_column if c else 1.0) * own[c]
            column_pull = across * by_column if c else 0.0
            down_bar += pull * (row_pull * own[c] - (above[c + 1] - across * above[c]))
            across_bar += pull * (column_pull * own[c] - (here[c] - down * above[c]))
    for r in range(rows):
        here, below = slope[r], slope[r + 1]
        for c in range(columns):
            z_bar = (here[c] - down * below[c]) - across * (here[c + 1] - down * below[c + 1])
            inverse = 1.0 / sd[c]
            x_bar[r, c] += z_bar * inverse
            sd_bar[c] += (seed - z_bar * z[r + 1, c + 1]) * inverse
    rho_bar[0] += down_bar
    rho_bar[1] += across_bar


SEPARABLE_AR1 = Stage(separable_ar1, separable_ar1_adjoint)


def nll(x: Node, sd: Node, row_correlation: Node, column_correlation: Node) -> Node:
    """Of the whole table, with an sd for each column or one for all."""
    rows, columns = x.shape
    inputs = [x, sd.broadcast(columns), stack([row_correlation, column_correlation])]
    return x.graph.run(SEPARABLE_AR1, [np.zeros((3, rows + 1, columns + 1))], inputs, (1,))[0]
