"""The phased fit, wholly in memory: an objective and starting values in, estimates out."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from mas.inference.covariance import Covariance, covariance
from mas.inference.hessian import Curvature, curvature
from mas.inference.monitor import Monitor
from mas.inference.optimiser import Descent, Goal, minimise
from mas.inference.surface import Point, Surface
from mas.numerics.kernels import Flags, Matrix, Vector

if TYPE_CHECKING:
    from mas.model.schema.document import Estimation
    from mas.objective.objective import Objective

EARLY_FALL = 0.01  # an early phase only has to get near
FINAL_FALL = 1e-8
MARGIN = 0.01  # the last phase aims this far below max_gradient: the last digits are cheap
MAX_RESTARTS = 3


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


def estimate(
    objective: "Objective",
    values: Vector,
    settings: "Estimation",
    *,
    phases: Sequence[int] | None = None,
    seed_f: bool = True,
    hessian: bool = True,
    threads: int = 1,
    monitor: Monitor | None = None,
    after_phase: Callable[[int, Vector], None] = lambda phase, values: None,
) -> Estimates:
    """Fit through `phases`, by default all of them, and integrate out any random effects.

    To refit from earlier estimates, pass `objective.phases[-1:]` and `seed_f=False`.
    """
    shown, schedule = monitor or Monitor(), phases or objective.phases
    early = Goal(math.inf, EARLY_FALL, settings.max_iterations)
    final = Goal(MARGIN * settings.max_gradient, FINAL_FALL, settings.max_iterations)
    twins = cache(lambda: [objective.twin() for _ in range(threads - 1)])

    def penalised(held: Flags | None, hessian: bool) -> Estimates:
        records, found, learnt, latest = [], None, None, values
        for phase in schedule:
            surface, active = enter(objective, phase, latest, seed_f, twins, held)
            shown.begin(f"Phase {phase}, {active.sum()} parameters")
            descent = minimise(
                surface,
                surface.at(surface.problem.start),
                final if phase == schedule[-1] and (held is None or hessian) else early,
                lambda now: shown.advance(now.iterations, now.point.value),
                _carried(*learnt, active) if learnt else None,
            )
            learnt = (descent, active)
            shown.end(f"objective {descent.point.value:.4f}, {descent.iterations} iterations")
            records.append(record_of(phase, surface, descent))
            latest = surface.problem.values(descent.point.x)
            if not descent.point.finite:
                break
            after_phase(phase, latest)
        if hessian and descent.point.finite:
            found = finish(surface, descent, final, shown)
            records[-1] = record_of(phase, surface, descent)
        return estimates_at(surface, descent.point, active, settings, records, found)

    with one_quiet_thread():
        if not (settings.reml or objective.parameters.random[objective.active(schedule[-1])].any()):
            return penalised(None, hessian)
        from mas.inference.laplace import fit

        is_refit = len(schedule) == 1 and not seed_f
        return fit.estimate(objective, values, settings, is_refit, hessian, shown, penalised)


def evaluate(
    objective: "Objective", values: Vector, settings: "Estimation", seed_f: bool = True
) -> Estimates:
    """The last phase's joint objective and gradient at `values`, which are not moved."""
    with one_quiet_thread():
        surface, active = enter(objective, objective.phases[-1], values, seed_f)
        return estimates_at(surface, surface.at(surface.problem.start), active, settings, [], None)


def enter(
    objective: "Objective",
    phase: int,
    values: Vector,
    seed_f: bool,
    twins: Callable[[], list["Objective"]] = list,
    held: Flags | None = None,
) -> tuple[Surface, Flags]:
    values = objective.enter(phase, values, seed=seed_f)
    active = objective.active(phase) & (True if held is None else ~held)
    scales = list(compress(objective.parameters.scale, active))

    def copies() -> list[Surface]:
        return [enter(twin, phase, values, False, held=held)[0] for twin in twins()]

    return Surface(objective.problem(values, active), scales, copies), active


def _carried(descent: Descent, was_active: Flags, active: Flags) -> Matrix | None:
    """The phase before's Hessian, so that only new parameters cost a gradient each."""
    if descent.inverse_hessian is None:
        return None
    known = np.full((active.sum(), active.sum()), np.nan)
    here, there = was_active[active], active[was_active]
    try:
        known[np.ix_(here, here)] = np.linalg.inv(descent.inverse_hessian)[np.ix_(there, there)]
    except np.linalg.LinAlgError:
        return None
    return known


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


@contextmanager
def one_quiet_thread() -> Iterator[None]:
    """One BLAS thread makes results the same on any machine; bad trial points are expected."""
    with _thread_pools().limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        yield


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
