"""Domes made of two Gaussian limbs."""

import numpy as np

from mas.model.schema.curves import DoubleGaussian, DoubleNormal
from mas.numerics.graph import Node, where
from mas.numerics.kernels import Matrix, Vector, kernel
from mas.numerics.special import exp, logistic
from mas.numerics.stage import Stage
from mas.processes.forms.context import Context, form

BELOW, BOTH, ABOVE = -1.0, 0.0, 1.0
JOIN_STEEPNESS = 20.0


@kernel
def limb(x: Vector, side: float, rows: Matrix, out: Matrix) -> None:
    """exp(-(x - centre)^2 / width) on one side of the centre or on both; 1 elsewhere."""
    for row in range(out.shape[0]):
        centre, precision = rows[row, 0], 1.0 / rows[row, 1]
        for i in range(x.size):
            gap = 0.0 if (x[i] - centre) * side < 0.0 else x[i] - centre
            out[row, i] = exp(-min(gap * gap * precision, 150.0))


@kernel
def limb_adjoint(
    x: Vector, side: float, rows: Matrix, out: Matrix, out_bar: Matrix, bar: Matrix
) -> None:
    for row in range(out.shape[0]):
        centre, precision = rows[row, 0], 1.0 / rows[row, 1]
        centre_bar = width_bar = 0.0
        for i in range(x.size):
            gap = 0.0 if (x[i] - centre) * side < 0.0 else x[i] - centre
            seed = out_bar[row, i] * out[row, i] * gap * precision
            centre_bar += 2.0 * seed
            width_bar += seed * gap * precision
        bar[row, 0] += centre_bar
        bar[row, 1] += width_bar


@kernel
def join(x: Vector, rows: Matrix, out: Matrix) -> None:
    """A smooth step from 0 to 1: the logistic of 20 t / (1 + |t|), with t = x - centre."""
    for row in range(out.shape[0]):
        for i in range(x.size):
            gap = x[i] - rows[row, 0]
            out[row, i] = logistic(JOIN_STEEPNESS * gap / (1.0 + abs(gap)))


@kernel
def join_adjoint(x: Vector, rows: Matrix, out: Matrix, out_bar: Matrix, bar: Matrix) -> None:
    for row in range(out.shape[0]):
        total = 0.0
        for i in range(x.size):
            spread = 1.0 + abs(x[i] - rows[row, 0])
            total += out_bar[row, i] * out[row, i] * (1.0 - out[row, i]) / (spread * spread)
        bar[row, 0] -= JOIN_STEEPNESS * total


LIMB = Stage(limb, limb_adjoint)
JOIN = Stage(join, join_adjoint)


@form(DoubleGaussian)
def double_gaussian(curve: DoubleGaussian, given: Context) -> Node:
    peak, sd = given(curve.peak), given(curve.ascending_sd)
    rise = given.curve(LIMB, [peak, 2 * sd * sd], BELOW)
    if curve.descending_sd is None:
        return rise
    sd = given(curve.descending_sd)
    return rise * given.curve(LIMB, [peak + given(curve.plateau), 2 * sd * sd], ABOVE)


def _scaled_limb(
    given: Context, centre: Node, width: Node, top: Node, end: Node | None, end_at: float
) -> Node:
    """A limb that is `top` at its centre and, if there is one, `end` at `end_at`."""
    extended = Context(given.parameters, given.years, np.append(given.x, end_at))
    values = extended.curve(LIMB, [centre, width], BOTH)
    shape, at_end = values[..., :-1], values[..., -1:]
    if end is None:
        return top * shape
    return top + (end - top) / (1 - at_end) * (1 - shape)


@form(DoubleNormal)
def double_normal(curve: DoubleNormal, given: Context) -> Node:
    x = given.x
    first = x[0] if curve.first is None else curve.first
    last = x[-1] if curve.last is None else curve.last
    gap = curve.gap
    if gap is None:
        lengths = given.parameters.model.axes.length_edges if curve.at == "length" else x
        gap = float(np.diff(lengths)[max(len(x) // 2 - 1, 0)])
    peak, top = given(curve.peak), given(curve.top)
    shoulder = peak + gap
    shoulder = shoulder + (0.99 * last - shoulder) * given(curve.plateau)
    initial = given(curve.initial) if curve.initial else None
    final = given(curve.final) if curve.final else None
    if final is not None and curve.final_relative_to_top:
        final = final * top
    final_at = last if curve.final_at is None else curve.final_at
    rise = _scaled_limb(given, peak, given(curve.ascending_width), top, initial, first)
    fall = _scaled_limb(given, shoulder, given(curve.descending_width), top, final, final_at)
    upper = top + given.curve(JOIN, [shoulder]) * (fall - top)
    values = rise + given.curve(JOIN, [peak]) * (upper - rise)
    start = int(np.searchsorted(x, first - 1e-9))
    if 0 < start < len(x):
        values = where(x < x[start], values[..., start, None] * (x / x[start]) ** 2, values)
    end = max(int(np.searchsorted(x, last + 1e-9)) - 1, 0)
    return values[..., np.minimum(np.arange(len(x)), end)]
