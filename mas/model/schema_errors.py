"""Turns pydantic's findings into messages with the file's own paths."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError

from mas.model.files.merge import COLLECTIONS
from mas.model.problems import Problems, listing, suggestion
from mas.model.schema.document import Document
from mas.model.schema.section import Section

OBJECT = "give an object, {...}"
PLAIN = {
    "model_type": OBJECT,
    "dict_type": OBJECT,
    "model_attributes_type": OBJECT,
    "list_type": "give a list, [...]",
    "tuple_type": "give a list, [...]",
    "float_type": "give a number",
    "float_parsing": "give a number",
    "int_type": "give a whole number",
    "int_parsing": "give a whole number",
    "int_from_float": "give a whole number",
    "string_type": "give a name in double quotes",
    "bool_type": "give true or false",
    "bool_parsing": "give true or false",
}


def report(
    error: ValidationError,
    document: dict[str, Any],
    problems: Problems,
    root: type[Section] = Document,
) -> None:
    found = [(_keys(detail, document), detail) for detail in error.errors(include_url=False)]
    holders = {keys[:length] for keys, _ in found for length in range(len(keys))}
    specific = {keys for keys, detail in found if detail["type"] not in PLAIN}
    texts: dict[tuple[str, ...], dict[str, None]] = {}
    for keys, detail in found:
        # A value fails every branch of a union; the branch that got furthest is the one meant.
        if detail["type"] in PLAIN and (keys in holders or keys in specific):
            continue
        text = _null_message(keys, document) if detail["input"] is None else None
        texts.setdefault(keys, {})[text or _message(detail, root)] = None
    for keys, messages in texts.items():
        problems.error(".".join(keys), "; or ".join(messages))


def _null_message(keys: tuple[str, ...], document: dict[str, Any]) -> str | None:
    """A null that is left among named items after merging had nothing to remove."""
    if len(keys) < 2 or keys[-2] not in COLLECTIONS:
        return None
    items: Any = document
    for name in keys[:-1]:
        items = items[name] if isinstance(items, dict) else items[int(name)]
    if not isinstance(items, dict):
        return None
    hint = suggestion(keys[-1], [name for name, item in items.items() if item is not None])
    return f"null removes an item of the base file, but there is none of this name.{hint}"


def _keys(detail: Mapping[str, Any], document: Any) -> tuple[str, ...]:
    """The steps of pydantic's location that are in the file; the others are tags of unions."""
    keys: list[str] = []
    node, tagged = document, False
    for step in detail["loc"]:
        if isinstance(node, dict) and not tagged and step in (node.get("form"), node.get("kind")):
            tagged = step in _tags()
            if tagged and len(keys) + 1 < len(detail["loc"]):
                continue
        if isinstance(node, dict) and step in ("values", "steps") and "per_age" in node:
            age = detail["loc"][detail["loc"].index(step) + 1 :][:1]
            if age and isinstance(node.get(step, {}), dict) and age[0] not in node.get(step, {}):
                step = "per_age"
        in_list = isinstance(node, list) and isinstance(step, int) and step < len(node)
        if in_list or (isinstance(node, dict) and step in node):
            keys.append(str(step))
            node, tagged = node[step], False
    return tuple(keys)


def _tags() -> set[str]:
    fields = (cls.model_fields.get(tag) for cls in sections(Section) for tag in ("form", "kind"))
    return {tag for f in fields if f and f.is_required() for tag in get_args(f.annotation)}


def sections(cls: type[Section]) -> Iterator[type[Section]]:
    for subclass in cls.__subclasses__():
        yield subclass
        yield from sections(subclass)


def _inside(annotation: Any) -> Iterator[type[Section]]:
    """The sections that a key's value may be, or may hold under names."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    elif get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _inside(argument)


def _sections_at(location: tuple[Any, ...], root: type[Section]) -> list[type[Section]]:
    here = [root]
    for step in location:
        if step in ("<parameter>", "<form>", "<state>"):
            wanted = {"<parameter>": "phase", "<form>": "form", "<state>": "state"}[step]
            here = [cls for cls in here if wanted in cls.model_fields]
        elif len(here) > 1 and (tagged := [cls for cls in here if step in _own_tags(cls)]):
            here = tagged
        elif owners := [cls for cls in here if step in cls.model_fields]:
            if not getattr(owners[0], "__pydantic_fields_complete__", True):
                owners[0].model_rebuild()
            here = list(_inside(owners[0].model_fields[step].annotation)) or here
    return here


def _own_tags(cls: type[Section]) -> tuple[Any, ...]:
    field = cls.model_fields.get("kind") or cls.model_fields.get("form")
    return get_args(field.annotation) if field else ()


def _message(detail: Mapping[str, Any], root: type[Section]) -> str:
    kind, given, context = detail["type"], detail["input"], detail.get("ctx", {})
    last = detail["loc"][-1] if detail["loc"] else ""
    if kind == "extra_forbidden":
        return _unknown_key(str(last), _sections_at(detail["loc"][:-1], root))
    if kind == "missing":
        return f'"{last}" is needed; add it' if isinstance(last, str) else "the list is too short"
    if kind == "value_error":
        return str(context["error"])
    if kind == "union_tag_not_found":
        return f"give an object with {context['discriminator']}".replace("'", '"')
    if kind in ("literal_error", "union_tag_invalid"):
        options = context.get("expected") or context["expected_tags"]
        names = re.findall(r"'([^']*)'", options) or re.findall(r"\d+", options)
        wrong = context.get("tag", given)
        hint = suggestion(str(wrong), names)
        return f"{_shown(wrong)} is not one of {listing(names, 30)}.{hint}"
    text = PLAIN.get(kind) or detail["msg"].replace("Input should be", "give a value that is")
    text = text.replace(" after validation", "").replace("Tuple", "List")
    text = text.replace("Dictionary", "Object")
    return text[0].lower() + text[1:] + ("" if "too_" in kind else f", not {_shown(given)}")


def _unknown_key(name: str, owners: list[type[Section]]) -> str:
    known = list(dict.fromkeys(key for cls in owners for key in cls.model_fields))
    hint = suggestion(name, known) or f" The keys here are {listing(known, 30)}."
    if name in SHAPE_KEYS and "phase" in known:
        hint = ' A curve needs "form", as in "form": "logistic".'
    return f'"{name}" is not a key here.{hint}'


SHAPE_KEYS = ("at", "x50", "peak", "steps", "factors")


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 40 else f"{text[:37]}..."
