"""The objective as the optimiser sees it: a function of the active parameters, inside a box."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np

from mas.numerics.kernels import Flags, Matrix, Vector

FORWARD_STEP = 1e-7  # of differences of the gradient, in reaches
CENTRAL_STEP = 1e-5


class Problem(Protocol):
    """What `Objective.problem` returns. All but `values` is on the estimation scale."""

    start: Vector
    lower: Vector
    upper: Vector

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]: ...
    def values(self, x: Vector) -> Vector: ...
    def slopes(self, x: Vector) -> Vector: ...
    def derived(self) -> Vector: ...
    def advice(self, centre: bool = False) -> Vector: ...


@dataclass(slots=True)
class Point:
    x: Vector
    value: float
    gradient: Vector
    finite: bool


def round_off(value: float) -> float:
    """Changes in a joint objective below this mean nothing."""
    return 1e-12 * (abs(value) + 1e3)


class Surface:
    """`copies` gives others of the same function, for other threads."""

    noise = 1.0  # of its values, in round-offs
    forward_step = FORWARD_STEP
    central_step = CENTRAL_STEP

    def __init__(
        self, problem: Problem, scales: Sequence[str], copies: Callable[[], list["Surface"]] = list
    ) -> None:
        self.problem, self.copies = problem, cache(copies)
        self.lower, self.upper = problem.lower, problem.upper
        self.gradients = 0  # evaluations so far
        self._linear = np.array([scale == "linear" for scale in scales], dtype=bool)
        self._quarter_range = np.maximum((self.upper - self.lower) / 4, 1e-100)

    def at(self, x: Vector) -> Point:
        self.gradients += 1
        value, gradient = self.problem.value_and_gradient(x)
        return Point(x, value, gradient, math.isfinite(value + gradient.dot(gradient)))

    def round_off(self, value: float) -> float:
        return self.noise * round_off(value)

    def cheap_hessian(self, point: Point) -> Matrix | None:
        """One that costs no gradients, if there is such; NaN on its diagonal where unknown."""
        return None

    def clip(self, x: Vector) -> Vector:
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def reach(self, x: Vector) -> Vector:
        """A large change in each parameter: the unit of step limits, differences and jitter."""
        size = np.maximum(np.abs(x) * self._linear / 2, 1.0)
        return np.minimum(size, self._quarter_range)

    def on_bound(self, x: Vector) -> Flags:
        return (x <= self.lower) | (x >= self.upper)

    def projected_gradient(self, point: Point) -> Vector:
        """The gradient, without the parts that only press on a bound."""
        pressing = np.where(point.gradient > 0, point.x <= self.lower, point.x >= self.upper)
        return np.where(pressing, 0.0, point.gradient)

    def max_gradient(self, point: Point) -> float:
        if not point.finite:
            return math.nan
        return float(np.abs(self.projected_gradient(point)).max(initial=0.0))
