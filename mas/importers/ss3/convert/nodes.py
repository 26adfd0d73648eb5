"""Parts of the document under construction, and the last pass that makes it plain JSON.

A parameter that is used twice is one object. Its first place in the document holds it, and the
others become `same_as`; an `offset_from` holds the other parameter until its path is known.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

Json = dict[str, Any]


class Parameter(Json):
    has_offsets = False

    @property
    def constant(self) -> float | None:
        """Its value, if nothing can change it."""
        return self["value"] if self.keys() == {"value"} else None


class Schedule(list[float]):
    """A weight in each phase."""


class Table(Json):
    """Inline rows, which the last pass leaves as they are."""


def fixed(value: float) -> Parameter:
    return Parameter(value=value)


def alike(parameters: Iterable[Parameter]) -> bool:
    first, *others = parameters
    return all(
        other is first or (first.constant is not None and other == first and not other.has_offsets)
        for other in others
    )


def split(axis: str, parts: Mapping[str, Parameter]) -> Parameter:
    """One parameter for each sex, morph or the like; or just one, where they are all alike."""
    return next(iter(parts.values())) if alike(parts.values()) else Parameter({axis: dict(parts)})


def product(factors: Mapping[str, Any]) -> Any:
    """Of the factors that are not None."""
    present = {name: factor for name, factor in factors.items() if factor is not None}
    if len(present) > 1:
        return {"form": "product", "factors": present}
    return next(iter(present.values()), None)


def unless(default: Any, **keys: Any) -> Json:
    """The keys whose values are neither the default nor None."""

    def is_default(value: Any) -> bool:
        if isinstance(value, Schedule):
            return set(value) == {default}
        if isinstance(value, Parameter):
            return value == {"value": default} and not value.has_offsets
        return value is None or value == default

    return {name: value for name, value in keys.items() if not is_default(value)}


def present(**keys: Any) -> Json:
    return {name: value for name, value in keys.items() if value is not None}


def tidy(value: Any) -> Any:
    """A number without a needless ".0", or the noise in its last digit."""
    if not isinstance(value, float):
        return int(value) if isinstance(value, int) and not isinstance(value, bool) else value
    value = float(f"{value:.15g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def label(number: float) -> str:
    return str(tidy(float(number)))


def table(rows: list[Json], **defaults: Any) -> Table:
    """From rows with the same keys. A column that only holds its default is left out."""
    columns = [
        name
        for name in rows[0]
        if name not in defaults or any(row[name] != defaults[name] for row in rows)
    ]
    return Table(columns=columns, rows=[[tidy(row[name]) for name in columns] for row in rows])


def _walk(node: Any, path: str, paths: dict[int, str]) -> Iterator[Json]:
    if not isinstance(node, dict) or isinstance(node, Table):
        return
    if isinstance(node, Parameter) and paths.setdefault(id(node), path) != path:
        return
    yield node
    for name, child in node.items():
        if name != "offset_from":
            yield from _walk(child, f"{path}.{name}" if path else name, paths)


def finish(document: Json) -> Json:
    paths: dict[int, str] = {}
    phases = [node.get("phase") for node in _walk(document, "", paths)]
    last_phase = max([1, *(phase for phase in phases if isinstance(phase, int))])

    def plain(node: Any, path: str) -> Any:
        if isinstance(node, Table):
            return dict(node)
        if isinstance(node, Schedule):
            return _weight(node, last_phase)
        if isinstance(node, Parameter):
            if node.constant is not None:
                return tidy(node.constant)
            if paths[id(node)] != path and "value" in node:
                return {"same_as": paths[id(node)]}
            if "offset_from" in node and isinstance(base := node["offset_from"], Parameter):
                node = node | {"offset_from": paths[id(base)]}
        if isinstance(node, dict):
            return {key: plain(item, f"{path}.{key}".lstrip(".")) for key, item in node.items()}
        return (
            [plain(item, path) for item in node] if isinstance(node, list | tuple) else tidy(node)
        )

    return plain(document, "")


def _weight(schedule: Schedule, last_phase: int) -> Any:
    """SS3 may run phases in which nothing of this model starts; the last weight must still hold."""
    weights = [*schedule[:-1][: last_phase - 1], schedule[-1]]
    changes = {
        str(phase): tidy(weight)
        for phase, weight in enumerate(weights, 1)
        if phase == 1 or weight != weights[phase - 2]
    }
    return changes if len(changes) > 1 else changes["1"]
