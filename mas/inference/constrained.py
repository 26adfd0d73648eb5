"""The least objective at which a derived quantity has a given value, by an augmented Lagrangian."""

import math
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from mas.inference import phases
from mas.inference.estimates import Estimates, estimates_at, record_of
from mas.inference.optimiser import Descent, Goal, minimise
from mas.inference.surface import Surface
from mas.numerics.graph import Node
from mas.numerics.kernels import Vector
from mas.numerics.threads import one_quiet_thread

if TYPE_CHECKING:
    from mas.reference_points.assessment import Assessment

STIFFNESS = 30.0  # of the penalty, against the profile's own curvature
STIFFEST = 1e10
USUAL_SPREAD = 0.2
TOLERANCE = 1e-6
MOST_ROUNDS = 60


@dataclass
class Constraint:
    path: str  # of an array that has standard errors
    position: int  # in it, flattened
    value: float
    logged: bool
    spread: float  # its standard error, of the log if logged; NaN if not known

    def gap(self, value: float) -> tuple[float, float]:
        """From the wanted value, with its slope."""
        if self.logged:
            return (math.log(value / self.value), 1 / value) if value > 0 else (math.nan, math.nan)
        return value - self.value, 1.0


class _Lagrangian:
    """Adds multiplier gap + stiffness gap^2 / 2. A quantity of the fit has its adjoint; a reference
    point has none, so it is taken as linear between calls of `centre`."""

    def __init__(self, objective: "Assessment", values: Vector, constraint: Constraint) -> None:
        active, quantity = (
            objective.active(objective.phase),
            objective.quantities.get(constraint.path),
        )
        self.constraint, self.adjoint = constraint, None
        if quantity:
            cell = Node(objective.graph, np.asarray(quantity.node.at.ravel()[constraint.position]))
            self.adjoint = objective.problem(values, active, cell)
        self.problem = objective.problem(values, active)
        before = list(objective.uncertain).index(constraint.path)
        sizes = [math.prod(shape) for shape in objective.uncertain.values()]
        self.position = sum(sizes[:before]) + constraint.position
        spread = constraint.spread if constraint.spread > 0 else USUAL_SPREAD
        self.multiplier, self.stiffness = 0.0, STIFFNESS / spread**2
        self.origin, self.level, self.slope = self.problem.start, 0.0, 0 * self.problem.start

    def __getattr__(self, name: str) -> Any:
        return getattr(self.problem, name)

    def _reported(self, x: Vector, centre: bool = False) -> float:
        self.problem.value(x)
        return float(
            np.concatenate([self.problem.derived(), self.problem.advice(centre)])[self.position]
        )

    def centre(self, surface: Surface, x: Vector) -> None:
        if self.adjoint:
            return
        self.origin, (self.level, scale) = x, self.constraint.gap(self._reported(x, centre=True))
        for i, step in enumerate(np.diag(surface.central_step * surface.reach(x))):
            up, down = surface.clip(x + step), surface.clip(x - step)
            self.slope[i] = scale * (self._reported(up) - self._reported(down)) / (up[i] - down[i])

    def gap(self, x: Vector) -> tuple[float, Vector]:
        if self.adjoint is None:
            return self.level + float(self.slope @ (x - self.origin)), self.slope
        value, gradient = self.adjoint.value_and_gradient(x)
        gap, scale = self.constraint.gap(value)
        return gap, scale * gradient

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        (gap, slope), (value, gradient) = self.gap(x), self.problem.value_and_gradient(x)
        pull = self.multiplier + self.stiffness * gap
        return value + (self.multiplier + pull) * gap / 2, gradient + pull * slope


def estimate_subject_to(
    objective: "Assessment", values: Vector, constraint: Constraint
) -> tuple[Estimates, bool]:
    """From estimates at the free optimum. The gradient is the Lagrangian's. Also returns whether
    the constraint is met."""
    settings, phase = objective.model.spec.analysis.estimation, objective.phases[-1]
    goal = Goal(phases.MARGIN * settings.max_gradient, phases.FINAL_FALL, settings.max_iterations)
    with one_quiet_thread():
        active = objective.active(phase)
        lagrangian = _Lagrangian(objective, objective.enter(phase, values, seed=False), constraint)
        surface = Surface(lagrangian, list(compress(objective.parameters.scale, active)))  # type: ignore[arg-type]
        descent, gap = _rounds(lagrangian, surface, goal, settings.max_gradient)
        record = record_of(phase, surface, descent)
        estimates = estimates_at(surface, descent.point, active, settings, [record], None)
    return estimates, abs(gap) <= TOLERANCE


def _rounds(
    lagrangian: _Lagrangian, surface: Surface, goal: Goal, tolerance: float
) -> tuple[Descent, float]:
    """Minimise, move the multiplier, and repeat. Also returns the gap that is left."""
    x, gap, share, steepest = lagrangian.problem.start, math.inf, 1.0, math.inf
    known: Any = None
    lagrangian.centre(surface, x)
    for _ in range(MOST_ROUNDS):
        descent = minimise(surface, surface.at(x), goal, known=known)
        if descent.inverse_hessian is None:
            break
        known, stiffness = np.linalg.inv(descent.inverse_hessian), lagrangian.stiffness
        lagrangian.multiplier += stiffness * lagrangian.gap(descent.point.x)[0]
        x = descent.point.x if share == 1 else x + share * (descent.point.x - x)
        lagrangian.centre(surface, x)
        before, gap = gap, lagrangian.gap(x)[0]
        lagrangian.stiffness = 0.0  # convergence is judged on the plain Lagrangian
        descent.point, lagrangian.stiffness = surface.at(x), stiffness
        gradient = surface.max_gradient(descent.point)
        if not (abs(gap) > TOLERANCE or gradient > tolerance):
            break
        if lagrangian.adjoint is None and gradient > steepest:
            share = max(share * 0.7, 0.2)  # a curved reference point makes whole steps swing
        elif lagrangian.adjoint and abs(gap) > 0.25 * abs(before) and stiffness < STIFFEST:
            lagrangian.stiffness, known = 10 * stiffness, None
        steepest = gradient
    return descent, gap
