"""The stages that join the others: copies, sums and products of cells found by address."""

import numpy as np

from mas.numerics.kernels import Integers, Matrix, Vector, kernel
from mas.numerics.stage import Stage

cell = np.uint64  # an unsigned address needs no check for wrapping around


@kernel
def gather(at: Integers, store: Vector, out: Vector) -> None:
    for i in range(out.size):
        out[i] = store[cell(at[i])]


@kernel
def gather_adjoint(at: Integers, store: Vector, out: Vector, out_bar: Vector, bar: Vector) -> None:
    for i in range(out.size):
        bar[cell(at[i])] += out_bar[i]


@kernel
def add(a: Integers, b: Integers, sign: float, store: Vector, out: Vector) -> None:
    for i in range(out.size):
        out[i] = store[cell(a[i])] + sign * store[cell(b[i])]


@kernel
def add_adjoint(
    a: Integers, b: Integers, sign: float, store: Vector, out: Vector, out_bar: Vector, bar: Vector
) -> None:
    for i in range(out.size):
        bar[cell(a[i])] += out_bar[i]
        bar[cell(b[i])] += sign * out_bar[i]


@kernel
def multiply(a: Integers, b: Integers, store: Vector, out: Vector) -> None:
    for i in range(out.size):
        out[i] = store[cell(a[i])] * store[cell(b[i])]


@kernel
def multiply_adjoint(
    a: Integers, b: Integers, store: Vector, out: Vector, out_bar: Vector, bar: Vector
) -> None:
    for i in range(out.size):
        left, right, seed = cell(a[i]), cell(b[i]), out_bar[i]
        bar[left] += seed * store[right]
        bar[right] += seed * store[left]


@kernel
def divide(a: Integers, b: Integers, store: Vector, out: Vector) -> None:
    for i in range(out.size):
        out[i] = store[cell(a[i])] / store[cell(b[i])]


@kernel
def divide_adjoint(
    a: Integers, b: Integers, store: Vector, out: Vector, out_bar: Vector, bar: Vector
) -> None:
    for i in range(out.size):
        share = out_bar[i] / store[cell(b[i])]
        bar[cell(a[i])] += share
        bar[cell(b[i])] -= share * out[i]


@kernel
def accumulate(at: Integers, to: Integers, weight: Vector, store: Vector, out: Vector) -> None:
    """A sparse linear map: out[to] += weight cell."""
    for i in range(out.size):
        out[i] = 0.0
    for k in range(at.size):
        out[cell(to[k])] += weight[k] * store[cell(at[k])]


@kernel
def accumulate_adjoint(
    at: Integers,
    to: Integers,
    weight: Vector,
    store: Vector,
    out: Vector,
    out_bar: Vector,
    bar: Vector,
) -> None:
    for k in range(at.size):
        bar[cell(at[k])] += weight[k] * out_bar[cell(to[k])]


@kernel
def dot(a: Integers, b: Integers, width: int, store: Vector, out: Vector) -> None:
    """Inner products of the rows that start at a and at b."""
    for i in range(out.size):
        left, right = cell(a[i]), cell(b[i])
        total = 0.0
        for j in range(cell(width)):
            total += store[left + j] * store[right + j]
        out[i] = total


@kernel
def dot_adjoint(
    a: Integers, b: Integers, width: int, store: Vector, out: Vector, out_bar: Vector, bar: Vector
) -> None:
    for i in range(out.size):
        left, right, seed = cell(a[i]), cell(b[i]), out_bar[i]
        for j in range(cell(width)):
            bar[left + j] += seed * store[right + j]
        for j in range(cell(width)):
            bar[right + j] += seed * store[left + j]


@kernel
def combine(factors: Integers, rows: Integers, fixed: int, store: Vector, out: Matrix) -> None:
    """out[i] = sum over k of factor[i, k] times row[i, k], four rows at a time."""
    count, width = factors.shape[1], cell(out.shape[1])
    for i in range(out.shape[0]):
        total, factor, row = out[i], factors[i], rows[i]
        for j in range(width):
            total[j] = 0.0
        for k in range(0, count - 3, 4):
            p, q, r, s = cell(row[k]), cell(row[k + 1]), cell(row[k + 2]), cell(row[k + 3])
            a, b = store[factor[k]], store[factor[k + 1]]
            c, d = store[factor[k + 2]], store[factor[k + 3]]
            for j in range(width):
                total[j] += (
                    a * store[p + j] + b * store[q + j] + c * store[r + j] + d * store[s + j]
                )
        for k in range(count - count % 4, count):
            p, a = cell(row[k]), store[factor[k]]
            for j in range(width):
                total[j] += a * store[p + j]


@kernel
def combine_rows_adjoint(
    factors: Integers, rows: Integers, store: Vector, out_bar: Matrix, bar: Vector
) -> None:
    """Successive results often share their rows; then four add to each row in one pass."""
    count, width, i = factors.shape[1], cell(out_bar.shape[1]), 0
    while i < out_bar.shape[0]:
        shared = i + 3 < out_bar.shape[0]
        for k in range(count if shared else 0):
            shared &= rows[i, k] == rows[i + 1, k] == rows[i + 2, k] == rows[i + 3, k]
        if shared:
            w, x, y, z = out_bar[i], out_bar[i + 1], out_bar[i + 2], out_bar[i + 3]
            for k in range(count):
                p, a, b = cell(rows[i, k]), store[factors[i, k]], store[factors[i + 1, k]]
                c, d = store[factors[i + 2, k]], store[factors[i + 3, k]]
                for j in range(width):
                    bar[p + j] += a * w[j] + b * x[j] + c * y[j] + d * z[j]
        else:
            seed = out_bar[i]
            for k in range(count):
                p, a = cell(rows[i, k]), store[factors[i, k]]
                for j in range(width):
                    bar[p + j] += a * seed[j]
        i += 4 if shared else 1


@kernel
def combine_adjoint(
    factors: Integers,
    rows: Integers,
    fixed: int,
    store: Vector,
    out: Matrix,
    out_bar: Matrix,
    bar: Vector,
) -> None:
    """Rows that are `fixed` constants get no adjoint."""
    count, width = factors.shape[1], cell(out.shape[1])
    for i in range(out.shape[0]):
        seed, factor, row = out_bar[i], factors[i], rows[i]
        for k in range(0, count - 3, 4):
            p, q, r, s = cell(row[k]), cell(row[k + 1]), cell(row[k + 2]), cell(row[k + 3])
            a = b = c = d = 0.0
            for j in range(width):
                a += seed[j] * store[p + j]
                b += seed[j] * store[q + j]
                c += seed[j] * store[r + j]
                d += seed[j] * store[s + j]
            bar[factor[k]] += a
            bar[factor[k + 1]] += b
            bar[factor[k + 2]] += c
            bar[factor[k + 3]] += d
        for k in range(count - count % 4, count):
            p, a = cell(row[k]), 0.0
            for j in range(width):
                a += seed[j] * store[p + j]
            bar[factor[k]] += a
    if not fixed:
        combine_rows_adjoint(factors, rows, store, out_bar, bar)


GATHER = Stage(gather, gather_adjoint, in_place=True)
ADD = Stage(add, add_adjoint, in_place=True)
MULTIPLY = Stage(multiply, multiply_adjoint, in_place=True)
DIVIDE = Stage(divide, divide_adjoint, in_place=True)
ACCUMULATE = Stage(accumulate, accumulate_adjoint, in_place=True)
DOT = Stage(dot, dot_adjoint, in_place=True)
COMBINE = Stage(combine, combine_adjoint, in_place=True)
