"""`--set PATH=VALUE`: one change to a document."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mas.model import limits
from mas.model.errors import InputError
from mas.model.files.jsonfile import parse_json, too_deep
from mas.model.files.layers import Layer, split_path
from mas.model.files.merge import SOURCES, as_object, depth_of_names, is_number, merge
from mas.model.problems import undefined
from mas.model.schema.parameter import Parameter
from mas.model.schema.section import Section, Table, is_table

NEW_KNOT = re.compile(r"(\d+\.\d+(?:-[\d.]*\d)?)(?:\.(.*))?")
LONGEST_SHOWN = 200  # a value may be a whole table


class Override:
    """Changes a document in place. `resolve` gives its sections with defaults, if it is valid."""

    def __init__(self, text: str, resolve: Callable[[], Section | None]) -> None:
        path, equals, value = text.partition("=")
        self.name = f"--set {text}" if len(value) <= LONGEST_SHOWN else f"--set {path}=..."
        self.path, self.resolve = path.strip(), resolve
        if not equals or "" in self.path.split("."):
            raise InputError(f"{self.name}: write PATH=VALUE, as in stocks.cod.last_age=12")
        if self.path.count(".") > limits.NESTING:
            raise too_deep(self.name)
        self.value = _parse_value(value.strip(), self.name)
        self.keys: list[str] = []

    def apply(self, document: dict[str, Any]) -> dict[str, Any]:
        """Returns the change alone, as a partial document."""
        self._set(document, self.resolve(), self.path, 0)
        content = self.value
        for name in reversed(self.keys):
            content = {name: content}
        return content

    def is_only_a_start(self, document: dict[str, Any]) -> bool:
        """Whether a bare number, which in a file is fixed, went to an estimated parameter."""
        found = Layer(document, Path()).follow(self.path)[1]
        return is_number(self.value) and isinstance(found, dict) and bool(found.get("phase"))

    def gives_value_of(self, name: str) -> bool:
        """Whether it states the value of the parameter with this full name."""
        return any(_is_value_of(path, name) for path in _numbers(self.path, self.value))

    def _set(self, node: Any, spec: Any, path: str, names: int) -> None:
        if isinstance(node, list):
            return self._set_item(node, path)
        filled = vars(spec) if isinstance(spec, Section) else spec if isinstance(spec, dict) else {}
        name, rest = split_path(path, {*node, *filled})
        if names and name not in (*node, *filled) and (knot := NEW_KNOT.fullmatch(path)):
            name, rest = knot[1], knot[2] or ""
        self.keys.append(name)
        key, inner = "" if names else name, depth_of_names(name, names)
        removes = not rest and self.value is None and names
        # A slip in the name of a fleet would otherwise make a new one, and change nothing.
        if name not in node and (removes or (rest and names and len(self.keys) == 2)):
            raise InputError(f"{self.name}: {undefined('name', name, list(node))}")
        if removes:
            del node[name]
            return None
        old = node.get(name)
        if old is None and not (inner and "per_age" in node and "range" in node):
            old = _written_out(filled.get(name))
        if not rest:
            node[name] = self._merged(old, key, inner)
        else:
            node[name] = self._container(old, key, rest)
            self._set(node[name], filled.get(name), rest, inner)
        return None

    def _merged(self, old: Any, key: str, names: int) -> Any:
        parameter = isinstance(old, dict) and "value" in old and "form" not in old and not names
        new = {"value": self.value} if parameter and is_number(self.value) else self.value
        return merge(old, new, key, names)

    def _container(self, old: Any, key: str, rest: str) -> Any:
        """What `old` must become for the rest of the path to be set inside it."""
        first = rest.partition(".")[0]
        if first in Parameter.model_fields or (key == "catch" and is_table(old)):
            old = as_object(old, key)
        if isinstance(old, dict) and first in SOURCES and "form" not in old:
            another = old.get(first) is None and SOURCES & old.keys() and self.value is not None
            return {} if another else old
        if old is None or is_number(old):
            return {}
        if not isinstance(old, dict | list):
            raise InputError(f'{self.name}: {".".join(self.keys)} is "{old}", which has no keys')
        return old

    def _set_item(self, items: list[Any], path: str) -> None:
        name, _, rest = path.partition(".")
        if name not in map(str, range(len(items))):
            raise InputError(
                f"{self.name}: {'.'.join(self.keys)} is a list of {len(items)}; set all of it, "
                "or an item by its position from 0"
            )
        self.keys.append(name)
        if rest:
            items[int(name)] = self._container(items[int(name)], "", rest)
            self._set(items[int(name)], None, rest, 0)
        else:
            items[int(name)] = self.value


def _numbers(path: str, value: Any) -> list[str]:
    """The paths of the numbers, and of the lists, in a value."""
    if isinstance(value, dict):
        return [found for key, item in value.items() for found in _numbers(f"{path}.{key}", item)]
    return [path] if is_number(value) or isinstance(value, list) else []


def _is_value_of(path: str, name: str) -> bool:
    path = path.removesuffix(".value")
    owner, _, key = path.rpartition(".")
    if key == "values":  # a run of deviations, named by their years
        return bool(re.fullmatch(rf"{re.escape(owner)}\.-?\d.*", name))
    pattern = rf"{re.escape(owner)}\.(values|steps)\.\d+" if key == "per_age" else re.escape(path)
    return bool(re.fullmatch(rf"{pattern}(\.by_\w+\.[^.]+)*", name))


def _parse_value(text: str, name: str) -> Any:
    if re.fullmatch(r"[+-]?(\d+\.\d*|\.\d+)([eE][+-]?\d+)?", text):
        return float(text)
    try:
        return parse_json(text, name)
    except InputError:
        if text.startswith(("{", "[", '"')):
            raise
        return text


def _written_out(default: Any) -> Any:
    """A default as the file would give it. Other sections fill themselves in again."""
    if isinstance(default, Section) and not isinstance(default, Parameter | Table):
        return {}
    return _plain(default)


def _plain(value: Any) -> Any:
    if isinstance(value, Table):
        return value.source
    if isinstance(value, Parameter):
        return {name: _plain(item) for name, item in value if name in value.model_fields_set}
    if isinstance(value, Section):
        return {name: _plain(item) for name, item in value if item is not None}
    if isinstance(value, dict):
        return {str(name): _written_out(item) for name, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
