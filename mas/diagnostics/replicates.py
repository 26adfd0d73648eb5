"""Replicates of a model or a fit, and their files."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from mas.inference import diagnosis, phases, starts
from mas.inference.record import fit_arrays
from mas.model.errors import InputError
from mas.model.files.drafts import filling
from mas.model.files.overrides import Override
from mas.model.model import Model
from mas.model.problems import first_few
from mas.model.write import write_model
from mas.objective.objective import Objective
from mas.results.result import Result
from mas.runs.runner import Runner
from mas.runs.seeds import new_seed
from mas.simulation.replacing import with_setting
from mas.simulation.simulator import Design, Replicate, Simulator

MOST_REPLICATES = 1_000_000
SHOWN_WARNINGS = 10


@dataclass
class Experiment:
    """A series of replicates. Each is settled by its number."""

    simulator: Simulator
    seed: int
    warnings: list[str]

    @classmethod
    def of(
        cls,
        model: Model,
        fit: Result | None,
        design: Design,
        seed: int | None,
        overrides: Iterable[str] = (),
    ) -> "Experiment":
        """The truth is the fit's estimates, but for values that the model's `overrides` state;
        or, with no fit, the model's starting values."""
        if seed is not None and seed < 0:
            raise InputError(f"seed: {seed} is negative; give a whole number from 0")
        objective, values, warnings = Objective(model), None, list(model.warnings)
        if fit is not None:
            if "par/value" not in fit:
                command = fit.attributes.get("command")
                raise InputError(f"this is the result of mas {command}; give a model or a fit")
            start = starts.from_earlier(objective, fit, "")
            layout, changes = objective.parameters, [Override(o, lambda: None) for o in overrides]
            for i, name in enumerate(layout.names):
                if any(change.gives_value_of(name) for change in changes):
                    start.values[i] = layout.value[i]
            has_new = not set(objective.parameters.names) <= set(fit["par/name"].tolist())
            values = objective.enter(objective.phases[-1], start.values, seed=has_new)
            warnings += start.warnings
            if fit.failures:
                warnings.append("The fit did not converge; its values are taken as true even so.")
        simulator = Simulator(objective, values, design)
        seed = new_seed() if seed is None else seed
        return cls(simulator, seed, warnings + simulator.warnings)

    def draw(self, number: int) -> Replicate:
        return self.simulator.draw(self.seed, number)

    @property
    def attributes(self) -> dict[str, str | int]:
        design = self.simulator.design
        return {
            "seed": str(self.seed),
            "observation_error": "none" if design.expected else "drawn",
            "deviations": f"drawn, keeping {design.keep}" if design.process else "kept",
        }


def numbered(count: int) -> dict[str, int]:
    """Replicates as jobs."""
    if not 1 <= count <= MOST_REPLICATES:
        raise InputError(f"replicates: give a whole number from 1 to {MOST_REPLICATES:,}")
    return {f"{number:04}": number for number in range(1, count + 1)}


def tallied(messages: Iterable[Iterable[str]], count: int, noun: str = "replicates") -> list[str]:
    """Each one's messages, the commonest first."""
    tally = Counter(message for own in messages for message in dict.fromkeys(own))
    lines = [
        message if count == 1 else f"In {times} of {count} {noun}: {message}"
        for message, times in tally.most_common(SHOWN_WARNINGS)
    ]
    more = len(tally) - SHOWN_WARNINGS
    return [*lines, f"There are {more} more messages like these."] if more > 0 else lines


def truth(replicate: Replicate, attributes: dict[str, str | int]) -> Result:
    """The simulated model evaluated at the true parameters, with the stock that gave its data."""
    model, objective = replicate.model, Objective(replicate.model)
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
