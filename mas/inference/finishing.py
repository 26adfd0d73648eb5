"""The end of a fit: the Hessian, and a further descent wherever that shows one."""

from collections.abc import Callable

import numpy as np

from mas.inference.covariance import Covariance, covariance
from mas.inference.hessian import Curvature, curvature
from mas.inference.monitor import Monitor
from mas.inference.optimiser import Descent, Goal, minimise
from mas.inference.surface import Point, Surface

MAX_RESTARTS = 3


def finish(
    surface: Surface,
    descent: Descent,
    goal: Goal,
    monitor: Monitor,
    measure: Callable[..., Curvature] = curvature,
) -> Covariance:
    """The covariance at the estimates, moving on first if the Hessian shows a way down."""
    restarts = 0
    while True:
        monitor.begin("Hessian", descent.point.x.size)
        measured = measure(surface, descent.point, monitor.advance)
        found = covariance(surface, descent.point, measured)
        monitor.end("not positive definite" if found.flat else "positive definite")
        left = goal.max_iterations - descent.iterations
        lower = _way_down(surface, descent.point, found) if left > 0 else None
        if lower is None or restarts == MAX_RESTARTS:
            return found
        restarts += 1
        monitor.begin("Moving on downhill")
        onward = minimise(surface, lower, Goal(goal.gradient, goal.fall, left))
        monitor.end(f"objective {onward.point.value:.4f}, {onward.iterations} iterations")
        descent.point, descent.stop = onward.point, onward.stop
        descent.iterations += onward.iterations


def _way_down(surface: Surface, point: Point, found: Covariance) -> Point | None:
    """A clearly lower point: by a Newton step, or off a saddle along its negative curvature."""
    if found.matrix is not None:
        newton = np.zeros(point.x.size)
        newton[found.free] = -found.matrix @ point.gradient[found.free]
        steps = [newton] if -newton.dot(point.gradient) > 1e-4 else []
    else:
        saddles = [flat.step for flat in found.flat[:3] if flat.eigenvalue < 0]
        steps = [sign * step for step in saddles for sign in (1, -1)]
    reach = surface.reach(point.x)
    for step in steps:
        limited = step / max(np.abs(step / reach).max(), 1.0)
        for length in (1, 0.1, 0.01):
            trial = surface.at(surface.clip(point.x + length * limited))
            if trial.finite and trial.value < point.value - 1e3 * surface.round_off(point.value):
                return trial
    return None
