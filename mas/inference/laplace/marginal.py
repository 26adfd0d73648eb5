"""The marginal objective: f + ln det(H / 2 pi) / 2, at the random effects' mode."""

import math
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from mas.inference.laplace.conditional import STEP_IN_SD, Conditional, Mode
from mas.inference.laplace.determinant import DeterminantSlope
from mas.inference.surface import FORWARD_STEP, Point, Surface
from mas.numerics.kernels import Flags, Floats, Matrix, Vector
from mas.numerics.special import HALF_LOG_2PI

if TYPE_CHECKING:
    from mas.objective.objective import Objective


@dataclass
class Solution:
    x: Vector
    mode: Mode
    value: float


class Marginal:
    """A function of the active parameters that are not `integrated`, on the estimation scale."""

    def __init__(
        self, objective: "Objective", values: Floats, active: Flags, integrated: Flags
    ) -> None:
        layout = objective.parameters
        self._objective, self.is_effect = objective, integrated[active]
        values = objective.restate(values, integrated)
        inner = objective.problem(values, integrated, objective.integrand)
        self.joint = joint = objective.problem(values, active, objective.integrand)
        self.is_fixed = fixed = ~self.is_effect
        self.start, self.lower, self.upper = (
            x[fixed] for x in (joint.start, joint.lower, joint.upper)
        )
        self._reach = Surface(joint, list(compress(layout.scale, active))).reach(joint.start)
        self.conditional = Conditional(inner, self._reach[self.is_effect])
        self._best: Solution | None = None
        self._last: Solution | None = None
        self._drift = np.zeros((self.start.size, inner.start.size))  # d mode / d x
        self._evaluated, self._determinant_slope = self.start, DeterminantSlope()
        self._survey()

    def _survey(self) -> None:
        """At a point in general position: a correlation of zero, say, hides entries."""
        noise = np.random.default_rng(0).uniform(0.5, 1, self._reach.size) * self._reach
        noise[self.joint.start + noise > self.joint.upper] *= -1
        for size in (0.05, 0.005, 0.0005):
            both = self.joint.start + size * noise
            self.joint.value(both)
            if self.conditional.survey(both[self.is_effect]):
                return

    def both(self, x: Vector, effects: Vector) -> Vector:
        """The joint problem's x."""
        both = np.empty(self.is_effect.size)
        both[self.is_fixed], both[self.is_effect] = x, effects
        return both

    def guess(self, x: Vector, near: Solution | None) -> Vector:
        """Where to look for the mode. It leaves x in the store, for `conditional`."""
        starts = [near.mode.effects if near else self.joint.start[self.is_effect]]
        if near:
            starts.append(starts[0] + (x - near.x) @ self._drift)
        tried = [self.joint.value(self.both(x, effects)) for effects in starts]
        return starts[-1] if tried[-1] < tried[0] else starts[0]

    def solve(self, x: Vector) -> Solution | None:
        """From the mode of the best point so far, which keeps to one mode if there are several."""
        for known in (self._last, self._best):
            if known and np.array_equal(known.x, x):
                return known
        best = self._best
        mode = self.conditional.mode(self.guess(x, best), best.mode.precision if best else None)
        if mode is None:
            return None
        value = self.conditional.problem.value(mode.effects) - mode.effects.size * HALF_LOG_2PI
        self._last = Solution(x.copy(), mode, value + mode.precision.half_log_determinant)
        if best is None or self._last.value < best.value:
            self._best = self._last
        return self._last

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        self._evaluated, found = x, self.solve(x)
        if found is None:
            return math.nan, np.full(x.size, np.nan)
        precision, centre = found.mode.precision, self.both(x, found.mode.effects)
        gradient = self.joint.value_and_gradient(centre)[1]
        twice = 2 * gradient

        def bends(steps: Matrix) -> Matrix:
            return np.add(*self._either_side(centre, steps)) - twice

        gradient += self._determinant_slope(bends, precision.directions())
        # The mode moves with x, by -inverse(H) times the cross derivatives.
        pull = precision.solve(gradient[self.is_effect])
        size = math.sqrt(abs(pull @ gradient[self.is_effect])) / STEP_IN_SD + 1e-100
        up, down = self._either_side(centre, pull[None] / size)
        return found.value, (gradient - size * (up[0] - down[0]) / 2)[self.is_fixed]

    def _either_side(self, centre: Vector, steps: Matrix) -> tuple[Matrix, Matrix]:
        whole = np.zeros((len(steps), centre.size))
        whole[:, self.is_effect] = steps
        return self.joint.gradients(centre + whole), self.joint.gradients(centre - whole)

    def profile_hessian(self, x: Vector) -> Matrix:
        """Of the joint objective along the mode, which lacks only the log determinant's part and
        costs a joint gradient a column. It also shows where to look for the next modes."""
        found = self.solve(x)
        assert found
        centre = self.both(x, found.mode.effects)
        steps = FORWARD_STEP * self._reach[self.is_fixed]
        steps[x + steps > self.upper] *= -1
        points = np.tile(centre, (x.size + 1, 1))
        points[1:, self.is_fixed] += np.diag(steps)
        gradients = self.joint.gradients(points)
        rows = np.nan_to_num((gradients[1:] - gradients[0]) / steps[:, None], posinf=0, neginf=0)
        cross = rows[:, self.is_effect]
        for drift, row in zip(self._drift, cross, strict=True):
            drift[:] = -found.mode.precision.solve(row)
        hessian = rows[:, self.is_fixed] + self._drift @ cross.T
        return (hessian + hessian.T) / 2

    def _at_mode(self, x: Vector) -> Vector:
        found = self.solve(x)
        return self.both(x, found.mode.effects if found else self.joint.start[self.is_effect])

    def values(self, x: Vector) -> Vector:
        return self._objective.as_deviations(self.joint.values(self._at_mode(x), clip=False))

    def slopes(self, x: Vector) -> Vector:
        return self.joint.slopes(self._at_mode(x))[self.is_fixed]

    def derived(self) -> Vector:
        self.joint.value(self._at_mode(self._evaluated))
        return self.joint.derived()

    def advice(self, centre: bool = False) -> Vector:
        """None: their errors come from the joint problem."""
        return np.zeros(0)


class MarginalSurface(Surface):
    """Its gradient holds differences already, so it is less exact than a joint one, and dear."""

    noise = 30.0
    forward_step = 1e-4
    central_step = 2e-4
    problem: Marginal

    def __init__(self, problem: Marginal, scales: list[str], is_variance: Flags) -> None:
        super().__init__(problem, scales)
        self.scales, self.is_variance = scales, is_variance

    def cheap_hessian(self, point: Point) -> Matrix:
        hessian = self.problem.profile_hessian(point.x)
        hessian[self.is_variance, self.is_variance] = np.nan
        return hessian
