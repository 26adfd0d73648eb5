"""Logs of tail probabilities, which keep their precision where the probabilities underflow.

Tails are arrays [2, value]: the log of the probability below, and of that above.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from mas.numerics.kernels import Floats, Kernel, Matrix, Vector, inline, kernel
from mas.numerics.special import HALF_LOG_2PI, TINY, log_gamma, log_rising

MOST_TERMS = 200_000
PRECISION = 1e-14
NEARLY_ALL = -1e-7  # a log probability above this says too little about its complement
LARGE = 1e150


def each(function: Kernel, rows: int, *arguments: ArrayLike) -> Floats:
    """Runs a kernel that has a row for each argument, and `rows` of results."""
    given = np.array(np.broadcast_arrays(*arguments), dtype=float)
    out = np.empty((rows, given[0].size))
    if out.size:
        function(np.ascontiguousarray(given.reshape(len(given), -1)), out)
    return out.reshape(rows, *given.shape[1:])


@inline
def log_mills(z: float) -> float:
    """Of the normal's upper tail over its density, for z from about 0 up."""
    if z < 30.0:
        return math.log(0.5 * math.erfc(z * 0.7071067811865476)) + 0.5 * z * z + HALF_LOG_2PI
    w = 1.0 / (z * z)
    return math.log(
        (1.0 - w * (1.0 - 3.0 * w * (1.0 - 5.0 * w * (1.0 - 7.0 * w * (1.0 - 9.0 * w))))) / z
    )


@kernel
def _normal(given: Matrix, out: Matrix) -> None:
    for i in range(out.shape[1]):
        z = given[0, i]
        far, side = log_mills(abs(z)) - 0.5 * z * z - HALF_LOG_2PI, int(z > 0.0)
        out[side, i], out[1 - side, i] = far, math.log1p(-math.exp(far))


def normal(z: Floats) -> Floats:
    return each(_normal, 2, z)


@kernel
def _normal_score(tails: Matrix, out: Matrix) -> None:
    """Newton's method, from 26.2.23 of Abramowitz and Stegun (1964)."""
    for i in range(out.shape[1]):
        is_low = tails[0, i] < tails[1, i]
        tail = tails[0, i] if is_low else tails[1, i]
        z = t = math.sqrt(-2.0 * tail)
        if t < 1e9:
            top = 2.515517 + t * (0.802853 + t * 0.010328)
            z -= top / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
            for _ in range(2):
                mills = log_mills(z)
                z += (mills - 0.5 * z * z - HALF_LOG_2PI - tail) * math.exp(mills)
        out[0, i] = -z if is_low else z


def normal_score(tails: Floats) -> Floats:
    """The standard normal values that have these tails."""
    return np.asarray(each(_normal_score, 1, *tails)[0])


@inline
def beta_below(a: float, b: float, x: float, y: float) -> float:
    """ln I_x(a, b) with y = 1 - x, by Lentz's method on its continued fraction."""
    c, d, fraction = 1.0, 0.0, 1.0
    for step in range(1, MOST_TERMS):
        m = step // 2
        top = -(a + m) * (a + b + m) if step % 2 else m * (b - m)
        term = top * x / ((a + (step - 1)) * (a + step))
        d, c = 1.0 + term * d, 1.0 + term / c
        d, c = 1.0 / (d if d else TINY), (c if c else TINY)
        fraction *= c * d
        if step % 2 and not abs(c * d - 1.0) > PRECISION:
            break
    log_x = np.log(x) if x < 0.5 else np.log1p(-y)
    log_y = np.log(y) if y < 0.5 else np.log1p(-x)
    log_beta = log_gamma(min(a, b)) - log_rising(max(a, b), min(a, b))
    return a * log_x + b * log_y - log_beta - math.log(a * fraction)


@kernel
def _beta(given: Matrix, out: Matrix) -> None:
    for i in range(out.shape[1]):
        a, b, x, y = given[0, i], given[1, i], given[2, i], given[3, i]
        if a <= 0.0 or y <= 0.0:
            out[0, i], out[1, i] = 0.0, -math.inf
        elif b <= 0.0 or x <= 0.0:
            out[0, i], out[1, i] = -math.inf, 0.0
        else:
            side = int(x * (b + 1.0) > y * (a + 1.0))  # on which the fraction converges fast
            if side:
                a, b, x, y = b, a, y, x
            near = beta_below(a, b, x, y)
            far = beta_below(b, a, y, x) if near > NEARLY_ALL else math.log(-math.expm1(near))
            out[side, i], out[1 - side, i] = near, far


def beta(a: ArrayLike, b: ArrayLike, x: ArrayLike, rest: ArrayLike) -> Floats:
    """At x / (x + rest). With a = 0 all the mass is at 0, and with b = 0 at 1."""
    whole = np.add(x, rest)
    return each(_beta, 2, a, b, x / whole, rest / whole)


@kernel
def _gamma(given: Matrix, out: Matrix) -> None:
    """A series below the mean, and Legendre's continued fraction above it."""
    for i in range(out.shape[1]):
        shape, x = given[0, i], given[1, i]
        if shape <= 0.0:
            out[0, i], out[1, i] = 0.0, -math.inf
            continue
        front, is_low = shape * math.log(x) - x - log_gamma(shape), x < shape + 1.0
        below = above = 0.0
        if is_low:
            term = total = 1.0
            for k in range(1, MOST_TERMS):
                term *= x / (shape + k)
                total += term
                if not term > PRECISION * total:
                    break
            below = front + math.log(total / shape)
        if below > NEARLY_ALL:
            fraction = x + 1.0 - shape
            c, d = fraction, 0.0
            for k in range(1, MOST_TERMS):
                top, bottom = k * (shape - k), x + 1.0 - shape + 2.0 * k
                d, c = 1.0 / (bottom + top * d), bottom + top / c
                fraction *= c * d
                if not abs(c * d - 1.0) > PRECISION:
                    break
            above = front - math.log(fraction)
            below = math.log(-math.expm1(above))
        else:
            above = math.log(-math.expm1(below))
        out[0, i], out[1, i] = below, above


def gamma(shape: ArrayLike, x: ArrayLike) -> Floats:
    """With a scale of 1."""
    return each(_gamma, 2, shape, x)


def student_t(t: Floats, freedom: float) -> Floats:
    far = beta(freedom / 2, 0.5, freedom, np.minimum(np.abs(t), LARGE) ** 2)[0] - math.log(2)
    near = np.log1p(-np.exp(far))
    return np.where(t < 0, [far, near], [near, far])


@inline
def _odds_of_more(x: float, n: float, a: float, b: float, own: float) -> float:
    """ln(own + P(X > x) / P(X = x)) for a beta-binomial, by the ratios of successive terms."""
    term, total, scale = 1.0, own, 0.0
    while x < n:
        term *= (n - x) * (a + x) / ((x + 1.0) * (b + (n - x - 1.0)))
        total, x = total + term, x + 1.0
        if total > LARGE:
            term, total, scale = term / total, 1.0, scale + math.log(total)
        elif b >= 1.0 and not term * (n - x) > PRECISION * total:
            break  # with b < 1 the terms rise again towards n
    return scale + math.log(total)


@kernel
def _beta_binomial(given: Matrix, out: Matrix) -> None:
    for i in range(out.shape[1]):
        x, n, a, b, part = given[0, i], given[1, i], given[2, i], given[3, i], given[4, i]
        odds = _odds_of_more(n - x, n, b, a, part) - _odds_of_more(x, n, a, b, 1.0 - part)
        common = math.log1p(math.exp(-abs(odds)))
        out[0, i], out[1, i] = min(odds, 0.0) - common, min(-odds, 0.0) - common


def beta_binomial(x: Vector, n: Vector, a: Vector, b: Vector, part: Vector) -> Floats:
    """The lower tail has this `part` of the probability of x itself, and the upper the rest."""
    return each(_beta_binomial, 2, x, n, a, b, part)


def mixed(first: Floats, second: Floats, share: Floats | float) -> Floats:
    """Of a mixture, with this share of the second."""
    return np.asarray(np.logaddexp(first + np.log1p(-share), second + np.log(share)))
