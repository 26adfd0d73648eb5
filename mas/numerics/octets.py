"""Eight adjacent numbers at once, for short rows, where a compiled loop's set-up costs more than
its work.

`at` counts from an array's start, whatever its rank, and `left` is how much of the row is left, 0
or more: beyond that, nothing is read or written. The plain functions here say in NumPy what
`octet_code.py` compiles. Octets have + - * / and abs, with each other and with numbers.
"""

from typing import Any, TypeAlias

import numpy as np

from mas.numerics.kernels import Floats, inline

Octet: TypeAlias = Any  # it may stand where a number does
EIGHT = 8


def zeros() -> Octet:
    return np.zeros(EIGHT)


def load(array: Floats, at: int, left: int) -> Octet:
    part = array.reshape(-1)[at : at + min(left, EIGHT)]
    return np.pad(part, (0, EIGHT - part.size))


def put(array: Floats, at: int, left: int, octet: Octet) -> None:
    array.reshape(-1)[at : at + min(left, EIGHT)] = octet[:left]


def prefetch(array: Floats, at: int) -> None:
    """A hint to the processor, that these numbers will soon be read."""


def total(octet: Octet) -> float:
    return float(octet.sum())


def if_less(a: Octet, b: Octet, then: Octet, otherwise: Octet) -> Octet:
    """For numbers too. Both choices are computed."""
    return np.where(a < b, then, otherwise)


def two_to_low_bits(x: Octet) -> Octet:
    """2^n, where n is the whole number in the last 12 bits of x. For numbers too."""
    return ((np.asarray(x).view(np.int64) + 1023) << 52).view(np.float64)


@inline
def add_to(array: Floats, at: int, left: int, octet: Octet) -> None:
    put(array, at, left, load(array, at, left) + octet)


@inline
def inner(a: Floats, i: int, b: Floats, j: int, width: int) -> float:
    """The inner product of the rows that start at i and at j."""
    sums = zeros()
    for k in range(0, width, EIGHT):
        sums = sums + load(a, i + k, width - k) * load(b, j + k, width - k)
    return total(sums)


@inline
def add_row(out: Floats, i: int, factor: float, source: Floats, j: int, width: int) -> None:
    """Adds a multiple of the row at j to that at i."""
    for k in range(0, width, EIGHT):
        add_to(out, i + k, width - k, factor * load(source, j + k, width - k))
