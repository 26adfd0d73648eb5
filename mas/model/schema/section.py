"""What every part of the model file has in common."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    PrivateAttr,
    model_validator,
)


class Section(BaseModel):
    """An object of the model file. It knows its own path, which is its name everywhere."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)
    _path: str = PrivateAttr("")

    @property
    def path(self) -> str:
        # Read directly: pydantic's own lookup of a private attribute is ten times slower.
        return str((self.__pydantic_private__ or {})["_path"])

    def children(self) -> Iterator[tuple[str, "Section"]]:
        """The sections directly inside this one, with their paths relative to it."""
        for name, value in self.__dict__.items():
            if isinstance(value, dict):
                yield from _named_sections(name, value)
            elif value is not None and isinstance(value, Section):  # the second test is slow
                yield name, value

    def walk(self) -> Iterator["Section"]:
        """This section and all that it holds, parents first."""
        yield self
        for _, child in self.children():
            yield from child.walk()

    def assign_paths(self, path: str = "") -> None:
        self._path = path
        for name, child in self.children():
            child.assign_paths(f"{path}.{name}" if path else name)

    def require_one(self, *names: str, optional: bool = False) -> None:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} cannot be used together; keep one")
        if not given and not optional:
            raise ValueError(f"give one of {', '.join(names)}")


def _named_sections(prefix: str, items: dict[str, Any]) -> Iterator[tuple[str, Section]]:
    for key, value in items.items():
        if isinstance(value, Section):
            yield f"{prefix}.{key}", value
        elif isinstance(value, dict):
            yield from _named_sections(f"{prefix}.{key}", value)


def key(description: str, default: Any = ..., **limits: Any) -> Any:
    """A key of the file. The default is validated like a user's value; without one it is needed."""
    validate = default is not None and not isinstance(default, str | bool)
    return Field(default, description=description, validate_default=validate, **limits)


def _ordered(pair: tuple[Any, Any]) -> tuple[Any, Any]:
    if None not in pair and pair[0] > pair[1]:
        raise ValueError(f"{pair[0]} is above {pair[1]}; give [lowest, highest]")
    return pair


def _increasing(values: list[float]) -> list[float]:
    if any(low >= high for low, high in pairwise(values)):
        raise ValueError("the values must increase")
    return values


Span = Annotated[tuple[int, int], AfterValidator(_ordered)]
Interval = Annotated[tuple[float, float], AfterValidator(_ordered)]
Bounds = Annotated[tuple[float | None, float | None], AfterValidator(_ordered)]
Increasing = Annotated[list[float], Field(min_length=1), AfterValidator(_increasing)]
Phase = Annotated[int, Field(ge=1, le=1000)]
Timing = Annotated[float, Field(ge=0, le=1)]
# A number, or the number that holds from each named phase on: {"1": 0, "3": 1}.
Weight = Annotated[float, Field(ge=0)] | dict[Phase, Annotated[float, Field(ge=0)]]


class Table(Section):
    """A CSV file beside the model, a list of numbers or of rows, or {"columns", "rows"}. A file
    with another layout is {"file"} with any of where, columns, values, fill, sum and ignore."""

    source: Any

    @model_validator(mode="before")
    @classmethod
    def _wrap(cls, value: Any) -> Any:
        if not isinstance(value, str | list | dict):
            raise ValueError("give the name of a CSV file, or the table itself")
        return {"source": value}

    @classmethod
    def __get_pydantic_json_schema__(cls, _: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        lists = {"columns": {"type": "array"}, "rows": {"type": "array"}}
        inline = {"properties": lists, "required": list(lists), "additionalProperties": False}
        keys = {name: {"type": "object"} for name in ("where", "columns", "values", "fill")}
        keys |= {"file": {"type": "string"}, "sum": {}, "ignore": {}}
        mapped = {"properties": keys, "required": ["file"], "additionalProperties": False}
        forms = {"if": {"required": ["file"]}, "then": mapped, "else": inline}
        return {"description": cls.__doc__, "type": ["string", "array", "object"], **forms}


def is_table(value: Any) -> bool:
    if isinstance(value, dict):
        return "rows" in value or "file" in value
    return isinstance(value, str | list | Table)


def parse_span(text: str) -> tuple[float, float]:
    """The ends of a key such as "3", "1990-1999", "2000-" or "-1985"; an open end is infinite."""
    first, dash, last = (part.strip() for part in text.partition("-"))
    try:
        low = float(first) if first else float("-inf")
        high = (float(last) if last else float("inf")) if dash else low
    except ValueError:
        low, high = 1.0, 0.0
    if not low <= high or not (first or last):
        raise ValueError(f'"{text}" is not a number or a range such as "3-7" or "3-"')
    return low, high


def _disjoint_spans(items: dict[str, Any]) -> dict[str, Any]:
    spans = sorted((*parse_span(name), name) for name in items)
    for earlier, later in pairwise(spans):
        if later[0] <= earlier[1]:
            raise ValueError(f'"{earlier[2]}" and "{later[2]}" overlap')
    return items


KEYED_BY_SPAN = AfterValidator(_disjoint_spans)
