"""Results that are given as objects or as files, and the files that are written."""

import os
from collections.abc import Sequence
from pathlib import Path

from mas.api.arguments import PathName
from mas.inference.monitor import Monitor
from mas.model.errors import InputError
from mas.results.hdf5 import check_output
from mas.results.result import Result

Results = Result | PathName | Sequence[Result | PathName]


def each_of(given: Results) -> list[Result | PathName]:
    return [given] if isinstance(given, Result | str | os.PathLike) else list(given)


def result_of(given: Result | PathName) -> Result:
    return given if isinstance(given, Result) else Result.read(given)


def named_results(given: Results, monitor: Monitor | None = None) -> dict[str, Result]:
    sources, named, monitor = each_of(given), dict[str, Result](), monitor or Monitor()
    monitor.begin("Results", len(sources))
    for count, each in enumerate(sources, 1):
        named[f"fit {count}" if isinstance(each, Result) else str(each)] = result_of(each)
        monitor.advance(count)
    monitor.end(f"{len(sources)} read")
    if not named or len(named) < len(sources):
        raise InputError("results: give one or more, each of them once")
    return named


def checked_output(output: PathName | None, *sources: object) -> Path | None:
    """Before a run: its result can be written, and would replace none of its sources."""
    if output is None:
        return None
    check_output(path := Path(output))
    if any(
        isinstance(s, str | os.PathLike) and Path(s).resolve() == path.resolve() for s in sources
    ):
        raise InputError(f"{output}: this would replace an input; choose another name with -o")
    return path


def written(result: Result, output: Path | None) -> Result:
    if output is not None:
        result.write(output)
    return result
