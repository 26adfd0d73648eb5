"""Where the jobs of a command run."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from mas.api.arguments import PathName
from mas.api.sources import Results, checked_output, each_of, named_results, written
from mas.inference.monitor import Monitor
from mas.model.errors import InputError
from mas.results.result import Result

if TYPE_CHECKING:
    from mas.runs.runner import Runner
    from mas.runs.shards import Shard
    from mas.runs.study import Study

# By command, the module whose class has that name. Only the one that runs is imported.
STUDIES = {
    "retro": "mas.diagnostics.retro",
    "profile": "mas.diagnostics.profile",
    "jitter": "mas.diagnostics.jitter",
    "crossval": "mas.diagnostics.crossval",
    "diagnose": "mas.diagnostics.diagnose",
    "grid": "mas.diagnostics.grid",
    "selftest": "mas.diagnostics.selftest",
    "mcmc": "mas.inference.sampling.mcmc",
    "bootstrap": "mas.inference.bootstrap",
    "mse": "mas.management.mse.study",
}


class Running(TypedDict, total=False):
    """The keywords of every function that runs many jobs."""

    jobs: int  # local processes; by default 1
    scheduler: str | None  # the address of a Dask scheduler, or the name of its file
    shard: str | None  # "K/N": the result is then one of the N that `merge` takes
    monitor: Monitor | None


def study_of(command: str) -> type["Study"]:
    if command not in STUDIES:
        raise InputError(f"mas {command} has no jobs in this version; upgrade mas")
    return getattr(import_module(STUDIES[command]), command.capitalize())


def run_study(
    command: str,
    source: Result,
    output: Path | None,
    settings: dict[str, Any],
    **running: Unpack[Running],
) -> Result:
    from mas.runs.execute import execute
    from mas.runs.study import Plan

    return execute(Plan(study_of(command), source, settings), output, *runner_for(command, running))


def runner_for(command: str, running: Running) -> tuple["Runner", "Shard | None"]:
    from mas.runs.runner import Runner
    from mas.runs.shards import Shard

    if unknown := running.keys() - Running.__annotations__.keys():
        raise TypeError(f"{command}() got an unexpected keyword argument {min(unknown)!r}")
    runner = Runner(running.get("jobs", 1), running.get("monitor"), running.get("scheduler"))
    return runner, None if (given := running.get("shard")) is None else Shard.parse(given)


def merge(
    shards: Results, *, output: PathName | None = None, monitor: Monitor | None = None
) -> Result:
    """Join the results of all the shards of one run, as `mas merge` does."""
    from mas.runs.shards import merged

    path = checked_output(output, *each_of(shards))
    return written(merged(named_results(shards, monitor), study_of), path)
