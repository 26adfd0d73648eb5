"""A result as tidy CSV tables: a column for each axis, and one for each array on those axes."""

import csv
import io
import math
import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from mas.model.files.drafts import make_folder, write_together
from mas.model.write import as_text
from mas.results.result import MEMBERS, Result


def export_csv(result: Result, folder: Path) -> list[Path]:
    """Write one table for each set of axes in each group, and each fit of a set of models."""
    make_folder(folder)
    written: dict[str, Path] = {}

    def contents() -> Iterator[tuple[Path, bytes]]:
        for (group, dims), paths in _tables(result).items():
            name = _file_name(group, dims, written)
            content = io.StringIO()
            csv.writer(content, lineterminator="\n").writerows(
                map(_cell, row) for row in _rows(result, paths)
            )
            written[name.casefold()] = path = folder / f"{name}.csv"
            yield path, content.getvalue().encode()
        for number in range(1, len(result.get(f"{MEMBERS}/model", ())) + 1):
            written[f"fit {number}"] = path = folder / f"fit_{number}.h5"
            yield path, result[f"{MEMBERS}/{number}/file"].tobytes()

    write_together(contents())
    return list(written.values())


def _tables(result: Result) -> dict[tuple[str, tuple[str, ...]], list[str]]:
    tables: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for path, array in result.arrays.items():
        group, _, name = path.rpartition("/")
        if array.dims not in ((name,), ("byte",)):
            tables.setdefault((group, array.dims), []).append(path)
    return tables


def _file_name(group: str, dims: tuple[str, ...], taken: dict[str, Path]) -> str:
    """Safe on every system, and distinct even where letter case is ignored."""
    stem = f"{group}_by_{'_'.join(dims)}" if dims else f"{group}_scalars"
    name = stem = re.sub(r"[^\w-]", "_", stem)[:100]
    copies = 1
    while name.casefold() in taken:
        copies += 1
        name = f"{stem}_{copies}"
    return name


def _rows(result: Result, paths: list[str]) -> Iterator[list[Any]]:
    labels = result.labels(paths[0])
    yield [*labels, *(path.rpartition("/")[2] for path in paths)]
    places = product(*(axis.tolist() for axis in labels.values()))
    columns = (result[path].ravel().tolist() for path in paths)
    for place, *values in zip(places, *columns, strict=True):
        yield [*place, *values]


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return as_text(value)
    if isinstance(value, float) and math.isnan(value):
        return ""
    return int(value) if isinstance(value, bool) else value
