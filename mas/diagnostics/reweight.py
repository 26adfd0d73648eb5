"""Tunes the weights of the data, and the bias ramp, to a fit's own residuals."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mas.diagnostics.bias_ramp import fitted_ramp
from mas.diagnostics.fitting import fit_result
from mas.inference import starts
from mas.inference.monitor import Monitor
from mas.inference.refit import refit, require_data_sets, require_fit
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.model.problems import first_few, undefined
from mas.model.records import Series
from mas.model.schema.observations import ROBUST, Composition, Index
from mas.numerics.kernels import Floats
from mas.reference_points.assessment import Assessment
from mas.results.arrays import Labelled, text, under
from mas.results.result import Result
from mas.runs.study import whole_number

METHODS = ("francis", "mcallister_ianelli", "none")
FEWEST_SAMPLES = 3
SETTLED = 0.02


@dataclass
class Tuning:
    compositions: str = "francis"
    indices: bool = False
    bias_ramp: bool = False
    data_sets: Sequence[str] | None = None
    iterations: int = 5
    allow_increase: bool = False


@dataclass
class Change:
    path: str
    old: float
    new: float
    unit: float  # against which the change is judged


def reweight(fit: Result, tuning: Tuning, monitor: Monitor) -> Result:
    """The fit of the new model, with the history of each setting."""
    _check(fit, tuning)
    history: dict[str, list[float]] = {}
    notes: list[str] = []
    done = 0
    while True:
        changes, overrides = _changes(fit, tuning, notes)
        history = history or {change.path: [change.old] for change in changes}
        if not history:
            raise InputError([*notes, "there is nothing to tune; see --indices and --bias-ramp"])
        moving = [c.path for c in changes if abs(c.new - c.old) > SETTLED * c.unit]
        if done and (not moving or done == tuning.iterations):
            break
        done += 1
        monitor.begin(f"Refit {done}")
        objective = Assessment(from_document(fit.document, overrides=overrides))
        start = starts.from_fit(objective, fit)
        start.warnings, start.origin = [], {}
        fit = fit_result(objective, refit(objective, fit, hessian=True), start)
        monitor.end("converged" if fit.converged else "not converged")
        latest = {change.path: change.new for change in changes}
        for path, values in history.items():
            values.append(latest.get(path, values[-1]))
        if not fit.converged:
            moving = []
            break
    if moving:
        notes.append(f"Another refit would still change these by over 2%: {first_few(moving)}.")
    wanted = {change.path: change.new for change in changes if fit.converged}
    arrays = {
        "setting": text(history, "setting"),
        "iteration": Labelled(np.arange(done + 1), ("iteration",), "0 is the fit that was given"),
        "value": Labelled(np.array(list(history.values())), ("setting", "iteration")),
        "next": Labelled(
            np.array([wanted.get(p, np.nan) for p in history]),
            ("setting",),
            "What another refit would use",
        ),
    }
    warnings = [*dict.fromkeys(notes), *fit.warnings]
    return Result.of(
        fit.model, "reweight", fit.arrays | under("reweight", arrays), warnings, fit.attributes
    )


def _check(fit: Result, tuning: Tuning) -> None:
    require_fit(fit)
    whole_number("iterations", tuning.iterations, 1, 100)
    if not fit.converged:
        raise InputError("this fit did not converge, so its residuals cannot set weights")
    if tuning.compositions not in METHODS:
        raise InputError(undefined("method", tuning.compositions, METHODS))
    require_data_sets(fit, tuning.data_sets)
    if tuning.bias_ramp and "cov/matrix" not in fit:
        raise InputError("the bias ramp needs standard errors; fit again without --no-hessian")


def _changes(fit: Result, tuning: Tuning, notes: list[str]) -> tuple[list[Change], list[str]]:
    changes: list[Change] = []
    for name, spec in fit.model.spec.observations.items():
        if name in (tuning.data_sets or [name]) and f"obs/{name}/fitted" in fit:
            if isinstance(spec, Composition) and tuning.compositions != "none":
                changes += _sample_size(fit, name, spec, tuning, notes)
            elif isinstance(spec, Index) and tuning.indices:
                changes += _extra_sd(fit, name, spec, notes)
    overrides = [f"{change.path}={change.new!r}" for change in changes]
    for name, stock in fit.model.spec.stocks.items() if tuning.bias_ramp else ():
        if stock.recruitment.deviations is None or not (found := fitted_ramp(fit, name)):
            notes.append(f"Stock {name} has too few estimated deviations for a bias ramp.")
            continue
        (old, new), path = found, f"{stock.recruitment.deviations.path}.bias_adjustment"
        overrides.append(f"{path}={json.dumps({'years': new[:4], 'maximum': new[4]})}")
        parts = [*(f"years.{i}" for i in range(4)), "maximum"]
        rows = zip(parts, old, new, (50, 50, 50, 50, 1), strict=True)  # a year is 2%
        changes += [Change(f"{path}.{part}", *numbers) for part, *numbers in rows]
    return changes, overrides


def _sample_size(
    fit: Result, name: str, spec: Composition, tuning: Tuning, notes: list[str]
) -> Iterator[Change]:
    family = spec.likelihood_in(fit.model.spec.analysis.estimation.last_phase)
    row, count = fit["residuals/data_set"].tolist().index(name), fit[f"obs/{name}/fitted"].sum()
    ratio = fit[f"residuals/{tuning.compositions}"][row]
    count = fit["residuals/francis_count"][row] if tuning.compositions == "francis" else count
    if family not in ("multinomial", ROBUST):
        notes.append(f'"{name}" is left alone: the {family} has its own weight.')
    elif count < FEWEST_SAMPLES or not 0 < ratio < np.inf:
        notes.append(f'"{name}" is left alone: it has too few fitted samples, or no mean.')
    else:
        old = spec.sample_size_multiplier
        new = old * ratio if tuning.allow_increase else min(old * ratio, max(old, 1.0))
        if new < old * ratio:
            notes.append(
                f'"{name}" would gain weight beyond its sample sizes; see --allow-increase.'
            )
        yield Change(f"{spec.path}.sample_size_multiplier", old, float(f"{new:.4g}"), old)


def _extra_sd(fit: Result, name: str, spec: Index, notes: list[str]) -> Iterator[Change]:
    """That at which the standardised residuals have a mean square of 1."""
    used, extra = fit[f"obs/{name}/fitted"].astype(bool), spec.extra_sd
    if extra and (extra.phase or extra.value is None or extra.varies or extra.offset_from):
        notes.append(f'"{name}" is left alone: its extra_sd is not one fixed number.')
    elif used.sum() < FEWEST_SAMPLES or spec.likelihood.endswith(("_t", "cauchy", "exponential")):
        notes.append(f'"{name}" is left alone: it has too few records, or no SD to tune.')
    else:
        given, now = fit.model.table(spec.data, Series).sd[used], fit[f"obs/{name}/sd"][used]
        new = extra_sd_for(
            fit[f"obs/{name}/residual"][used] * now, given, spec.extra_sd_adds == "sd"
        )
        old = (extra.value if extra else None) or 0.0
        yield Change(f"{spec.path}.extra_sd", old, float(f"{new:.4g}"), float(now.mean()))


def extra_sd_for(errors: Floats, sd: Floats, adds_to_sd: bool) -> float:
    from scipy.optimize import brentq

    def excess(extra: float) -> float:
        return float(
            np.mean((errors / (sd + extra if adds_to_sd else np.hypot(sd, extra))) ** 2) - 1
        )

    return brentq(excess, 0, 2 * abs(errors).max()) if excess(0) > 0 else 0.0
