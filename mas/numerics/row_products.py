"""The stages of `rows.py`: inner products, and vectors times matrices."""

from mas.numerics.arithmetic import cell
from mas.numerics.kernels import Integers, Matrix, Vector, inline, kernel
from mas.numerics.octets import EIGHT, add_to, inner, load, put, total, zeros
from mas.numerics.stage import Stage


@kernel
def dot(a: Integers, b: Integers, width: int, store: Vector, out: Vector) -> None:
    """Inner products of the rows that start at a and at b."""
    for i in range(out.size):
        out[i] = inner(store, a[i], store, b[i], width)


@kernel
def dot_adjoint(
    a: Integers, b: Integers, width: int, store: Vector, out: Vector, out_bar: Vector, bar: Vector
) -> None:
    for i in range(out.size):
        left, right, seed = a[i], b[i], out_bar[i]
        for j in range(0, width, EIGHT):
            add_to(bar, left + j, width - j, seed * load(store, right + j, width - j))
            add_to(bar, right + j, width - j, seed * load(store, left + j, width - j))


@inline
def _four(first: int, stop: int) -> tuple[int, int, int, int]:
    """Results are made four at a time. Where there are too few, the last is repeated."""
    return first, min(first + 1, stop - 1), min(first + 2, stop - 1), min(first + 3, stop - 1)


@kernel
def combine(
    factors: Integers, rows: Integers, edges: Integers, fixed: int, store: Vector, out: Matrix
) -> None:
    """out[i] = sum over k of factor[i, k] times row[m, k], for i from edges[m] to edges[m + 1]."""
    width = out.shape[1]
    for matrix in range(rows.shape[0]):
        row = rows[matrix]
        for first in range(edges[matrix], edges[matrix + 1], 4):
            p, q, r, s = _four(first, edges[matrix + 1])
            a, b, c, d = factors[p], factors[q], factors[r], factors[s]
            for j in range(0, width, EIGHT):
                w, x, y, z = zeros(), zeros(), zeros(), zeros()
                for k in range(row.size):
                    part = load(store, row[k] + j, width - j)
                    w, x = w + store[cell(a[k])] * part, x + store[cell(b[k])] * part
                    y, z = y + store[cell(c[k])] * part, z + store[cell(d[k])] * part
                put(out, p * width + j, width - j, w)
                put(out, q * width + j, width - j, x)
                put(out, r * width + j, width - j, y)
                put(out, s * width + j, width - j, z)


@kernel
def combine_adjoint(
    factors: Integers,
    rows: Integers,
    edges: Integers,
    fixed: int,
    store: Vector,
    out: Matrix,
    out_bar: Matrix,
    bar: Vector,
) -> None:
    """Rows that are `fixed` constants get no adjoint."""
    width = out.shape[1]
    for matrix in range(rows.shape[0]):
        row = rows[matrix]
        for first in range(edges[matrix], edges[matrix + 1], 4):
            p, q, r, s = _four(first, edges[matrix + 1])
            a, b, c, d = factors[p], factors[q], factors[r], factors[s]
            for k in range(row.size):
                w, x, y, z = zeros(), zeros(), zeros(), zeros()
                for j in range(0, width, EIGHT):
                    left = width - j
                    part = load(store, row[k] + j, left)
                    w += part * load(out_bar, p * width + j, left)
                    x += part * load(out_bar, q * width + j, left)
                    y += part * load(out_bar, r * width + j, left)
                    z += part * load(out_bar, s * width + j, left)
                bar[cell(a[k])] += total(w)
                if q > p:
                    bar[cell(b[k])] += total(x)
                if r > q:
                    bar[cell(c[k])] += total(y)
                if s > r:
                    bar[cell(d[k])] += total(z)
            for j in range(0, 0 if fixed else width, EIGHT):
                left = width - j
                w = load(out_bar, p * width + j, left)
                x = load(out_bar, q * width + j, left if q > p else 0)
                y = load(out_bar, r * width + j, left if r > q else 0)
                z = load(out_bar, s * width + j, left if s > r else 0)
                for k in range(row.size):
                    two = store[cell(a[k])] * w + store[cell(b[k])] * x
                    four = two + store[cell(c[k])] * y + store[cell(d[k])] * z
                    add_to(bar, row[k] + j, left, four)


DOT = Stage(dot, dot_adjoint, in_place=True)
COMBINE = Stage(combine, combine_adjoint, in_place=True)
