"""The branch-free special functions against SciPy and NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special as exact
from scipy import stats

from mas.numerics import special
from mas.numerics.kernels import kernel

_exp, _log, _log1p, _logistic = special.exp, special.log, special.log1p, special.logistic
_cdf, _density = special.normal_cdf, special.normal_density
_log_gamma, _digamma = special.log_gamma, special.digamma
_rising, _rising_slope = special.log_rising, special.log_rising_slope
_mean, _mean_slope = special.mean_survival, special.mean_survival_slope
_floor = special.soft_floor
NAMES = ("exp", "log", "log1p", "logistic", "cdf", "density", "log_gamma", "digamma", "rising")
NAMES += ("rising_slope", "mean", "mean_slope", "floor", "floor_slope")


@kernel
def tabulate(x, n, out):
    """A loop for each, so that they are vectorised as they are in the engine."""
    for i in range(x.size):
        out[0, i] = _exp(x[i])
    for i in range(x.size):
        out[1, i], out[2, i] = _log(x[i]), _log1p(x[i])
    for i in range(x.size):
        out[3, i], out[4, i], out[5, i] = _logistic(x[i]), _cdf(x[i]), _density(x[i])
    for i in range(x.size):
        out[6, i], out[7, i] = _log_gamma(x[i]), _digamma(x[i])
    for i in range(x.size):
        out[8, i], out[9, i] = _rising(x[i], n), _rising_slope(x[i], n)
    for i in range(x.size):
        survival = _exp(-x[i])
        out[10, i] = _mean(x[i], survival)
        out[11, i] = _mean_slope(x[i], survival, out[10, i])
        out[12, i], out[13, i] = _floor(x[i])


def computed(name, x, n=0.0):
    x = np.array(x, dtype=float)
    out = np.zeros((len(NAMES), x.size))
    tabulate(x, float(n), out)
    return out[NAMES.index(name)]


def even(low, high):
    return np.linspace(low, high, 20_001)


def spread(low, high):
    return np.geomspace(low, high, 20_001)


CASES = {  # the points, the truth, and the relative and absolute error allowed
    "exp": (np.r_[even(-708, 708), even(-1, 1)], np.exp, 5e-16, 0),
    "log": (np.r_[spread(1e-307, 1e308), even(0.5, 2), 1 + even(-1e-9, 1e-9)], np.log, 7e-16, 0),
    "log1p": (np.r_[spread(1e-300, 1e300), -spread(1e-300, 0.999)], np.log1p, 1e-15, 0),
    "logistic": (even(-700, 700), exact.expit, 1e-15, 0),
    "cdf": (even(-19, 19), exact.ndtr, 2e-13, 0),
    "density": (even(-19, 19), stats.norm.pdf, 1e-13, 0),
    "log_gamma": (np.r_[spread(1e-300, 1e30), even(0.1, 10)], exact.gammaln, 2e-15, 2e-14),
    "digamma": (np.r_[spread(1e-300, 1e30), even(0.1, 10)], exact.digamma, 2e-15, 1e-14),
    "mean": (np.r_[0, spread(1e-20, 700), -spread(1e-20, 9)], lambda z: exact.exprel(-z), 3e-14, 0),
    "mean_slope": (spread(1e-20, 700), lambda z: -exact.gammainc(2, z) / z**2, 1e-11, 0),
}


@pytest.mark.parametrize("name", CASES)
def test_against_scipy(name):
    x, truth, relative, absolute = CASES[name]
    assert_allclose(computed(name, x), truth(x), rtol=relative, atol=absolute)


@pytest.mark.parametrize("n", [0, 1, 7, 400])
def test_rising_factorial_even_where_gamma_functions_would_cancel(n):
    a = np.geomspace(1e-12, 1e25, 500)
    factors = a[:, None] + np.arange(n)
    assert_allclose(computed("rising", a, n), np.log(factors).sum(1), rtol=1e-14, atol=2e-14)
    slopes = computed("rising_slope", a, n)
    assert_allclose((a + 1) * slopes, (a + 1) * (1 / factors).sum(1), rtol=1e-13, atol=1e-15)


def test_rising_factorial_of_a_fraction():
    a = spread(1e-6, 100)
    assert_allclose(computed("rising", a, 0.37), np.log(exact.poch(a, 0.37)), atol=1e-12)


def test_soft_floor():
    x = even(-3, 3)
    u = np.maximum(1 - x, 0)
    assert_allclose(computed("floor", x), np.where(x > 1, x, 1 - u / (1 + u**4) ** 0.25), 1e-12)
    assert_allclose(computed("floor_slope", x), (1 + u**4) ** -1.25, 1e-14)
    assert_allclose(computed("floor", [-1e9]), 0.25e-36, 1e-8)


@pytest.mark.parametrize("name", NAMES)
def test_nan_is_never_turned_into_a_number(name):
    assert np.isnan(computed(name, [np.nan] * 19, 3)).all()


def test_ends_of_the_ranges():
    assert_array_equal(computed("log", [0, -1, np.inf, 1]), [-np.inf, np.nan, np.inf, 0])
    assert_allclose(computed("exp", [-np.inf, -800, 800, np.inf]), np.exp([-708, -708, 708, 708]))
    assert computed("exp", [0]) == 1
    assert_allclose(computed("cdf", [-np.inf, -50, 50, np.inf]), [0, 0, 1, 1], atol=1e-80)
    assert_allclose(computed("logistic", [-np.inf, np.inf]), [0, 1], atol=1e-300)
