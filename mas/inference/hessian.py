"""Hessians by differences of the adjoint gradient."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mas.inference.columns import each_column
from mas.inference.surface import Point, Surface
from mas.numerics.kernels import Matrix, Vector

MAX_STEP_IN_SD = 0.02  # a step is shortened if it is more of the parameter's SD given the others,
MAX_SKEW = 0.003  # or if the curvatures on its two sides differ by more than this share


@dataclass
class Curvature:
    hessian: Matrix  # NaN for a parameter around which the objective is not finite
    error: Matrix  # a measure of each entry's error, from its asymmetry
    jacobian: Matrix  # [derived quantity, parameter]
    derived: Vector
    advice_jacobian: Matrix  # of reference points, which have no say in whether a fit converged


def rough_hessian(surface: Surface, point: Point, known: Matrix | None = None) -> Matrix:
    """Good enough to steer by: one gradient for each parameter whose `known` diagonal is NaN."""
    steps = surface.forward_step * surface.reach(point.x)
    steps[point.x + steps > surface.upper] *= -1
    rows = np.zeros((steps.size, steps.size))
    new = np.ones(steps.size, dtype=bool) if known is None else np.isnan(known.diagonal())

    def measure(own: Surface, i: int) -> None:
        moved = _moved(own, point, i, steps[i])
        if moved is not None:
            rows[i] = (moved.gradient - point.gradient) / (moved.x[i] - point.x[i])

    each_column(surface, np.flatnonzero(new).tolist(), measure)
    rows[~new] = rows.T[~new]
    if known is not None:
        rows[np.ix_(~new, ~new)] = known[np.ix_(~new, ~new)]
    return symmetric(rows, steps)[0]


def curvature(surface: Surface, point: Point, done: Callable[[int], None]) -> Curvature:
    """Central differences of the gradient and, from the same runs, of the derived quantities."""

    def at_centre(own: Surface) -> tuple[Vector, Vector]:
        fitted = np.concatenate([own.at(point.x).gradient, own.problem.derived()])
        return fitted, np.concatenate([fitted, own.problem.advice(centre=True)])

    n, (fitted, centre) = point.x.size, at_centre(surface)
    steps = surface.central_step * surface.reach(point.x)
    rows = np.empty((n, centre.size))

    def measure(own: Surface, i: int) -> None:
        for retries_left in (2, 1, 0):
            rows[i], skew = _derivative(own, point, centre, i, steps[i])
            in_sd = steps[i] * np.sqrt(abs(rows[i, i]))
            # Below 1e-7 SD a skew is round-off, which a shorter step would make worse.
            if in_sd < 1e-7 or (in_sd < MAX_STEP_IN_SD and skew < MAX_SKEW) or not retries_left:
                break
            steps[i] /= 30

    each_column(surface, range(n), measure, at_centre, done)
    hessian, error = symmetric(rows[:, :n], steps)
    return Curvature(
        hessian, error, rows[:, n : fitted.size].T, fitted[n:], rows[:, fitted.size :].T
    )


def _derivative(
    surface: Surface, point: Point, centre: Vector, i: int, step: float
) -> tuple[Vector, float]:
    """A second-order difference and its skew; one-sided next to a bound or a non-finite value."""

    advice: list[Vector] = []  # one difference is enough for these, and halves their cost

    def slope(by: float) -> Vector | None:
        moved = _moved(surface, point, i, by)
        if moved is None:
            return None
        fitted = np.concatenate([moved.gradient, surface.problem.derived()])
        if not advice:
            advice.append((surface.problem.advice() - centre[fitted.size :]) / by)
        return np.concatenate([(fitted - centre[: fitted.size]) / by, *advice])

    up, down = slope(step), slope(-step)
    if up is not None and down is not None:
        return (up + down) / 2, abs((up[i] - down[i]) / (up[i] + down[i]))
    near, step = (down, -step) if up is None else (up, step)
    if near is None or (far := slope(2 * step)) is None:
        return np.full(centre.size, np.nan), np.nan
    return 2 * near - far, abs(far[i] / near[i] - 1)


def _moved(surface: Surface, point: Point, i: int, step: float) -> Point | None:
    x = point.x.copy()
    x[i] += step
    if x[i] == point.x[i] or not surface.lower[i] <= x[i] <= surface.upper[i]:
        return None
    moved = surface.at(x)
    return moved if moved.finite else None


def symmetric(rows: Matrix, steps: Vector) -> tuple[Matrix, Matrix]:
    """Each entry is measured twice. Favour the step that moved the objective more."""
    weight = (steps**2 * np.abs(rows.diagonal()) + 1e-100)[:, None]
    share = weight / (weight + weight.T)
    weighted = share * rows
    return weighted + weighted.T, np.abs(rows - rows.T) * np.sqrt(share * share.T)
