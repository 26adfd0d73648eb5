"""A file that was laid out for something else, read as the table that a model needs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from mas.model.errors import InputError
from mas.model.problems import listing, suggestion
from mas.model.tables.frame import label
from mas.model.tables.grid import Grid, heading, text_cell

CELL = (str, int, float, bool, type(None))
Columns = dict[str, Sequence[Any]]


def _is_cells(value: Any) -> bool:
    return all(isinstance(item, CELL) for item in _listed(value))


def _is_names(value: Any) -> bool:
    return all(isinstance(item, str) and item.strip() for item in _listed(value))


def _object_of(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, dict) and all(map(test, value.values()))


_is_cell_object = _object_of(lambda value: isinstance(value, CELL))
# key: (its test, an example)
KEYS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "file": (lambda value: isinstance(value, str), '"catch.csv"'),
    "where": (_object_of(_is_cells), '{"gear": ["trawl", "seine"]}'),
    "columns": (_object_of(_is_names), '{"tonnes": "catch"}'),
    "values": (_object_of(_is_cell_object), '{"area": {"N": "north"}}'),
    "fill": (_is_cell_object, '{"cv": 0.2}'),
    "sum": (_is_names, '["catch"]'),
    "ignore": (lambda value: isinstance(value, bool) or _is_names(value), '["vessel"], or true'),
}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def check_keys(source: dict[str, Any], place: Callable[[], str]) -> None:
    faults = [
        f'{place()}: "{name}" is not a key of a table (keys: {listing(KEYS)}).'
        + suggestion(name, KEYS)
        if name not in KEYS
        else f'{place()}: give "{name}" as in {KEYS[name][1]}'
        for name, value in source.items()
        if name not in KEYS or not KEYS[name][0](value)
    ]
    if faults:
        raise InputError(faults)


def mapped_grid(file: Grid, source: dict[str, Any], place: Callable[[], str]) -> Grid:
    """`where`, `columns` and `ignore` name the file's columns; the other keys, the model's."""

    def find(key: str, name: str, columns: Columns) -> str:
        if heading(name) not in columns:
            raise InputError(
                f'{place()}: {key}: there is no column "{name}" '
                f"(columns: {listing(columns, 20)}).{suggestion(name, columns)}"
            )
        return heading(name)

    rows: Sequence[int] = range(len(file.numbers))
    for name, wanted in source.get("where", {}).items():
        cells = file.columns[find("where", name, file.columns)]
        chosen = _matching(cells, _listed(wanted), lambda n=name: f"{place()}: where: {n}")  # type: ignore[misc]
        rows = [row for row in rows if cells[row] in chosen]
    ignore = source.get("ignore", False)
    names = {
        find("ignore", n, file.columns): [] for n in _listed(ignore) if not isinstance(n, bool)
    } | {
        find("columns", n, file.columns): _listed(to) for n, to in source.get("columns", {}).items()
    }
    columns: Columns = {}
    origins: Columns = {}  # every row of the file, by the model's names
    for name, cells in file.columns.items():
        for new in map(heading, names.get(name, [name])):
            if new in columns:
                raise InputError(f'{place()}: two columns would be "{new}"; ignore one of them')
            origins[new], columns[new] = cells, [cells[row] for row in rows]
    for name, changes in source.get("values", {}).items():
        own = find("values", name, columns)
        told = lambda n=name: f"{place()}: values: {n}"  # noqa: E731
        table = {c: to for old, to in changes.items() for c in _matching(origins[own], [old], told)}
        columns[own] = [table.get(cell, cell) for cell in columns[own]]
    for name, value in source.get("fill", {}).items():
        cells = columns.get(heading(name), [None] * len(rows))
        columns[heading(name)] = [value if cell is None else cell for cell in cells]
    typed: Columns = {name: _typed(cells, name) for name, cells in columns.items()}
    stated = {heading(n) for to in names.values() for n in to}
    stated |= {heading(n) for key in ("values", "fill") for n in source.get(key, {})}
    sorted_by = {heading(name) for name in source.get("where", {})}
    spare = frozenset((typed.keys() if ignore is True else sorted_by) - stated)
    grid = Grid(typed, file.place, [file.numbers[row] for row in rows], spare=spare)
    summed = {find("sum", name, typed) for name in _listed(source.get("sum", []))}
    return _added_up(grid, summed) if summed else grid


def _added_up(grid: Grid, summed: set[str]) -> Grid:
    """Rows that are alike in the other columns become one. A row with anything but an amount in
    it stays apart, so that the table's own checks see it."""
    others = [cells for name, cells in grid.columns.items() if name not in summed]
    groups: dict[object, list[int]] = {}
    for row in range(len(grid.numbers)):
        amounts = (grid.columns[name][row] for name in summed)
        is_plain = all(type(cell) in (int, float) and cell >= 0 for cell in amounts)
        groups.setdefault(tuple(cells[row] for cells in others) if is_plain else row, []).append(
            row
        )

    def merged(name: str, rows: list[int]) -> Any:
        cells = grid.columns[name]
        return sum(cells[row] for row in rows) if name in summed and rows[1:] else cells[rows[0]]

    columns: Columns = {
        name: [merged(name, rows) for rows in groups.values()] for name in grid.columns
    }
    return replace(grid, columns=columns, numbers=[grid.numbers[r[0]] for r in groups.values()])


def _matching(cells: Sequence[Any], wanted: list[Any], place: Callable[[], str]) -> set[Any]:
    """The cells that read as one of the wanted values. A value that is absent is a slip."""
    texts = {cell: label(cell) for cell in set(cells)}
    found = sorted(set(texts.values()))
    for text in map(label, wanted):
        if text not in found:
            hint = suggestion(text, found)
            raise InputError(f'{place()}: no row has "{text}" (found: {listing(found)}).{hint}')
    return {cell for cell, text in texts.items() if text in map(label, wanted)}


def _typed(cells: Sequence[Any], name: str) -> Sequence[Any]:
    texts = {cell: text_cell(cell, name) for cell in set(cells) if isinstance(cell, str)}
    return [texts.get(cell, cell) for cell in cells] if texts else cells
