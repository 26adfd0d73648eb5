"""A file that was laid out for something else, read as the table that a model needs."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mas.model.errors import InputError
from mas.model.problems import listing, suggestion
from mas.model.tables.frame import label
from mas.model.tables.grid import BIN, Grid, heading, text_cell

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


def headings_named(source: dict[str, Any]) -> frozenset[str]:
    """The file's own, other than those of bins, which a row of data could match."""
    names = map(heading, [*source.get("columns", {}), *source.get("where", {})])
    return frozenset(name for name in names if not BIN.fullmatch(name))


def mapped_grid(
    file: Grid, source: dict[str, Any], place: Callable[[], str], warnings: list[str]
) -> Grid:
    """`where`, `columns` and `ignore` name the file's columns; the other keys, the model's."""
    mapping = _Mapping(source, place)
    rows, whole = mapping.kept_rows(file, warnings), mapping.renamed(file.columns)
    columns: Columns = {name: [cells[row] for row in rows] for name, cells in whole.items()}
    for name, changes in source.get("values", {}).items():
        own = mapping.find("values", name, columns)
        table = {
            cell: new
            for old, new in changes.items()
            for cell in mapping.matching(f"values: {name}", whole[own], [old])
        }
        columns[own] = [table.get(cell, cell) for cell in columns[own]]
    for name, value in source.get("fill", {}).items():
        cells = columns.get(heading(name), [None] * len(rows))
        columns[heading(name)] = [value if cell is None else cell for cell in cells]
    columns = {name: _typed(cells, name) for name, cells in columns.items()}
    numbers = [file.numbers[row] for row in rows]
    grid = Grid(columns, file.place, numbers, spare=mapping.spare(columns))
    summed = {mapping.find("sum", name, columns) for name in _listed(source.get("sum", []))}
    return _added_up(grid, summed) if summed else grid


@dataclass
class _Mapping:
    source: dict[str, Any]
    place: Callable[[], str]

    def find(self, key: str, name: str, columns: Columns) -> str:
        if heading(name) not in columns:
            raise InputError(
                f'{self.place()}: {key}: there is no column "{name}" '
                f"(columns: {listing(columns, 20)}).{suggestion(name, columns)}"
            )
        return heading(name)

    def matching(self, key: str, cells: Sequence[Any], wanted: list[Any]) -> set[Any]:
        """The cells that read as one of the wanted values. A value that is absent is a slip."""
        texts = {cell: label(cell) for cell in set(cells)}
        found = sorted(set(texts.values()))
        for text in map(label, wanted):
            if text not in found:
                hint = f"(found: {listing(found)}).{suggestion(text, found)}"
                raise InputError(f'{self.place()}: {key}: no row has "{text}" {hint}')
        return {cell for cell, text in texts.items() if text in map(label, wanted)}

    def kept_rows(self, file: Grid, warnings: list[str]) -> Sequence[int]:
        rows: Sequence[int] = range(len(file.numbers))
        for name, wanted in self.source.get("where", {}).items():
            cells = file.columns[self.find("where", name, file.columns)]
            chosen = self.matching(f"where: {name}", cells, _listed(wanted))
            alike = {"", *map(_folded, chosen)}
            for cell in dict.fromkeys(cells[row] for row in rows):
                if cell not in chosen and _folded(cell) in alike:
                    warnings.append(
                        f"{file.place()}, line {file.numbers[cells.index(cell)]}: rows whose "
                        f'{name} is "{label(cell)}" are left out; if they belong, mend them or '
                        'add that to "where"'
                    )
            rows = [row for row in rows if cells[row] in chosen]
        return rows

    def renamed(self, columns: Columns) -> Columns:
        ignored = [n for n in _listed(self.source.get("ignore", [])) if not isinstance(n, bool)]
        names: dict[str, list[str]] = {self.find("ignore", n, columns): [] for n in ignored}
        for name, new in self.source.get("columns", {}).items():
            names[self.find("columns", name, columns)] = _listed(new)
        renamed: Columns = {}
        for name, cells in columns.items():
            for new in map(heading, names.get(name, [name])):
                if new in renamed:
                    raise InputError(f'{self.place()}: two columns would be "{new}"; ignore one')
                renamed[new] = cells
        return renamed

    def spare(self, columns: Columns) -> frozenset[str]:
        source = self.source
        stated = [name for new in source.get("columns", {}).values() for name in _listed(new)]
        stated += [*source.get("values", {}), *source.get("fill", {})]
        loose = columns if source.get("ignore") is True else source.get("where", {})
        return frozenset(map(heading, loose)) - set(map(heading, stated))


def _folded(cell: Any) -> str:
    """Without the differences that are more likely slips of the hand than other names."""
    return unicodedata.normalize("NFKC", label(cell)).casefold().strip(".,;:* ")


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


def _typed(cells: Sequence[Any], name: str) -> Sequence[Any]:
    texts = {cell: text_cell(cell, name) for cell in set(cells) if isinstance(cell, str)}
    return [texts.get(cell, cell) for cell in cells] if texts else cells
