"""Runs a study, or one shard of it, wherever the runner says."""

from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from mas.model.errors import InputError
from mas.results.result import Result
from mas.runs.kept import Kept, kept_beside
from mas.runs.runner import Runner
from mas.runs.seeds import new_seed
from mas.runs.shards import Shard, shard_result
from mas.runs.study import Done, Plan


def execute(plan: Plan, output: Path | None, runner: Runner, shard: Shard | None) -> Result:
    if plan.settings.get("seed", 0) is None:
        replace(plan, settings=plan.settings | {"seed": 0}).study.names()  # faults, before any file
        plan = seeded(plan, output, shard)
    names = plan.study.names()
    if shard and output:
        shard.check_output(plan, output)
    try:
        done = run_jobs(plan, shard.share(names) if shard else names, output, runner)
    except KeyboardInterrupt:
        if output and not shard:
            _salvage(plan, output, runner)
        raise
    result = shard_result(plan, shard, done) if shard else plan.result(done)
    if output is not None:
        result.write(output)
    if plan.kept and all(isinstance(value, dict) for value in done.values()):
        plan.kept.clear()
    return result


def run_jobs(plan: Plan, names: list[str], output: Path | None, runner: Runner) -> Done:
    """Their values are kept beside the output, until a result is written there."""
    kept = None if output is None else Kept(kept_beside(output).absolute(), plan.fingerprint)
    plan.kept = plan.study.kept = kept
    jobs = {name: name for name in names}
    with closing(runner.run(plan.study.title, plan, jobs, kept, plan.study.steps)) as outcomes:
        return {each.name: each.failure or each.value or {} for each in outcomes}


def _salvage(plan: Plan, output: Path, runner: Runner) -> None:
    """An unfinished result never replaces a finished one."""
    if (found := plan.study.salvage()) is None:
        return
    is_free = not output.exists()
    with suppress(InputError):
        is_free = bool(Result.read(output).attributes.get("interrupted"))
    if is_free:
        found.attributes["interrupted"] = 1
        found.result(plan.source.model, plan.command).write(output)
    if runner.progress:
        place = output if is_free else kept_beside(output)
        runner.progress.note(f"What was done is in {place}; the same command goes on from there")


def seeded(plan: Plan, output: Path | None, shard: Shard | None) -> Plan:
    if shard:
        raise InputError("shard: give every shard the same --seed")
    seed = new_seed()
    if output is not None:
        seed = Kept(kept_beside(output), plan.fingerprint).seed(seed)
    return replace(plan, settings=plan.settings | {"seed": seed})
