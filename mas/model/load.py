"""From a model file, or a document in memory, to a validated Model."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mas.model.axes import Axes
from mas.model.checks.domain import check_domain
from mas.model.checks.whole import check_model
from mas.model.defaults import fill_defaults
from mas.model.errors import InputError
from mas.model.files.jsonfile import plain_copy
from mas.model.files.layers import Layer, locate, merged, read_layer, table_file, with_bases
from mas.model.files.overrides import Override
from mas.model.files.scalars import settle_scalars
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.schema.document import Document
from mas.model.schema.section import Table
from mas.model.tables.reader import TableReader


def load(path: Path | str, overrides: Sequence[str] = ()) -> Model:
    """Reads a model file. Each override is "PATH=VALUE". Bad input raises InputError."""
    warnings: list[str] = []
    return _build(read_layer(Path(path), warnings), overrides, warnings)


def from_document(
    document: dict[str, Any], folder: Path | None = None, overrides: Sequence[str] = ()
) -> Model:
    """Like `load`, for parsed JSON, which is left unchanged. Files are sought in `folder`."""
    return _build(Layer(plain_copy(document, "the model"), Path(folder or "")), overrides, [])


def _build(top: Layer, overrides: Sequence[str], warnings: list[str]) -> Model:
    layers = with_bases(top, warnings)
    problems = Problems(partial(locate, layers))
    problems.warnings = warnings
    document = merged(layers)
    if overrides:
        document = plain_copy(document, "the model")  # the layers must stay as they were read
        layers += apply_overrides(document, overrides, top.folder, problems)
    spec, axes = _resolve(document, problems)
    spec.assign_paths()
    sections = list(spec.walk())
    tables = [section for section in sections if isinstance(section, Table)]
    reader = TableReader(spec, axes, problems, partial(table_file, layers))
    model = Model(spec, axes, reader.read_all(tables, document), document)
    check_model(model, sections, problems)
    problems.raise_errors()
    model.warnings = list(dict.fromkeys(problems.warnings))
    return model


def _resolve(document: dict[str, Any], problems: Problems) -> tuple[Document, Axes]:
    """The document's sections, with defaults."""
    try:
        spec = Document.model_validate(document)
    except ValidationError as error:
        from mas.model.schema_errors import report

        report(error, document, problems)
        raise InputError(problems.errors) from None
    settle_scalars(document, spec, problems)
    check_domain(spec, problems)
    problems.raise_errors()
    axes = Axes.of(spec)
    fill_defaults(spec, axes)
    return spec, axes


def apply_overrides(
    document: dict[str, Any], texts: Sequence[str], folder: Path, problems: Problems
) -> list[Layer]:
    def resolve() -> Document | None:
        try:
            return _resolve(document, Problems())[0]
        except InputError:
            return None  # a later override may mend it

    overrides = [Override(text, resolve) for text in texts]
    layers = [Layer(override.apply(document), folder, override.name) for override in overrides]
    for override in overrides:
        if override.is_only_a_start(document):
            problems.warnings.append(
                f"{override.name}: this is the starting value of an estimated parameter; to fix "
                f"it, add --set {override.path}.phase=null"
            )
    return layers
