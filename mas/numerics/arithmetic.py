"""The stages that join the others: copies, sums and products of cells found by address."""

import numpy as np

from mas.numerics.kernels import Integers, Vector, kernel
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


GATHER = Stage(gather, gather_adjoint, in_place=True)
ADD = Stage(add, add_adjoint, in_place=True)
MULTIPLY = Stage(multiply, multiply_adjoint, in_place=True)
DIVIDE = Stage(divide, divide_adjoint, in_place=True)
ACCUMULATE = Stage(accumulate, accumulate_adjoint, in_place=True)
