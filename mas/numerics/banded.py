"""Symmetric positive definite band matrices. `band[i, k]` is the entry in column i, row i + k."""

import math

from mas.numerics.kernels import Matrix, Vector, kernel


@kernel
def from_products(products: Matrix, steps: Vector, band: Matrix) -> None:
    """Product c is with the vector that has `steps` at c, c + width, ... and otherwise zero. Each
    of its entries sums two of the matrix, of which the one below the diagonal is known by then."""
    n, width = band.shape
    for i in range(n):
        for k in range(min(width, n - i)):
            total, below = products[(i + k) % width, i], i + k - width
            if k and below >= 0:
                total -= band[below, width - k] * steps[below]
            band[i, k] = total / steps[i + k]


@kernel
def cholesky(band: Matrix) -> float:
    """Overwrites it with L, where LL' is the matrix. Returns ln det L, or NaN if there is none."""
    n, width = band.shape
    total = 0.0
    for i in range(n):
        if not band[i, 0] > 0.0:
            return math.nan
        pivot = math.sqrt(band[i, 0])
        total += math.log(pivot)
        reach, scale = min(width, n - i), 1.0 / pivot
        for k in range(reach):
            band[i, k] *= scale
        for k in range(1, reach):
            source, target, weight = band[i, k:reach], band[i + k], band[i, k]
            for j in range(reach - k):
                target[j] -= weight * source[j]
    return total


@kernel
def solve(factor: Matrix, rows: Matrix) -> None:
    """Overwrites each row b with the x of LL'x = b."""
    n, width = factor.shape
    for r in range(rows.shape[0]):
        for i in range(n):
            x = rows[r, i:]
            value = x[0] / factor[i, 0]
            for k in range(min(width, n - i)):
                x[k] -= factor[i, k] * value
            x[0] = value
        for i in range(n - 1, -1, -1):
            x = rows[r, i:]
            value, x[0] = x[0], 0.0
            for k in range(min(width, n - i)):
                value -= factor[i, k] * x[k]
            x[0] = value / factor[i, 0]


@kernel
def inverse_root(factor: Matrix, window: Matrix, basis: Matrix, new: Vector, root: Matrix) -> None:
    """R [n, width], such that RR' equals the matrix's inverse within the band.

    Draw x = inverse(L') z from the last row up, with vectors in place of the numbers z. Each need
    only be orthogonal to the width - 1 rows that follow it, so `width` dimensions are enough. Those
    rows are `window` times `basis`; rotations keep `window` triangular, and the last of the basis
    is then free. Both are square, of the band's width.
    """
    n, width = factor.shape
    for k in range(width):
        for j in range(width):
            window[k, j], basis[k, j] = 0.0, 1.0 if j == k else 0.0
    for i in range(n - 1, -1, -1):
        for j in range(width):
            total = 1.0 if j == width - 1 else 0.0
            for k in range(1, min(width, n - i)):
                total -= factor[i, k] * window[k - 1, j]
            new[j] = total / factor[i, 0]
        for k in range(width - 1, 0, -1):
            for j in range(width):
                window[k, j] = window[k - 1, j]
        for j in range(width - 1, 0, -1):
            length = math.sqrt(new[j - 1] * new[j - 1] + new[j] * new[j])
            cosine, sine = new[j - 1] / length, new[j] / length
            new[j - 1] = length
            for k in range(j, width):
                left, right = window[k, j - 1], window[k, j]
                window[k, j - 1] = cosine * left + sine * right
                window[k, j] = cosine * right - sine * left
            for k in range(width):
                left, right = basis[j - 1, k], basis[j, k]
                basis[j - 1, k] = cosine * left + sine * right
                basis[j, k] = cosine * right - sine * left
        for j in range(width):
            window[0, j], root[i, j] = 0.0, new[0] * basis[0, j]
        window[0, 0] = new[0]
