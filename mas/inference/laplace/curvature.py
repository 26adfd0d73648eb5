"""The marginal objective's Hessian, in two parts.

That of the joint objective along the mode is large, and cheap to measure exactly. That of the log
determinant is dear but small, so one difference does for it, except for variances.
"""

from collections.abc import Callable

import numpy as np

from mas.inference.hessian import Curvature, curvature, symmetric
from mas.inference.laplace.marginal import Marginal, MarginalSurface
from mas.inference.surface import Point, Surface
from mas.numerics.kernels import Vector

STEP, STEP_IN_SD = 1e-3, 0.02  # whichever is shorter; the first is in reaches


class _AlongMode:
    """The joint objective as a function of the fixed effects, near one solution."""

    def __init__(self, marginal: Marginal, x: Vector) -> None:
        self.start, self.lower, self.upper = x, marginal.lower, marginal.upper
        self.values, self.slopes = marginal.values, marginal.slopes
        self.derived = marginal.joint.derived
        self._marginal, self._near = marginal, marginal.solve(x)
        marginal.profile_hessian(x)

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        marginal, near = self._marginal, self._near
        assert near
        effects = marginal.conditional.descend(marginal.guess(x, near), near.mode.precision)[0]
        value, gradient = marginal.joint.value_and_gradient(marginal.both(x, effects))
        return value, gradient[marginal.is_fixed]

    def advice(self, centre: bool = False) -> Vector:
        return np.zeros(0)


def marginal_curvature(
    surface: MarginalSurface, point: Point, done: Callable[[int], None]
) -> Curvature:
    along = Surface(_AlongMode(surface.problem, point.x), surface.scales)
    centre = along.at(point.x)
    found = curvature(along, centre, lambda count: None)

    def slope(i: int, step: float) -> Vector:
        x = point.x.copy()
        x[i] += step
        change = surface.at(x).gradient - along.at(x).gradient - (point.gradient - centre.gradient)
        return change / step

    steps = np.fmin(
        STEP * surface.reach(point.x), STEP_IN_SD * abs(found.hessian.diagonal()) ** -0.5
    )
    rows = np.empty(found.hessian.shape)
    for i, step in enumerate(steps):
        sides = [
            by for by in (step, -step) if surface.lower[i] <= point.x[i] + by <= surface.upper[i]
        ]
        rows[i] = np.mean([slope(i, by) for by in sides[: 1 + surface.is_variance[i]]], axis=0)
        done(i + 1)
    hessian, error = symmetric(rows + found.hessian, steps)
    found.hessian, found.error = hessian, np.hypot(found.error, error)
    return found
