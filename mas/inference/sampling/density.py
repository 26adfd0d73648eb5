"""The posterior density, on a scale that has no bounds."""

import math
from dataclasses import replace

import numpy as np

from mas.inference.sampling.measure import Measure
from mas.numerics.kernels import Flags, Floats
from mas.objective.objective import Objective


class Unbounded:
    """x = u with no bounds; a bound plus or minus exp(u) with one; a logistic of u with two."""

    def __init__(self, measure: Measure) -> None:
        self.lower, self.upper = measure.lower, measure.upper
        below, above = np.isfinite(self.lower), np.isfinite(self.upper)
        self.is_bounded = below | above
        self._two, self._one = np.flatnonzero(below & above), np.flatnonzero(below ^ above)
        self._floor, self._width = self.lower[self._two], (self.upper - self.lower)[self._two]
        self._log_widths = float(np.log(self._width).sum())
        self._end = np.where(below, self.lower, self.upper)[self._one]
        self._side = np.where(below, 1.0, -1.0)[self._one]
        self._logs = np.flatnonzero(measure.scale != "linear")
        self._logits = np.flatnonzero(measure.scale == "logit")

    @np.errstate(all="ignore")
    def of(self, x: Floats) -> Floats:
        """Infinite on a bound."""
        u, two, one = x.copy(), self._two, self._one
        u[two] = np.log(x[two] - self._floor) - np.log(self.upper[two] - x[two])
        u[one] = np.log(self._side * (x[one] - self._end))
        return u

    def natural(self, u: Floats) -> tuple[Floats, Floats, float, Floats]:
        """x; dx/du; the log Jacobian from u to the base measure's scale; and its gradient in u."""
        x, slope, pull, log_jacobian = u.copy(), np.ones(u.size), np.zeros(u.size), 0.0
        if (two := self._two).size:
            own = u[two]
            rise, rest = 1 / (1 + np.exp(-own)), 1 / (1 + np.exp(own))
            spread = rise * rest
            x[two] = np.minimum(self._floor + self._width * rise, self.upper[two])
            slope[two], pull[two] = self._width * spread, rest - rise
            log_jacobian += np.log(spread).sum() + self._log_widths
        if (one := self._one).size:
            own = u[one]
            slope[one] = gap = self._side * np.exp(own)
            x[one], pull[one] = self._end + gap, 1.0
            log_jacobian += own.sum()
        if (logs := self._logs).size:
            log_jacobian -= np.log(x[logs]).sum()
            pull[logs] -= slope[logs] / x[logs]
        if (logits := self._logits).size:
            log_jacobian -= np.log1p(-x[logits]).sum()
            pull[logits] += slope[logits] / (1 - x[logits])
        return x, slope, log_jacobian, pull


class Density:
    """Of the `sampled` parameters, with the others at their `values`. It takes over the objective,
    which stays in its last phase."""

    def __init__(
        self, objective: Objective, values: Floats, sampled: Flags, measure: Measure
    ) -> None:
        layout = objective.parameters
        objective.parameters = replace(layout, scale=["linear"] * len(values))
        self.problem = objective.problem(values, sampled)  # in the natural values
        objective.parameters = layout
        self.scale = Unbounded(measure[sampled])

    @np.errstate(all="ignore")
    def __call__(self, u: Floats) -> tuple[float, Floats]:
        """The log density and its gradient; minus infinity where either is not finite."""
        x, slope, log_jacobian, pull = self.scale.natural(u)
        objective, gradient = self.problem.value_and_gradient(x)
        value, gradient = log_jacobian - objective, pull - gradient * slope
        if math.isfinite(value + gradient.dot(gradient)):
            return value, gradient
        return -math.inf, np.zeros(u.size)
