"""Partial F: catch over a master index of abundance (Carruthers 2017)."""

from pathlib import Path
from typing import Any

import numpy as np

from mas.model.axes import Axes
from mas.model.errors import InputError
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import ALL_AREAS, CatchRecords, Floats
from mas.model.tables.csvfile import read_csv
from mas.model.tables.frame import Frame, ranks, spans
from mas.model.tables.series import CV_FORMS


def read_master_index(file: Path, axes: Axes, problems: Problems) -> Floats:
    """[year, season, area], with NaN where there is no value. One without seasons holds in all."""
    frame = Frame(read_csv(file, problems.warnings), problems)
    frame.expect(["year", *["area"] * (len(axes.areas) > 1), "value"], ["season", "area"])
    year = frame.within_years(axes.years)
    season = frame.names("season", axes.seasons, needed="season" in frame).clip(0)
    area = frame.names("area", axes.areas, needed="area" in frame).clip(0)
    value = frame.numbers("value", lowest=0)
    frame.settle()
    frame.reject_repeats(ranks(year, season, area), "year, season and area; keep one")
    frame.settle()
    shape = (axes.years.size, len(axes.seasons), len(axes.areas))
    index = np.full((shape[0], shape[1] if "season" in frame else 1, shape[2]), np.nan)
    index[year.astype(np.int64) - axes.years[0], season, area] = value
    return np.broadcast_to(index, shape)


def partial_f(model: Model, file: Path, fleets: list[str]) -> tuple[dict[str, Any], list[str]]:
    """The catch table of those fleets, by default all, with the column effort; and warnings."""
    problems, specs = Problems(), model.spec.fleets
    fisheries = [name for name, fleet in specs.items() if fleet.catch]
    for name in fleets:
        problems.known("--fleet", "fishery", name, fisheries)
    if not fisheries:
        raise InputError('no fleet has "catch", so there is no partial F')
    problems.raise_errors()
    index = read_master_index(file, model.axes, problems)
    rows = [
        row
        for name in fisheries
        if name in (fleets or fisheries)
        for row in _rows(model, name, index, file, problems)
    ]
    problems.raise_errors()
    columns = ["fleet", "year", "season", "area", "catch", "effort", "sd", "cv"]
    used = [i for i in range(len(columns)) if i < 6 or any(row[i] > 0 for row in rows)]
    table = {"columns": [columns[i] for i in used], "rows": [[r[i] for i in used] for r in rows]}
    return table, problems.warnings


def _rows(model: Model, name: str, index: Floats, file: Path, problems: Problems) -> list[Any]:
    axes, fleet = model.axes, model.spec.fleets[name]
    assert fleet.catch
    records = model.table(fleet.catch.data, CatchRecords)
    whole, fished = records.area[:, None] == ALL_AREAS, records.catch > 0
    own = records.area[:, None] == np.arange(len(axes.areas))
    spanned = np.where(whole, axes.area_mask(fleet.areas), own)
    abundance = np.where(spanned, index[records.year - axes.years[0], records.season], 0).sum(1)
    if (empty := fished & (abundance == 0)).any():
        problems.errors.append(
            f'{file}: the index is 0 where fleet "{name}" has catch in '
            f"{spans(records.year[empty])}; raise it, or leave the cell empty"
        )
    if (absent := fished & np.isnan(abundance)).any():
        problems.warnings.append(
            f'{file}: there is no index for catch of fleet "{name}" in '
            f"{spans(records.year[absent])}, so F is solved from that catch"
        )
    effort, known = np.full(fished.size, np.nan), fished & (abundance > 0)
    if known.any():
        ratio = records.catch[known] / abundance[known]
        effort[known] = ratio / ratio.mean()
    # A column overrides the model's sd or cv, so there is one only where the source had one.
    had_column = {"sd", "cv"} & set(fleet.catch.data.source["columns"])
    error = np.where(fished & bool(had_column), records.sd, np.nan)
    errors = [np.nan] * error.size, error.tolist()
    columns = [records.year, np.array(axes.seasons)[records.season]]
    columns += [np.array([*axes.areas, ""])[records.area], records.catch, effort]
    cells = [column.tolist() for column in columns]
    cells += errors if fleet.catch.likelihood in CV_FORMS else errors[::-1]
    return [[name, *row] for row in zip(*cells, strict=True)]
