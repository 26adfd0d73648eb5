"""The forms of curve and their modifiers. `v` gives the value of a parameter."""

import math

import numpy as np
from scipy import stats
from scipy.interpolate import CubicSpline
from scipy.special import expit, logit

from mas.model.schema.section import parse_span
from reference.parameters import At, covers


def floor(x):
    """The manual's floor(): x from 1 up, and smoothly positive below."""
    v = np.maximum(1 - np.asarray(x, dtype=float), 0)
    with np.errstate(divide="ignore"):
        below = -np.expm1(-np.log1p(v**-4.0) / 4)  # 1 - v / (1 + v^4)^(1/4), without cancellation
    return np.where(x >= 1, x, below)


def inside(x, span):
    return (span[0] <= x) & (x <= span[1])


def constant(curve, x, v):
    return np.ones(x.size)


def in_range(curve, x, v):
    return 1.0 * inside(x, curve.range)


def logistic(curve, x, v):
    if curve.slope or curve.width:
        slope = v(curve.slope) if curve.slope else 1 / v(curve.width)
    else:
        slope = math.log(19) / (v(curve.to_95) if curve.to_95 else v(curve.x95) - v(curve.x50))
    return expit(slope * (x - v(curve.x50)))


def double_logistic(curve, x, v):
    fall = expit(-v(curve.descending_slope) * (x - v(curve.descending_x50)))
    return expit(v(curve.slope) * (x - v(curve.x50))) * fall


def double_gaussian(curve, x, v):
    rise = np.minimum(x - v(curve.peak), 0) / v(curve.ascending_sd)
    fall = np.maximum(x - v(curve.peak) - v(curve.plateau), 0) / v(curve.descending_sd, math.inf)
    return np.exp(-(rise**2 + fall**2) / 2)


def thompson(curve, x, v):
    slope, dome = v(curve.slope) if curve.slope else 1 / v(curve.width), v(curve.dome)
    x50 = v(curve.x50) if curve.x50 else v(curve.peak) + logit(dome) / slope
    u = slope * (x50 - x)
    return ((1 - dome) / dome) ** dome * np.exp(dome * u) / ((1 - dome) * (1 + np.exp(u)))


def random_walk(curve, x, v):
    steps = [sum(v(step) for span, step in curve.steps.items() if covers(span, one)) for one in x]
    return np.exp(np.cumsum(steps))


def free(curve, x, v):
    y = np.zeros(x.size)
    for span in sorted(curve.values, key=parse_span):
        y[x >= parse_span(span)[0]] = v(curve.values[span])
    if curve.top_odds:
        y *= curve.top_odds / y.max()
        return y / (1 + y)
    return y


def _knots(curve, v):
    return np.array(sorted((float(knot), v(value)) for knot, value in curve.values.items())).T


def breakpoints(curve, x, v):
    knots, values = _knots(curve, v)
    return np.exp(np.interp(x, knots, np.log(values))) if curve.log else np.interp(x, knots, values)


def spline(curve, x, v):
    knots, values = _knots(curve, v)
    if curve.knot_mean:
        values = np.array(values) * v(curve.knot_mean) / np.mean(values)
    ends = [(1, v(slope)) if slope else (2, 0.0) for slope in (curve.first_slope, curve.last_slope)]
    return np.exp(CubicSpline(knots, np.log(values), bc_type=ends)(x))


def double_normal(curve, x, v, middle_width=1.0):
    first = x[0] if curve.first is None else curve.first
    last = x[-1] if curve.last is None else curve.last
    final_at = last if curve.final_at is None else curve.final_at
    gap = middle_width if curve.gap is None else curve.gap
    peak, top = v(curve.peak), v(curve.top)
    end = peak + gap + v(curve.plateau) * (0.99 * last - peak - gap)
    final = v(curve.final)
    if final is not None and curve.final_relative_to_top:
        final *= top

    def limb(x, centre, width, end_value, end_x):
        g, g_end = (np.exp(-((one - centre) ** 2) / width) for one in (x, end_x))
        return top * g if end_value is None else top + (end_value - top) * (1 - g) / (1 - g_end)

    def join(t):
        return expit(20 * t / (1 + abs(t)))

    held = np.clip(x, x[x >= first][0], x[x <= last][-1])
    rise = limb(held, peak, v(curve.ascending_width), v(curve.initial), first)
    fall = limb(held, end, v(curve.descending_width), final, final_at)
    y = rise + join(held - peak) * (top + join(held - end) * (fall - top) - rise)
    y[x < first] *= (x[x < first] / held[0]) ** 2
    return y


def normal_ogive(curve, x, v):
    ogive = stats.norm(v(curve.x50), v(curve.sd)).cdf
    low, high = ogive(curve.between) if curve.between else (0, 1)
    return (ogive(x) - low) / (high - low)


def type_ii(curve, x, v):
    return x / (v(curve.x50) + x)


def at_length(curve, x, v):
    return np.array(curve.values)


FORMS = {"range": in_range} | {
    form.__name__: form
    for form in (
        *(constant, logistic, double_logistic, double_gaussian, double_normal, thompson),
        *(random_walk, free, breakpoints, spline, normal_ogive, type_ii, at_length),
    )
}


def modify(curve, x, y, v):
    """The modifiers that come before sex_offset."""
    y = y.copy()
    if curve.constant_above is not None:
        y[x > curve.constant_above] = y[x <= curve.constant_above][-1]
    over = y[inside(x, curve.normalise_over or (-math.inf, math.inf))]
    if curve.normalise != "none":
        y /= over.max() if curve.normalise == "maximum" else stats.gmean(over)
    y = v(curve.floor, 0.0) + (v(curve.height, 1.0) - v(curve.floor, 0.0)) * y
    if curve.zero_below is not None:
        y[x < curve.zero_below] = 0
    if curve.zero_above is not None:
        y[x > curve.zero_above] = 0
    return y


def deviations_in(deviations, year, x, terminal):
    """The deviation of each class in a calendar year."""
    first, last = deviations.years
    d, members = np.zeros(x.size), inside(x, deviations.range)
    rule = deviations.before if year < first else deviations.after if year > last else "nearest"
    if deviations.values and rule != "none":
        values = np.array(deviations.values)
        nearest = values[np.clip(year, first, last) - first]
        d[members] = values[: terminal - first + 1].mean(axis=0) if rule == "mean" else nearest
    return d


def deviation_nll(deviations, x, parameters):
    """A multivariate normal whose correlation is the Kronecker product of two AR(1)s."""

    def correlation(size, parameter):
        lags = abs(np.subtract.outer(np.arange(size), np.arange(size)))
        return parameters.base(parameter) ** lags

    x = x[inside(x, deviations.range)]
    years = deviations.years[1] - deviations.years[0] + 1
    sd = np.array([parameters.base(deviations.sd, At(age=one)) for one in x])
    covariance = np.kron(
        correlation(years, deviations.year_correlation),
        correlation(x.size, deviations.bin_correlation) * np.outer(sd, sd),
    )
    values = np.ravel(deviations.values or np.zeros(years * x.size))
    return -stats.multivariate_normal.logpdf(values, cov=covariance)
