"""The highest constant F under which a stock reaches its target by a year."""

import math
from dataclasses import dataclass

import numpy as np

from mas.inference.monitor import Monitor
from mas.management.ensemble import Ensemble
from mas.management.scenarios import Plan, constant
from mas.model.errors import InputError
from mas.model.schema.projection import Rebuild

HIGHEST_F = 5.0
PRECISION = 1e-7


@dataclass
class Rebuilding:
    f: float  # NaN where there is a reason
    probability: float  # NaN for a deterministic projection
    plan: Plan  # at that F; at the nearest F where there is none
    reason: str = ""


def rebuilding_f(ensemble: Ensemble, goal: Rebuild, monitor: Monitor) -> Rebuilding:
    from scipy.optimize import brentq

    future, settings = ensemble.future, ensemble.settings
    unit, row = future.unit(goal.stock), goal.year - int(future.years[0])
    if goal.probability and not settings.trajectories:
        raise InputError(f"{goal.path}.probability: this needs trajectories; give --trajectories")
    probability = (goal.probability or 0.5) if settings.trajectories else math.nan
    known: dict[float, float] = {}

    def plan(f: float) -> Plan:
        return constant(settings, future.years, f=f, stock=goal.stock)

    def surplus(f: float) -> float:
        """Spawning output over its target, less 1, in the last trajectory that must reach it."""
        if f not in known:
            outcome = ensemble.run(plan(f), Monitor())
            monitor.advance(len(known))
            tables = [outcome.table] if outcome.table else outcome.expected
            ratios = np.concatenate([t["ssb"][:, unit, row] / t["target"][:, unit] for t in tables])
            if np.isnan(ratios).any():
                raise InputError(f"{goal.path}: the target does not exist; give another target.of")
            if outcome.table:
                known[f] = np.sort(ratios)[-math.ceil(probability * len(ratios) - 1e-9)] - 1
            else:
                known[f] = ratios @ ensemble.weights - 1
        return known[f]

    if surplus(0.0) < 0:
        reason = f"the stock does not rebuild by {goal.year} even with no fishing"
        return Rebuilding(math.nan, probability, plan(0.0), reason)
    low, high = 0.0, HIGHEST_F / 32
    while surplus(high) >= 0:
        if high >= HIGHEST_F:
            reason = f"the stock is at its target in {goal.year} even under an F of {high:g}"
            return Rebuilding(math.nan, probability, plan(high), reason)
        low, high = high, 2 * high
    brentq(surplus, low, high, xtol=PRECISION * high)
    f = max(f for f, value in known.items() if value >= 0)
    return Rebuilding(f, probability, plan(f))
