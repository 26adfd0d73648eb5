"""The files that make up a model, and which of them says what."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

from mas.model import limits
from mas.model.errors import InputError
from mas.model.files.jsonfile import Keys, key_lines, parse_json
from mas.model.files.merge import merge
from mas.model.files.text import read_text
from mas.model.schema.document import FORMAT


@dataclass
class Layer:
    """One file, one override, or a document in memory."""

    content: dict[str, Any]
    folder: Path  # where its tables and its base are
    name: str = ""
    text: str = ""

    @cached_property
    def lines(self) -> dict[Keys, int]:
        return dict(key_lines(self.text))

    def place(self, keys: Keys) -> str:
        return f"{self.name}, line {self.lines[keys]}" if keys in self.lines else self.name

    def follow(self, path: str) -> tuple[Keys, Any]:
        """The keys that lead as far along `path` as this layer goes, and what is there."""
        node: Any = self.content
        keys: Keys = ()
        while path:
            if isinstance(node, dict):
                name, path = split_path(path, node)
                if name not in node:
                    break
                node = node[name]
            else:
                name, _, path = path.partition(".")
                if not (isinstance(node, list) and name.isdecimal() and int(name) < len(node)):
                    break
                node = node[int(name)]
            keys += (name,)
        return keys, node


def split_path(path: str, names: Container[str]) -> tuple[str, str]:
    """The first key of a path, and the rest. Keys such as the knot "7.5" contain dots."""
    parts = path.split(".")
    for count in range(min(len(parts), 8), 1, -1):
        if (name := ".".join(parts[:count])) in names:
            return name, ".".join(parts[count:])
    return parts[0], ".".join(parts[1:])


def relative_file(folder: Path, name: str) -> Path:
    return folder / name.replace("\\", "/")


def read_layer(path: Path, warnings: list[str]) -> Layer:
    text = read_text(path, warnings)
    if not text.strip():
        raise InputError(f"{path}: the file is empty; `mas new` writes a model to start from")
    return Layer(parse_json(text, str(path)), path.parent, str(path), text)


def with_bases(layer: Layer, warnings: list[str]) -> list[Layer]:
    """The chain of `extends`, from the first base to `layer`."""
    layers = [layer]
    seen = [Path(layer.name).resolve()] if layer.name else []
    while (base := _base_name(layer)) is not None:
        place = layer.place(("extends",)) or "the model"
        path = relative_file(layer.folder, base)
        if len(layers) > limits.EXTENDS_DEPTH:
            raise InputError(f"{place}: extends: more than {limits.EXTENDS_DEPTH} files deep")
        try:
            layer = read_layer(path, warnings)
        except InputError as error:
            raise InputError(f"{place}: extends: {text}" for text in error.problems) from None
        if path.resolve() in seen:
            chain = " -> ".join(file.name for file in [*seen, path])
            raise InputError(f"{place}: extends: the files extend each other ({chain})")
        seen.append(path.resolve())
        layers.append(layer)
    return layers[::-1]


def merged(layers: list[Layer]) -> dict[str, Any]:
    """Each laid over those before it."""
    return reduce(merge, (layer.content for layer in layers))


def _base_name(layer: Layer) -> str | None:
    """Checks and removes the keys that are about the file and not about the model."""
    name = layer.name or "the model"
    if not isinstance(layer.content, dict):
        raise InputError(f'{name}: a model is a JSON object, {{"domain": ..., "stocks": ...}}')
    keys, version = layer.follow("metadata.format")
    if len(keys) == 2 and isinstance(version, int | float) and version > FORMAT:
        raise InputError(
            f"{layer.place(keys) or name}: this file has format {version}, and this version of "
            f"MAS reads format {FORMAT}; install a newer MAS"
        )
    layer.content.pop("$schema", None)
    base = layer.content.pop("extends", None)
    if base is not None and not isinstance(base, str):
        raise InputError(f"{layer.place(('extends',)) or name}: extends: give one file's name")
    return base


def locate(layers: list[Layer], path: str) -> str:
    """The file and line of the last word on `path`, or on the nearest thing that holds it."""
    found = [(layer.follow(path)[0], layer) for layer in reversed(layers)]
    keys, layer = max(found, key=lambda pair: len(pair[0]))
    return layer.place(keys)


def table_file(layers: list[Layer], path: str, source: Any, name: str) -> Path:
    """A table's file is relative to the file that names it."""
    naming = (layer for layer in reversed(layers) if layer.follow(path)[1] == source)
    return relative_file(next(naming, layers[-1]).folder, name)
