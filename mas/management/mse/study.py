"""An evaluation as jobs: one for each simulation of each operating model."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from mas.management.mse import sources
from mas.management.mse.assessment.assessor import Assessor
from mas.management.mse.loop import Loop
from mas.management.mse.performance.record import collected
from mas.management.mse.truth.operation import Operation
from mas.model.errors import InputError
from mas.model.evaluation_file import evaluation_of
from mas.model.schema.evaluation import Evaluation
from mas.numerics.threads import one_quiet_thread
from mas.results.arrays import Arrays, Labelled
from mas.results.result import Result, encode
from mas.runs.jobs import Failure, reached
from mas.runs.study import Done, Findings, Study
from mas.simulation.simulator import stream

MOST_FALLBACKS = 0.1  # share of a procedure's decisions


@dataclass
class Mse(Study):
    document: dict[str, Any]
    digest: str  # of the models and of the users' functions
    tuned: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    title = "Simulations"

    def __post_init__(self) -> None:
        self.spec: Evaluation = evaluation_of(self.document)
        numbers = range(1, self.spec.simulations + 1)
        self._jobs = {f"{m}, {n}": (m, n) for m in self.spec.operating_models for n in numbers}
        self._loops: dict[str, Loop] = {}

    @property
    def steps(self) -> int:
        return len(self.spec.procedures)

    def names(self) -> list[str]:
        return list(self._jobs)

    @cached_property
    def _results(self) -> dict[str, Result]:
        return sources.stored(self.source)

    @cached_property
    def _assessors(self) -> dict[str, Assessor]:
        last = int(self.source.model.axes.years[-1]) + self.spec.years
        return {
            name: Assessor(self._results[own.path], own, last)
            for name, own in self.spec.assessments.items()
            if own.path in self._results
        }

    def loop(self, model: str) -> Loop:
        if model not in self._loops:
            spec, own = self.spec, self.spec.operating_models[model]
            with one_quiet_thread():
                operation = Operation(self._results[own.path], own, spec.years, spec.performance)
                self._loops[model] = Loop(spec.procedures, operation, self._assessors, self.code)
        return self._loops[model]

    def rehearse(self) -> list[str]:
        """Makes every procedure's first decision, so that faults of the file show before any job.
        Returns the warnings."""
        warnings, streams = [], partial(stream, self.seed, 1)
        for name, own in self.spec.operating_models.items():
            try:
                loop = self.loop(name)
                with one_quiet_thread():
                    loop.operation.begin(streams, 1)
                    for strategy in loop.strategies:
                        strategy.run(streams, years=1)
            except InputError as error:
                many = len(self.spec.operating_models) > 1
                raise InputError(f"{own.path}: " * many + text for text in error.problems) from None
            found = list(loop.operation.warnings)
            found += [text for each in loop.strategies for text in each.warnings]
            warnings += [f"{own.path}: {text.removeprefix(f'{own.path}: ')}" for text in found]
        return warnings + [text for each in self._assessors.values() for text in each.warnings]

    def run(self, name: str) -> Arrays:
        model, number = self._jobs[name]
        loop, keeps_data = self.loop(model), number <= self.spec.stored_simulations
        with one_quiet_thread():
            return loop.simulate(partial(stream, self.seed, number), number, keeps_data, reached)

    def collect(self, done: Done) -> Findings:
        stopped = Counter(job.message for job in done.values() if isinstance(job, Failure))
        if stopped.total() == len(done):
            raise InputError(f"every simulation stopped. The first: {next(iter(stopped))}")
        arrays, warnings = collected(self.spec, {self._jobs[n]: job for n, job in done.items()})
        failures = [
            f"{count} of {len(done)} simulations stopped, so the measures may be biased: {why}"
            for why, count in stopped.most_common(3)
        ]
        if broken := int((arrays["mse/outcome"].values == "not finite").sum()):
            failures.append(f"{broken} of {len(done)} simulations have values that are not finite.")
        failures += self._fallbacks(done)
        arrays |= {n: a for n, a in self.source.arrays.items() if n.startswith(sources.GROUP + "/")}
        text = np.frombuffer(encode(self.document), np.uint8)
        arrays["mse/json"] = Labelled(text, ("byte",), "The evaluation's file, as it was run")
        arrays |= tuning_arrays(self.tuned)
        failures += [own["failure"] for own in self.tuned.values() if own["failure"]]
        attributes = {"seed": str(self.seed), "title": self.spec.metadata.name}
        return Findings(arrays, [*self.source.warnings, *warnings], failures, dict(attributes))

    def _fallbacks(self, done: Done) -> list[str]:
        found = []
        for i, name in enumerate(self.spec.procedures):
            used = np.concatenate(
                [j[f"{i}/fallback"].values for j in done.values() if isinstance(j, dict)]
            )
            if np.nansum(used) > MOST_FALLBACKS * np.isfinite(used).sum():
                found.append(
                    f'In {np.nanmean(used):.0%} of the decisions of "{name}" no assessment '
                    "converged, so its results are largely those of its fallback."
                )
        return found


def tuning_arrays(tuned: dict[str, Any]) -> Arrays:
    arrays = Arrays()
    for number, (name, own) in enumerate(tuned.items(), 1):
        about = {"procedure": name, "parameter": own["parameter"], "level": own["level"]}
        values, measures, errors = np.array(own["trials"]).T
        arrays |= {
            f"mse/tuning/{number}/chosen": Labelled(np.array(own["value"]), (), "As run", about),
            f"mse/tuning/{number}/tuned": Labelled(np.array(name), (), "The procedure"),
            f"mse/tuning/{number}/value": Labelled(values, ("trial",), "Each value tried"),
            f"mse/tuning/{number}/measure": Labelled(measures, ("trial",), own["measure"]),
            f"mse/tuning/{number}/measure_se": Labelled(errors, ("trial",), "Monte Carlo error"),
        }
    return arrays
