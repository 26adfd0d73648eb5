"""An operating model's records as those of an assessment that may have fewer areas, seasons, sexes
or bins."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mas.distributions.errors import ErrorFamily
from mas.model.axes import Axes
from mas.model.records import (
    ALL_AREAS,
    AVERAGE,
    COMMON,
    POOLED,
    CatchRecords,
    Compositions,
    Flags,
    Floats,
    Integers,
    Series,
    taken,
)
from mas.model.schema.fleet import Errors

NUMBERS = ("value", "sd", "shares", "sample_size")  # the other columns say what a record is
NOWHERE = -2
SAME_TIME = 1e-6  # years


@dataclass
class Places:
    """Where the operating model's areas and seasons lie in the assessment."""

    theirs: Axes
    ours: Axes
    areas: list[str] | None  # the only ones that it takes

    def takes(self, area: Integers) -> Flags:
        return np.append(self.theirs.area_mask(self.areas), True)[area]

    def area(self, area: Integers, own: Any) -> Integers:
        """All go to one if the assessment's own last records name none."""
        spans = not len(own.area) or (own.area[own.year == own.year.max()] == ALL_AREAS).all()
        if spans or len(self.ours.areas) == 1:
            return np.full(len(area), ALL_AREAS if spans else 0)
        known = [
            self.ours.areas.index(a) if a in self.ours.areas else NOWHERE for a in self.theirs.areas
        ]
        return np.array([*known, ALL_AREAS])[area]

    def season(self, season: Integers) -> Integers:
        starts = self.theirs.season_starts[season] + SAME_TIME
        return np.searchsorted(self.ours.season_starts, starts) - 1

    def timing(self, season: Integers, timing: Floats) -> Floats:
        own = self.season(season)
        since = self.theirs.season_starts[season] - self.ours.season_starts[own]
        moved = (since + timing * self.theirs.durations[season]) / self.ours.durations[own]
        is_same = np.isclose(self.theirs.durations[season], self.ours.durations[own])
        return np.where(is_same | (timing == AVERAGE), timing, moved.clip(0, 1))


def groups_of(*columns: Any) -> tuple[Integers, Integers]:
    """The first row of each set of equal rows, in their order, and the set of each row."""
    table = np.column_stack(columns).astype(float)
    order = np.lexsort(table.T[::-1])
    starts = np.append(True, (table[order[1:]] != table[order[:-1]]).any(1))[: len(order)]
    which = np.empty(len(order), dtype=np.int64)
    which[order] = np.cumsum(starts) - 1
    return order[starts], which


def pooled_catch(rows: CatchRecords, own: CatchRecords, fleet: Any, places: Places) -> CatchRecords:
    """The assessment keeps its own SD, and finds its own F."""
    rows = taken(rows, places.takes(rows.area))
    season, area = places.season(rows.season), places.area(rows.area, own)
    step = rows.year * len(places.ours.seasons) + season
    area[np.isin(step, step[area == ALL_AREAS])] = ALL_AREAS
    first, which = groups_of(step, area)
    catch = np.bincount(which, rows.catch, len(first)).astype(float)
    summed = np.bincount(which, np.where(rows.catch == 0, 0, rows.effort), len(first))
    effort = np.where(bool(fleet.effort) & (catch != 0), summed, np.nan)
    fished = taken(own, own.catch > 0) if (own.catch > 0).any() else own
    made = replace(taken(rows, first), season=season[first], area=area[first], catch=catch)
    made = replace(made, f=np.full(len(first), np.nan), effort=effort)
    sd = (
        _own_sd(fished, fished.catch, made, catch, fleet.catch) if len(own.year) else rows.sd[first]
    )
    made.sd = np.where(sd > 0, sd, 1.0)  # where there is no catch it has no effect
    return made


def _own_sd(own: Any, amounts: Floats, new: Any, values: Floats, errors: Errors) -> Floats:
    """That of the assessment's last record of the same season and area, or else of any."""
    last = np.full(len(new.year), len(own.year) - 1)
    for i in np.flatnonzero(own.year == own.year[-1]).tolist():
        last[(new.season == own.season[i]) & (new.area == own.area[i])] = i
    family = ErrorFamily.of(errors)
    if errors.cv and not (family.logged or family.relative):
        return np.asarray(own.sd[last] * np.abs(values / amounts[last]))
    return np.asarray(own.sd[last])


def pooled_samples(rows: Any, own: Any, spec: Any, places: Places) -> tuple[Any, bool]:
    """The records, and whether any is made of several. Amounts add up, but an index is the mean
    over seasons; shares and means are weighted by sample size."""
    rows = taken(rows, places.takes(rows.area) & (rows.fit | (rows.period >= 0)))
    moved = _relabelled(rows, own, places)
    # Samples that were alike in all things, and so had labels, stay apart.
    alike = groups_of(*_labels(rows))[1]
    order = np.argsort(alike, kind="stable")
    repeat = np.empty(len(alike), dtype=np.int64)
    repeat[order] = np.arange(len(alike)) - np.searchsorted(alike[order], alike[order])
    first, which = groups_of(*_labels(moved), repeat)
    is_pooled, made = len(first) < len(which), taken(moved, first)
    if is_pooled and isinstance(made, Series):
        _add_up(made, rows, which, spec)
    elif is_pooled:
        name, size = "shares" if isinstance(made, Compositions) else "value", moved.sample_size
        made.sample_size = np.bincount(which, size)
        weights, total = size / np.maximum(made.sample_size, 1e-300)[which], getattr(made, name)
        total[:] = 0.0
        np.add.at(total, which, (getattr(moved, name).T * weights).T)
    if isinstance(made, Series):
        if isinstance(spec, Errors) and (spec.sd or spec.cv) and own.fit.any():
            used = taken(own, own.fit)
            made.sd = _own_sd(used, used.value, made, made.value, spec)
        made = taken(made, _is_whole(rows, moved, which, first))
    return made, is_pooled


def _labels(rows: Any) -> list[Any]:
    return [column for name, column in vars(rows).items() if name not in (*NUMBERS, *COMMON)]


def _relabelled(rows: Any, own: Any, places: Places) -> Any:
    """Where the assessment's last records agree on a timing or an ageing error, it keeps to it."""
    season, timing = places.season(rows.season), places.timing(rows.season, rows.timing)
    moved = replace(rows, season=season, area=places.area(rows.area, own), timing=timing)
    used = own.fit if own.fit.any() else ~own.fit
    last = taken(own, used & (own.year == own.year[used].max(initial=0)))
    for each in set(last.season.tolist()):
        if len(timings := set(last.timing[last.season == each].tolist())) == 1:
            moved.timing[season == each] = timings.pop()
    if hasattr(own, "ageing_error") and len(set(last.ageing_error.tolist())) == 1:
        moved.ageing_error = np.full(len(season), last.ageing_error[0])
    if len(places.ours.sexes) < len(places.theirs.sexes) and hasattr(own, "sex"):
        moved.sex = np.full(len(season), POOLED)
        if isinstance(moved, Compositions):
            moved.shares = np.stack([rows.shares.sum(1), 0 * rows.shares[:, 1]], 1)
    if isinstance(moved, Compositions) and not np.array_equal(own.bins, rows.bins):
        target = (np.searchsorted(own.bins, rows.bins + 1e-9) - 1).clip(0)
        moved.shares = moved.shares @ (target[:, None] == np.arange(len(own.bins)))
        moved.bins = own.bins
    return moved


def _add_up(made: Series, rows: Series, which: Integers, spec: Any) -> None:
    family = ErrorFamily.of(spec) if isinstance(spec, Errors) else ErrorFamily()
    cv = np.sqrt(np.expm1(rows.sd**2)) if family.logged else rows.sd
    is_relative = family.logged or family.relative
    total = np.bincount(which, rows.value)
    sd = np.sqrt(np.bincount(which, (cv * rows.value if is_relative else cv) ** 2))
    times = np.ones(len(total))
    if spec.kind == "index":
        times = np.bincount(which[groups_of(which, rows.season, rows.timing)[0]]).astype(float)
    made.value, sd = total / times, sd / (total if is_relative else times)
    made.sd = np.sqrt(np.log1p(sd**2)) if family.logged else sd


def _is_whole(rows: Series, moved: Series, which: Integers, first: Integers) -> Flags:
    """A sum that lacks one of its series' areas would look like a fall in the stock."""
    count = np.bincount(which[groups_of(which, rows.area)[0]], minlength=len(first))
    series = groups_of(moved.season, moved.area)[1]
    usual = np.bincount(series[groups_of(series, rows.area)[0]], minlength=len(first))
    return np.asarray(count == usual[series[first]])
