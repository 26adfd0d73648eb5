"""Writes docs/model-reference.md from the schema: `python -m mas.model.reference`."""

import json
import sys
from collections.abc import Iterator
from inspect import cleandoc
from typing import Any

from mas.model.json_schema import json_schema
from mas.model.schema import curves, fleet, observations
from mas.model.schema.document import Document
from mas.model.schema.reference_points import Conditions
from mas.model.schema.section import Section
from mas.model.schema_errors import sections

INTRODUCTION = """\
# Model reference

Every key of the model file. [The model file](model-file.md) is the guide. This page is generated
from the schema by `python -m mas.model.reference > docs/model-reference.md`.

A *profile* is a [Parameter](#parameter), a [Table](#table) by age, or an object with one of these
forms: {forms}.
A default of null means that the key may be left out; its description says what then applies."""
# Their keys are listed once, and not with each section that has them.
SHARED = (curves.Curve, observations.Sampled, observations.Composition, fleet.Errors, Conditions)
WORDS = {"integer": "whole number", "string": "text", "boolean": "true or false"}
LIMITS = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}


def reference() -> str:
    definitions = json_schema()["$defs"]
    classes = {cls.__name__: cls for cls in sections(Section)}
    top = Document.model_json_schema()
    order = list(dict.fromkeys(_reached(top, definitions, set())))
    forms = [name for name in order if classes[name].__module__ == curves.__name__]
    forms = [name for name in forms if "form" in classes[name].model_fields]
    parts = [INTRODUCTION.format(forms=", ".join(map(_link, forms))), _section(Document, top)]
    listed: set[type] = set()
    for name in order:
        for base in SHARED:
            if issubclass(classes[name], base) and base not in listed:
                listed.add(base)
                parts.append(_section(base, definitions[name]))
        parts.append(_section(classes[name], definitions[name]))
    return "\n\n".join(parts) + "\n"


def _reached(schema: Any, definitions: dict[str, Any], seen: set[str]) -> Iterator[str]:
    """The sections, in the order in which a reader of the file meets them."""
    if isinstance(schema, dict) and (name := schema.get("$ref", "").rpartition("/")[2]):
        if name not in seen:
            seen.add(name)
            yield name
            yield from _reached(definitions[name], definitions, seen)
    elif isinstance(schema, dict | list):
        for item in schema.values() if isinstance(schema, dict) else schema:
            yield from _reached(item, definitions, seen)


def _link(name: str) -> str:
    return f"[{name}](#{name.lower()})"


def _section(cls: type[Section], schema: dict[str, Any]) -> str:
    lines = [f"## {cls.__name__}", "", cleandoc(cls.__doc__ or "")]
    bases = [base for base in SHARED if issubclass(cls, base) and cls is not base]
    if bases:
        lines += ["", f"Also takes the keys of {' and '.join(_link(b.__name__) for b in bases)}."]
    properties = schema.get("anyOf", [schema])[-1].get("properties", {})
    rows = []
    for name, field in cls.model_fields.items():
        said = (field.description, field.default)
        inherited = (base.model_fields[name] for base in bases if name in base.model_fields)
        if name in properties and all(said != (f.description, f.default) for f in inherited):
            default = "needed" if field.is_required() else f"`{json.dumps(field.default)}`"
            text = (field.description or "").replace("|", "\\|")
            rows.append(f"| `{name}` | {_type(properties[name])} | {default} | {text} |")
    if rows:
        lines += ["", "| Key | Type | Default | Meaning |", "|---|---|---|---|", *rows]
    return "\n".join(lines)


def _type(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return _link(schema["$ref"].rpartition("/")[2])
    if options := schema.get("anyOf") or schema.get("oneOf"):
        names = [_type(option) for option in options if option.get("type") != "null"]
        profile = names[:2] == [_link("Parameter"), _link("Table")]
        return "profile" if profile else " or ".join(names)
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{json.dumps(v)}`" for v in schema.get("enum", [schema.get("const")]))
    if "prefixItems" in schema:
        return f"[{', '.join(map(_type, schema['prefixItems']))}]"
    if schema.get("type") == "array":
        return f"list of {_type(schema['items'])}"
    if schema.get("type") == "object":
        return f"{{name: {_type(schema['additionalProperties'])}}}"
    limits = [f"{sign} {schema[key]:g}" for key, sign in LIMITS.items() if key in schema]
    return f"{WORDS.get(schema['type'], schema['type'])} {' and '.join(limits)}".strip()


if __name__ == "__main__":
    sys.stdout.write(reference())
