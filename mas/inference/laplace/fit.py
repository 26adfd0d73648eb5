"""A fit by marginal likelihood: the usual phases get near, and then the effects are integrated."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from mas.inference.estimates import Estimates, bound_sides, estimates_at, record_of
from mas.inference.finishing import finish
from mas.inference.laplace.curvature import marginal_curvature
from mas.inference.laplace.errors import with_effects
from mas.inference.laplace.marginal import Marginal, MarginalSurface
from mas.inference.monitor import Monitor
from mas.inference.optimiser import Goal, minimise
from mas.numerics.kernels import Flags, Vector

if TYPE_CHECKING:
    from mas.model.schema.document import Estimation
    from mas.objective.objective import Objective

MARGIN, FALL = 0.5, 1e-6  # the last digits are dear here


def estimate(
    objective: "Objective",
    values: Vector,
    settings: "Estimation",
    is_refit: bool,
    hessian: bool,
    monitor: Monitor,
    penalised: Callable[[Flags, bool], Estimates],
) -> Estimates:
    """`penalised(held, hessian)` runs the phases. Variances are held in them, since they would
    collapse; so at first are deviations in survival, which would make them slow."""
    layout, active = objective.parameters, objective.active(objective.phases[-1])
    integrated = active & layout.random
    if is_refit and not settings.reml:
        found = _integrate(objective, values, active, integrated, settings, hessian, monitor)
        if found.converged:
            return found
    variances, survival = layout.variance & ~layout.random, objective.centred & integrated
    near = penalised(variances | survival, settings.reml)
    if survival.any() and _on_bound(near).any():
        # The data may be beyond a stock without process error, which then leads the search astray.
        near = penalised(variances, settings.reml)
    if np.isnan(near.max_gradient):
        return near
    waiting = np.zeros_like(active)
    if settings.reml and near.covariance:
        # What lies on a bound or has no effect has no normal curve to integrate.
        integrated[np.flatnonzero(near.active)[near.covariance.free]] = True
        waiting = _on_bound(near) & ~integrated
    values, records = near.values, near.phases
    while True:
        found = _integrate(objective, values, active, integrated, settings, hessian, monitor)
        if np.isnan(found.max_gradient) and near.covariance and near.covariance.flat:
            return near  # which can name what is flat
        found.phases = records = [*records, *found.phases]
        strays = integrated & ~layout.random
        strays &= (found.values < layout.lower) | (found.values > layout.upper)
        # Otherwise what is integrated would depend on where the variances started.
        freed = waiting & ~_on_bound(found)
        if not (strays | freed).any() or np.isnan(found.max_gradient):
            return found
        values = np.clip(found.values, layout.lower, layout.upper)
        integrated, waiting = integrated & ~strays | freed, waiting & ~freed


def _on_bound(found: Estimates) -> Flags:
    """Of every parameter."""
    flags = np.zeros_like(found.active)
    flags[found.active] = bound_sides(found) != 0
    return flags


def marginal_surface(
    objective: "Objective", values: Vector, active: Flags, integrated: Flags
) -> MarginalSurface:
    """It holds the objective's store until `objective.enter` is called again."""
    layout, fixed = objective.parameters, active & ~integrated
    marginal = Marginal(objective, values, active, integrated)
    return MarginalSurface(marginal, list(compress(layout.scale, fixed)), layout.variance[fixed])


def _integrate(
    objective: "Objective",
    values: Vector,
    active: Flags,
    integrated: Flags,
    settings: "Estimation",
    hessian: bool,
    monitor: Monitor,
) -> Estimates:
    phase, fixed = objective.phases[-1], active & ~integrated
    goal = Goal(MARGIN * settings.max_gradient, FALL, settings.max_iterations)
    values = objective.enter(phase, values, seed=False)
    monitor.begin(f"Laplace, {fixed.sum()} parameters and {integrated.sum()} random effects")
    surface = marginal_surface(objective, values, active, integrated)
    descent = minimise(
        surface,
        surface.at(surface.problem.start),
        goal,
        lambda now: monitor.advance(now.iterations, now.point.value),
    )
    monitor.end(f"objective {descent.point.value:.4f}, {descent.iterations} iterations")
    found = None
    if hessian and descent.point.finite:
        found = finish(surface, descent, goal, monitor, marginal_curvature)
    records = [replace(record_of(phase, surface, descent), phase=phase + 1)]
    marginal = estimates_at(surface, descent.point, fixed, settings, records, found)
    objective.enter(phase, marginal.values, seed=False)
    return with_effects(objective, marginal, integrated, monitor)
