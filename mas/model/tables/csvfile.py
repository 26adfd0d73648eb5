"""Reads a CSV file as spreadsheets, R and people save it."""

import csv
import io
import re
from collections.abc import Sequence, Set
from pathlib import Path
from typing import Any

import numpy as np

from mas.model import limits
from mas.model.errors import InputError
from mas.model.files.text import read_text
from mas.model.tables.grid import (
    BIN,
    LABELS,
    NOTES,
    Grid,
    check_size,
    heading,
    named_columns,
    text_cell,
)

DELIMITERS = (",", ";", "\t", "|", " ")
HEADINGS = LABELS | {"year", "age", "length", "weight", "value", "catch", "sample_size", "sd", "cv"}
TOP_LINES = 50  # the header is among these
# A spreadsheet's error in the first column, in any language, does not make its row a comment.
CELL_ERROR = r'(?:#(?:N/[BD]|NV|[^\W\da-z_][^\sa-z,;|"]*[!?]|[¡¿]\S+[!?])|#{3,})"?[,;\t|]'
SKIPPED = re.compile(rf'\s*"?((?!{CELL_ERROR}|#N/A)#|sep=)')
NUMERIC = re.compile(r"[+-]?[\d.,]*\d[\d.,]*(?:[eE][+-]?\d+)?")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[.,]\d{3})+")
Columns = dict[str, Sequence[Any]]


def read_csv(path: Path, warnings: list[str], named: frozenset[str] = frozenset()) -> Grid:
    """`named` are further headings by which to know the header."""
    text = read_text(path, warnings)
    lines = ["" if SKIPPED.match(line) else line for line in text.split("\n")]
    delimiter, start = _find_header(lines[:TOP_LINES], HEADINGS | named)
    rows, numbers = _split(lines, start, delimiter, path)
    if not rows:
        raise InputError(f"{path}: the file is empty; it needs a header and rows")
    if _has_unheaded_row_names(rows, [lines[number - 1] for number in numbers[1:]], delimiter):
        rows[0].insert(0, "")
    header = _even_out(rows, numbers, path)
    columns = named_columns(header, rows[1:], lambda: f"{path}, line {numbers[0]}")
    columns = _decimal_points(columns, delimiter, numbers[1:], path)
    typed = {name: _typed(cells, name) for name, cells in columns.items()}
    return Grid(typed, lambda: str(path), numbers[1:])


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [heading(cell) for cell in cells if cell.strip()]


def _find_header(lines: list[str], headings: Set[str]) -> tuple[str, int]:
    """The delimiter and line that give the most headings, looking no further than the data."""
    best, found = (0, 1), (",", 0)  # known headings, then numbers: a bare header has two ages
    for delimiters in (DELIMITERS[:-1], DELIMITERS[-1:]):
        for number, line in enumerate(lines):
            numeric = False
            for delimiter in delimiters:
                cells = _cells(line, delimiter)
                bins = sum(bool(BIN.fullmatch(cell)) for cell in cells)
                named = sum(cell in headings for cell in cells)
                numeric |= bins > 1 and 2 * bins >= len(cells)
                if len(cells) > 1 and (named, bins) > best and (named or bins == len(cells)):
                    best, found = (named, bins), (delimiter, number)
            if numeric or re.match(r'[\s,;"]*\d+"?[,;\t]', line):
                break
        if best > (0, 1):
            break
    return found


def _split(
    lines: list[str], start: int, delimiter: str, path: Path
) -> tuple[list[list[str]], list[int]]:
    body = [line.strip() for line in lines[start:]] if delimiter == " " else lines[start:]
    reader = csv.reader(io.StringIO("\n".join(body)), delimiter=delimiter, skipinitialspace=True)
    rows, numbers, previous = [], [], 0
    try:
        for row in reader:
            if any(map(str.strip, row)):
                rows.append(row)
                numbers.append(start + previous + 1)
            # An unclosed quote would swallow the rows after it.
            if (
                reader.line_num > previous + 1
                and rows
                and _holds_rows(row, delimiter, len(rows[0]))
            ):
                raise csv.Error("a double quote is not closed")
            previous = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {start + previous + 1}: {error}; check quotes") from None
    return rows, numbers


def _holds_rows(row: list[str], delimiter: str, width: int) -> bool:
    later_lines = (line for cell in row for line in cell.split("\n")[1:])
    return any(line.count(delimiter) >= max(width - 2, 1) for line in later_lines)


def _even_out(rows: list[list[str]], numbers: list[int], path: Path) -> list[str]:
    """Makes every row as long as the header, which it returns."""
    header = rows[0]
    while not header[-1].strip() and len(header) > limits.TABLE_COLUMNS:
        header.pop()  # a spreadsheet may save thousands of empty columns
    width = len(header)
    check_size(width, len(rows), lambda: str(path))
    needed = max(
        (i + 1 for i, cell in enumerate(header) if heading(cell) not in ("", *NOTES)),
        default=0,
    )
    for row, number in zip(rows[1:], numbers[1:], strict=True):
        if len(row) != width:
            if len(row) < needed or any(map(str.strip, row[width:])):
                raise InputError(
                    f"{path}, line {number}: {len(row)} cells under {width} headings; give one "
                    "for each, empty if need be, and use a point for decimals"
                )
            row[:] = (row + [""] * width)[:width]
    return header


def _has_unheaded_row_names(rows: list[list[str]], lines: list[str], delimiter: str) -> bool:
    """R's write.table gives them no heading. It numbers rows from 1, or else quotes their names;
    between commas, though, one cell too many may be a decimal comma."""
    if not rows[1:] or any(len(r) != len(rows[0]) + 1 or not r[-1].strip() for r in rows[1:]):
        return False
    names = [row[0] for row in rows[1:]]
    if names == [str(number) for number in range(1, len(rows))]:
        return True
    is_quoted = all(line.startswith('"') for line in lines)
    return is_quoted and delimiter != "," and len(set(names)) == len(names)


def _decimal_points(columns: Columns, delimiter: str, numbers: list[int], path: Path) -> Columns:
    """Turns decimal commas to points, and refuses what might be a thousands separator."""
    numeric = {name: cells for name, cells in columns.items() if name not in LABELS}
    if delimiter != ";" and not any("," in "".join(cells) for cells in numeric.values()):
        return columns
    commas, points = (
        [
            (numbers[row], cell.strip())
            for cells in numeric.values()
            for row, cell in enumerate(cells)
            if mark in cell and NUMERIC.fullmatch(cell.strip())
        ]
        for mark in ",."
    )
    doubtful = []
    if commas and points:
        doubtful = min(commas, points, key=len)
    elif all(GROUPED.fullmatch(cell) for _, cell in commas + points):
        doubtful = points if delimiter == ";" else commas
    if doubtful:
        line, cell = doubtful[0]
        raise InputError(
            f'{path}, line {line}: in "{cell}" the mark may be for decimals or for thousands; '
            "save the file with commas between cells, decimal points and no thousands separators"
        )
    return columns | {
        name: [cell.replace(",", ".") for cell in cells] for name, cells in numeric.items()
    }


def _typed(cells: Sequence[str], name: str) -> Sequence[Any]:
    if name not in LABELS and "_" not in "".join(cells):
        try:
            values = np.array(list(map(float, cells)))
        except ValueError:
            pass
        else:
            if (np.abs(values) < 1e15).all():
                whole = (values == np.rint(values)).all()
                return list((values.astype(np.int64) if whole else values).tolist())
    distinct = {cell: text_cell(cell, name) for cell in set(cells)}
    return [distinct[cell] for cell in cells]
