"""Curves through values at knots. Both are linear in those values, or in their logs."""

import numpy as np

from mas.model.schema.curves import Breakpoints, Spline
from mas.model.schema.parameter import Parameter
from mas.numerics.functions import exp, log
from mas.numerics.graph import Node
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
    ends = (curve.first_slope, curve.last_slope)
    basis = spline_basis(knots, given.x, (ends[0] is not None, ends[1] is not None))
    factors = given.join([log(values), *(given(end) if end else 0.0 for end in ends)])
    return exp(combine(factors, Rows.constant(values.graph, basis)))
