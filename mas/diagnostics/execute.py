"""Runs a study, or one shard of it, wherever the runner says."""

from dataclasses import replace
from pathlib import Path

from mas.diagnostics.shards import Shard, shard_result
from mas.diagnostics.study import Done, Plan
from mas.model.errors import InputError
from mas.results.result import Result
from mas.runs.kept import Kept, kept_beside
from mas.runs.runner import Runner
from mas.runs.seeds import new_seed


def execute(plan: Plan, output: Path | None, runner: Runner, shard: Shard | None) -> Result:
    if plan.settings.get("seed", 0) is None:
        replace(plan, settings=plan.settings | {"seed": 0}).study.names()  # faults, before any file
        plan = _seeded(plan, output, shard)
    names = plan.study.names()
    if shard and output:
        shard.check_output(plan, output)
    kept = None if output is None else Kept(kept_beside(output), plan.fingerprint)
    jobs = {name: name for name in (shard.share(names) if shard else names)}
    done = Done()
    for outcome in runner.run(plan.study.title, plan, jobs, kept):
        done[outcome.name] = outcome.failure or outcome.value or {}
    result = shard_result(plan, shard, done) if shard else plan.result(done)
    if output is not None:
        result.write(output)
    if kept and all(isinstance(value, dict) for value in done.values()):
        kept.clear()
    return result


def _seeded(plan: Plan, output: Path | None, shard: Shard | None) -> Plan:
    if shard:
        raise InputError("shard: give every shard the same --seed")
    seed = new_seed()
    if output is not None:
        seed = Kept(kept_beside(output), plan.fingerprint).seed(seed)
    return replace(plan, settings=plan.settings | {"seed": seed})
