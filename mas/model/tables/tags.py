"""Releases and recaptures of conventional tags, and the growth of tagged fish."""

import numpy as np

from mas.model.axes import Axes
from mas.model.records import (
    ALL_AREAS,
    Flags,
    Floats,
    Integers,
    Recaptures,
    Releases,
    TagLengths,
    taken,
)
from mas.model.schema.document import Document
from mas.model.schema.tags import TagGrowth, Tags
from mas.model.scope import Scope
from mas.model.tables import samples as sampling
from mas.model.tables.frame import NO_NAME, Frame, ranks


def _area_column(axes: Axes) -> list[str]:
    return ["area"] if len(axes.areas) > 1 else []


def _is_empty(frame: Frame, column: str) -> Flags:
    return frame.labels(column)[0] == NO_NAME


def _age_or_length(frame: Frame, axes: Axes, needed: bool) -> tuple[Floats, Floats]:
    """Ages beyond the plus group are in it."""
    age, length = frame.whole_numbers("age", needed=False), frame.numbers("length", lowest=0)
    frame.reject(age < axes.ages[0], f"this age is below the model's first, {axes.ages[0]}")
    frame.reject(~np.isnan(age + length), "give an age or a length, not both")
    if needed:
        frame.reject(np.isnan(age) & np.isnan(length), "give the age or the length at release")
    return np.minimum(age, axes.ages[-1]), length


def read_releases(frame: Frame, tags: Tags, spec: Document, axes: Axes) -> Releases:
    needed = ["release", *sampling.time_columns(axes), *_area_column(axes), "released"]
    optional = ["season", "area", "age", "length", "sex", "stock", "programme", "mixing", "fit"]
    frame.expect(needed, optional)
    listed, scope = frame.labels("release")[1], Scope.of(tags.path, spec, axes)
    year, season, area = sampling.read_steps(frame, scope)
    if _area_column(axes):
        frame.reject(_is_empty(frame, "area"), "area is empty; give the area of release")
    release, names = frame.labels("release")
    frame.reject(release == NO_NAME, "release is empty; give it a name")
    age, length = _age_or_length(frame, axes, needed=True)
    sex, stock = sampling.read_sexes(frame, axes), frame.names("stock", scope.stocks)
    stock = np.array([*map(axes.stocks.index, scope.stocks), NO_NAME])[stock]
    released = frame.numbers("released", needed=True, lowest=0)
    mixing = np.nan_to_num(frame.whole_numbers("mixing", needed=False), nan=tags.mixing)
    frame.reject(mixing < 0, "mixing is negative; give a number of seasons")
    shared = {"year": year, "season": season, "area": area.clip(0)}
    shared |= {"programme": frame.names("programme", list(tags.programmes))}
    shared |= {"mixing": mixing.clip(0, 1e6).astype(np.int64)}
    shared |= {"fit": np.logical_or(*frame.flags("fit"))}
    frame.settle()

    first = np.unique(release, return_index=True)[1]
    for column, values in shared.items():
        text = f"an earlier row of this release has another {column}; give it a name of its own"
        frame.reject(values != values[first][release], text)
    kind = ranks(release, sex, stock, np.nan_to_num(age, nan=-1), np.nan_to_num(length, nan=-1))
    # Ages past the plus group have become one, and may repeat.
    kind = np.where(age == axes.ages[-1], -1 - np.arange(len(kind)), kind)
    frame.reject_repeats(kind, "release and kind of fish; add them up")
    _reject_impossible(frame, spec, axes, scope, shared["area"], stock, age, length)
    if tags.max_liberty is not None:
        most = tags.max_liberty + (tags.after_max != "accumulate")
        frame.reject(mixing > most, f"mixing outlasts max_liberty; give at most {most}")
    frame.settle()
    order = first[np.lexsort((season[first], year[first]))]
    position = np.argsort(release[order])
    return Releases(
        [names[i] for i in release[order]],
        sorted(set(listed) - set(names)),
        **{column: values[order] for column, values in shared.items()},
        release=position[release],
        sex=sex,
        stock=stock,
        age=age,
        length=length,
        released=released,
    )


def _reject_impossible(
    frame: Frame,
    spec: Document,
    axes: Axes,
    scope: Scope,
    area: Integers,
    stock: Integers,
    age: Floats,
    length: Floats,
) -> None:
    """Rows that no fish of the model can match."""
    lives, old_enough = np.zeros((2, len(area)), dtype=bool)
    for position, (name, own) in enumerate(spec.stocks.items()):
        could_be = np.where(stock == NO_NAME, name in scope.stocks, stock == position)
        could_be &= axes.area_mask(own.areas)[area]
        lives |= could_be
        old_enough |= could_be & ~(age > (own.last_age or 0))
        if not (own.growth or own.length_at_age):
            text = f'releases by length need "growth" in stock {name}; add it, or give ages'
            frame.reject(could_be & ~np.isnan(length), text)
    frame.reject(~lives, "no stock that was tagged lives in this area")
    frame.reject(lives & ~old_enough, "this age is above the stock's last_age; give that")
    if axes.lengths.size > 1:
        low, high = axes.length_edges[[0, -1]]
        text = f"this length is outside the model's, {low:g}-{high:g}, so it is in an end bin"
        frame.doubt((length < low) | (length > high), text)


def read_recaptures(
    frame: Frame, tags: Tags, releases: Releases, spec: Document, axes: Axes
) -> Recaptures:
    needed = ["release", *sampling.time_columns(axes), "fleet", "recaptured"]
    frame.expect(needed, ["season", "area", "age", "length"])
    if not len(frame):
        frame.error("there are no rows; if no tag came back, give one row with recaptured 0")
        frame.settle()
    frame.within_years(axes.years)
    unused = frame.names("release", releases.names + releases.outside) >= len(releases.names)
    frame.doubt(unused, "this release was before the model's years, so the row is not used")
    frame.settle()
    frame.rows = frame.rows[~unused]
    year, season, area = sampling.read_steps(frame, Scope.of(tags.path, spec, axes))
    release = frame.names("release", releases.names, needed=True)
    fleet = frame.names("fleet", axes.fleets, needed=True)
    if "area" in frame:
        frame.reject(
            _is_empty(frame, "area"), "area is empty; give every row's, or remove the column"
        )
    age, length = _age_or_length(frame, axes, needed=tags.by_age)
    count = frame.numbers("recaptured", needed=True, lowest=0)
    frame.settle()

    elapsed = (year - releases.year[release]) * len(axes.seasons)
    elapsed += season - releases.season[release]
    frame.reject(elapsed < 0, "these fish were recaptured before they were released")
    pooled = (elapsed > (np.inf if tags.max_liberty is None else tags.max_liberty)) & tags.pools
    rates = np.where(pooled, len(tags.programmes), releases.programme[release])
    _reject_unseen(frame, tags, spec, axes, np.where(count > 0, fleet, -1), area, rates)
    if tags.by_age:
        youngest, oldest = (edge[release] for edge in releases.age_range(axes.ages))
        by_length = np.bincount(releases.release, ~np.isnan(releases.length))[release] > 0
        frame.reject(~np.isnan(length) & ~by_length, "this release is by age; give the age")
        outside = ~pooled & ((age < youngest) | (age > oldest))
        frame.reject(outside, "this release had no fish of this age; give the age at release")
    excess = np.bincount(release, count, len(releases.names)) > releases.totals() * (1 + 1e-9)
    frame.doubt(excess[release], "this release has more recaptures than fish released")
    frame.settle()
    order = np.lexsort((season, year))
    area = np.where(area == NO_NAME, ALL_AREAS, area)
    rows = Recaptures(release, year, season, area, fleet, age, length, count, releases.fit[release])
    return taken(rows, order)


def _reject_unseen(
    frame: Frame,
    tags: Tags,
    spec: Document,
    axes: Axes,
    fleet: Integers,
    area: Integers,
    rates: Integers,
) -> None:
    """Recaptures that the model could never predict."""
    for position, (name, own) in enumerate(spec.fleets.items()):
        rows = fleet == position
        if not own.catch:
            frame.reject(
                rows, f'fleet "{name}" has no catch to hold tags; give it "catch", however small'
            )
            continue
        silent = np.array([tags.reporting_of(each, name) is None for each in tags.all_rates()])
        text = f'fleet "{name}" has no reporting rate for these tags; add it to "reporting"'
        frame.reject(rows & silent[rates], text)
        away = (area != NO_NAME) & ~axes.area_mask(own.areas)[area]
        frame.reject(rows & away, f'fleet "{name}" does not fish in this area')


def read_tag_lengths(frame: Frame, data_set: TagGrowth, spec: Document, axes: Axes) -> TagLengths:
    columns = ["length", "years_at_liberty", "recapture_length"]
    needed = [*sampling.time_columns(axes), *_area_column(axes), *columns]
    frame.expect(needed, ["season", "area", "sex", "fit"])
    year, season, area = sampling.read_steps(frame, Scope.of(data_set.path, spec, axes))
    if _area_column(axes):
        frame.reject(_is_empty(frame, "area"), "area is empty; give the area of release")
    habitat = axes.area_mask(spec.stocks[str(data_set.stock)].areas)
    frame.reject((area != NO_NAME) & ~habitat[area], "the stock does not live in this area")
    values = [frame.numbers(name, needed=True, lowest=0) for name in columns]
    for name, each in zip(columns, values, strict=True):
        frame.reject(each == 0, f"{name} is 0; give a positive number, or remove the row")
    years = len(axes.ages) / axes.classes_a_year * spec.domain.year_length
    frame.doubt(values[1] > 3 * years, "this is far longer than the model's ages; is it in days?")
    fit, sex = np.logical_or(*frame.flags("fit")), sampling.read_sexes(frame, axes)
    frame.settle()
    order = np.lexsort((season, year))
    length, liberty, later = values
    return taken(TagLengths(year, season, area.clip(0), sex, fit, length, liberty, later), order)
