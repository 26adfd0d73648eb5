"""Mean length at age under one year's parameters.

Von Bertalanffy, Richards and Schnute curves are one family: a size y, which is length to a power
or its log, closes its gap to an asymptote at rate k, or with no k rises in a line.
"""

from collections.abc import Callable

import numpy as np

from mas.model.schema.growth import Growth
from mas.model.schema.parameter import Parameter
from mas.numerics.functions import exp, log, logistic, power, soft_floor
from mas.numerics.graph import Node, Operand, where
from mas.numerics.kernels import Floats
from mas.parameters.parameters import SEASON, along

Resolver = Callable[[Parameter | None], Node]
SHRINK_STEEPNESS = 200.0  # for each unit of length beyond the asymptote


class Schnute:
    def __init__(
        self, growth: Growth, given: Resolver, durations: Floats, year_length: float
    ) -> None:
        self.durations = durations
        self.shape = given(growth.shape) if growth.shape else None
        self.logged = growth.form == "schnute" and self.shape is None
        self.k = given(growth.k) * year_length if growth.k else None
        self.young_age: Operand = given(growth.t0) if growth.t0 else growth.young_age or 0.0
        old_length = given(growth.old_length or growth.linf)
        self.old = self.size(old_length)
        self.young = self.size(given(growth.young_length)) if growth.young_length else self.old * 0
        self.span = (growth.old_age or 0.0) - (growth.young_age or 0.0)
        self.asymptote, self.linf = self.old, old_length
        if self.k is not None:
            seasonal = self.k.shape[SEASON] > 1
            weighted = self.k * along(SEASON, durations) if seasonal else self.k
            self.annual_k = weighted.sum(SEASON, keepdims=True)
            if growth.old_length:
                reached = 1 - exp(-self.span * self.annual_k[..., -1:])
                self.asymptote = self.young + (self.old - self.young) / reached
                self.linf = self.length(self.asymptote)

    def size(self, length: Node) -> Node:
        if self.logged:
            return log(length)
        return length if self.shape is None else power(length, self.shape)

    def length(self, size: Node) -> Node:
        """Positive, even at ages before the curve reaches zero."""
        if self.logged:
            return exp(size)
        if self.shape is None:
            return soft_floor(size, 1e-3 * self.old)
        return power(soft_floor(size, 1e-9 * self.old), 1 / self.shape)

    def size_at(self, ages: Floats, young: Node) -> Node:
        """Of a fish that had size `young` at the young age, and its own class's k since."""
        years = young.graph.node(ages) - self.young_age
        if self.k is None:
            return young + (self.old - young) / self.span * years
        return self.asymptote - (self.asymptote - young) * exp(-self.annual_k * years)

    def increment(self, size: Node, ages: Floats, elapsed: Floats, may_exceed: bool) -> Node:
        """Growth from the new year, where elapsed[moment, season] is the time spent in each.

        The moments take the season axis. A fish beyond a new, smaller asymptote does not shrink.
        """
        if self.k is None:
            return (self.old - self.young) / self.span * along(SEASON, elapsed.sum(1))
        if self.k.shape[SEASON] == 1:
            rate = self.k * along(SEASON, elapsed.sum(1))
        else:
            rate = (self.k[:, None] * elapsed[None, :, :, None, None, None]).sum(2)
        gap = self.asymptote - size
        if may_exceed:
            for_length = self.linf if self.logged else self.linf / self.asymptote
            for_length = for_length if self.shape is None else for_length / self.shape
            gap = gap * logistic(gap * (SHRINK_STEEPNESS * for_length))
        return gap * (1 - exp(-rate))


class Cessation:
    """Growth at rate k that stops around the age t50, at which the curve's total is linf."""

    def __init__(self, growth: Growth, given: Resolver, year_length: float) -> None:
        self.annual_k = given(growth.k) * year_length
        self.shape, self.linf = given(growth.shape), given(growth.linf)
        self.young, self.young_age = given(growth.young_length), growth.young_age or 0.0
        self.annual_steps = growth.within_year == "annual_increment"
        self.turn = log(exp((self.linf - self.young) * self.shape / self.annual_k) - 1)  # shape t50
        self.pace, self.pace_scale = self, 1.0  # the curve that sets the rate within a year
        if factor := growth.increment_k_factor:
            plain = growth.model_copy(update={"increment_k_factor": None})
            self.pace, self.pace_scale = Cessation(plain, given, factor), year_length

    def size(self, length: Node) -> Node:
        return length

    def length(self, size: Node) -> Node:
        return soft_floor(size, 1e-3 * self.linf)

    def _to_come(self, ages: Floats) -> Node:
        later = log(1 + exp(self.turn - self.shape * (ages - self.young_age)))
        return self.annual_k / self.shape * later

    def size_at(self, ages: Floats, young: Node) -> Node:
        return young + (self.linf - self.young) - self._to_come(ages)

    def increment(self, size: Node, ages: Floats, elapsed: Floats, may_exceed: bool) -> Node:
        time = along(SEASON, elapsed.sum(1))
        on_curve = self._to_come(ages) - self._to_come(ages + time)
        if not self.annual_steps:
            return on_curve
        step = self.pace._to_come(ages + time) - self.pace._to_come(ages + time + 1)
        at_rate = time * self.pace_scale * step
        return where(np.isclose(time, 1), on_curve, at_rate)
