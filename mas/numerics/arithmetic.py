"""The stages that join the others: copies, sums and products of cells found by address."""

import numpy as np

from mas.numerics.kernels import Integers, Matrix, Vector, inline, kernel
from mas.numerics.octets import EIGHT, Octet, add_to, load, put, total, zeros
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


# Sums and products work cell by cell where `out` has one column. Otherwise `a` and `b` are the
# first cells of rows, or `b` is a `single` number for each row.


@inline
def _second(store: Vector, b: int, single: int, j: int, left: int) -> Octet:
    return zeros() + store[cell(b)] if single else load(store, b + j, left)


@kernel
def add(a: Integers, b: Integers, single: int, sign: float, store: Vector, out: Matrix) -> None:
    width = out.shape[1]
    if width == 1:
        for i in range(a.size):
            out[i, 0] = store[cell(a[i])] + sign * store[cell(b[i])]
        return
    for i in range(a.size):
        for j in range(0, width, EIGHT):
            left = width - j
            second = _second(store, b[i], single, j, left)
            put(out, i * width + j, left, load(store, a[i] + j, left) + sign * second)


@kernel
def add_adjoint(
    a: Integers,
    b: Integers,
    single: int,
    sign: float,
    store: Vector,
    out: Matrix,
    out_bar: Matrix,
    bar: Vector,
) -> None:
    width = out.shape[1]
    if width == 1:
        for i in range(a.size):
            bar[cell(a[i])] += out_bar[i, 0]
            bar[cell(b[i])] += sign * out_bar[i, 0]
        return
    for i in range(a.size):
        sums = zeros()
        for j in range(0, width, EIGHT):
            seed = load(out_bar, i * width + j, width - j)
            add_to(bar, a[i] + j, width - j, seed)
            if single:
                sums += seed
            else:
                add_to(bar, b[i] + j, width - j, sign * seed)
        if single:
            bar[cell(b[i])] += sign * total(sums)


@kernel
def multiply(a: Integers, b: Integers, single: int, store: Vector, out: Matrix) -> None:
    width = out.shape[1]
    if width == 1:
        for i in range(a.size):
            out[i, 0] = store[cell(a[i])] * store[cell(b[i])]
        return
    for i in range(a.size):
        for j in range(0, width, EIGHT):
            left = width - j
            second = _second(store, b[i], single, j, left)
            put(out, i * width + j, left, load(store, a[i] + j, left) * second)


@kernel
def multiply_adjoint(
    a: Integers, b: Integers, single: int, store: Vector, out: Matrix, out_bar: Matrix, bar: Vector
) -> None:
    width = out.shape[1]
    if width == 1:
        for i in range(a.size):
            first, second, factor = cell(a[i]), cell(b[i]), out_bar[i, 0]
            bar[first] += factor * store[second]
            bar[second] += factor * store[first]
        return
    for i in range(a.size):
        sums = zeros()
        for j in range(0, width, EIGHT):
            left = width - j
            seed, row = load(out_bar, i * width + j, left), load(store, a[i] + j, left)
            add_to(bar, a[i] + j, left, seed * _second(store, b[i], single, j, left))
            if single:
                sums += seed * row
            else:
                add_to(bar, b[i] + j, left, seed * row)
        if single:
            bar[cell(b[i])] += total(sums)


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


GATHER = Stage(gather, gather_adjoint, in_place=True)
ADD = Stage(add, add_adjoint, in_place=True)
MULTIPLY = Stage(multiply, multiply_adjoint, in_place=True)
DIVIDE = Stage(divide, divide_adjoint, in_place=True)
ACCUMULATE = Stage(accumulate, accumulate_adjoint, in_place=True)
