"""Estimates as the labelled arrays of a result file."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from mas.inference.estimates import Estimates, PhaseRecord, bound_sides
from mas.numerics.kernels import Floats, Vector
from mas.results.arrays import Arrays, Labelled, text

if TYPE_CHECKING:
    from mas.objective.objective import Objective
    from mas.reference_points.assessment import Assessment

INTEGRATION = "random_effects_integral"
PHASE_COLUMNS = {
    "phase": "Phase",
    "parameters": "Parameters estimated",
    "iterations": "Iterations",
    "gradients": "Gradients evaluated, with those for Hessians",
    "objective": "Objective at the end of the phase",
    "max_gradient": "Largest projected gradient at the end of the phase",
    "stop": "Why the optimiser stopped",
}


def fit_arrays(objective: "Assessment", estimates: Estimates, start: Vector) -> Arrays:
    with np.errstate(all="ignore"):
        report = objective.report(estimates.values)
    report |= components(estimates, report["rep/component"], report["rep/likelihood"])
    verdict = {
        "rep/max_gradient": Labelled(
            np.array(estimates.max_gradient),
            description="Largest projected gradient, on the estimation scale",
            attrs={"tolerance": estimates.tolerance},
        ),
        "rep/converged": Labelled(np.array(estimates.converged), description="1 if converged"),
    }
    return (
        _parameters(objective, estimates, start)
        | _covariance(objective, estimates)
        | _with_standard_errors(objective, estimates, report)
        | verdict
        | _phases(estimates.phases)
    )


def components(estimates: Estimates, names: Labelled, parts: Labelled) -> Arrays:
    """The objective's parts, which for random effects need one more to add up to it."""
    if estimates.integration is None:
        return {}
    values = np.append(parts.values, estimates.integration.term)
    return {
        "rep/component": replace(names, values=np.append(names.values, INTEGRATION)),
        "rep/likelihood": replace(parts, values=values),
        "rep/objective": Labelled(np.array(values.sum()), (), "The sum of the components"),
    }


def _parameters(objective: "Objective", estimates: Estimates, start: Vector) -> Arrays:
    parameters, active, found = objective.parameters, estimates.active, estimates.covariance
    se, gradient = np.full((2, active.size), np.nan)
    gradient[active] = estimates.gradient
    at_bound = np.zeros(active.size, np.int8)
    at_bound[active] = bound_sides(estimates)
    if found is not None and found.matrix is not None:
        sd = np.sqrt(found.matrix.diagonal()) * np.abs(estimates.slopes[found.free])
        se[np.flatnonzero(active)[found.free]] = sd
    integrated = (
        estimates.integration.integrated if estimates.integration else np.zeros_like(active)
    )
    columns = {
        "name": (parameters.names, "Path of the parameter in the model file"),
        "value": (estimates.values, "Value, on the natural scale"),
        "se": (se, "Standard error; NaN if fixed, on a bound or without effect"),
        "start": (start, "Starting value"),
        "lower": (parameters.lower, "Lower bound"),
        "upper": (parameters.upper, "Upper bound"),
        "phase": (parameters.phase, "Phase in which it is first estimated; 0 if fixed"),
        "estimated": (active, "1 if estimated in the last phase"),
        "random": (integrated, "1 if integrated out; the value is then its mode"),
        "scale": (parameters.scale, "Scale on which it is estimated"),
        "gradient": (gradient, "Projected gradient, on the estimation scale"),
        "at_bound": (at_bound, "-1 on the lower bound, 1 on the upper"),
    }
    return {
        f"par/{name}": Labelled(np.array(values), ("name",), description)
        for name, (values, description) in columns.items()
    }


def _covariance(objective: "Objective", estimates: Estimates) -> Arrays:
    found = estimates.covariance
    if found is None or found.matrix is None:
        return {}
    names = [objective.parameters.names[i] for i in np.flatnonzero(estimates.active)[found.free]]
    slopes = estimates.slopes[found.free]
    return {
        "cov/name": text(names, "name", "Parameter of the row"),
        "cov/other": text(names, "other", "Parameter of the column"),
        "cov/matrix": Labelled(
            found.matrix * np.outer(slopes, slopes),
            ("name", "other"),
            "Covariance, on the natural scale",
            {"condition_number": float(found.condition)},
        ),
    }


def standard_errors(objective: "Objective", estimates: Estimates) -> dict[str, Floats]:
    """They are NaN where there is no covariance, so every fit has the same arrays."""
    se = estimates.covariance.derived_se if estimates.covariance else None
    found, first = {}, 0
    for path, shape in objective.uncertain.items():
        last = first + math.prod(shape)
        found[path] = np.full(shape, np.nan) if se is None else se[first:last].reshape(shape)
        first = last
    return found


def _with_standard_errors(objective: "Objective", estimates: Estimates, report: Arrays) -> Arrays:
    arrays = dict(report)
    for path, values in standard_errors(objective, estimates).items():
        estimate = report[path]
        description = f"Standard error of {path.rpartition('/')[2]}"
        arrays[f"{path}_se"] = Labelled(values, estimate.dims, description, dict(estimate.attrs))
    return arrays


def _phases(records: list[PhaseRecord]) -> Arrays:
    if not records:
        return {}
    return {
        f"phases/{name}": Labelled(np.array([getattr(r, name) for r in records]), ("phase",), about)
        for name, about in PHASE_COLUMNS.items()
    }
