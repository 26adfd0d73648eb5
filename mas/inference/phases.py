"""The phased fit, wholly in memory: an objective and starting values in, estimates out."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from mas.inference.estimates import Estimates, estimates_at, record_of
from mas.inference.finishing import finish
from mas.inference.monitor import Monitor
from mas.inference.optimiser import Descent, Goal, minimise
from mas.inference.surface import Surface
from mas.numerics.kernels import Flags, Matrix, Vector
from mas.numerics.threads import one_quiet_thread

if TYPE_CHECKING:
    from mas.model.schema.document import Estimation
    from mas.objective.objective import Objective

EARLY_FALL = 0.01  # an early phase only has to get near
FINAL_FALL = 1e-8
MARGIN = 0.01  # the last phase aims this far below max_gradient: the last digits are cheap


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
            shown.begin(f"Phase {phase}, {active.sum()} parameter{'s' * int(active.sum() != 1)}")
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
