"""A document's tables, for years after its last.

A table of inputs by year keeps any later rows. Whatever they leave out of a new year is as in the
model's last year. Data and catch of the new years are removed.
"""

from typing import Any

from mas.model.files.layers import split_path
from mas.model.model import Json, Model
from mas.model.peel import is_plain_list
from mas.model.records import AgeTable, CatchAtAge, Covariates, LengthKey
from mas.model.tables.frame import SEX_WORDS, label, spans

# The columns that say what a row's values are of. A key's lengths go together, so are not here.
NAMING = ("fleet", "stock", "series", "season", "area", "sex", "morph", "settlement", "age")


def continue_tables(document: Json, model: Model, end: int) -> list[str]:
    """Changes the document in place, and returns warnings."""
    last, warnings = int(model.axes.years[-1]), []
    for path, records in model.records.items():
        table = _table_at(document, path)
        if is_plain_list(table):
            table += table[-1:] * (end - last) * isinstance(records, Covariates)
        elif "year" not in table["columns"] or isinstance(records, CatchAtAge):
            continue
        elif not isinstance(records, AgeTable | LengthKey | Covariates):
            _drop_data(table, last, end, is_empty=not len(records.year))
        elif unnamed := _continue_inputs(table, last, end):
            warnings.append(
                f"{path}: it has rows after {last}, but none for {spans(unnamed)}, which "
                f"therefore have the values of {last}"
            )
    return warnings


def _table_at(node: Any, path: str) -> Any:
    while path and not (isinstance(node, list) or isinstance(node.get("rows"), list)):
        name, path = split_path(path, node)
        node = node[name]
    return node


def _drop_data(table: Json, last: int, end: int, is_empty: bool) -> None:
    at = table["columns"].index("year")
    if not is_empty:
        table["rows"] = [row for row in table["rows"] if not last < (row[at] or last) <= end]
        return
    for row in table["rows"]:  # a table needs a row, so these stay beyond the model's years
        if (row[at] or last) > last:
            row[at] += end - last


def _continue_inputs(table: Json, last: int, end: int) -> list[int]:
    """Returns the new years without a row, if some have one."""
    columns, rows = table["columns"], table["rows"]
    at, naming = columns.index("year"), [i for i, name in enumerate(columns) if name in NAMING]

    def subject(row: list[Any]) -> tuple[str, ...]:
        labels = (label(row[i]) for i in naming)
        return tuple(SEX_WORDS.get(text.lower(), text.lower()) for text in labels)

    # Where the last year has no row, it has the default row, and so have the new years.
    latest = [(subject(row), row) for row in rows if row[at] == last]
    given = {(row[at], subject(row)) for row in rows if last < (row[at] or last) <= end}
    new = range(last + 1, end + 1)
    rows += [
        [*row[:at], year, *row[at + 1 :]]
        for year in new
        for own, row in latest
        if (year, own) not in given
    ]
    named = {year for year, _ in given}
    return [year for year in new if year not in named] if named and latest else []
