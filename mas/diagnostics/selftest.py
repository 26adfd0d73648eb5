"""The self-test: refit a model to its own simulated data, and compare with the truth."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from mas.diagnostics.recovery import recovery
from mas.inference import phases
from mas.inference.record import fit_arrays
from mas.inference.refit import Refits, job_verdict
from mas.inference.replicates import Experiment, numbered
from mas.model.errors import InputError
from mas.numerics.kernels import Flags, Floats
from mas.reference_points.assessment import Assessment
from mas.results.arrays import Arrays, Labelled, labels_of, text, under
from mas.runs.study import Done, Findings, Study
from mas.simulation.process import estimated_deviations
from mas.simulation.simulator import Design

PARAMETERS = "parameters"


@dataclass
class Selftest(Study):
    replicates: int = 100
    expected: bool = False
    process: bool = False
    keep: Literal["catch", "f"] = "catch"
    from_truth: bool = False
    overrides: list[str] = field(default_factory=list)  # already made in the source's model
    seed: int = 0
    title = "Replicates"

    def __post_init__(self) -> None:
        objective = self.experiment.simulator.objective
        self.active = objective.active(objective.phases[-1])
        if not self.active.any():
            raise InputError("the model estimates no parameter, so there is nothing to test")

    @cached_property
    def experiment(self) -> Experiment:
        model = replace(self.source.model, warnings=self.source.warnings)
        fit = None if self.source.command == "model" else self.source
        design = Design(self.expected, self.process, self.keep)
        return Experiment.of(model, fit, design, self.seed, self.overrides)

    def names(self) -> list[str]:
        return list(numbered(self.replicates))

    def run(self, name: str) -> Arrays:
        """For each quantity, its truth, estimate and standard error."""
        replicate = self.experiment.draw(int(name))
        true, objective = replicate.state(), Assessment(replicate.model)
        start = replicate.values if self.from_truth else objective.parameters.value.copy()
        estimates = phases.estimate(
            objective,
            start,
            replicate.model.spec.analysis.estimation,
            phases=objective.phases[-1:] if self.from_truth else None,
            seed_f=not self.from_truth,
        )
        found = fit_arrays(objective, estimates, start)
        numbers = [
            np.stack([true[path].values, found[path].values, found[f"{path}_se"].values]).reshape(
                3, -1
            )
            for path in objective.uncertain
        ]
        each = np.stack([replicate.values, estimates.values, found["par/se"].values])
        return job_verdict(objective, estimates, found) | {
            "numbers": Labelled(
                np.hstack([*numbers, each[:, estimates.active]]), ("which", "cell")
            ),
            "warnings": text(replicate.warnings, "warning"),
        }

    def collect(self, done: Done) -> Findings:
        experiment, refits = self.experiment, Refits(done, "replicate")
        objective, report = experiment.simulator.objective, experiment.simulator.state
        shapes = objective.uncertain | {PARAMETERS: (int(self.active.sum()),)}
        ends = np.cumsum([np.prod(shape) for shape in shapes.values()])
        every = np.split(refits.stack("numbers", 3, ends[-1]).swapaxes(0, 1), ends[:-1], 2)
        numbers = Labelled(np.arange(1, len(done) + 1), ("replicate",))
        arrays = refits.verdicts() | {"replicate": numbers}
        for (path, shape), flat in zip(shapes.items(), every, strict=True):
            if path == PARAMETERS:
                own = _parameters(objective, self.active, flat, refits.converged)
            else:
                own = _quantity(report, path, flat.reshape(3, -1, *shape), refits.converged)
            arrays |= under(path.removeprefix("rep/"), own)
        warnings = experiment.warnings + refits.warnings()
        attributes = experiment.attributes | {"refit_from": "truth" if self.from_truth else "model"}
        if "ref/status_point" in report:
            attributes["status_point"] = report["ref/status_point"].values.item()
        return refits.complain(Findings(under("selftest", arrays), warnings, [], attributes))


def _quantity(report: Arrays, path: str, numbers: Floats, converged: Flags) -> Arrays:
    dims = report[path].dims
    labels = {dim: found for dim in dims if (found := labels_of(report, path, dim))}
    # A quantity that is negative anywhere, such as a deviation, has no natural zero.
    positive = np.array(not (numbers[:2, converged] < 0).any())
    return labels | recovery(numbers, converged, dims, positive, positive)


def _parameters(objective: Assessment, active: Flags, numbers: Floats, converged: Flags) -> Arrays:
    layout, deviation = objective.parameters, estimated_deviations(objective)[active]
    logged = np.array(layout.scale)[active] == "log"
    return {
        "name": text(np.array(layout.names)[active], "name", "Path of the parameter"),
        "is_deviation": Labelled(deviation, ("name",), "1 for a process deviation"),
    } | recovery(numbers, converged, ("name",), ~deviation, logged)
