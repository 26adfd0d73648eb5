"""From the Hessian to covariance and standard errors, or to the reason that there are none."""

from dataclasses import dataclass, field

import numpy as np

from mas.inference.hessian import Curvature
from mas.inference.surface import Point, Surface
from mas.numerics.kernels import Flags, Matrix, Vector

# A parameter is idle if one reach changes neither the objective nor, relatively, any derived
# quantity by more than these.
IDLE_OBJECTIVE = 1e-4
IDLE_DERIVED = 1e-5
MIN_EIGENVALUE = 1e-10  # of the Hessian scaled to a unit diagonal
WEAK_EIGENVALUE = 1e-4  # below this, one is measured again
MIN_CURVATURE = 1e-7  # over one reach


@dataclass
class FlatDirection:
    eigenvalue: float  # NaN where the objective is not finite nearby
    loadings: Vector  # a unit vector over the active parameters, each scaled by its curvature
    step: Vector  # the same direction on the estimation scale


@dataclass
class Covariance:
    """Over the active parameters, on the estimation scale."""

    free: Flags  # neither on a bound nor idle
    idle: Flags
    flat: list[FlatDirection] = field(default_factory=list)
    matrix: Matrix | None = None  # of the free parameters; None if any direction is flat
    derived_se: Vector | None = None
    condition: float = np.nan  # of the scaled Hessian


def covariance(surface: Surface, point: Point, curvature: Curvature) -> Covariance:
    inside = ~surface.on_bound(point.x)
    reach = surface.reach(point.x)
    idle = _idle(point, curvature, reach, inside)
    free = inside & ~idle
    found = Covariance(free, idle)
    block = np.ix_(free, free)
    for i in np.flatnonzero(free & ~np.isfinite(curvature.hessian.diagonal())):
        unit = (np.arange(free.size) == i).astype(float)
        found.flat.append(FlatDirection(np.nan, unit, unit))
    if found.flat:
        return found

    hessian = curvature.hessian[block]
    scale = 1 / np.sqrt(np.abs(hessian.diagonal()) + 1e-20 / reach[free] ** 2)
    eigenvalues, vectors = np.linalg.eigh(hessian * np.outer(scale, scale))
    steps = scale[:, None] * vectors
    # An eigenvalue within its own error is no evidence of curvature.
    error = np.sqrt((steps**2 * (curvature.error[block] ** 2 @ steps**2)).sum(axis=0))
    flat = eigenvalues <= MIN_EIGENVALUE + 10 * error
    directions, loadings = np.zeros((2, eigenvalues.size, free.size))
    directions[:, free], loadings[:, free] = steps.T, vectors.T
    flat |= eigenvalues < MIN_CURVATURE * np.abs(directions / reach).max(axis=1, initial=0) ** 2
    flat |= _ridges(surface, point, eigenvalues, directions)
    for k in np.flatnonzero(flat):
        found.flat.append(FlatDirection(float(eigenvalues[k]), loadings[k], directions[k]))
    if not found.flat:
        root = steps / np.sqrt(eigenvalues)
        found.matrix = root @ root.T
        jacobian = np.concatenate([curvature.jacobian, curvature.advice_jacobian])
        found.derived_se = np.linalg.norm(jacobian[:, free] @ root, axis=1)
        found.condition = eigenvalues[-1] / eigenvalues[0] if free.any() else 1.0
    return found


def _ridges(surface: Surface, point: Point, eigenvalues: Vector, directions: Matrix) -> Flags:
    """Weak directions whose curvature goes when the strong ones are solved exactly.

    Beside a level but curved valley, as of two parameters that enter only as a product, the
    Hessian shows a false curvature in proportion to the gradient that remains.
    """
    strong = eigenvalues >= WEAK_EIGENVALUE
    newton = (directions[strong] @ point.gradient / eigenvalues[strong]) @ directions[strong]
    floor, reach = surface.clip(point.x - newton), surface.reach(point.x)
    ridges = np.zeros(eigenvalues.size, dtype=bool)
    for k in np.flatnonzero(~strong & (eigenvalues > 0)):
        length = surface.central_step / np.abs(directions[k] / reach).max()
        ends = [floor + length * directions[k], floor - length * directions[k]]
        if not any(surface.on_bound(x)[directions[k] != 0].any() for x in ends):
            up, down = (surface.at(x).gradient.dot(directions[k]) for x in ends)
            ridges[k] = (up - down) / (2 * length) < eigenvalues[k] / 2
    return ridges


def _idle(point: Point, curvature: Curvature, reach: Vector, inside: Flags) -> Flags:
    """Parameters that move nothing, alone or together with another."""
    bending = np.abs(curvature.hessian) * np.outer(reach, reach)
    allowed = np.sqrt(IDLE_OBJECTIVE * np.maximum(bending.diagonal(), IDLE_OBJECTIVE))
    moves = np.abs(curvature.jacobian) * reach > IDLE_DERIVED * np.abs(curvature.derived)[:, None]
    return (
        inside
        & (np.abs(point.gradient) * reach <= IDLE_OBJECTIVE)
        & (bending <= allowed)[:, inside].all(axis=1)
        & ~moves.any(axis=0)
    )
