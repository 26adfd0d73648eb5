"""A quadratic model of the objective, kept as a dense inverse Hessian (BFGS)."""

import math

import numpy as np

from mas.inference.surface import Point, Surface
from mas.numerics.kernels import Flags, Matrix, Vector, kernel

MIN_EIGENVALUE = 1e-7  # of the Hessian scaled to a unit diagonal
MIN_CURVATURE = 1e-10  # of the objective over one reach


class QuadraticModel:
    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        n = surface.lower.size
        self.inverse = np.zeros((n, n))
        self._x, self._gradient, self._reach, self._target = np.zeros((4, n))
        self._step, self._change = np.zeros((2, n))
        self._propose = _propose.bind(
            *(self.inverse, self._x, self._gradient, self._reach),
            *(np.array(surface.lower), np.array(surface.upper)),
            *(np.empty((n, n)), np.empty(n), np.empty(n, dtype=bool), self._target),
        )
        self._update = _update.bind(self.inverse, self._step, self._change, np.empty(n))

    def reset(self, point: Point, hessian: Matrix) -> None:
        """Start from a Hessian, made positive definite by the size of its eigenvalues.

        The gradient's term keeps a nearly flat parameter within its reach, and vanishes at the
        optimum. Parameters that press on a bound are uncoupled, so they distort no others.
        """
        reach = self._reach
        reach[:] = self.surface.reach(point.x)
        free = self.surface.projected_gradient(point) == point.gradient
        damping = np.abs(point.gradient) / reach + MIN_CURVATURE / reach**2
        scale = 1 / np.sqrt(np.abs(hessian.diagonal()) + damping)
        scaled = hessian * np.outer(scale * free, scale * free)
        scaled[np.diag_indices_from(scaled)] = hessian.diagonal() * scale**2
        eigenvalues, vectors = np.linalg.eigh(scaled)
        eigenvalues = np.abs(eigenvalues) + (damping * scale**2) @ vectors**2
        root = scale[:, None] * vectors / np.sqrt(np.maximum(eigenvalues, MIN_EIGENVALUE))
        self.inverse[:] = root @ root.T

    def propose(self, point: Point) -> Vector:
        """A point within bounds and reach at which the model is lower."""
        self._x[:], self._gradient[:] = point.x, point.gradient
        self._propose()
        return self._target.copy()

    def learn(self, before: Point, after: Point) -> None:
        np.subtract(after.x, before.x, out=self._step)
        np.subtract(after.gradient, before.gradient, out=self._change)
        self._update()


@kernel
def _update(inverse: Matrix, step: Vector, change: Vector, work: Vector) -> None:
    """BFGS: H += (1 + y'Hy / s'y) ss' / s'y - (Hys' + sy'H) / s'y, unless s'y is not positive."""
    n = step.size
    curvature = stretch = size = 0.0
    for i in range(n):
        if step[i] == 0.0:  # held on a bound: the others learn their curvature with it fixed
            change[i] = 0.0
        curvature += step[i] * change[i]
        size += abs(step[i] * change[i])
    if not curvature > 1e-10 * size:
        return
    for i in range(n):
        total = 0.0
        for j in range(n):
            total += inverse[i, j] * change[j]
        work[i] = total / curvature
        stretch += work[i] * change[i]
    for i in range(n):
        work[i] = 0.5 * (1.0 + stretch) / curvature * step[i] - work[i]
    for i in range(n):
        step_i, work_i = step[i], work[i]
        for j in range(n):
            inverse[i, j] += step_i * work[j] + work_i * step[j]


@kernel
def _propose(
    inverse: Matrix,
    x: Vector,
    gradient: Vector,
    reach: Vector,
    lower: Vector,
    upper: Vector,
    factor: Matrix,
    step: Vector,
    held: Flags,
    target: Vector,
) -> None:
    """Walk towards the model's minimum, holding each parameter at the first limit that it meets.

    Holding one is conditioning a normal distribution on it: `factor` gains a row of the Cholesky
    factor of `inverse`, and `step` moves to the conditional mean. The model falls on every leg.
    """
    n = x.size
    for i in range(n):
        total = 0.0
        for j in range(n):
            total -= inverse[i, j] * gradient[j]
        step[i], held[i], target[i] = total, False, x[i]
    for count in range(n):
        first, share, limit = -1, 1.0, 0.0
        for i in range(n):
            if held[i]:
                continue
            if x[i] <= lower[i] if gradient[i] > 0.0 else x[i] >= upper[i]:
                first, share, limit = i, 0.0, x[i]
                break
            aim = x[i] + step[i]
            edge = min(max(aim, lower[i], x[i] - reach[i]), upper[i], x[i] + reach[i])
            if edge != aim and abs(edge - target[i]) < share * abs(aim - target[i]):
                first, share, limit = i, abs((edge - target[i]) / (aim - target[i])), edge
        for i in range(n):
            if not held[i]:
                target[i] += share * (x[i] + step[i] - target[i])
                target[i] = min(max(target[i], lower[i]), upper[i])
        if first < 0:
            return
        held[first], target[first] = True, limit
        for i in range(n):
            factor[count, i] = inverse[first, i]
        for k in range(count):
            weight = factor[k, first]
            for i in range(n):
                factor[count, i] -= weight * factor[k, i]
        if not factor[count, first] > 0.0:
            return
        scale = 1.0 / math.sqrt(factor[count, first])
        pull = (limit - x[first] - step[first]) * scale
        for i in range(n):
            factor[count, i] *= scale
            step[i] += pull * factor[count, i]
