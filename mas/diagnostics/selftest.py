"""The self-test: refit a model to its own simulated data, and compare with the truth."""

from dataclasses import dataclass

import numpy as np

from mas.diagnostics.recovery import recovery
from mas.diagnostics.replicates import Experiment, numbered, tallied
from mas.inference import diagnosis, phases
from mas.inference.record import fit_arrays
from mas.model.errors import InputError
from mas.numerics.kernels import Flags, Floats
from mas.objective.objective import Objective
from mas.results.arrays import Arrays, Labelled, labels_of, text
from mas.results.result import FAILURES, Result
from mas.runs.runner import Runner
from mas.simulation.process import estimated_deviations

PARAMETERS = "parameters"
REPLICATE = ("replicate",)


@dataclass
class Trial:
    numbers: dict[str, Floats]  # truth, estimate and standard error, stacked, for each quantity
    max_gradient: float
    failures: list[str]
    warnings: list[str]


@dataclass
class _Refit:
    experiment: Experiment
    from_truth: bool

    def __call__(self, number: int) -> Trial:
        replicate = self.experiment.draw(number)
        true, objective = replicate.state(), Objective(replicate.model)
        start = replicate.values if self.from_truth else objective.parameters.value.copy()
        estimates = phases.estimate(
            objective,
            start,
            replicate.model.spec.analysis.estimation,
            phases=objective.phases[-1:] if self.from_truth else None,
            seed_f=not self.from_truth,
        )
        found = fit_arrays(objective, estimates, start)
        numbers = {
            path: np.stack([true[path].values, found[path].values, found[f"{path}_se"].values])
            for path in objective.uncertain
        }
        each = np.stack([replicate.values, estimates.values, found["par/se"].values])
        numbers[PARAMETERS] = each[:, estimates.active]
        failures = diagnosis.failures(objective, estimates, found)
        return Trial(numbers, estimates.max_gradient, failures, replicate.warnings)


def selftest(experiment: Experiment, count: int, from_truth: bool, runner: Runner) -> Result:
    objective = experiment.simulator.objective
    active = objective.active(objective.phases[-1])
    if not active.any():
        raise InputError("the model estimates no parameter, so there is nothing to test")
    report = experiment.simulator.state
    shapes = objective.uncertain | {PARAMETERS: (int(active.sum()),)}
    missing = {path: np.full((3, *shape), np.nan) for path, shape in shapes.items()}
    trials = []
    for outcome in runner.run("Replicates", _Refit(experiment, from_truth), numbered(count)):
        stopped = [f"Stopped: {outcome.failure.message}"] if outcome.failure else []
        trials.append(outcome.value or Trial(missing, np.nan, stopped, []))
    converged = np.array([not trial.failures for trial in trials])
    arrays = _verdicts(trials, converged)
    for path in shapes:
        numbers = np.stack([trial.numbers[path] for trial in trials], 1)
        if path == PARAMETERS:
            own = _parameters(objective, active, numbers, converged)
        else:
            own = _quantity(report, path, numbers, converged)
        arrays |= {f"selftest/{path.removeprefix('rep/')}/{k}": array for k, array in own.items()}
    warnings = experiment.warnings + tallied((trial.warnings for trial in trials), count)
    if not converged.all():
        first = int(np.argmin(converged))
        why = (
            f"{count - converged.sum()} of {count} refits did not converge, and are left out. "
            f"Replicate {first + 1}: {trials[first].failures[0]}"
        )
        if converged.any():
            warnings.append(why)
        else:
            arrays[FAILURES] = text([why], "failure", "Why the numbers cannot be used")
    attributes = experiment.attributes | {"refit_from": "truth" if from_truth else "model"}
    if "ref/status_point" in report:
        attributes["status_point"] = report["ref/status_point"].values.item()
    return Result.of(objective.model, "selftest", arrays, warnings, attributes)


def _verdicts(trials: list[Trial], converged: Flags) -> Arrays:
    gradients = np.array([trial.max_gradient for trial in trials])
    return {
        "selftest/replicate": Labelled(np.arange(1, len(trials) + 1), REPLICATE),
        "selftest/converged": Labelled(converged, REPLICATE, "1 if the refit converged"),
        "selftest/max_gradient": Labelled(gradients, REPLICATE, "Largest projected gradient"),
        "selftest/failure": text((" ".join(t.failures) for t in trials), "replicate", "Why not"),
    }


def _quantity(report: Arrays, path: str, numbers: Floats, converged: Flags) -> Arrays:
    dims = report[path].dims
    labels = {dim: found for dim in dims if (found := labels_of(report, path, dim))}
    # A quantity that is negative anywhere, such as a deviation, has no natural zero.
    positive = np.array(not (numbers[:2, converged] < 0).any())
    return labels | recovery(numbers, converged, dims, positive, positive)


def _parameters(objective: Objective, active: Flags, numbers: Floats, converged: Flags) -> Arrays:
    layout, deviation = objective.parameters, estimated_deviations(objective)[active]
    logged = np.array(layout.scale)[active] == "log"
    return {
        "name": text(np.array(layout.names)[active], "name", "Path of the parameter"),
        "is_deviation": Labelled(deviation, ("name",), "1 for a process deviation"),
    } | recovery(numbers, converged, ("name",), ~deviation, logged)
