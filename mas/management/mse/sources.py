"""An evaluation's models, each fitted and stored whole, so that its jobs need no other file."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from mas.diagnostics.members import embedded
from mas.model.checks.evaluation import check_against, every_procedure
from mas.model.errors import InputError
from mas.model.evaluation_file import EvaluationFile
from mas.model.grid_file import overrides_for
from mas.model.load import from_document
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.schema.evaluation import Evaluation
from mas.model.schema.operating_model import ModelSource, OperatingModel
from mas.model.schema.procedures import Assessed
from mas.model.schema.projection import Projection
from mas.results.arrays import Arrays
from mas.results.draws import parameter_draws
from mas.results.result import Result

GROUP = "models"
Opener = Callable[[Path], tuple[Model, Result | None]]
Fitter = Callable[[str, Model, bool, bool], Result]  # of a title, a model, `evaluate` and `hessian`


def checked(
    file: EvaluationFile, open_model: Opener
) -> list[tuple[ModelSource, Model, Result | None]]:
    """Those that are used, opened and checked against the file; the operating models first."""
    spec, problems = file.spec, file.problems
    used = {n for p in every_procedure(spec) if isinstance(p, Assessed) for n in p.assessments}
    sources = [
        *spec.operating_models.values(),
        *(a for n, a in spec.assessments.items() if n in used),
    ]
    opened = {}
    for source in sources:
        try:
            opened[source.path] = _opened(file, source, open_model)
        except InputError as error:
            problems.errors += [f"{problems.place(source.path)}: {text}" for text in error.problems]
    problems.raise_errors()
    for own in spec.operating_models.values():
        model, result = opened[own.path]
        check_against(spec, own, model, problems)
        if (
            result is not None
            and parameter_draws(result) is not None
            and ("parameters" not in own.model_fields_set)
        ):
            problems.warn(own.path, 'its draws are not used; give "parameters": "draws"')
    first = opened[sources[0].path][0]
    for path, (model, _) in opened.items():
        if path.startswith("assessments."):
            _note_catch_terms(spec, path, model, problems)
        if (last := model.axes.years[-1]) != first.axes.years[-1]:
            problems.error(
                path,
                f"its last year is {last}, and that of {sources[0].path} is {first.axes.years[-1]}",
            )
        units = [each.spec.metadata.units.get("biomass") for each in (model, first)]
        if all(units) and units[0] != units[1]:
            problems.error(path, f"its biomass is in {units[0]}, and not in {units[1]}; convert it")
    problems.raise_errors()
    return [(source, *opened[source.path]) for source in sources]


def _note_catch_terms(spec: Evaluation, path: str, assessed: Model, problems: Problems) -> None:
    terms = (assessed.spec.analysis.projection or Projection()).catch_terms
    catches = [fleet.catch for fleet in assessed.spec.fleets.values() if fleet.catch]
    if any(catch.reported_fraction for catch in catches):
        for own in (own for own in spec.operating_models.values() if own.catch_terms != terms):
            problems.warn(
                path,
                f"its advice is for {terms} catch (analysis.projection.catch_terms), and "
                f"{own.path} takes it as {own.catch_terms} catch",
            )


def gathered(file: EvaluationFile, open_model: Opener, fit: Fitter) -> tuple[Result, str]:
    """A result that holds them all, and a digest of their numbers."""
    every, problems = checked(file, open_model), file.problems
    arrays, digest = Arrays(), hashlib.sha256()
    for source, model, result in every:
        if result is None:
            is_operating = isinstance(source, OperatingModel)
            as_it_is = isinstance(source, OperatingModel) and not source.fit
            result = fit(source.path, model, as_it_is, is_operating)
        if result.failures:
            problems.error(
                source.path, f"its fit to the past did not converge. {result.failures[0]}"
            )
        problems.warnings += [f"{source.path}: {warning}" for warning in result.warnings]
        arrays[f"{GROUP}/{len(arrays) + 1}/file"] = embedded(result)
        arrays[f"{GROUP}/{len(arrays)}/file"].attrs["path"] = source.path
        drawn = parameter_draws(result)
        digest.update(
            str(result.attributes["model_sha256"]).encode() + result["par/value"].tobytes()
        )
        digest.update(b"" if drawn is None else drawn.tobytes())
    problems.raise_errors()
    return Result.of(every[0][1], "model", arrays, problems.warnings, {}), digest.hexdigest()


def _opened(
    file: EvaluationFile, source: ModelSource, open_model: Opener
) -> tuple[Model, Result | None]:
    path = file.path_of(source)
    model, result = open_model(path)
    if result is None:
        if source.set:
            model = from_document(
                model.document, path.parent, overrides_for(model, source.set, path.parent)
            )
        return model, None
    if not result.holds_fit:
        raise InputError(f"{path} is from mas {result.command}; give a model, a fit or its draws")
    if source.set or "fit" in source.model_fields_set:
        raise InputError(f'"set" and "fit" go with a model file, and {path} is a result')
    return model, result


def stored(holder: Result) -> dict[str, Result]:
    """By their paths in the evaluation's file."""
    images = (array for name, array in holder.arrays.items() if name.startswith(f"{GROUP}/"))
    return {
        str(i.attrs["path"]): Result.read(str(i.attrs["path"]), i.values.tobytes()) for i in images
    }
