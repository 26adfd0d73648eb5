"""The folders that `mas simulate` writes: each replicate's model, and its truth."""

from dataclasses import dataclass, replace
from pathlib import Path

from mas.inference import diagnosis, phases
from mas.inference.record import fit_arrays
from mas.inference.replicates import Experiment, numbered
from mas.model.errors import InputError
from mas.model.files.drafts import filling
from mas.model.model import Model
from mas.model.problems import first_few
from mas.model.write import write_model
from mas.reference_points.assessment import Assessment
from mas.results.result import Result
from mas.runs.runner import Runner
from mas.runs.tally import tallied
from mas.simulation.replacing import with_setting
from mas.simulation.simulator import Replicate


def truth(replicate: Replicate, attributes: dict[str, str | int]) -> Result:
    """The simulated model evaluated at the true parameters, with the stock that gave its data."""
    model, objective = replicate.model, Assessment(replicate.model)
    settings = model.spec.analysis.estimation
    estimates = phases.evaluate(objective, replicate.values, settings, seed_f=False)
    # The two stocks differ only where fishing was at its limit, which would act a second time.
    arrays = fit_arrays(objective, estimates, replicate.values) | replicate.state()
    verdict = diagnosis.verdict(estimates)
    return Result.of(model, "simulate", arrays, replicate.warnings, attributes | verdict)


@dataclass
class Written:
    models: list[Path]
    seed: int
    warnings: list[str]


@dataclass
class _Writer:
    experiment: Experiment

    def __call__(self, job: tuple[int, Path]) -> list[str]:
        number, folder = job
        replicate = self.experiment.draw(number)
        replicate = replace(replicate, model=self._labelled(replicate.model, number))
        result = truth(replicate, self.experiment.attributes | {"replicate": number})
        write_model(replicate.model.document, folder / "model.json")
        result.write(folder / "truth.h5")
        return replicate.warnings

    def _labelled(self, model: Model, number: int) -> Model:
        """So that simulated data are never taken for real."""
        metadata, how = model.spec.metadata, self.experiment.attributes
        note = (
            f"Simulated data: replicate {number} of seed {how['seed']}; observation error "
            f"{how['observation_error']}; deviations {how['deviations']}."
        )
        name = f"{metadata.name.removesuffix('(simulated)').strip()} (simulated)".strip()
        return with_setting(
            with_setting(model, "metadata.description", note), "metadata.name", name
        )


def write_replicates(
    experiment: Experiment, folder: Path, count: int | None, runner: Runner
) -> Written:
    """One in `folder` itself or, given a count, each in a numbered folder inside it."""
    numbers = numbered(1 if count is None else count)
    inner = {name: "" if count is None else name for name in numbers}
    with filling(folder) as draft:
        jobs = {name: (number, draft / inner[name]) for name, number in numbers.items()}
        outcomes = list(runner.run("Replicates", _Writer(experiment), jobs))
    failures = {outcome.name: outcome.failure for outcome in outcomes if outcome.failure}
    for name, failure in failures.items():
        if failure.trace:
            raise RuntimeError(f"in replicate {name} of seed {experiment.seed}:\n{failure.trace}")
    if failures:
        lines = tallied(([failure.message] for failure in failures.values()), len(jobs))
        raise InputError([*lines, f"replicates not written: {first_few(failures)}"])
    warnings = experiment.warnings + tallied((each.value or [] for each in outcomes), len(jobs))
    models = [folder / name / "model.json" for name in inner.values()]
    return Written(models, experiment.seed, warnings)
