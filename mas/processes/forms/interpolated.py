"""Curves through values at knots. Both are linear in those values, or in their logs."""

import numpy as np

from mas.model.schema.curves import Breakpoints, Spline
from mas.model.schema.parameter import Parameter
from mas.numerics.functions import exp, log, mean_decay, positive_part
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Floats
from mas.numerics.rows import Rows, combine
from mas.processes.forms.context import Context, form


def line_basis(knots: Floats, x: Floats) -> Floats:
    """[knot, x]"""
    return np.array([np.interp(x, knots, unit) for unit in np.eye(len(knots))])


def spline_basis(knots: Floats, x: Floats, clamped: tuple[bool, bool]) -> Floats:
    """[knot + 2, x]: the effect of each value, then of the slopes at the two ends."""
    count, widths = len(knots), np.diff(knots)
    values = np.eye(count, count + 2)
    chords = np.diff(values, axis=0) / widths[:, None]
    system, right = np.eye(count), np.zeros((count, count + 2))
    for i in range(1, count - 1):
        system[i, i - 1 : i + 2] = widths[i - 1], 2 * (widths[i - 1] + widths[i]), widths[i]
        right[i] = 6 * (chords[i] - chords[i - 1])
    if clamped[0]:
        system[0, :2], right[0] = (2 * widths[0], widths[0]), 6 * chords[0]
        right[0, count] = -6
    if clamped[1]:
        system[-1, -2:], right[-1] = (widths[-1], 2 * widths[-1]), -6 * chords[-1]
        right[-1, count + 1] = 6
    bends = np.linalg.solve(system, right)  # second derivatives at the knots
    piece = np.clip(np.searchsorted(knots, x) - 1, 0, count - 2)
    up = ((x - knots[piece]) / widths[piece])[:, None]
    down = 1 - up
    cubic = (down**3 - down) * bends[piece] + (up**3 - up) * bends[piece + 1]
    line = down * values[piece] + up * values[piece + 1]
    return (line + cubic * widths[piece, None] ** 2 / 6).T


def _at_knots(values: dict[str, Parameter], given: Context) -> tuple[Floats, Node]:
    names = sorted(values, key=float)
    return np.array([float(n) for n in names]), given.join([given(values[n]) for n in names])


@form(Breakpoints)
def breakpoints(curve: Breakpoints, given: Context) -> Node:
    knots, values = _at_knots(curve.values, given)
    basis = Rows.constant(values.graph, line_basis(knots, given.x))
    return exp(combine(log(values), basis)) if curve.log else combine(values, basis)


@form(Spline)
def spline(curve: Spline, given: Context) -> Node:
    knots, values = _at_knots(curve.values, given)
    if curve.knot_mean:
        values = values * (given(curve.knot_mean) / values.mean(-1, keepdims=True))
    ends = (curve.first_slope, curve.last_slope)
    clamped = ends[0] is not None, ends[1] is not None
    factors = given.join([log(values), *(given(end) if end else 0.0 for end in ends)])
    if curve.growth_ages is None:
        basis = spline_basis(knots, given.x, clamped)
        return exp(combine(factors, Rows.constant(values.graph, basis)))
    # x moves with k, so the spline is written as a cubic plus a truncated cube at each inner knot.
    grid = np.interp(np.arange(3 * len(knots) - 2) / 3, np.arange(len(knots)), knots)
    powers = np.vstack([grid ** np.arange(4)[:, None], (grid - knots[1:-1, None]).clip(0) ** 3])
    to_powers = np.linalg.lstsq(powers.T, spline_basis(knots, grid, clamped).T)[0].T
    coefficients = combine(factors, Rows.constant(values.graph, to_powers))
    x = _share_of_growth(curve.growth_ages, given(curve.growth_k), given)
    beyond = [x, *(positive_part(x - float(knot)) for knot in knots[1:-1])]
    terms = stack([1, x, x * x, *(each * each * each for each in beyond)])
    return exp((terms * coefficients[..., None, :]).sum(-1))


def _share_of_growth(ages: tuple[float, float], k: Node, given: Context) -> Node:
    """(1 - exp(-k t)) / (1 - exp(-k T)), with t and T counted from the first of the ages."""
    model = given.parameters.model
    per_class = model.spec.domain.year_length / model.axes.classes_a_year
    since, span = (given.x - ages[0]).clip(0) * per_class, (ages[1] - ages[0]) * per_class
    return mean_decay(k * since) / mean_decay(k * span) * (since / span)
