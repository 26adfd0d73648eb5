"""The yearly round: load, fit, project, simulate and report."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from mas.api.arguments import PathName, PathNames, Texts, paths, texts
from mas.api.sources import (
    Results,
    checked_output,
    each_of,
    named_results,
    result_of,
    written,
)
from mas.inference.monitor import Monitor
from mas.model import limits
from mas.model.errors import InputError
from mas.results.arrays import text
from mas.results.hdf5 import check_output
from mas.results.result import WARNINGS, Result, model_sha256
from mas.results.seal import SIGNATURE
from mas.runs.seeds import new_seed

if TYPE_CHECKING:
    from mas.diagnostics.replicate_files import Written
    from mas.inference.starts import Start
    from mas.model.model import Model
    from mas.numerics.kernels import Vector
    from mas.reference_points.assessment import Assessment


def load(file: PathName, *, overrides: Texts = ()) -> "Model":
    """Read and validate a model file. Each override is "PATH=VALUE", as for `--set`."""
    from mas.model.load import load as load_model

    return load_model(Path(file), texts(overrides))


def read(file: PathName) -> Result:
    """Read a result file."""
    return Result.read(file)


def fit(
    model: "Model | PathName",
    *,
    output: PathName | None = None,
    start: Result | PathName | None = None,
    evaluate: bool = False,
    hessian: bool = True,
    jitter: float = 0.0,
    seed: int | None = None,
    threads: int | None = None,
    overrides: Texts = (),
    monitor: Monitor | None = None,
) -> Result:
    """Fit a model, and write the result to `output` if that is given.

    The options are those of `mas fit`. Bad input raises InputError. A fit that does not converge
    is returned all the same: see `Result.converged` and `Result.failures`.
    """
    from mas.diagnostics.fitting import fit_result
    from mas.inference import phases
    from mas.inference.checkpoint import checkpoint_beside
    from mas.inference.columns import default_threads
    from mas.reference_points.assessment import Assessment

    if output is not None:
        check_output(Path(output))
    if threads is not None and not 1 <= threads <= limits.WORKERS:
        raise InputError(f"threads: give a whole number from 1 to {limits.WORKERS:,}")
    if isinstance(model, str | os.PathLike):
        model = load(model, overrides=overrides)
    else:
        model = model_and_fit(model, texts(overrides))[0]
    objective, settings = Assessment(model), model.spec.analysis.estimation
    sha256 = model_sha256(model.document)
    begin = _start(objective, sha256, start, jitter, seed)
    if monitor and "start" in begin.origin:
        monitor.note(f"Starting from {begin.origin['start']}")
    checkpoint = None if output is None or evaluate else checkpoint_beside(Path(output))

    if evaluate:
        estimates = phases.evaluate(objective, begin.values, settings, begin.seed_f)
    else:
        estimates = phases.estimate(
            objective,
            begin.values,
            settings,
            phases=begin.phases,
            seed_f=begin.seed_f,
            hessian=hessian,
            threads=threads or default_threads(),
            monitor=monitor,
            after_phase=_saver(checkpoint, objective, sha256, begin),
        )

    result = fit_result(objective, estimates, begin)
    if output is not None:
        result.write(output)
    if checkpoint is not None:
        with suppress(OSError):
            checkpoint.unlink()
    return result


def project(
    fits: Results,
    *,
    output: PathName | None = None,
    weights: Sequence[float] | None = None,
    scenario: PathName | None = None,
    retro: Results = (),
    overrides: Texts = (),
    seed: int | None = None,
    monitor: Monitor | None = None,
    **settings: object,
) -> Result:
    """Project a fit, a weighted set of fits or an ensemble, and write `output` if that is given.

    Any other keyword is a key of `analysis.projection`, as in `years=5, harvest={"catch": 900}`.
    It replaces that of the `scenario` file, which replaces the model's. `retro` is a retrospective
    of each fit, by whose rho the start is adjusted.
    """
    from mas.management.project import project as run
    from mas.management.settings import read_scenario

    for name in settings.keys() & {"catch", "f", "effort", "spr"}:
        raise InputError(f'{name}: give it as harvest={{"{name}": {settings[name]!r}}}')
    path = checked_output(output, *each_of(fits), *each_of(retro))
    named, retros, said = named_results(fits), named_results(retro) if each_of(retro) else {}, []
    if sets := [name for name, result in named.items() if result.command == "ensemble"]:
        from mas.diagnostics.members import members_of

        if len(named) > 1 or weights is not None:
            raise InputError(f"{sets[0]}: an ensemble has its own fits and weights; give it alone")
        said, members = named[sets[0]].warnings, members_of(named)[0]
        named = {name: member.fit for name, member in members.items()}
        weights = [member.weight for member in members.values()]
    changes = ({} if scenario is None else read_scenario(Path(scenario), said)) | settings
    result = run(named, weights, changes, texts(overrides), seed, monitor or Monitor(), retros)
    result.arrays[WARNINGS] = text([*said, *result.warnings], "warning", "Warnings of the run")
    return written(result, path)


def simulate(
    source: "Model | Result | PathName",
    output: PathName,
    *,
    replicates: int | None = None,
    expected: bool = False,
    process: bool = False,
    keep: Literal["catch", "f"] | None = None,
    seed: int | None = None,
    jobs: int = 1,
    overrides: Texts = (),
    monitor: Monitor | None = None,
) -> "Written":
    """Write simulated models and their truths to a folder, as `mas simulate` does."""
    from mas.diagnostics.replicate_files import write_replicates
    from mas.inference.replicates import Experiment
    from mas.runs.runner import Runner
    from mas.simulation.simulator import Design

    runner, overrides = Runner(jobs, monitor), texts(overrides)
    check_design(replicates, expected, process, keep)
    design = Design(expected, process, keep or "catch")
    experiment = Experiment.of(*model_and_fit(source, overrides), design, seed, overrides)
    return write_replicates(experiment, Path(output), replicates, runner)


def write_report(
    results: Results,
    output: PathName,
    *,
    text: PathNames = (),
    figures: PathName | None = None,
    figure_format: Literal["svg", "png"] = "svg",
    monitor: Monitor | None = None,
) -> list[str]:
    """Write the HTML report of one or more results, as `mas report` does, and each figure to the
    folder `figures` if that is given. `text` is Markdown files of your own sections and appendices.
    Returns warnings, with the failures of the results."""
    from mas.report.source import sources_of
    from mas.report.write import write

    if figure_format not in ("svg", "png"):
        raise InputError(f'figure_format: "{figure_format}" is not known; give "svg" or "png"')
    sources = sources_of([r if isinstance(r, Result) else Path(r) for r in each_of(results)])
    folder = None if figures is None else Path(figures)
    return write(sources, Path(output), folder, figure_format, monitor or Monitor(), paths(text))


def export(result: Result | PathName, output: PathName) -> list[Path]:
    """Write a result to a folder as tidy CSV tables, as `mas export` does. Returns the files."""
    from mas.results.export import export_csv

    return export_csv(result_of(result), Path(output))


def check_design(replicates: int | None, expected: bool, process: bool, keep: str | None) -> None:
    if keep is not None and not (process and keep in ("catch", "f")):
        raise InputError('keep: give "catch" or "f", together with --process')
    if expected and not process and (replicates or 1) > 1:
        raise InputError("--expected makes all replicates alike; add --process, or --replicates 1")


def model_and_fit(
    source: "Model | Result | PathName", overrides: tuple[str, ...]
) -> tuple["Model", Result | None]:
    from mas.model.load import from_document

    if isinstance(source, str | os.PathLike):
        if not _is_result(Path(source)):
            return load(source, overrides=overrides), None
        source = read(source)
    earlier = source if isinstance(source, Result) else None
    if overrides:
        return from_document(source.document, overrides=overrides), earlier
    return source.model if isinstance(source, Result) else source, earlier


def _is_result(path: Path) -> bool:
    if path.suffix == ".h5" or not path.is_file():
        return path.suffix == ".h5"
    with path.open("rb") as file:
        return file.read(len(SIGNATURE)) == SIGNATURE


def _start(
    objective: "Assessment",
    sha256: str,
    source: Result | PathName | None,
    jitter: float,
    seed: int | None,
) -> "Start":
    from mas.inference import starts

    if not 0 <= jitter < math.inf:
        raise InputError(f"jitter: {jitter} is not a size; give a number such as 0.3")
    if seed is not None and (seed < 0 or not jitter):
        raise InputError("seed: give a whole number from 0, together with a jitter size")
    if source is None:
        start = starts.from_model(objective)
    else:
        earlier = source if isinstance(source, Result) else Path(source)
        start = starts.from_earlier(objective, earlier, sha256)
    if jitter:
        seed = new_seed() if seed is None else seed
        start = starts.jittered(objective, start, float(jitter), seed)
    return start


def _saver(
    path: Path | None, objective: "Assessment", sha256: str, start: "Start"
) -> Callable[[int, "Vector"], None]:
    from mas.inference.checkpoint import Checkpoint

    def save(phase: int, values: "Vector") -> None:
        if path is not None:
            named = dict(zip(objective.parameters.names, values.tolist(), strict=True))
            Checkpoint(sha256, phase, named, start.origin).write(path)

    return save
