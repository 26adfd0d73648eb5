"""The JSON Schema with which editors complete and validate a model file."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from mas.model.schema.document import Document
from mas.model.schema.section import Section

FILE_KEYS = {
    "$schema": {"type": "string", "description": "Where editors find this schema."},
    "extends": {"type": "string", "description": "A model file that this one changes."},
}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def tagged_union_schema(self, schema: Any) -> dict[str, Any]:
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}


def json_schema(root: type[Section] = Document) -> dict[str, Any]:
    """A file with "extends" is partial, so only its sections' names are checked."""
    whole = root.model_json_schema(schema_generator=_Generator)
    definitions = whole.pop("$defs")
    sections = whole["properties"]
    described = {name: {"description": key.description} for name, key in root.model_fields.items()}
    return {
        "$schema": _Generator.schema_dialect,
        "title": "MAS model file" if root is Document else "MAS evaluation file",
        "type": "object",
        "properties": FILE_KEYS | described,
        "additionalProperties": False,
        "if": {"not": {"required": ["extends"]}},
        "then": {"properties": sections, "required": whole["required"]},
        "$defs": definitions,
    }
