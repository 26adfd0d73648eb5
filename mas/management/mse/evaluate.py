"""A whole evaluation: a rehearsal, any tuning, and the run."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from mas.management.mse.loop import Functions
from mas.management.mse.study import Mse
from mas.management.mse.tuning import check_tuning, tune, with_value
from mas.model.errors import InputError
from mas.model.model import Json
from mas.results.arrays import Arrays, text
from mas.results.result import WARNINGS, Result
from mas.runs.execute import execute, run_jobs, seeded
from mas.runs.runner import Runner
from mas.runs.shards import Shard
from mas.runs.study import Plan


def evaluate(
    source: Result,
    settings: dict[str, Any],
    functions: Functions,
    output: Path | None,
    runner: Runner,
    shard: Shard | None,
) -> Result:
    first = Plan(Mse, source, settings | {"seed": settings["seed"] or 0}, code=functions)
    study, document = first.study, settings["document"]
    assert isinstance(study, Mse)
    if shard and study.spec.tuning:
        raise InputError("shard: tuning needs all the simulations; tune first, and give the value")
    for name, own in study.spec.tuning.items():
        check_tuning(document, name, own)
    warnings = dict.fromkeys([*source.warnings, *study.rehearse()])
    source.arrays[WARNINGS] = text(warnings, "warning")
    plan = (
        first
        if settings["seed"] is not None
        else seeded(replace(first, settings=settings), output, shard)
    )

    def run(changed: Json) -> Arrays:
        trial = replace(plan, settings=plan.settings | {"document": changed})
        return trial.study.collect(run_jobs(trial, trial.study.names(), output, runner)).arrays

    tuned = {}
    for name, own in study.spec.tuning.items():
        tuned[name] = tune(document, name, own, run)
        document = with_value(document, name, own, tuned[name]["value"])
        if runner.progress:
            runner.progress.note(f"Tuned {name}: {own.parameter} = {tuned[name]['value']:g}")
    if tuned:
        plan = replace(plan, settings=plan.settings | {"document": document, "tuned": tuned})
    return execute(plan, output, runner, shard)
