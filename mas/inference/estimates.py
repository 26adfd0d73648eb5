"""What a fit found, before any of it is named or labelled."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from mas.inference.covariance import Covariance
from mas.inference.optimiser import Descent
from mas.inference.surface import Point, Surface
from mas.numerics.kernels import Flags, Vector

if TYPE_CHECKING:
    from mas.model.schema.document import Estimation


@dataclass
class PhaseRecord:
    phase: int
    parameters: int
    iterations: int
    gradients: int
    objective: float
    max_gradient: float
    stop: str


@dataclass
class Integration:
    """What the Laplace approximation did."""

    integrated: Flags  # of every parameter, as is `outside`
    term: float  # the marginal objective less the joint one
    outside: Flags  # effects whose modes lie beyond their bounds


@dataclass
class Estimates:
    values: Vector  # every parameter, on its natural scale
    active: Flags  # those estimated in the last phase; the vectors below run over these
    x: Vector  # on the estimation scale, as are the next three
    lower: Vector
    upper: Vector
    gradient: Vector  # projected
    slopes: Vector  # d natural / d x
    objective: float
    max_gradient: float
    tolerance: float
    phases: list[PhaseRecord] = field(default_factory=list)  # empty if only evaluated
    covariance: Covariance | None = None
    integration: Integration | None = None

    @property
    def converged(self) -> bool:
        flat = self.covariance is not None and bool(self.covariance.flat)
        outside = self.integration is not None and self.integration.outside.any()
        return bool(self.phases) and self.max_gradient <= self.tolerance and not (flat or outside)


def record_of(phase: int, surface: Surface, descent: Descent) -> PhaseRecord:
    point = descent.point
    counts = (point.x.size, descent.iterations, surface.gradients)
    return PhaseRecord(phase, *counts, point.value, surface.max_gradient(point), descent.stop)


def estimates_at(
    surface: Surface,
    point: Point,
    active: Flags,
    settings: "Estimation",
    records: list[PhaseRecord],
    found: Covariance | None,
) -> Estimates:
    return Estimates(
        values=surface.problem.values(point.x),
        active=active,
        x=point.x,
        lower=surface.lower,
        upper=surface.upper,
        gradient=surface.projected_gradient(point),
        slopes=surface.problem.slopes(point.x),
        objective=point.value,
        max_gradient=surface.max_gradient(point),
        tolerance=settings.max_gradient,
        phases=records,
        covariance=found,
    )


def bound_sides(estimates: Estimates) -> np.ndarray:
    """-1 on the lower bound, 1 on the upper, otherwise 0."""
    return np.where(estimates.x <= estimates.lower, -1, estimates.x >= estimates.upper)
