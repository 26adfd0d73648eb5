"""A table's cells under clean headings, whether it came from a file or from the model."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from mas.model import limits
from mas.model.errors import InputError

NOTES = ("note", "notes", "comment", "comments", "remark", "remarks")
# Columns of names, whose cells stay text even where they look like numbers.
LABELS = {
    *("fleet", "stock", "series", "season", "area", "sex", "morph", "settlement", "from", "to"),
    *("ageing_error", "sample", "period", "release", "programme", *NOTES),
}
ROW_NAMES = ("", "x", "...1", "unnamed:_0", "row.names")
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "<na>"}
YEAR = re.compile(r"(18|19|20)\d\d")
BIN = re.compile(r"(?:x|a|l|w|age|len|length|weight)?[_.]?(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)[+.]?")


@dataclass
class Grid:
    columns: dict[str, Sequence[Any]]  # a missing cell is None
    place: Callable[[], str]  # lazy, because finding a line in JSON is slow
    numbers: Sequence[int]  # of each row, as its author counts them
    unit: str = "line"
    spare: frozenset[str] = frozenset()  # columns to drop unless the table knows them

    @cached_property
    def inline(self) -> dict[str, Any]:
        rows = list(map(list, zip(*self.columns.values(), strict=True)))
        return {"columns": list(self.columns), "rows": rows}


@lru_cache(maxsize=4096)
def heading(cell: str) -> str:
    """Headings ignore case and spacing; a bin's, such as "X3", "age 3" or "3+", is its number."""
    text = re.sub(r"[\s_]+|(?<=[a-z])[-.](?=[a-z])", "_", cell.strip().lower())
    if match := BIN.fullmatch(text):
        return repr(float(match[1].replace(",", "."))).removesuffix(".0")
    return text.replace("aging", "ageing")


def check_size(columns: int, rows: int, place: Callable[[], str]) -> None:
    if columns > limits.TABLE_COLUMNS or columns * rows > limits.TABLE_CELLS:
        most = f"{limits.TABLE_COLUMNS:,} columns or {limits.TABLE_CELLS:,} cells"
        raise InputError(f"{place()}: the table is over the limit of {most}")


def named_columns(
    header: Sequence[Any], rows: Sequence[Sequence[Any]], place: Callable[[], str]
) -> dict[str, Sequence[Any]]:
    """The columns of rows as long as the header, less empty ones and R's row names."""
    columns: dict[str, Sequence[Any]] = {}
    cells_by_column = zip(*rows, strict=True) if rows else [()] * len(header)
    for position, (name, cells) in enumerate(
        zip(map(heading, map(str, header)), cells_by_column, strict=True)
    ):
        if name in ROW_NAMES and not columns:
            if _are_years(cells) and "year" not in map(heading, map(str, header)):
                raise InputError(
                    f'{place()}: the row names look like years; head that column "year", or '
                    "remove it"
                )
            continue
        if not name and any(str(cell or "").strip() for cell in cells):
            raise InputError(f"{place()}: column {position + 1} has values but no heading; add one")
        if name in columns:
            raise InputError(f'{place()}: two columns are headed "{name}"; keep one')
        if name:
            columns[name] = cells
    return columns


def _are_years(cells: Sequence[Any]) -> bool:
    """As in a matrix by year and age that R has written."""
    return bool(cells) and all(YEAR.fullmatch(str(cell).strip()) for cell in cells)


def inline_grid(source: Any, place: Callable[[], str]) -> Grid:
    """From {"columns", "rows"}, a list of objects, or a list of lists under a header."""
    header, rows = _header_and_rows(source, place)
    if not isinstance(header, list) or not isinstance(rows, list):
        raise InputError(
            f'{place()}: an inline table is {{"columns": [...], "rows": [[...], ...]}} with no '
            "other keys, or a list of objects, one for each row"
        )
    check_size(len(header), len(rows), place)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(header):
            raise InputError(f"{place()}, row {number}: give a list of {len(header)} cells")
    columns = named_columns(header, rows, place)
    clean = {name: _clean(cells, name, place) for name, cells in columns.items()}
    return Grid(clean, place, range(1, len(rows) + 1), "row")


def _header_and_rows(source: Any, place: Callable[[], str]) -> tuple[Any, Any]:
    if isinstance(source, dict):
        return (source.get("columns"), source.get("rows")) if len(source) == 2 else (None, None)
    if source and all(isinstance(row, dict) for row in source):
        header = list(dict.fromkeys(name for row in source for name in row))
        check_size(len(header), len(source), place)
        return header, [[row.get(name) for name in header] for row in source]
    return (source[0], source[1:]) if source else (None, None)


def _clean(cells: Sequence[Any], name: str, place: Callable[[], str]) -> Sequence[Any]:
    kinds = set(map(type, cells))
    if kinds & {list, dict}:
        raise InputError(f'{place()}: column "{name}" holds a list or object; give single values')
    if str in kinds:
        return [text_cell(c, name) if isinstance(c, str) else c for c in cells]
    if float in kinds and any(cell != cell for cell in cells):
        return [None if cell != cell else cell for cell in cells]
    return cells


def text_cell(cell: str, column: str) -> Any:
    """A number if it is one, None if it is missing, and otherwise trimmed text."""
    text = cell.strip()
    if column in LABELS:
        return text.replace("\xa0", " ") or None
    if text.lower() in MISSING:
        return None
    try:
        number = float(text.replace("\u2212", "-"))
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)
    if "_" in text or not math.isfinite(number):
        return text
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
