"""When and where records were taken: the columns that all data sets share."""

from dataclasses import fields
from typing import Any

import numpy as np

from mas.model.axes import Axes
from mas.model.records import AVERAGE, POOLED, SEX_NAMES, Flags, Floats, Integers, Samples
from mas.model.schema.document import Document
from mas.model.schema.observations import Sampled
from mas.model.scope import Scope
from mas.model.tables.frame import NO_NAME, Frame

SAMPLE_COLUMNS = ("fleet", "season", "area", "timing", "fit", "period", "period_weight", "sample")


def time_columns(axes: Axes) -> list[str]:
    return ["year", "season"] if len(axes.seasons) > 1 else ["year"]


def select_fleet(frame: Frame, data_set: Sampled, axes: Axes) -> None:
    if "fleet" in frame and data_set.fleet is None:
        frame.error(f'the table has a column "fleet", so give "fleet" in {data_set.path}')
        frame.settle()
    frame.select("fleet", data_set.fleet or "", axes.fleets)


def read_steps(frame: Frame, scope: Scope) -> tuple[Integers, Integers, Integers]:
    """Year, season and area, after dropping the rows outside the model's years."""
    axes = scope.axes
    year = np.nan_to_num(frame.within_years(axes.years)).astype(np.int64)
    season = frame.names("season", axes.seasons, needed=len(axes.seasons) > 1).clip(0)
    area = frame.names("area", axes.areas)
    frame.reject(
        (area != NO_NAME) & ~axes.area_mask(scope.areas)[area],
        lambda i: (
            f'area "{axes.areas[area[i]]}" is outside the areas of this fleet or data set '
            f'({", ".join(scope.areas)}); add it to "areas"'
        ),
    )
    return year, season, area


def read_samples(frame: Frame, data_set: Sampled, spec: Document, axes: Axes) -> Samples:
    """One entry for each row."""
    year, season, area = read_steps(frame, Scope.of(data_set.path, spec, axes))
    fit, unstated = frame.flags("fit")
    period = frame.labels("period")[0]
    weight = frame.numbers("period_weight", lowest=0)
    lone = (period == NO_NAME) & ~np.isnan(weight) & (weight != 1)
    frame.reject(lone, "period_weight needs a period; name one, or empty the cell")
    weight = np.nan_to_num(weight, nan=1.0)
    totals = np.bincount(period + 1, weight, 1)[period + 1]
    frame.reject((period != NO_NAME) & (totals == 0), "this period's weights are all 0; raise one")
    timing = _timing(frame, data_set, spec)
    return Samples(year, season, area, timing, fit | unstated, period, weight)


def default_timing(data_set: Sampled, spec: Document) -> Any:
    fleet = spec.fleets.get(data_set.fleet or "")
    of_catch = (fleet and fleet.catch) or getattr(data_set, "all_fleets", False)
    choices = (data_set.timing, fleet and fleet.timing, "average" if of_catch else 0.5)
    return next(choice for choice in choices if choice is not None)


def _timing(frame: Frame, data_set: Sampled, spec: Document) -> Floats:
    default = default_timing(data_set, spec)

    def fraction(cell: Any) -> float:
        cell = default if cell is None else cell
        if str(cell).lower() == "average":
            return AVERAGE
        return cell if type(cell) in (int, float) and 0 <= cell <= 1 else np.nan

    cells = frame.cells("timing")
    fractions = {cell: fraction(cell) for cell in set(cells)}
    timing = np.array([fractions[cell] for cell in cells], dtype=float)
    frame.reject(
        np.isnan(timing),
        lambda i: f'timing is "{cells[i]}"; give a fraction of the season, 0 to 1, or "average"',
    )
    return timing


def sample_keys(frame: Frame, samples: Samples) -> list[Any]:
    """What tells one sample from another, in the order in which records are sorted."""
    return [samples.year, samples.season, samples.timing, samples.area, frame.labels("sample")[0]]


def unfit_empty(frame: Frame, samples: Samples, empty: Flags, why: str) -> None:
    """Rows with nothing to fit are only predicted."""
    frame.doubt(empty & samples.fit, f"{why}, so the row is predicted but not fitted")
    samples.fit = samples.fit & ~empty


def take(samples: Samples, rows: Integers) -> dict[str, Any]:
    return {field.name: getattr(samples, field.name)[rows] for field in fields(Samples)}


def read_sexes(frame: Frame, axes: Axes) -> Integers:
    names = SEX_NAMES[: 3 if len(axes.sexes) == 2 else 1]
    return np.maximum(frame.names("sex", names), POOLED)


def read_ageing_errors(frame: Frame, default: str | None, spec: Document) -> Integers:
    names = list(spec.ageing_errors)
    named = frame.names("ageing_error", names)
    return np.where(named == NO_NAME, names.index(default) if default in names else -1, named)
