"""Typed, checked access to the rows of a table that one part of the model uses."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from mas.model.errors import InputError
from mas.model.problems import Problems, listing, suggestion, undefined
from mas.model.records import Flags, Floats, Integers
from mas.model.tables.grid import BIN, MISSING, NOTES, Grid

SHOWN = 5  # rows named for one kind of fault
SENTINELS = (-999, -9999, -99999)
LIKELY_SENTINELS = (-99, -99.9, -99.99, -999.9, -999.99, -9999.9, -9999.99, -999999)
LARGEST_WHOLE = 1e9  # years, ages and seasons are cast to integers
NO_NAME = -1
SEX_WORDS = {"f": "female", "m": "male", "females": "female", "males": "male"}
TRUTH = {"true": True, "t": True, "yes": True, "y": True, "1": True}
TRUTH |= {"false": False, "f": False, "no": False, "n": False, "0": False}
Text = str | Callable[[int], str]


class Frame:
    """Faults gather until `settle`, so that a table's errors come together."""

    def __init__(self, grid: Grid, problems: Problems) -> None:
        self.grid, self.problems = grid, problems
        self.rows = np.arange(len(grid.numbers))
        self.errors: list[str] = []
        # Of a shared table: the column that names owners, this owner, and all that it names.
        self.owners: tuple[str, str, set[str]] | None = None

    def __len__(self) -> int:
        return self.rows.size

    def __contains__(self, column: str) -> bool:
        return column in self.grid.columns

    def cells(self, column: str) -> Sequence[Any]:
        cells = self.grid.columns.get(column)
        if cells is None:
            return [None] * len(self)
        return cells if len(self) == len(cells) else [cells[row] for row in self.rows.tolist()]

    def place(self, *rows: int) -> str:
        numbers = sorted(self.grid.numbers[self.rows[row]] for row in rows)
        unit = self.grid.unit + "s" * (len(rows) > 1)
        return self.grid.place() + (f", {unit} {' and '.join(map(str, numbers))}" if rows else "")

    def error(self, text: str, *rows: int) -> None:
        self.errors.append(f"{self.place(*rows)}: {text}")

    def warn(self, text: str, *rows: int) -> None:
        self.problems.warnings.append(f"{self.place(*rows)}: {text}")

    def reject(self, bad: Flags, text: Text) -> None:
        rows = np.flatnonzero(bad).tolist()
        for count, row in enumerate(rows[:SHOWN], 1):
            more = f" (and {len(rows) - count} more rows)" if count == SHOWN < len(rows) else ""
            self.error((text if isinstance(text, str) else text(row)) + more, row)

    def doubt(self, odd: Flags, text: Text) -> None:
        if rows := np.flatnonzero(odd).tolist():
            more = f" ({len(rows)} rows in all)" if len(rows) > 1 else ""
            self.warn((text if isinstance(text, str) else text(rows[0])) + more, rows[0])

    def settle(self) -> None:
        if self.errors:
            raise InputError(self.errors)

    def expect(self, needed: Iterable[str], optional: Iterable[str], bins: bool = False) -> None:
        needed = list(needed)
        known = list(dict.fromkeys([*needed, *optional]))
        for name in list(self.grid.columns):
            if name in (*known, *NOTES) or (bins and BIN.fullmatch(name)):
                continue
            if name in self.grid.spare:
                del self.grid.columns[name]
            else:
                hint = suggestion(name, known) or ' Remove it, or head it "note".'
                self.error(
                    f'column "{name}" is not known here (columns: {listing(known, 20)}).{hint}'
                )
        for name in needed:
            if name not in self:
                self.error(f'a column "{name}" is needed; add it')
        self.settle()

    def bin_columns(self) -> list[str]:
        return sorted((name for name in self.grid.columns if BIN.fullmatch(name)), key=float)

    def numbers(self, column: str, needed: bool = False, lowest: float = -np.inf) -> Floats:
        """A column's numbers, with NaN for empty cells."""
        cells = self.cells(column)
        try:
            if not set(map(type, cells)) <= {int, float, type(None)}:
                raise ValueError
            values = np.array(cells, dtype=float)
        except (ValueError, OverflowError):
            values = np.array([_number(cell) for cell in cells], dtype=float)
        name = f"bin {column}" if column[0].isdigit() else column
        if needed:
            self.reject(np.isnan(values), f"{name} is empty; give a number")
        if not ((values >= max(lowest, -998)) & (values < 1e100)).all():
            wild, coded = np.abs(values) >= 1e100, np.isin(values, SENTINELS)
            self.reject(wild, lambda i: f'{name} is "{cells[i]}"; give a plain number, as in 12.5')
            self.reject(coded, lambda i: f"{name} is {cells[i]}, a code for missing; {NO_CODES}")
            low = (values < lowest) & ~coded & ~wild
            self.reject(low, lambda i: f"{name} is {cells[i]}; it must be at least {lowest:g}")
            values[wild | coded | low] = 1.0  # stands in until `settle`
        if lowest < 0 and column != "year" and (values < -98).any():
            odd = np.isin(values, LIKELY_SENTINELS)
            self.doubt(odd, lambda i: f"{name} is {cells[i]}; if that means missing, {NO_CODES}")
        return values

    def whole_numbers(self, column: str, needed: bool = True) -> Floats:
        values = self.numbers(column, needed)
        self.reject(values % 1 > 0, lambda i: f"{column} {values[i]:g} is not a whole number")
        vast = np.abs(values) > LARGEST_WHOLE
        self.reject(vast, lambda i: f"{column} {values[i]:g} is far too large; check this cell")
        return np.where(vast, 1.0, values)

    def labels(self, column: str) -> tuple[Integers, list[str]]:
        """Each row's position among the column's sorted labels, or NO_NAME; and those labels."""
        cells = self.cells(column)
        texts = {cell: label(cell) for cell in set(cells)}
        names = sorted({text for text in texts.values() if text.lower() not in MISSING})
        position = {name: index for index, name in enumerate(names)}
        codes = {cell: position.get(text, NO_NAME) for cell, text in texts.items()}
        return np.array([codes[cell] for cell in cells], dtype=np.int64), names

    def names(self, column: str, names: Sequence[str], needed: bool = False) -> Integers:
        """Each row's position in `names`, or NO_NAME for an empty cell."""
        cells = self.cells(column)
        codes = {cell: _position(cell, names, column) for cell in set(cells)}
        found = np.array([codes[cell] for cell in cells], dtype=np.int64)
        noun = column.replace("_", " ")
        self.reject(found < NO_NAME, lambda i: undefined(noun, label(cells[i]), names))
        if needed:
            self.reject(found == NO_NAME, f"{column} is empty; give one of {listing(names)}")
        return np.maximum(found, NO_NAME)

    def flags(self, column: str) -> tuple[Flags, Flags]:
        """Where a column is true, and where it is empty."""
        codes, names = self.labels(column)
        truth = [TRUTH.get(name.lower()) for name in names]
        unclear = np.array([value is None for value in truth] + [False])[codes]
        self.reject(unclear, lambda i: f'{column} is "{names[codes[i]]}"; give true or false')
        return np.array([*map(bool, truth), False])[codes], codes == NO_NAME

    def select(self, column: str, name: str, names: Sequence[str]) -> None:
        """Keeps one owner's rows of a table that several share."""
        if column in self:
            owners = self.names(column, names, needed=True)
            self.owners = (column, name, {names[i] for i in set(owners.tolist()) if i != NO_NAME})
            self.rows = self.rows[owners == names.index(name)]
        if not len(self) and not self.errors:
            self.error(
                f'no row is for {column} "{name}"' if column in self else "there are no rows"
            )
        if not len(self):
            self.settle()

    def within_years(
        self, years: Integers, needed: bool = True, later: bool = False, if_later: str = ""
    ) -> Floats:
        """Drops the rows outside the model's years, or with `later` only those before them, and
        returns the years of the rest. `if_later` ends the warning where some are after them."""
        year = self.whole_numbers("year", needed)
        outside = (year < years[0]) | ((year > years[-1]) & (not later))
        if outside.any():
            self.warn(
                f"{outside.sum()} of {len(self)} rows are outside the model's years, {years[0]}-"
                f"{years[-1]}, and are not used ({spans(year[outside])})"
                + if_later
                * bool((year > years[-1]).any())
            )
        self.rows = self.rows[~outside]
        return year[~outside]

    def reject_repeats(self, record: Integers, what: str) -> None:
        order = np.argsort(record, kind="stable")
        repeats = np.flatnonzero(np.diff(record[order]) == 0)
        for count, at in enumerate(repeats[:SHOWN], 1):
            more = f" (and {repeats.size - count} more)" if count == SHOWN < repeats.size else ""
            self.error(f"these rows have the same {what}{more}", order[at], order[at + 1])


NO_CODES = "leave the cell empty, or remove the row"


def ranks(*keys: Any) -> Integers:
    """Numbers the distinct combinations of the keys in sorted order, the first key slowest."""
    order = np.lexsort(keys[::-1])
    changed = np.zeros(order.size, dtype=bool)
    for key in keys:
        changed[1:] |= key[order[1:]] != key[order[:-1]]
    result = np.empty(order.size, dtype=np.int64)
    result[order] = np.cumsum(changed)
    return result


def spans(numbers: Any) -> str:
    """Whole numbers as "1990-1993, 1997"."""
    distinct = np.array(sorted(set(np.asarray(numbers).tolist())))
    runs = np.split(distinct, np.flatnonzero(np.diff(distinct) != 1) + 1)
    return listing(f"{r[0]:g}" if r.size == 1 else f"{r[0]:g}-{r[-1]:g}" for r in runs)


def _number(cell: Any) -> float:
    """Infinity marks a cell that is not a number."""
    if cell is None:
        return np.nan
    return cell if type(cell) in (int, float) and abs(cell) < 1e100 else np.inf


def label(cell: Any) -> str:
    text = "" if cell is None else str(cell).strip()
    whole, point, zeros = text.replace(",", ".").partition(".")
    return whole if point and whole.isdecimal() and not zeros.strip("0") else text


def _position(cell: Any, names: Sequence[str], column: str) -> int:
    text = label(cell)
    if column == "sex":
        text = SEX_WORDS.get(text.lower(), text.lower())
    for candidate in (cell, text):
        if candidate in names:
            return names.index(candidate)
    return NO_NAME if text.lower() in MISSING else NO_NAME - 1
