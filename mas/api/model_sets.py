"""Sets of models. Each function is the command of its name, and writes `output` if given."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

from mas.api.arguments import PathName
from mas.api.running import Running, run_study
from mas.api.sources import Results, checked_output, each_of, named_results, written
from mas.inference.monitor import Monitor
from mas.model.errors import InputError
from mas.results.result import Result


def grid(
    file: PathName,
    *,
    output: PathName | None = None,
    sample: int | None = None,
    seed: int | None = None,
    hessian: bool = True,
    **running: Unpack[Running],
) -> Result:
    """Fit every crossing of the alternatives in a grid file, or a random sample of them."""
    from mas.model.grid_file import read_grid

    path = checked_output(output)
    if seed is not None and sample is None:
        raise InputError("seed: only a --sample is random")
    base, factors, weights = read_grid(Path(file))
    settings: dict[str, Any] = {"factors": factors, "weights": weights, "hessian": hessian}
    settings |= {} if sample is None else {"sample": sample, "seed": seed}
    return run_study("grid", Result.of(base, "model", {}, [], {}), path, settings, **running)


def compare(
    results: Results, *, output: PathName | None = None, monitor: Monitor | None = None
) -> Result:
    """Set fits, or the models of a grid, side by side."""
    from mas.diagnostics.ensemble import compare as run

    path = checked_output(output, *each_of(results))
    return written(run(named_results(results, monitor)), path)


def ensemble(
    results: Results,
    *,
    output: PathName | None = None,
    weights: str | Sequence[float] = "prior",
    within: float | None = None,
    monitor: Monitor | None = None,
) -> Result:
    """Average fits, or the models of a grid. `weights` are numbers, or the name of a method."""
    from mas.diagnostics.ensemble import ensemble as run

    path = checked_output(output, *each_of(results))
    return written(run(named_results(results, monitor), weights, within), path)
