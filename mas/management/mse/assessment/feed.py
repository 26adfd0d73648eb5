"""An assessment's new rows, from the data that the operating model gave."""

from dataclasses import replace
from typing import Any

import numpy as np

from mas.management.mse.assessment.pooling import Places, pooled_catch, pooled_samples
from mas.management.mse.exchange import Data
from mas.management.mse.sampling.plan import some_releases
from mas.model.axes import Axes
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import (
    ALL_AREAS,
    COMMON,
    CatchRecords,
    Recaptures,
    Records,
    Releases,
    Samples,
    joined,
    taken,
)
from mas.model.schema.observations import is_effort
from mas.model.schema.procedures import Assessment
from mas.model.schema.tags import Tags


class Feed:
    """`fleets` and `data_sets` name the operating model's sources of the assessment's own."""

    def __init__(self, model: Model, settings: Assessment) -> None:
        self.model, self.settings, problems = model, settings, Problems()
        self.catches = {name: f.catch for name, f in model.spec.fleets.items() if f.catch}
        for name in settings.catch:
            problems.known(f"{settings.path}.catch", "fishing fleet", name, self.catches)
        for name in settings.data:
            problems.known(f"{settings.path}.data", "data set", name, model.spec.observations)
        problems.raise_errors()
        self.fleets = {name: settings.catch.get(name, [name]) for name in self.catches}
        self.data_sets = {name: settings.data.get(name, name) for name in model.spec.observations}
        self._given_effort = [
            spec.data.path for spec in model.spec.observations.values() if is_effort(spec)
        ]

    def places(self, theirs: Axes) -> Places:
        return Places(theirs, self.model.axes, self.settings.areas)

    def rows(self, data: Data) -> dict[str, Records]:
        """Those of the evaluation's years, by the path of the assessment's table."""
        since, places, found = data.first_year, self.places(data.axes), dict[str, Records]()
        for name, sources in self.fleets.items():
            table, rows = self.catches[name].data, None
            for own in (data.catch[source] for source in sources if source in data.catch):
                own = taken(own, own.year >= since)
                rows = own if rows is None else joined(rows, own)
            if rows is not None and len(rows.year):
                past, fleet = self.model.table(table, CatchRecords), self.model.spec.fleets[name]
                found[table.path] = pooled_catch(rows, past, fleet, places)
        for name, spec in self.model.spec.observations.items():
            if (source := self.data_sets[name]) is None or source not in data.observations:
                continue
            theirs: Any = data.observations[source]
            new = taken(theirs, theirs.year >= since)
            if isinstance(spec, Tags):
                found |= self._tags(spec, data.releases[source], new, data)
            elif isinstance(new, Samples) and len(new.year):
                own_past = self.model.records[spec.data.path]
                found[spec.data.path] = pooled_samples(new, own_past, spec, places)[0]
            elif len(new.year):
                found[spec.data.path] = new
        return found

    def _tags(
        self, spec: Tags, theirs: Releases, new: Recaptures, data: Data
    ) -> dict[str, Records]:
        """Recaptures count if the assessment has their release, and their fleet's catch."""
        past = self.model.table(spec.releases, Releases)
        released = some_releases(theirs, np.flatnonzero(theirs.year >= data.first_year))
        position = {name: i for i, name in enumerate([*past.names, *released.names])}
        fleets = self.model.axes.fleets
        fleet = {source: fleets.index(n) for n, own in self.fleets.items() for source in own}
        new.release = np.array([position.get(name, -1) for name in theirs.names], int)[new.release]
        new.fleet = np.array([fleet.get(name, -1) for name in data.axes.fleets])[new.fleet]
        new = taken(new, (new.release >= 0) & (new.fleet >= 0))
        new.fit = np.append(past.fit, released.fit)[new.release]
        if (self.model.table(spec.data, Recaptures).area == ALL_AREAS).any():
            new.area[:] = ALL_AREAS
        return {spec.releases.path: released, spec.data.path: new}

    def tables(self, later: dict[str, Records], year: int, ahead: bool) -> dict[str, Records]:
        """Its whole tables up to the year. `ahead` adds how hard the next year was fished."""
        found = {}
        for path, each in later.items():
            rows: Any = each
            is_given = isinstance(rows, CatchRecords) or path in self._given_effort
            kept = rows.year <= year + (ahead and is_given)
            if isinstance(rows, Releases):
                rows = some_releases(rows, np.flatnonzero(kept))
            elif isinstance(rows, Samples):
                is_split = np.isin(rows.period, rows.period[~kept & (rows.period >= 0)])
                rows = taken(replace(rows, fit=rows.fit & ~is_split), kept)
            else:
                rows = taken(rows, kept)
            found[path] = joined(self.model.records[path], rows)
        return found


def first_change(before: dict[str, Any], after: dict[str, Any]) -> float:
    """The earliest year whose rows differ between two results of `Feed.rows`."""
    years = [np.inf]
    for path in before.keys() | after.keys():
        old, new = before.get(path), after.get(path)
        if old is None or new is None:
            years += (before | after)[path].year.tolist()
            continue
        count = len(old.year)
        if isinstance(new, Releases):
            is_continued = new.names[:count] == old.names
        else:
            is_continued = len(new.year) >= count and all(
                np.array_equal(column, vars(new)[name][:count], equal_nan=True)
                for name, column in vars(old).items()
                if name not in COMMON
            )
        years += new.year[count:].tolist() if is_continued else [*old.year, *new.year]
    return min(years)
