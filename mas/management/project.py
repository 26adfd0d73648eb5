"""A whole projection: every scenario, from every fit, as one result."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mas.inference.monitor import Monitor
from mas.management import cautions
from mas.management.ensemble import Ensemble, Member
from mas.management.rebuilding import rebuilding_f
from mas.management.record import projection_arrays, scenario_arrays
from mas.management.rho import rho_of_fits
from mas.management.scenarios import REBUILD, Plan, plans
from mas.management.settings import projected_models
from mas.model.errors import InputError
from mas.numerics.threads import one_quiet_thread
from mas.results.arrays import Arrays, Labelled
from mas.results.draws import parameter_draws
from mas.results.result import Result, joint_title
from mas.runs.seeds import new_seed

PROJECTED = "a fit, a posterior, a bootstrap or an ensemble"
MOST_UNASKED = 10_000  # trajectories


def project(
    fits: dict[str, Result],
    weights: Sequence[float] | None,
    changes: dict[str, Any],
    overrides: Sequence[str],
    seed: int | None,
    monitor: Monitor,
    retros: dict[str, Result] | None = None,
) -> Result:
    with one_quiet_thread():
        ensemble = _ensemble(fits, weights, changes, overrides, seed, retros)
        scenarios = plans(ensemble.settings, ensemble.future.years)
        rebuilding, warnings = _rebuild(ensemble, scenarios, monitor)
        found = {}
        for name, plan in scenarios.items():
            monitor.begin(f"Scenario {name}", ensemble.settings.trajectories or None)
            outcome = ensemble.run(plan, monitor)
            found[name], expected = scenario_arrays(ensemble, outcome), outcome.expected
            warnings += cautions.about_scenario(name, ensemble, outcome)
            monitor.end(f"{len(outcome.fit_of) + 1} trajectories" if outcome.table else "done")
            del outcome  # before the next one takes as much memory
    limits = np.array([plan.catch_limit for plan in scenarios.values()], dtype=float)
    arrays = projection_arrays(ensemble, found, limits, expected) | rebuilding
    failures = [
        f"{name} did not converge. {fit.failures[0]}" for name, fit in fits.items() if fit.failures
    ]
    if not np.isfinite(arrays["proj/ssb"].values + arrays["proj/catch"].values).all():
        failures.append("The deterministic trajectory is not finite.")
    warnings += cautions.about_settings(ensemble, seed is not None)
    warnings = list(dict.fromkeys([*cautions.about_fits(ensemble), *warnings]))
    attributes = {"seed": str(ensemble.seed)} if ensemble.settings.trajectories else {}
    attributes["title"] = joint_title(fits.values())
    statuses = {"failed" if fit.failures else fit.attributes.get("status") for fit in fits.values()}
    attributes["fit_status"] = next(
        (s for s in ("failed", "evaluated") if s in statuses), "converged"
    )
    return Result.of(
        ensemble.members[0].model, "project", arrays, warnings, dict(attributes), failures
    )


def _ensemble(
    fits: dict[str, Result],
    weights: Sequence[float] | None,
    changes: dict[str, Any],
    overrides: Sequence[str],
    seed: int | None,
    retros: dict[str, Result] | None,
) -> Ensemble:
    for name, fit in fits.items():
        if not fit.holds_fit:
            raise InputError(f"{name}: this is from mas {fit.command}; give {PROJECTED}")
    weights = [1.0] * len(fits) if weights is None else weights
    if len(weights) != len(fits) or not all(0 < weight < math.inf for weight in weights):
        raise InputError(f"weights: give a number above 0 for each of the {len(fits)} fits")
    if seed is not None and seed < 0:
        raise InputError("seed: give a whole number from 0")
    members, rho = [], rho_of_fits(fits, retros) if retros else {}
    for name, model in projected_models(fits, _one_each(fits) | changes, overrides, rho).items():
        assert model.spec.analysis.projection
        members.append(Member(name, fits[name], model, model.spec.analysis.projection))
    seed = new_seed() if seed is None else seed
    return Ensemble(members, np.array(weights, dtype=float), seed)


def _one_each(fits: dict[str, Result]) -> dict[str, int]:
    """A trajectory for each draw, if all have draws and the model does not say how many."""
    own = next(iter(fits.values())).document.get("analysis", {}).get("projection") or {}
    if "trajectories" in own or any(fit.is_fit for fit in fits.values()):
        return {}
    counts = [len(drawn) for fit in fits.values() if (drawn := parameter_draws(fit)) is not None]
    return {"trajectories": min(sum(counts), MOST_UNASKED)}


def _rebuild(
    ensemble: Ensemble, scenarios: dict[str, Plan], monitor: Monitor
) -> tuple[Arrays, list[str]]:
    """Adds the scenario at the rebuilding F, if one is asked for."""
    goal = ensemble.settings.rebuild
    if goal is None:
        return {}, []
    monitor.begin("Rebuilding F")
    found = rebuilding_f(ensemble, goal, monitor)
    monitor.end(found.reason or f"{found.f:.4g}")
    scenarios[REBUILD] = found.plan
    arrays = {
        "proj/rebuild/f": Labelled(np.array(found.f), (), "The highest constant F that rebuilds"),
        "proj/rebuild/by": Labelled(np.array(goal.year), (), "The year"),
        "proj/rebuild/probability": Labelled(
            np.array(found.probability), (), "NaN if deterministic"
        ),
    }
    nearest = f'There is no rebuilding F: {found.reason}. Scenario "{REBUILD}" shows that case.'
    return arrays, [nearest] if found.reason else []
