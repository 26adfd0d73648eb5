"""Bound-constrained dense quasi-Newton minimisation, refreshed from difference Hessians.

A refresh costs one gradient for each parameter and makes the next step Newton's. It comes at the
start, whenever progress stops, and after about as many gradients as it costs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from mas.inference.hessian import rough_hessian
from mas.inference.line_search import search
from mas.inference.quasi_newton import QuadraticModel
from mas.inference.surface import Point, Surface
from mas.numerics.kernels import Matrix

Stop = Literal["reached", "stalled", "iteration limit", "not finite"]
PATIENCE = 10  # iterations that lower neither the objective nor the gradient
MIN_CYCLE = 30  # gradients between refreshes, beyond one for each parameter
CHEAP_CYCLE = 8  # the same, where only some columns cost a gradient


@dataclass(frozen=True)
class Goal:
    """Stop when the projected gradient and the fall still expected are below these."""

    gradient: float
    fall: float
    max_iterations: int


@dataclass
class Descent:
    point: Point
    iterations: int = 0
    stop: Stop = "reached"
    inverse_hessian: Matrix | None = None  # the quasi-Newton approximation


def minimise(
    surface: Surface,
    start: Point,
    goal: Goal,
    watch: Callable[[Descent], None] = lambda _: None,
    known: Matrix | None = None,
) -> Descent:
    """`known` is what an earlier phase learnt of the Hessian, with NaN for new parameters."""
    descent = Descent(start, stop="reached" if start.finite else "not finite")
    if not (start.finite and start.x.size):
        return descent
    model, is_moving = QuadraticModel(surface), True
    while True:
        before, spent = descent.point, surface.gradients
        cheap = surface.cheap_hessian(before) if known is None and is_moving else None
        model.reset(before, rough_hessian(surface, before, known if cheap is None else cheap))
        cycle = (
            MIN_CYCLE + before.x.size if cheap is None else CHEAP_CYCLE + surface.gradients - spent
        )
        stop = _descend(model, descent, goal, watch, cycle)
        is_moving = _improved(surface, before, descent.point)
        if stop != "stalled" or (known is None and cheap is None and not is_moving):
            descent.stop, descent.inverse_hessian = stop, model.inverse
            return descent
        known = None


def _descend(
    model: QuadraticModel,
    descent: Descent,
    goal: Goal,
    watch: Callable[[Descent], None],
    cycle: int,
) -> Stop:
    """Iterate until the goal is met or the model needs refreshing."""
    surface, best, idle = model.surface, descent.point, 0
    budget = surface.gradients + cycle
    while surface.gradients < budget and idle < PATIENCE:
        point = descent.point
        target = model.propose(point)
        expected_fall = point.gradient.dot(point.x - target) / 2
        if expected_fall <= goal.fall and surface.max_gradient(point) <= goal.gradient:
            return "reached"
        if descent.iterations >= goal.max_iterations:
            return "iteration limit"
        better = search(surface, point, target)
        if better is None:
            break
        model.learn(point, better)
        descent.point = better
        descent.iterations += 1
        watch(descent)
        best, idle = (better, 0) if _improved(surface, best, better) else (best, idle + 1)
    return "stalled"


def _improved(surface: Surface, before: Point, after: Point) -> bool:
    fall = before.value - after.value
    if fall > 100 * surface.round_off(before.value):
        return True
    return surface.max_gradient(after) < 0.5 * surface.max_gradient(before)
