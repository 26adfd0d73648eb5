"""The records of an operating model's future: those of one past year, again and again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mas.model.axes import Axes
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import (
    Compositions,
    Integers,
    Releases,
    Samples,
    SizesAtAge,
    TagLengths,
    joined,
    taken,
)
from mas.model.schema.document import Observation
from mas.model.schema.observations import Index, Sampled
from mas.model.schema.operating_model import Sampling
from mas.model.schema.section import Table
from mas.model.schema.tags import TagGrowth, Tags
from mas.model.tables.frame import spans

RECENT_YEARS = 5  # a data set with no record in these has ended


@dataclass
class Repeats:
    """One data set's future."""

    settings: Sampling
    records: Any  # with the past's observations, which only say which are empty
    like: Integers  # the past record, or release, that each repeats
    complete: Integers  # the year by whose end each has been taken


def sampled_table(data_set: Observation) -> Table:
    return data_set.releases if isinstance(data_set, Tags) else data_set.data


def with_samples(model: Model, first_year: int, sampling: Mapping[str, Sampling | None]) -> Model:
    """Only `records` has them. None is fitted, so that whatever is computed from a whole data
    set, such as an analytic catchability, stays that of the past."""
    records, data_sets = dict(model.records), dict(model.spec.observations)
    for name, future in planned(model, first_year, sampling).items():
        path, new = sampled_table(data_sets[name]).path, future.records
        if not isinstance(new, Releases):
            new = replace(new, fit=np.zeros_like(new.fit))
        records[path] = joined(records[path], new)
    for name, tags in data_sets.items():
        if isinstance(tags, Tags):
            path = tags.releases.path
            records[path] = _mixed_from(records[path], first_year, model.axes)
            if tags.after_max == "accumulate":  # each year's recaptures are drawn in that year
                data_sets[name] = tags.model_copy(update={"max_liberty": None, "after_max": "pool"})
    spec = model.spec.model_copy(update={"observations": data_sets})
    return replace(model, spec=spec, records=records)


def _mixed_from(releases: Any, year: int, axes: Axes) -> Releases:
    """An unmixed cohort's F comes from its recaptures, so in the future all meet the stock's."""
    left = (year - releases.year) * len(axes.seasons) - releases.season
    return replace(releases, mixing=np.minimum(releases.mixing, left.clip(0)))


def planned(
    model: Model, first_year: int, sampling: Mapping[str, Sampling | None], end: int | None = None
) -> dict[str, Repeats]:
    """By data set, for those that go on. The model has only the past's records, and `end` is by
    default its last year."""
    problems, plans = Problems(), {}
    end = int(model.axes.years[-1]) if end is None else end
    for name, given in sampling.items():
        path = (given and given.path) or f"sampling.{name}"
        problems.known(path, "data set", name, model.spec.observations)
    for name, data_set in model.spec.observations.items():
        past: Any = model.records[sampled_table(data_set).path]
        recent = past.year >= first_year - RECENT_YEARS
        goes_on = isinstance(data_set, Sampled) and recent.any()
        settings = sampling.get(name, Sampling() if goes_on else None)
        if settings is None or not _is_possible(name, settings, data_set, past, problems):
            continue
        year = settings.like
        if year is None:
            fitted = past.fit & (recent | (name in sampling))
            year = int(past.year[fitted if fitted.any() else slice(None)].max())
        future = _repeated(past, settings, year, first_year, end)
        if isinstance(data_set, TagGrowth):
            future.complete = _years_of_recapture(future.records, data_set, model)
        if future.like.size:
            plans[name] = future
    problems.raise_errors()
    return plans


def _is_possible(
    name: str, settings: Sampling, data_set: Observation, past: Any, problems: Problems
) -> bool:
    path, before = settings.path or f"sampling.{name}", len(problems.errors)
    if not len(past.year):
        problems.error(path, "this data set has no record for its future to be like; give it one")
    elif settings.like is not None and settings.like not in past.year:
        problems.error(f"{path}.like", f"give a year that has records: {spans(past.year)}")
    if settings.sample_size and not isinstance(past, Compositions | SizesAtAge):
        problems.error(f"{path}.sample_size", "this is for compositions and sizes at age")
    is_ratio = isinstance(data_set, Index) and data_set.measure != "recruitment_deviation"
    for key in ("sd", "autocorrelation"):
        if getattr(settings, key) is not None and not is_ratio:
            problems.error(f"{path}.{key}", "this is for an index whose values are above 0")
        elif getattr(settings, key) is not None and not settings.error:
            problems.error(f"{path}.{key}", 'with "error": false this has no effect; remove it')
    if settings.lag and isinstance(data_set, Tags):
        text = "a year without recaptures counts as one in which none came back; remove this"
        problems.error(f"{path}.lag", text)
    return len(problems.errors) == before


def _repeated(past: Any, settings: Sampling, year: int, first_year: int, end: int) -> Repeats:
    first, last = _whole_periods(past, year)
    rows = np.flatnonzero((first <= past.year) & (past.year <= last))
    stride = -((first - last - 1) // settings.every) * settings.every
    shifts = np.arange(stride, end - last + 1, stride)
    shifts = shifts[first + shifts >= first_year]
    like, shift = np.tile(rows, len(shifts)), np.repeat(shifts, len(rows))
    if isinstance(past, Releases):
        releases = _released_again(past, like, past.year[like] + shift)
        return Repeats(settings, releases, like, releases.year)
    new = taken(past, like)
    new.year = new.year + shift
    complete = new.year.copy()
    if isinstance(new, Samples) and (inside := new.period >= 0).any():
        period = (shift * (new.period.max() + 1) + new.period)[inside]
        new.period[inside] = period = np.unique(period, return_inverse=True)[1]
        ends = np.full(period.max() + 1, first_year)
        np.maximum.at(ends, period, new.year[inside])
        complete[inside] = ends[period]
    if settings.sample_size:
        new.sample_size = np.where(new.sample_size > 0, settings.sample_size, new.sample_size)
    return Repeats(settings, new, like, complete)


def _whole_periods(past: Any, year: int) -> tuple[int, int]:
    """The shortest run of years that has this one, and splits no period."""
    first, last = year, year
    while isinstance(past, Samples):
        within = (first <= past.year) & (past.year <= last)
        years = past.year[within | np.isin(past.period, past.period[within & (past.period >= 0)])]
        if (years.min(), years.max()) == (first, last):
            break
        first, last = int(years.min()), int(years.max())
    return first, last


def _released_again(past: Releases, like: Integers, years: Integers) -> Releases:
    names = [f"{past.names[i]}@{year}" for i, year in zip(like, years, strict=True)]
    return replace(some_releases(past, like), names=names, year=years)


def some_releases(releases: Releases, chosen: Integers) -> Releases:
    """In that order, and in new arrays."""
    release, row = np.nonzero(chosen[:, None] == releases.release)
    own = {
        k: getattr(releases, k)[chosen]
        for k in ("year", "season", "area", "programme", "mixing", "fit")
    }
    fish = {k: getattr(releases, k)[row] for k in ("sex", "stock", "age", "length", "released")}
    return Releases([releases.names[i] for i in chosen], [], release=release, **own, **fish)


def _years_of_recapture(fish: TagLengths, spec: TagGrowth, model: Model) -> Integers:
    axes = model.axes
    released = axes.season_starts[fish.season] + spec.timing * axes.durations[fish.season]
    return fish.year + (released + fish.liberty / model.spec.domain.year_length).astype(np.int64)
