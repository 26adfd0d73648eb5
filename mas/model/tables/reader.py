"""Reads every table of a model, and writes each into the document."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from mas.model.axes import Axes
from mas.model.errors import InputError
from mas.model.files.layers import split_path
from mas.model.problems import Problems
from mas.model.records import Records, Releases
from mas.model.schema.document import Document
from mas.model.schema.mixing import StockComposition, StockProportion, TagTransitions
from mas.model.schema.observations import Composition, SizeAtAge, Study
from mas.model.schema.section import Table
from mas.model.schema.tags import TagGrowth, Tags
from mas.model.scope import Scope
from mas.model.tables.ages import read_age_table, read_covariates
from mas.model.tables.compositions import read_compositions
from mas.model.tables.csvfile import NUMERIC, read_csv
from mas.model.tables.frame import Frame
from mas.model.tables.grid import Grid, inline_grid
from mas.model.tables.historical import read_historical_catch
from mas.model.tables.keys import read_length_key
from mas.model.tables.mapped import check_keys, headings_named, mapped_grid
from mas.model.tables.mixing import read_origins, read_proportions, read_transitions
from mas.model.tables.series import read_catch, read_series
from mas.model.tables.sizes import read_sizes_at_age, read_study
from mas.model.tables.tags import read_recaptures, read_releases, read_tag_lengths


class TableReader:
    def __init__(
        self, spec: Document, axes: Axes, problems: Problems, find: Callable[[str, Any, str], Path]
    ) -> None:
        self.spec, self.axes, self.problems = spec, axes, problems
        self.find = find  # from a table's path, source and file name to the file
        self.files: dict[tuple[Path, frozenset[str]], Grid] = {}

    def read_all(self, tables: list[Table], document: dict[str, Any]) -> dict[str, Records]:
        records: dict[str, Records] = {}
        frames = {}
        for table in tables:
            try:
                grid = self._grid(table)
                frames[table.path] = frame = Frame(grid, self.problems)
                if (found := self._records(table.path, frame, records)) is not None:
                    records[table.path] = found
            except InputError as error:
                self.problems.errors += error.problems
                continue
            if not _is_vector(table.source):
                table.source = grid.inline
                _replace(document, table.path, grid.inline)
        if not self.problems.errors:
            self._report_untaken(frames)
        return records

    def _report_untaken(self, frames: dict[str, Frame]) -> None:
        """Rows of a shared table that no owner reads."""
        untaken: dict[object, tuple[str, str, set[str]]] = {}
        for path, frame in frames.items():
            if frame.owners:
                column, name, names = frame.owners
                identity = (*frame.grid.columns, *frame.grid.columns[column])
                untaken.setdefault(identity, (path, column, names))[2].discard(name)
        for path, column, names in untaken.values():
            for name in sorted(names):
                text = f'nothing takes the rows of {column} "{name}" from this table'
                is_catch = path.endswith(".catch.data") and column == "fleet"
                if is_catch and "catch" not in self.spec.fleets[name].model_fields_set:
                    cure = 'give that fleet this table as its "catch", or "catch": null for none'
                    self.problems.errors.append(f"{frames[path].place()}: {text}; {cure}")
                else:
                    frames[path].warn(text)

    def _grid(self, table: Table) -> Grid:
        source, place = table.source, partial(self.problems.place, table.path)
        if isinstance(source, str):
            return self._file(table, source)
        if isinstance(source, dict) and "file" in source:
            check_keys(source, place)
            file = self._file(table, source["file"], headings_named(source))
            return mapped_grid(file, source, place, self.problems.warnings)
        if _is_vector(source):
            grid = inline_grid(self._labelled(table), place)
            grid.unit = "item"
            return grid
        return inline_grid(source, place)

    def _file(self, table: Table, name: str, named: frozenset[str] = frozenset()) -> Grid:
        if NUMERIC.fullmatch(name.strip()):
            text = f'"{name}" would name a file; write a number without quotes, as in 0.2'
            raise InputError(f"{self.problems.place(table.path)}: {text}")
        file = self.find(table.path, table.source, name)
        if (file, named) not in self.files:
            try:
                self.files[file, named] = read_csv(file, self.problems.warnings, named)
            except InputError as error:
                if error.problems[0].startswith(f"{file}, line"):
                    raise
                place = self.problems.place(table.path)
                raise InputError(f"{place}: {text}" for text in error.problems) from None
        return self.files[file, named]

    def _labelled(self, table: Table) -> dict[str, Any]:
        """A list of numbers has one for each age or, in the environment, for each year."""
        place, count = partial(self.problems.place, table.path), len(table.source)
        if table.path.startswith(("observations.", "fishing.")) or table.path.endswith(
            (".catch.data", ".age_length_key")
        ):
            raise InputError(f"{place()}: data need named columns; give a CSV file, or rows")
        column, labels = "year", self.axes.years
        if not table.path.startswith("environment."):
            column, labels = "age", self.axes.ages
            if count != labels.size:
                labels = labels[labels <= Scope.of(table.path, self.spec, self.axes).last_age]
        if count != labels.size:
            raise InputError(
                f"{place()}: there are {count} numbers; give {labels.size}, one for each {column} "
                f"from {getattr(self.axes, column + 's')[0]}"
            )
        rows = [list(pair) for pair in zip(labels.tolist(), table.source, strict=True)]
        return {"columns": [column, "value"], "rows": rows}

    def _records(self, path: str, frame: Frame, read: dict[str, Records]) -> Records | None:
        """None where the table's owner names something undefined, which is told elsewhere."""
        spec, axes = self.spec, self.axes
        section, name, *rest = path.split(".")
        if section == "environment":
            return read_covariates(frame, name, spec, axes)
        if section == "fleets" and rest[0] == "catch" and (catch := spec.fleets[name].catch):
            return read_catch(frame, catch, spec, axes)
        if section == "fishing":
            return read_historical_catch(frame, axes)
        if section == "stocks" and rest == ["length_at_age", "age_length_key"]:
            return read_length_key(frame, path, spec, axes)
        if section != "observations":
            return read_age_table(frame, path, spec, axes)
        data_set = spec.observations[name]
        if isinstance(data_set, Study):
            return (
                read_study(frame, data_set, spec, axes) if data_set.stock in axes.stocks else None
            )
        if isinstance(data_set, TagGrowth):
            known = data_set.stock in axes.stocks
            return read_tag_lengths(frame, data_set, spec, axes) if known else None
        if isinstance(data_set, Tags):
            if rest == ["releases"]:
                return read_releases(frame, data_set, spec, axes)
            releases = read.get(data_set.releases.path)
            if not isinstance(releases, Releases):
                return None
            return read_recaptures(frame, data_set, releases, spec, axes)
        if data_set.fleet not in (None, *axes.fleets):
            return None
        if isinstance(data_set, StockComposition):
            return read_origins(frame, data_set, spec, axes)
        if isinstance(data_set, StockProportion):
            return read_proportions(frame, data_set, spec, axes)
        if isinstance(data_set, TagTransitions):
            return read_transitions(frame, data_set, spec, axes)
        if isinstance(data_set, Composition):
            return read_compositions(frame, data_set, spec, axes)
        if isinstance(data_set, SizeAtAge):
            return read_sizes_at_age(frame, data_set, spec, axes)
        return read_series(frame, data_set, spec, axes)


def _is_vector(source: Any) -> bool:
    return isinstance(source, list) and not any(isinstance(item, list | dict) for item in source)


def _replace(node: dict[str, Any], path: str, table: dict[str, Any]) -> None:
    name, rest = split_path(path, node)
    # A bare catch table stands for {"data": table}, so the path may outrun the document.
    if rest and isinstance(node[name], dict) and not (rest == "data" and rest not in node[name]):
        _replace(node[name], rest, table)
    else:
        node[name] = table
