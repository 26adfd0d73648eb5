"""Records as the tables that would be read back as the same records, in the same order."""

from functools import singledispatch
from typing import Any

import numpy as np

from mas.model import records as kinds
from mas.model.model import Model
from mas.model.records import ALL_AREAS, AVERAGE, FEMALE, JOINT, MALE, POOLED, SEX_NAMES
from mas.model.schema.fleet import Catch, Errors
from mas.model.schema.observations import Composition, SexComposition, SizeAtAge, Study
from mas.model.tables.samples import default_timing
from mas.model.tables.series import CATCH_ERROR, CV_FORMS, LOG_FORMS
from mas.model.tables.sizes import STUDY_COLUMNS
from mas.numerics.kernels import Flags, Floats, Integers

Columns = dict[str, Any]  # an array for each; NaN and None are empty cells


def inline_table(records: kinds.Records, spec: Any, model: Model) -> dict[str, Any]:
    """`spec` is the table's owner: a data set, or a fleet's catch."""
    columns = _columns(records, spec, model)
    cells = [[x if x == x else None for x in column.tolist()] for column in columns.values()]
    return {"columns": list(columns), "rows": [list(row) for row in zip(*cells, strict=True)]}


@singledispatch
def _columns(records: kinds.Records, spec: Any, model: Model) -> Columns:
    raise NotImplementedError(f"no table for {type(records).__name__}")


@_columns.register
def _catch(records: kinds.CatchRecords, spec: Catch, model: Model) -> Columns:
    columns = _steps(records, model) | {"catch": records.catch}
    columns |= _dispersion(records.sd, spec, CATCH_ERROR)
    columns |= _unless(np.isnan(records.effort), effort=records.effort)
    columns |= _unless(records.effort_weight == 1, effort_weight=records.effort_weight)
    return columns | _unless(np.isnan(records.f), f=records.f)


@_columns.register
def _series(records: kinds.Series, spec: Errors, model: Model) -> Columns:
    columns = _samples(records, spec, model, []) | {"value": records.value}
    return columns | _dispersion(records.sd, spec)


@_columns.register
def _compositions(records: kinds.Compositions, spec: Composition, model: Model) -> Columns:
    keys = [records.ageing_error, records.length_from, records.length_to, records.sex]
    # A lone female or male row must not pair with the next record's.
    lone = np.isin(records.sex, (FEMALE, MALE)) & (spec.sexes == "joint")
    columns = _samples(records, spec, model, keys, lone)
    columns |= _ageing(records.ageing_error, spec, model)
    for name in ("length_from", "length_to"):
        edge = getattr(records, name)
        columns |= _unless(np.isinf(edge), **{name: np.where(np.isinf(edge), np.nan, edge)})
    amounts = _counts(records.shares, records.sample_size)
    if isinstance(spec, SexComposition):
        female, male = amounts[:, :, 0].T
        return columns | {"sample_size": records.sample_size, "female": female, "male": male}
    joint = records.sex == JOINT
    record, half = np.nonzero(np.stack([records.sex != MALE, joint | (records.sex == MALE)], 1))
    columns = {name: column[record] for name, column in columns.items()}
    columns |= _sexes(np.where(joint[record], FEMALE + half, records.sex[record]))
    columns["sample_size"] = records.sample_size[record]
    edges = [repr(edge).removesuffix(".0") for edge in records.bins.tolist()]
    return columns | dict(zip(edges, amounts[record, half].T, strict=True))


@_columns.register
def _origins(records: kinds.Origins, spec: Composition, model: Model) -> Columns:
    stocks = [name for name in model.axes.stocks if name in (spec.stocks or model.axes.stocks)]
    columns = _by_age_range(records, spec, model, []) | {"sample_size": records.sample_size}
    amounts = _counts(records.shares, records.sample_size)[:, 0]
    return _long(columns, "stock", stocks) | {"value": amounts.ravel()}


@_columns.register
def _transitions(records: kinds.Transitions, spec: Composition, model: Model) -> Columns:
    axes, origin = model.axes, records.origin
    columns = _by_age_range(records, spec, model, [records.elapsed, *origin.T])
    columns["from"] = columns.pop("area")
    columns |= _unless(records.elapsed == 1, elapsed=records.elapsed)
    known = (origin.max(1) == 1) & (origin.sum(1) == 1)
    columns |= _unless(~known, stock=_named(axes.stocks, np.where(known, origin.argmax(1), -1)))
    for name, given in zip(axes.stocks, np.where(known[:, None], 0, origin).T, strict=True):
        columns |= _unless(given == 0, **{f"p_{name}": np.where(given > 0, given, np.nan)})
    tags = records.shares[:, 0] * records.sample_size[:, None]
    tags = np.where(np.abs(tags - tags.round()) < 1e-11, tags.round(), tags)
    needed = ((tags > 0) | (np.arange(len(axes.areas)) == records.area[:, None])).ravel()
    columns = _long(columns, "to", axes.areas) | {"tags": tags.ravel()}
    return {name: column[needed] for name, column in columns.items()}


@_columns.register
def _proportions(records: kinds.Proportions, spec: Any, model: Model) -> Columns:
    columns = _by_age_range(records, spec, model, [])
    return columns | {"logit": records.value, "logit_se": records.sd}


def _by_age_range(
    records: kinds.Origins | kinds.Proportions, spec: Any, model: Model, keys: list[Any]
) -> Columns:
    low, high, ages = records.age_from, records.age_to, model.axes.ages
    columns = _samples(records, spec, model, [low, high, *keys])
    return columns | _unless((low == ages[0]) & (high == ages[-1]), age_from=low, age_to=high)


def _long(columns: Columns, heading: str, names: list[str]) -> Columns:
    """A row of each record for each name."""
    repeated = {name: np.repeat(column, len(names)) for name, column in columns.items()}
    return repeated | {heading: np.tile(names, len(columns["year"]))}


@_columns.register
def _sizes_at_age(records: kinds.SizesAtAge, spec: SizeAtAge, model: Model) -> Columns:
    columns = _samples(records, spec, model, [records.ageing_error, records.sex, records.bin])
    columns |= _ageing(records.ageing_error, spec, model) | _sexes(records.sex)
    age, size = records.bins[records.bin], records.sample_size
    return columns | {"age": age, "value": records.value, "sample_size": size}


@_columns.register
def _study(records: kinds.StudyRecords, spec: Study, model: Model) -> Columns:
    axes = model.axes
    columns = _unless(records.year == axes.years[0], year=records.year)
    if len(axes.areas) > 1:
        columns["area"] = np.array(axes.areas)[records.area]
    for name in ("sex", "morph"):
        if len({getattr(group, name) for group in axes.groups if group.stock == spec.stock}) > 1:
            columns[name] = np.array([getattr(group, name) for group in axes.groups])[records.group]
    columns |= _unless(records.fit, fit=records.fit)
    columns["length" if records.x_is_length else "age"] = records.x
    columns[STUDY_COLUMNS[spec.kind][1]] = records.value
    return columns | _unless(records.examined == 1, examined=records.examined)


@_columns.register
def _recaptures(records: kinds.Recaptures, spec: Any, model: Model) -> Columns:
    names = model.table(spec.releases, kinds.Releases).names
    columns = {"release": _named(names, records.release)} | _steps(records, model)
    columns["fleet"] = _named(model.axes.fleets, records.fleet)
    columns |= _unless(np.isnan(records.age), age=records.age)
    columns |= _unless(np.isnan(records.length), length=records.length)
    return columns | {"recaptured": records.recaptured}


@_columns.register
def _tag_lengths(records: kinds.TagLengths, spec: Any, model: Model) -> Columns:
    columns = _steps(records, model) | _sexes(records.sex) | _unless(records.fit, fit=records.fit)
    columns |= {"length": records.length, "years_at_liberty": records.liberty}
    return columns | {"recapture_length": records.recapture_length}


def _unless(is_default: Flags, **columns: Any) -> Columns:
    return {} if is_default.all() else columns


def _named(names: list[str], positions: Integers) -> Any:
    """Position -1 is an empty cell."""
    return np.array([*names, None], dtype=object)[positions]


def _steps(
    records: kinds.Samples | kinds.CatchRecords | kinds.Recaptures | kinds.TagLengths, model: Model
) -> Columns:
    columns, axes = {"year": records.year}, model.axes
    if len(axes.seasons) > 1:
        columns["season"] = _named(axes.seasons, records.season)
    return columns | _unless(records.area == ALL_AREAS, area=_named(axes.areas, records.area))


def _samples(
    records: kinds.Samples, spec: Any, model: Model, keys: list[Any], lone: Flags | None = None
) -> Columns:
    """`keys` are what else tells the records of one time and place apart, in sorting order."""
    default = default_timing(spec, model.spec)
    timing = np.where(records.timing == AVERAGE, "average", records.timing.astype(object))
    columns = _steps(records, model) | _unless(timing == default, timing=timing)
    sample = _sample_numbers(records, keys, lone)
    columns |= _unless(sample == 0, sample=_labels("sample", sample))
    columns |= _unless(records.period < 0, period=_labels("period", records.period))
    columns |= _unless(records.period_weight == 1, period_weight=records.period_weight)
    return columns | _unless(records.fit, fit=records.fit)


def _sample_numbers(records: kinds.Samples, keys: list[Any], lone: Flags | None) -> Integers:
    """A new sample begins wherever a record would not sort after the one before."""
    places = np.stack([records.year, records.season, records.timing, records.area], 1).tolist()
    ranks = np.stack([np.zeros(len(places)), *keys], 1).tolist()
    numbers = np.zeros(len(places), dtype=np.int64)
    for i in range(1, len(places)):
        if places[i] == places[i - 1]:
            pairs = lone is not None and lone[i - 1] and ranks[i][:-1] == ranks[i - 1][:-1]
            numbers[i] = numbers[i - 1] + (ranks[i] <= ranks[i - 1] or pairs)
    return numbers


def _labels(word: str, numbers: Integers) -> Any:
    """Labels that sort as the numbers do."""
    count = int(numbers.max()) + 1
    return _named([f"{word}{n + 1:0{len(str(count))}}" for n in range(count)], numbers)


def _sexes(sex: Integers) -> Columns:
    return _unless(sex == POOLED, sex=_named(list(SEX_NAMES), sex))


def _ageing(used: Integers, spec: Any, model: Model) -> Columns:
    names = _named(list(model.spec.ageing_errors), used)
    return _unless(names == getattr(spec, "ageing_error", None), ageing_error=names)


def _dispersion(own: Floats, spec: Errors, default: float | None = None) -> Columns:
    """No column is needed where the data set's key gives every row's."""
    name = "cv" if spec.likelihood in CV_FORMS else "sd"
    stated = getattr(spec, name)
    if spec.likelihood in LOG_FORMS:
        stated = np.sqrt(np.log1p(spec.cv**2)) if spec.cv else stated or default
    return {} if spec.likelihood == "exponential" else _unless(own == stated, **{name: own})


def _counts(shares: Floats, size: Floats) -> Floats:
    """Counts for the samples in which they are whole, and shares for the others."""
    counts = shares * size[:, None, None]
    whole = (np.abs(counts - counts.round()) < 1e-11).all((1, 2)) & (size > 0.5)
    return np.where(whole[:, None, None], counts.round(), shares)
