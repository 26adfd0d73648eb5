"""Where the jobs of a command run."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from mas.api.sources import PathName, Results, checked_output, each_of, named_results, written
from mas.inference.monitor import Monitor
from mas.results.result import Result

if TYPE_CHECKING:
    from mas.diagnostics.shards import Shard
    from mas.runs.runner import Runner


class Running(TypedDict, total=False):
    """The keywords of every function that runs many jobs."""

    jobs: int  # local processes; by default 1
    scheduler: str | None  # the address of a Dask scheduler, or the name of its file
    shard: str | None  # "K/N": the result is then one of the N that `merge` takes
    monitor: Monitor | None


def run_study(
    command: str,
    source: Result,
    output: Path | None,
    settings: dict[str, Any],
    **running: Unpack[Running],
) -> Result:
    from mas.diagnostics.execute import execute
    from mas.diagnostics.study import Plan

    return execute(Plan(command, source, settings), output, *runner_for(command, running))


def runner_for(command: str, running: Running) -> tuple["Runner", "Shard | None"]:
    from mas.diagnostics.shards import Shard
    from mas.runs.runner import Runner

    if unknown := running.keys() - Running.__annotations__.keys():
        raise TypeError(f"{command}() got an unexpected keyword argument {min(unknown)!r}")
    runner = Runner(running.get("jobs", 1), running.get("monitor"), running.get("scheduler"))
    return runner, None if (given := running.get("shard")) is None else Shard.parse(given)


def merge(shards: Results, output: PathName | None = None) -> Result:
    """Join the results of all the shards of one run, as `mas merge` does."""
    from mas.diagnostics.shards import merged

    path = checked_output(output, *each_of(shards))
    return written(merged(named_results(shards)), path)
