"""Tables of values by age, and environmental series: tables that must cover their axes."""

import math
from typing import Any

import numpy as np

from mas.model import limits
from mas.model.axes import Axes
from mas.model.records import AgeTable, Covariates, Flags, Floats, Integers
from mas.model.schema.document import Document
from mas.model.scope import GROUP_AXES, Scope
from mas.model.tables.frame import NO_NAME, Frame, ranks, spans
from mas.model.tables.grid import heading


def read_age_table(frame: Frame, path: str, spec: Document, axes: Axes) -> AgeTable:
    scope = Scope.of(path, spec, axes)
    section, owner, *_ = path.split(".")
    owner_column = section.removesuffix("s")
    long = not frame.bin_columns()
    optional = ["year", owner_column, *sorted(scope.profile_axes - {"age"})]
    frame.expect(["age", "value"] if long else [], optional, bins=not long)
    frame.select(owner_column, owner, axes.stocks if section == "stocks" else axes.fleets)
    year = _year_slots(frame, axes)
    season = frame.names("season", axes.seasons, "season" in frame).clip(0)
    area = frame.names("area", axes.areas, "area" in frame).clip(0)
    columns = [name for name in GROUP_AXES if name in frame and name != owner_column]
    kind, members = _group_kinds(frame, columns, scope)
    row, age, value = _long_form(frame, long, axes)
    shape = (
        axes.years.size + 1 if "year" in frame else 1,
        len(axes.seasons) if "season" in frame else 1,
        len(axes.areas) if "area" in frame else 1,
        members.shape[1],
        axes.ages.size,
    )
    if max(math.prod(shape), row.size * members.shape[1] // 10) > limits.TABLE_CELLS:
        frame.error(f"written out, this is over the limit of {limits.TABLE_CELLS:,} values")
    frame.settle()
    entry, group = np.nonzero(members[kind[row]])
    row = row[entry]
    values = _place(
        frame, shape, (year[row], season[row], area[row], group, age[entry]), row, value[entry]
    )
    needed = _repeat_last_ages(values, bool(columns), scope, spec)
    if "area" in frame:
        needed = needed & axes.area_mask(scope.areas)[:, None, None]
    _require_cover(frame, np.isnan(values) & needed, columns, axes)
    return AgeTable(np.nan_to_num(values))


def _year_slots(frame: Frame, axes: Axes) -> Integers:
    """Positions on the year axis; the slot after the last holds the default for unnamed years."""
    use = "; but mas mse follows the later ones"
    year = frame.within_years(axes.years, needed=False, if_later=use)
    default = axes.years.size if "year" in frame else 0
    return np.where(np.isnan(year), default, year - axes.years[0]).astype(np.int64)


def _place(
    frame: Frame, shape: tuple[int, ...], index: tuple[Any, ...], row: Integers, value: Floats
) -> Floats:
    """The values at their places, with NaN where the table says nothing."""
    flat = np.ravel_multi_index(index, shape)
    order = np.argsort(flat, kind="stable")
    twice = np.flatnonzero(np.diff(flat[order]) == 0)
    pairs = dict.fromkeys(zip(row[order[twice]], row[order[twice + 1]], strict=True))
    for pair in list(pairs)[:5]:
        frame.error("these rows give a value for the same thing; keep one", *pair)
    frame.settle()
    values = np.full(shape, np.nan)
    values.flat[flat] = value
    return np.where(np.isnan(values[:-1]), values[-1], values[:-1]) if "year" in frame else values


def _group_kinds(frame: Frame, columns: list[str], scope: Scope) -> tuple[Integers, Flags]:
    """Each row's combination of group labels, and [combination, group]: whom it is for."""
    if not columns:
        return np.zeros(len(frame), dtype=np.int64), np.ones((1, 1), dtype=bool)
    levels = {name: scope.levels(name) for name in columns}
    if "sex" in levels:
        levels["sex"] = list(dict.fromkeys([*levels["sex"], "pooled"]))
    codes = {name: frame.names(name, levels[name], needed=True) for name in columns}
    kind = ranks(*codes.values())
    examples = np.unique(kind, return_index=True)[1]
    members = np.tile(scope.axes.group_mask(scope.stocks), (examples.size, 1))
    for name in columns:
        wanted = np.array(levels[name])[codes[name][examples], None]
        labels = np.array([getattr(group, name) for group in scope.axes.groups])
        members &= (wanted == labels) | ((wanted == "pooled") & (name == "sex"))
    if not frame.errors:
        frame.reject(members.sum(axis=1)[kind] == 0, f"no fish have this {' and '.join(columns)}")
    return kind, members


def _long_form(frame: Frame, long: bool, axes: Axes) -> tuple[Integers, Integers, Floats]:
    """The row, position on the age axis, and value of every entry."""
    if long:
        row, age = np.arange(len(frame)), frame.whole_numbers("age")
        value = frame.numbers("value", needed=True, lowest=0)
    else:
        columns = frame.bin_columns()
        ages = np.array([float(name) for name in columns])
        if (ages != np.rint(ages)).any():
            frame.error("the columns must be headed by whole ages")
        row, age = np.tile(np.arange(len(frame)), ages.size), np.repeat(ages, len(frame))
        value = np.concatenate([frame.numbers(name, lowest=0) for name in columns])
    inside = (age >= axes.ages[0]) & (age <= axes.ages[-1])
    if not inside.all() and not frame.errors:
        frame.warn(f"ages {spans(age[~inside])} are outside the model's, and are not used")
    if not long:
        # Cells may be empty only at ages that the row's stock does not reach.
        filled = ~np.isnan(value).reshape(len(columns), -1)
        later = np.logical_or.accumulate(filled[::-1])[::-1] | ("stock" not in frame)
        gaps = ~filled & later & inside.reshape(filled.shape)
        frame.reject(
            gaps.any(axis=0),
            lambda i: f"age {columns[gaps[:, i].argmax()]} is empty; give a number",
        )
    keep = inside & ~np.isnan(value)
    return row[keep], (age[keep] - axes.ages[0]).astype(np.int64), value[keep]


def _repeat_last_ages(values: Floats, by_group: bool, scope: Scope, spec: Document) -> Flags:
    """Carries each plus group's value to older ages. Returns [group, age]: what must be given."""
    axes = scope.axes
    stocks = [group.stock for group in axes.groups] if by_group else [None]
    needed = np.zeros(values.shape[-2:], dtype=bool)
    for group, stock in enumerate(stocks):
        last_age = scope.last_age if stock is None else spec.stocks[stock].last_age or 0
        last = min(max(last_age - int(axes.ages[0]), 0), axes.ages.size - 1)
        values[..., group, last:] = values[..., group, last, None]
        habitat = set(spec.stocks[stock].areas or []) if stock else set(axes.areas)
        met = (stock is None or stock in scope.stocks) and habitat & set(scope.areas)
        needed[group, : last + 1] = bool(met)
    return needed


def _require_cover(frame: Frame, absent: Flags, columns: list[str], axes: Axes) -> None:
    if not absent.any():
        return
    year, season, area, group, _ = np.unravel_index(absent.argmax(), absent.shape)
    what = [f"{name} {getattr(axes.groups[group], name)}" for name in columns]
    what += [f"season {axes.seasons[season]}"] * ("season" in frame)
    what += [f"area {axes.areas[area]}"] * ("area" in frame)
    here = absent[:, season, area, group]
    what.append(f"ages {spans(axes.ages[here[year]])}")
    cure = "add them"
    if "year" in frame:
        what.append(f"years {spans(axes.years[here.any(axis=1)])}")
        cure += ", or a row with an empty year for all unnamed years"
    frame.error(f"there are no values for {', '.join(what)}; {cure}")
    frame.settle()


def read_covariates(frame: Frame, name: str, spec: Document, axes: Axes) -> Covariates:
    series = list(spec.environment)
    column = heading(name) if heading(name) in frame and "value" not in frame else "value"
    others = map(heading, series) if column != "value" else ["series"]
    frame.expect(["year", column], ["area", *others])
    frame.select("series", name, series)
    given = frame.whole_numbers("year", False)
    later = np.unique(given[given > axes.years[-1]])
    years = np.concatenate([axes.years, later.astype(np.int64)])
    year = frame.within_years(axes.years, needed=False, later=True)
    year = np.where(np.isnan(year), years.size, np.searchsorted(years, year))
    area = frame.names("area", axes.areas)
    by_area = bool((area != NO_NAME).any())
    frame.reject((area == NO_NAME) & by_area, "area is empty; name one in every row, or in none")
    value = frame.numbers(column, needed=True)
    frame.settle()
    shape = (years.size + 1, len(axes.areas) if by_area else 1)
    values = _place(frame, shape, (year, area.clip(0)), np.arange(len(frame)), value)
    for position in np.flatnonzero(np.isnan(values).any(axis=0)):
        where = f" in area {axes.areas[position]}" if by_area else ""
        frame.error(
            f'"{name}" has no value for {spans(years[np.isnan(values[:, position])])}{where}; '
            "add them, or a row with an empty year for all unnamed years"
        )
    frame.settle()
    count = axes.years.size
    return Covariates(
        values[:count], dict(zip(years[count:].tolist(), values[count:], strict=True))
    )
