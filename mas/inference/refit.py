"""What every study does: fit again from earlier estimates, and keep the main series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from mas.inference import diagnosis, phases, starts
from mas.inference.estimates import Estimates
from mas.inference.record import components, standard_errors
from mas.model.errors import InputError
from mas.model.problems import first_few, undefined
from mas.numerics.kernels import Flags, Floats
from mas.objective.objective import Objective
from mas.results.arrays import Arrays, Labelled, text, under
from mas.results.hdf5 import Attributes
from mas.results.result import Result
from mas.results.summary import MAIN_SERIES
from mas.runs.jobs import Failure
from mas.runs.study import Done, Findings, Study
from mas.runs.tally import tallied

SAME_OBJECTIVE = 0.01


@dataclass
class FitStudy(Study):
    """A study of one fit."""

    def __post_init__(self) -> None:
        require_fit(self.source)

    def about_fit(self) -> list[str]:
        return [f"The fit itself did not converge. {why}" for why in self.source.failures[:1]]

    def fit_attributes(self, seed: int) -> Attributes:
        """For a result that holds the fit beside its own draws."""
        kept = {k: v for k, v in self.source.attributes.items() if k not in ("start", "jitter")}
        return kept | {"seed": str(seed)}


def require_fit(source: Result) -> None:
    if not source.is_fit:
        raise InputError(f"this is the result of mas {source.command}; give that of mas fit")
    if source.attributes["status"] == "evaluated":
        raise InputError("this model was only evaluated; fit it first, without --evaluate")


def require_data_sets(source: Result, names: Sequence[str] | None) -> None:
    known = list(source.model.spec.observations)
    if unknown := [name for name in names or () if name not in known]:
        raise InputError(undefined("data set", name, known) for name in unknown)


def refit(
    objective: Objective,
    earlier: Result,
    held: Mapping[int, float] | None = None,
    hessian: bool = False,
) -> Estimates:
    """From the earlier estimates; if that fails, through every phase from the model's values.
    The `held` parameters, by position, are fixed at those values."""
    layout, settings = objective.parameters, objective.model.spec.analysis.estimation
    start, cold = starts.from_fit(objective, earlier), layout.value.copy()
    for position, value in (held or {}).items():
        layout.phase[position], start.values[position], cold[position] = 0, value, value
    last = objective.phases[-1:]
    warm = phases.estimate(
        objective, start.values, settings, phases=last, seed_f=start.seed_f, hessian=hessian
    )
    if warm.converged:
        return warm
    again = phases.estimate(objective, cold, settings, hessian=hessian)
    if again.converged and not again.objective > warm.objective + SAME_OBJECTIVE:
        return again
    objective.enter(last[0], warm.values, seed=False)
    return warm


def job_verdict(objective: Objective, estimates: Estimates, report: Arrays) -> Arrays:
    """What `Refits` needs in every job's value."""
    gradient = Labelled(np.array(estimates.max_gradient))
    why = diagnosis.failures(objective, estimates, report)
    return {"max_gradient": gradient} | job_failure(*why)


def job_failure(*reasons: str) -> Arrays:
    return {"failure": Labelled(np.array(" ".join(reasons)))}


def outline(objective: Objective, estimates: Estimates) -> Arrays:
    """The verdict, the objective by component and the main series, as a job's value."""
    quantities = [objective.quantities[f"rep/{name}"] for name in MAIN_SERIES]
    with np.errstate(all="ignore"):
        parts, *series = objective.evaluate(
            estimates.values, objective.by_component, *(each.node for each in quantities)
        )
    arrays = {
        "component": text(objective.components, "component"),
        "likelihood": Labelled(parts, ("component",)),
    }
    whole = components(estimates, arrays["component"], arrays["likelihood"])
    arrays |= {path.removeprefix("rep/"): array for path, array in whole.items()}
    arrays |= job_verdict(objective, estimates, under("rep", arrays))
    errors = standard_errors(objective, estimates)
    for name, values in zip(MAIN_SERIES, series, strict=True):
        arrays[name] = Labelled(values, ("stock", "year"))
        if estimates.covariance:
            arrays[f"{name}_se"] = Labelled(errors[f"rep/{name}"], ("stock", "year"))
    return arrays | {"objective": Labelled(np.array(arrays["likelihood"].values.sum()))}


def comparable_outline(
    objective: Objective, estimates: Estimates, fit: Result, held: str = ""
) -> Arrays:
    """For a refit whose objective is set against the fit's. REML leaves a parameter that lies on a
    bound out of its integral, and the two are then on different footings."""
    arrays = outline(objective, estimates)
    if estimates.integration and not arrays["failure"].values.item():
        own = set(compress(objective.parameters.names, estimates.integration.integrated))
        theirs = set(fit["par/name"][fit["par/random"].astype(bool)].tolist())
        if unlike := sorted((own ^ theirs) - {held}):
            why = (
                "Its REML objective cannot be compared with the fit's, since only one of them "
                f"integrates {first_few(unlike)}. Fix that, or keep it off its bounds."
            )
            arrays |= job_failure(why)
    return arrays


class Refits:
    """The values of a study's jobs, along one new axis."""

    def __init__(self, done: Done, axis: str) -> None:
        self.done, self.axis = done, axis
        self.why = {
            name: f"Stopped: {job.message}"
            if isinstance(job, Failure)
            else job["failure"].values.item()
            for name, job in done.items()
        }
        self.converged: Flags = np.array([not why for why in self.why.values()])

    def stack(self, key: str, *shape: int) -> Floats:
        """NaN wherever a job has no number, as in the years after a peel."""
        whole = np.full((len(self.done), *shape), np.nan)
        for position, job in enumerate(self.done.values()):
            if not isinstance(job, Failure) and key in job:
                values = job[key].values
                whole[position, ...][tuple(slice(length) for length in values.shape)] = values
        return whole

    def verdicts(self) -> Arrays:
        axis = (self.axis,)
        return {
            "converged": Labelled(self.converged, axis, "1 if the refit converged"),
            "max_gradient": Labelled(
                self.stack("max_gradient"), axis, "Largest projected gradient"
            ),
            "failure": text(self.why.values(), self.axis, "Why a refit did not converge"),
        }

    def series(self, fit: Result) -> Arrays:
        """The verdicts and the main series, with those of the fit itself."""
        arrays = self.verdicts() | {dim: fit.arrays[f"rep/{dim}"] for dim in ("stock", "year")}
        arrays["objective"] = Labelled(self.stack("objective"), (self.axis,), "Objective")
        arrays["fit_objective"] = fit.arrays["rep/objective"]
        for name in MAIN_SERIES:
            own, dims = fit.arrays[f"rep/{name}"], (self.axis, "stock", "year")
            arrays[name] = Labelled(self.stack(name, *own.values.shape), dims, own.description)
            arrays[f"fit_{name}"], arrays[f"fit_{name}_se"] = own, fit.arrays[f"rep/{name}_se"]
            errors = self.stack(f"{name}_se", *own.values.shape)
            if np.isfinite(errors).any():
                arrays[f"{name}_se"] = Labelled(errors, dims, f"Standard error of {name}")
        return arrays

    def warnings(self) -> list[str]:
        """From the "warnings" of each job's value."""
        jobs = (job for job in self.done.values() if not isinstance(job, Failure))
        said = (job["warnings"].values.tolist() for job in jobs)
        return tallied(said, len(self.done), f"{self.axis}s")

    def complain(self, found: Findings, all_needed: bool = False) -> Findings:
        """Refits that did not converge are a warning, unless all did not or all are needed."""
        if failed := [name for name, why in self.why.items() if why]:
            message = (
                f"{len(failed)} of {len(self.why)} refits did not converge, and are left out of "
                f"the summaries: {first_few(failed)}. The first: {self.why[failed[0]]}"
            )
            is_fatal = all_needed or len(failed) == len(self.why)
            (found.failures if is_fatal else found.warnings).append(message)
        return found
