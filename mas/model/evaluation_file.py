"""Reads the file of `mas mse`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from mas.model.checks.evaluation import check_evaluation
from mas.model.errors import InputError
from mas.model.files.jsonfile import plain_copy
from mas.model.files.layers import Layer, locate, merged, read_layer, table_file, with_bases
from mas.model.files.merge import merge
from mas.model.files.overrides import Override
from mas.model.files.scalars import settle_scalars
from mas.model.model import Json
from mas.model.problems import Problems, undefined
from mas.model.schema.evaluation import Evaluation
from mas.model.schema.operating_model import ModelSource, World
from mas.model.schema_errors import report

BY_NAME = ("variation", "regimes", "sampling", "catch_reports")


@dataclass
class EvaluationFile:
    document: Json  # with `extends` merged
    spec: Evaluation
    problems: Problems  # which knows the lines
    layers: list[Layer]

    def path_of(self, source: ModelSource) -> Path:
        return table_file(self.layers, f"{source.path}.model", source.model, source.model)


def read_evaluation(
    path: Path, overrides: Sequence[str] = (), only: Sequence[str] = ()
) -> EvaluationFile:
    """`only` names the procedures to keep."""
    warnings: list[str] = []
    layers = with_bases(read_layer(path, warnings), warnings)
    document = merged(layers)
    if "domain" in document:
        raise InputError(
            f'{path}: this is a model; give a file with "operating_models" and "procedures"'
        )
    document = plain_copy(document, str(path))
    for override in (Override(text, lambda: None) for text in overrides):
        layers.append(Layer(override.apply(document), path.parent, override.name))
    problems = Problems(partial(locate, layers))
    problems.warnings = warnings
    document = _with_likes_filled(document, problems)
    spec = evaluation_of(document, problems)
    if unknown := [name for name in only if name not in spec.procedures]:
        raise InputError(
            f"only: {undefined('procedure', n, list(spec.procedures))}" for n in unknown
        )
    if only:
        for key in ("procedures", "tuning"):
            document[key] = {n: own for n, own in document.get(key, {}).items() if n in only}
        spec = evaluation_of(document)
    return EvaluationFile(document, spec, problems, layers)


def is_evaluation(path: Path) -> bool:
    layers = with_bases(read_layer(path, []), [])
    return any(
        key in layer.content for layer in layers for key in ("operating_models", "procedures")
    )


def _with_likes_filled(document: Json, problems: Problems) -> Json:
    if not isinstance(document.get("procedures"), dict):
        return document
    filled: Json = {}
    for name, own in document["procedures"].items():
        like = own.get("like") if isinstance(own, dict) else None
        if like is not None and problems.known(
            f"procedures.{name}.like", "earlier procedure", like, filled
        ):
            own = merge(filled[str(like)], own)
        filled[name] = own
    problems.raise_errors()
    return document | {"procedures": filled}


def evaluation_of(document: Json, problems: Problems | None = None) -> Evaluation:
    """Each operating model has the keys of the file's top that it does not give itself."""
    problems = problems or Problems()
    try:
        spec = Evaluation.model_validate(document)
    except ValidationError as error:
        report(error, document, problems, Evaluation)
        raise InputError(problems.errors) from None
    settle_scalars(document, spec, problems)
    spec.assign_paths()
    for model in spec.operating_models.values():
        for name in World.model_fields:
            if name in BY_NAME:
                setattr(model, name, getattr(spec, name) | getattr(model, name))
            elif name not in model.model_fields_set and name in spec.model_fields_set:
                setattr(model, name, getattr(spec, name))
    check_evaluation(spec, problems)
    problems.raise_errors()
    return spec
