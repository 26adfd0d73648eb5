"""The simple template, and edits of it."""

from copy import deepcopy
from pathlib import Path

import numpy as np

import mas
from mas.model.load import from_document

TEMPLATES = Path(mas.__file__).parent / "templates"
MODEL = TEMPLATES / "simple" / "model.json"
COD, RECRUITS = "stocks.cod", "stocks.cod.recruitment"


def document(*overrides):
    return deepcopy(mas.load(MODEL, overrides=overrides).document)


def fitted(made, **options):
    result = mas.fit(from_document(made), **options)
    assert result.converged, result.failures
    return result


def edit_rows(table, column, change):
    """change(year, old value) for every row."""
    if column not in table["columns"]:
        table["columns"] = [*table["columns"], column]
        table["rows"] = [[*row, None] for row in table["rows"]]
    year, at = (table["columns"].index(name) for name in ("year", column))
    table["rows"] = [
        [*row[:at], change(row[year], row[at]), *row[at + 1 :]] for row in table["rows"]
    ]


def assert_same(one, other, but=()):
    assert one.keys() == other.keys()
    for path in one:
        if not path.endswith(tuple(but)):
            np.testing.assert_array_equal(one[path], other[path], path)
