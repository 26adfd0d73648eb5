"""A multinomial whose log shares have normal random effects e, integrated out by Laplace.

With r = p exp(e) / sum p exp(e) and the precision Q, the mode minimises
g = N sum q ln(q / r) + e'Qe / 2. Its Hessian is H = B - N rr', where B = N diag(r) + Q is a band.
The stage gives g + ln(det H) / 2 at the mode. A band is held as [bin, lag], for the entry
(bin, bin - lag). Samples lie end to end, each from `a` to `b`.
"""

import math

import numpy as np

from mas.numerics.kernels import Floats, Integers, Matrix, Vector, kernel
from mas.numerics.stage import Stage

ORDER = 5
EFFECT, SHARE, SOLVED, STEP = range(4)  # rows of `work`: e, r, inverse(B) r, and scratch
MOST_STEPS = 200
LAST_STEP = 1e-7  # Newton's method squares it
TRACE = 1e-100


def workspace(bins: int) -> tuple[Floats, Floats, Floats]:
    """`work`, the factor of B, and the band of its inverse."""
    return np.zeros((4, bins)), np.zeros((bins, ORDER + 1)), np.zeros((bins, ORDER + 1))


@kernel
def solve_band(a: int, b: int, factor: Matrix, x: Vector) -> None:
    """x becomes inverse(B) x. B = LDL', with D at lag 0 of the factor."""
    for i in range(a, b):
        for lag in range(1, min(i - a, ORDER) + 1):
            x[i] -= factor[i, lag] * x[i - lag]
    for i in range(b - 1, a - 1, -1):
        x[i] /= factor[i, 0]
        for lag in range(1, min(b - 1 - i, ORDER) + 1):
            x[i] -= factor[i + lag, lag] * x[i + lag]


@kernel
def factorise(
    a: int, b: int, size: float, shares: Vector, band: Matrix, work: Matrix, factor: Matrix
) -> None:
    """Sets r, the factor of B, and inverse(B) r, at the present effects."""
    total = 0.0
    for i in range(a, b):
        work[SHARE, i] = (shares[i] + TRACE) * math.exp(work[EFFECT, i])
        total += work[SHARE, i]
    for i in range(a, b):
        work[SHARE, i] = work[SOLVED, i] = work[SHARE, i] / total
        reach, pivot = min(i - a, ORDER), band[i, 0] + size * work[SHARE, i]
        for lag in range(reach, 0, -1):
            entry = band[i, lag]
            for far in range(lag + 1, reach + 1):
                entry -= factor[i, far] * factor[i - far, 0] * factor[i - lag, far - lag]
            factor[i, lag] = entry / factor[i - lag, 0]
            pivot -= entry * factor[i, lag]
        factor[i, 0] = pivot
    solve_band(a, b, factor, work[SOLVED])


@kernel
def determinant_ratio(a: int, b: int, size: float, work: Matrix) -> float:
    """det H / det B."""
    total = 0.0
    for i in range(a, b):
        total += work[SHARE, i] * work[SOLVED, i]
    return 1.0 - size * total


@kernel
def solve_hessian(a: int, b: int, size: float, work: Matrix, factor: Matrix) -> None:
    """The scratch row becomes inverse(H) times itself, by Sherman and Morrison's formula."""
    along = 0.0
    for i in range(a, b):
        along += work[SOLVED, i] * work[STEP, i]
    along *= size / determinant_ratio(a, b, size, work)
    solve_band(a, b, factor, work[STEP])
    for i in range(a, b):
        work[STEP, i] += along * work[SOLVED, i]


@kernel
def times_precision(a: int, b: int, band: Matrix, work: Matrix) -> None:
    """The scratch row becomes Qe."""
    for i in range(a, b):
        work[STEP, i] = band[i, 0] * work[EFFECT, i]
        for lag in range(1, min(i - a, ORDER) + 1):
            work[STEP, i] += band[i, lag] * work[EFFECT, i - lag]
            work[STEP, i - lag] += band[i, lag] * work[EFFECT, i]


@kernel
def laplace(
    ends: Integers,
    observed: Vector,
    work: Matrix,
    factor: Matrix,
    inverse: Matrix,
    shares: Vector,
    sizes: Vector,
    band: Matrix,
    out: Vector,
) -> None:
    for s in range(ends.size):
        a, b, size, spread = ends[s - 1] if s else 0, ends[s], sizes[s], math.inf
        for i in range(a, b):
            work[EFFECT, i] = 0.0
        for _ in range(MOST_STEPS):
            factorise(a, b, size, shares, band, work, factor)
            times_precision(a, b, band, work)
            if not spread > LAST_STEP:
                break
            for i in range(a, b):
                work[STEP, i] += size * (work[SHARE, i] - observed[i])
            solve_hessian(a, b, size, work, factor)
            low = high = 0.0
            for i in range(a, b):
                low, high = min(low, work[STEP, i]), max(high, work[STEP, i])
            # Curvature changes by at most exp(spread) along the step, so this length descends.
            spread = high - low
            length = 1.0 if spread < 1.0 else math.log1p(spread) / spread
            for i in range(a, b):
                work[EFFECT, i] -= length * work[STEP, i]
        value = 0.5 * math.log(determinant_ratio(a, b, size, work))
        for i in range(a, b):
            value += size * observed[i] * math.log(observed[i] / work[SHARE, i] + TRACE)
            value += 0.5 * (work[EFFECT, i] * work[STEP, i] + math.log(factor[i, 0]))
        out[s] = math.nan if spread > LAST_STEP else value


@kernel
def invert_band(a: int, b: int, factor: Matrix, inverse: Matrix) -> None:
    """The entries of inverse(B) within the band, by Takahashi's recursion."""
    for j in range(b - 1, a - 1, -1):
        reach = min(b - 1 - j, ORDER)
        for lag in range(reach, -1, -1):
            entry = 0.0 if lag else 1.0 / factor[j, 0]
            for k in range(1, reach + 1):
                entry -= factor[j + k, k] * inverse[j + max(k, lag), abs(k - lag)]
            inverse[j + lag, lag] = entry


@kernel
def laplace_adjoint(
    ends: Integers,
    observed: Vector,
    work: Matrix,
    factor: Matrix,
    inverse: Matrix,
    shares: Vector,
    sizes: Vector,
    band: Matrix,
    out: Vector,
    out_bar: Vector,
    shares_bar: Vector,
    sizes_bar: Vector,
    band_bar: Matrix,
) -> None:
    """With t the slope of ln(det H) / 2 in ln p + e, and v = inverse(H) t, the moving mode adds
    minus v' times the change in the gradient of g."""
    e, r, u, v = work[EFFECT], work[SHARE], work[SOLVED], work[STEP]
    for s in range(ends.size):
        a, b, size, seed = ends[s - 1] if s else 0, ends[s], sizes[s], out_bar[s]
        ratio = determinant_ratio(a, b, size, work)
        invert_band(a, b, factor, inverse)
        mean = size_bar = 0.0
        for i in range(a, b):
            diagonal = inverse[i, 0] + size * u[i] * u[i] / ratio  # of inverse(H)
            v[i] = size * (0.5 * diagonal - u[i] / ratio)
            mean += r[i] * v[i]
            size_bar += 0.5 * r[i] * (diagonal - u[i] / ratio)
            size_bar += observed[i] * math.log(observed[i] / r[i] + TRACE)
        for i in range(a, b):
            v[i] = r[i] * (v[i] - mean)
            shares_bar[i] += seed * v[i] / (shares[i] + TRACE)
        solve_hessian(a, b, size, work, factor)
        mean = 0.0
        for i in range(a, b):
            mean += r[i] * v[i]
        for i in range(a, b):
            gap = r[i] - observed[i]
            size_bar -= v[i] * gap
            shares_bar[i] += seed * size * (gap - r[i] * (v[i] - mean)) / (shares[i] + TRACE)
            for lag in range(min(i - a, ORDER) + 1):
                j = i - lag
                entry = inverse[i, lag] + size * u[i] * u[j] / ratio
                entry += e[i] * e[j] - v[i] * e[j] - v[j] * e[i]
                band_bar[i, lag] += seed * (entry if lag else 0.5 * entry)
        sizes_bar[s] += seed * size_bar


LAPLACE = Stage(laplace, laplace_adjoint)
