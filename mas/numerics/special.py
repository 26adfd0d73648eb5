"""Special functions without branches or library calls, so that loops over them are vectorised.

Those that choose by `if_less` take octets too.
"""

import math

import numpy as np

from mas.numerics.kernels import inline
from mas.numerics.octets import if_less, two_to_low_bits

LOG2_E = 1.4426950408889634
LN2_HIGH, LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
ROUNDER = 6755399441055744.0  # 1.5 * 2^52: adding it leaves the nearest integer in the low bits
ROUNDER_BITS = 0x4338000000000000
ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)
TINY = 1e-300

# Coefficients, lowest power first.
EXP_SERIES = tuple(1 / math.factorial(n) for n in range(14))
ATANH_SERIES = tuple(2 / n for n in range(1, 21, 2))
STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156, 0.0)
STIRLING_SLOPE = (1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132, -691 / 32760, 1 / 12, 0.0)
# Chebyshev fit of ln(erfc(z) / t) + z^2 in 2 t - 1, with t = 2 / (2 + z), for z up to 31.
ERFC_FIT = (
    -0.6717940840566923,
    0.6726432239776663,
    0.047343306841895874,
    -0.04689561023221181,
    -0.00987268936565279,
    0.008824938590450622,
    0.0017589335345701458,
    -0.00234581299712721,
    -0.000146246503483866,
    0.0006736828989772876,
    -9.373820546492146e-05,
    -0.0001743236310092728,
    7.141831240583967e-05,
    3.181187765239663e-05,
    -3.024885534787567e-05,
    -1.985749676462047e-09,
    8.704545973483485e-06,
    -2.7612261738020456e-06,
    -1.4902519963667107e-06,
    1.1022048687901486e-06,
    4.653209212421812e-08,
    -1.9696828670702322e-07,
    2.5746564370550755e-08,
    9.216079625904273e-09,
)


@inline
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """A polynomial of eight terms. It is written out because an inner loop stops vectorisation."""
    square = x * x
    low = (c[0] + c[1] * x) + square * (c[2] + c[3] * x)
    high = (c[4] + c[5] * x) + square * (c[6] + c[7] * x)
    return low + square * square * high


@inline
def exp(x: float) -> float:
    """Saturates beyond +-708; NaN stays NaN."""
    x = if_less(x, -708.0, -708.0, x)
    x = if_less(708.0, x, 708.0, x)
    shifted = x * LOG2_E + ROUNDER
    whole = shifted - ROUNDER
    rest = x - whole * LN2_HIGH - whole * LN2_LOW
    c = EXP_SERIES
    inner = c[2] + rest * (c[3] + rest * (c[4] + rest * (c[5] + rest * _polynomial(c[6:], rest))))
    return (1.0 + (rest + rest * rest * inner)) * two_to_low_bits(shifted)


@inline
def log(x: float) -> float:
    """For normal numbers; -inf at zero and NaN below it."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    whole = np.int64(exponent + ROUNDER_BITS).view(np.float64) - ROUNDER
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    series = 2.0 + square * (ATANH_SERIES[1] + square * _polynomial(ATANH_SERIES[2:], square))
    value = whole * LN2_HIGH + (whole * LN2_LOW + ratio * series)
    value = value if x < math.inf else x
    return value if x > 0.0 else (-math.inf if x == 0.0 else math.nan)


@inline
def log1p(x: float) -> float:
    rounded = 1.0 + x
    return log(rounded) + (x - (rounded - 1.0)) / rounded


@inline
def logistic(x: float) -> float:
    return 1.0 / (1.0 + exp(-x))


@inline
def normal_cdf(x: float) -> float:
    z = abs(x) * 0.7071067811865476
    z = if_less(14.0, z, 14.0, z)  # smaller tails would lead to slow subnormal products
    t = 2.0 / (2.0 + z)
    u, c = 2.0 * t - 1.0, ERFC_FIT
    fourth = (u * u) * (u * u)
    eighth = fourth * fourth
    fit = _polynomial(c[:8], u) + eighth * (
        _polynomial(c[8:16], u) + eighth * _polynomial(c[16:], u)
    )
    tail = 0.5 * t * exp(fit - z * z)
    return if_less(0.0, x, 1.0 - tail, tail)


@inline
def normal_density(x: float) -> float:
    half_square = 0.5 * x * x
    return if_less(200.0, half_square, 0.0, exp(-half_square - HALF_LOG_2PI))


@inline
def _eight_factors(x: float) -> tuple[float, float]:
    """x (x + 1) ... (x + 7), which carries x into the range of Stirling's series, and its slope."""
    u = x * (x + 7.0)
    low, high = u * (u + 6.0), (u + 10.0) * (u + 12.0)
    return low * high, (2.0 * x + 7.0) * ((2.0 * u + 6.0) * high + (2.0 * u + 22.0) * low)


@inline
def _stirling(z: float) -> float:
    inverse = 1.0 / z
    return inverse * _polynomial(STIRLING, inverse * inverse)


@inline
def _stirling_slope(z: float) -> float:
    inverse = 1.0 / z
    return inverse * (0.5 + inverse * _polynomial(STIRLING_SLOPE, inverse * inverse))


@inline
def log_rising(a: float, n: float) -> float:
    """lgamma(a + n) - lgamma(a), without cancellation where a is huge."""
    z = a + 8.0
    shift = log(_eight_factors(a + n)[0] / _eight_factors(a)[0])
    series = _stirling(z + n) - _stirling(z)
    return (z - 0.5) * log1p(n / z) + n * (log(z + n) - 1.0) + series - shift


@inline
def log_rising_slope(a: float, n: float) -> float:
    """digamma(a + n) - digamma(a)."""
    z = a + 8.0
    upper, upper_slope = _eight_factors(a + n)
    lower, lower_slope = _eight_factors(a)
    shift = upper_slope / upper - lower_slope / lower
    return log1p(n / z) + (_stirling_slope(z) - _stirling_slope(z + n)) - shift


@inline
def log_gamma(x: float) -> float:
    z = x + 8.0
    return (z - 0.5) * log(z) - z + HALF_LOG_2PI + _stirling(z) - log(_eight_factors(x)[0])


@inline
def digamma(x: float) -> float:
    product, slope = _eight_factors(x)
    return log(x + 8.0) - _stirling_slope(x + 8.0) - slope / product


@inline
def mean_survival(z: float, survival: float) -> float:
    """h(z) = (1 - exp(-z)) / z, given survival = exp(-z)."""
    series = 1.0 - z * (0.5 - z * (1 / 6 - z * (1 / 24 - z * (1 / 120 - z * (1 / 720)))))
    return if_less(abs(z), 0.01, series, (1.0 - survival) / z)


@inline
def mean_survival_slope(z: float, survival: float, mean: float) -> float:
    series = z * (1 / 3 - z * (1 / 8 - z * (1 / 30 - z * (1 / 144)))) - 0.5
    return if_less(abs(z), 0.01, series, (survival - mean) / z)


@inline
def soft_floor(x: float) -> tuple[float, float]:
    """x itself from 1 up, and positive below; four times differentiable. With its slope.

    Below 1 it is 1 - u / (1 + u^4)^(1/4) with u = 1 - x, in a form that keeps precision.
    """
    u = 0.0 if x > 1.0 else 1.0 - x
    fourth = 1.0 + u * u * u * u
    square = math.sqrt(fourth)
    root = math.sqrt(square)
    value = 1.0 / (root * (root + u) * (square + u * u))
    return (x if x > 1.0 else value), 1.0 / (fourth * root)
