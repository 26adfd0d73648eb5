"""The joint objective over the random effects alone, at given values of the other parameters."""

import math
from dataclasses import dataclass

import numpy as np

from mas.inference.laplace.precision import Precision
from mas.inference.laplace.structure import Structure
from mas.inference.line_search import CANCELLATION
from mas.inference.surface import round_off
from mas.numerics.kernels import Flags, Matrix, Vector
from mas.objective.problem import Problem

STEP = 2e-5  # of central differences, in reaches
STEP_IN_SD = 1e-4
NEGLIGIBLE = 1e-9  # an entry of the Hessian scaled to a unit diagonal
MISMATCH = 1e-4  # in a test of the structure, on that scale
SOLVED = 1e-21  # g' inverse(H) g; the log determinant moves with the mode at first order
NEARLY_SOLVED = 1e-13  # enough where round-off stops the search
MOST_HESSIANS = 25
LONGEST_STEP = 2.0  # reaches


@dataclass
class Mode:
    effects: Vector
    precision: Precision


class Conditional:
    """`problem` has the effects alone active; the caller sets the others in its store."""

    def __init__(self, problem: Problem, reach: Vector) -> None:
        self.problem, self._reach, self._steps = problem, reach, STEP * reach
        self.structure = Structure(np.eye(reach.size, dtype=bool))
        self._test = np.random.default_rng(0).choice([-1.0, 1.0], reach.size) * self._steps

    def survey(self, effects: Vector) -> bool:
        """Widens the structure by the entries found here. Returns whether it could."""
        steps = np.diag(self._steps)
        columns = self._changes(effects, steps) / self._steps[:, None]
        if not np.isfinite(columns).all():
            return False
        scale = np.sqrt(np.abs(columns.diagonal()))
        pattern: Flags = np.abs(columns) > NEGLIGIBLE * np.outer(scale, scale)
        pattern |= pattern.T | self.structure.pattern
        self.structure = Structure(pattern)
        return True

    def _changes(self, effects: Vector, steps: Matrix) -> Matrix:
        up, down = (self.problem.gradients(effects + sign * steps) for sign in (1, -1))
        return (up - down) / 2

    def precision(self, effects: Vector, near: Precision | None, damped: bool = False) -> Precision:
        """The border is measured along the directions that a nearby Hessian makes independent. In
        a depleted stock, steps in single effects would lose its determinant."""
        structure, colours = self.structure, len(self.structure.probes)
        if near and near.structure is structure:
            basis = near.border
        else:
            basis = np.diag(self._steps / STEP_IN_SD)[structure.border]
        steps = np.concatenate([structure.probes * self._steps, STEP_IN_SD * basis])
        changes = self._changes(effects, steps)
        band, products = structure.read_band(changes, self._steps), changes[colours:] / STEP_IN_SD
        for damping in (0, *10.0 ** np.arange(-4, 5)) if damped else (0,):
            if (found := Precision(structure, band, basis, products, damping)).is_definite:
                break
        return found

    def _holds(self, effects: Vector, precision: Precision) -> bool:
        """Whether the structure still has every entry: inverse(H) H t must be t."""
        if not self.structure.band.size:
            return True
        (change,) = self._changes(effects, self._test[None])
        error = precision.solve(change) - self._test
        (back,) = self._changes(effects, error[None] / MISMATCH)
        return bool(error @ back <= MISMATCH * (self._test @ change))

    def mode(self, effects: Vector, guide: Precision | None) -> Mode | None:
        """The least point, from a start and a Hessian of somewhere near. None if there is none."""
        for attempt in range(MOST_HESSIANS):
            if attempt or guide is None:
                guide = self.precision(effects, guide, damped=True)
            if not guide.is_definite:
                return None
            before = effects
            effects, left = self.descend(effects, guide)
            if left <= NEARLY_SOLVED:
                found = self.precision(effects, guide)
                if found.is_definite and not self._holds(effects, found) and self.survey(effects):
                    found = self.precision(effects, None)
                if found.is_definite and not found.basis_was_near:
                    found = self.precision(effects, found)
                if not found.is_definite:
                    return None
                gradient = self.problem.value_and_gradient(effects)[1]
                if gradient @ found.solve(gradient) <= max(1e3 * SOLVED, 100 * left):
                    return Mode(effects, found)
            elif math.isnan(left) or (effects is before and attempt):
                return None
        return None

    def descend(self, effects: Vector, guide: Precision) -> tuple[Vector, float]:
        """BFGS from the guide, for about as many gradients as a new one would cost. Also returns
        g' inverse(H) g."""
        value, gradient = self.problem.value_and_gradient(effects)
        pairs: list[tuple[Vector, Vector, float]] = []
        least = math.inf
        for _ in range(min(10 + self.structure.cost, 40)):
            step = -_inverse_times(guide, pairs, gradient)
            left = -float(step @ gradient)
            if not left > SOLVED or NEARLY_SOLVED >= left > least:
                break
            least = min(least, left)
            step /= max(np.abs(step / self._reach).max() / LONGEST_STEP, 1.0)
            for _ in range(12):
                lower, slope = self.problem.value_and_gradient(effects + step)
                allowed = 1e-4 * (step @ gradient) + CANCELLATION * round_off(value)
                if lower <= value + allowed and math.isfinite(slope @ slope):
                    break
                step /= 4
            else:
                break
            if (bend := float(step @ (slope - gradient))) > 0:
                pairs.append((step, slope - gradient, bend))
            effects, value, gradient = effects + step, lower, slope
        return effects, left if math.isfinite(value) else math.nan


def _inverse_times(
    guide: Precision, pairs: list[tuple[Vector, Vector, float]], gradient: Vector
) -> Vector:
    """The two loops of Nocedal (1980)."""
    weights = []
    for step, change, bend in reversed(pairs):
        weights.append(step.dot(gradient) / bend)
        gradient = gradient - weights[-1] * change
    result = guide.solve(gradient)
    for (step, change, bend), weight in zip(pairs, reversed(weights), strict=True):
        result += (weight - change.dot(result) / bend) * step
    return result
