"""A model with other data, made in memory without reading or validating anything again."""

from dataclasses import replace
from typing import Any, TypeVar

from pydantic import BaseModel

from mas.model.files.merge import as_object
from mas.model.model import Model
from mas.model.records import Records
from mas.simulation.tables import inline_table

T = TypeVar("T")


def with_records(model: Model, records: dict[str, Records]) -> Model:
    """Replaces tables of data or catch, named by their paths. The document follows."""
    spec, document = model.spec, model.document
    for path, new in records.items():
        keys = path.split(".")
        owner = spec.fleets[keys[1]].catch if keys[0] == "fleets" else spec.observations[keys[1]]
        table = inline_table(new, owner, model)
        spec, document = _put(spec, [*keys, "source"], table), _put(document, keys, table)
    return replace(model, spec=spec, document=document, records=model.records | records)


def with_setting(model: Model, path: str, value: Any) -> Model:
    """Replaces a plain value that no default or table depends on."""
    keys = path.split(".")
    return replace(
        model, spec=_put(model.spec, keys, value), document=_put(model.document, keys, value)
    )


def _put(node: T, keys: list[str], value: Any) -> T:
    """A copy that shares all but the way to the new value."""
    if not keys:
        return value
    key, *rest = keys
    if isinstance(node, BaseModel):
        return node.model_copy(update={key: _put(getattr(node, key), rest, value)})
    assert isinstance(node, dict)
    return node | {key: _put(as_object(node.get(key, {}), key), rest, value)}  # type: ignore[return-value]
