"""Catch at age in the years before the model's first."""

import numpy as np

from mas.model import limits
from mas.model.axes import Axes
from mas.model.records import CatchAtAge
from mas.model.tables.frame import Frame, ranks, spans
from mas.model.tables.samples import time_columns

LONGEST = 1000  # years


def read_historical_catch(frame: Frame, axes: Axes) -> CatchAtAge:
    long, first_year = not frame.bin_columns(), int(axes.years[0])
    needed = [*time_columns(axes), *["area"] * (len(axes.areas) > 1), *["age", "catch"] * long]
    frame.expect(needed, ["season", "area"], bins=not long)
    if not len(frame):
        frame.error("there are no rows")
    year = frame.whole_numbers("year")
    frame.reject(
        (year >= first_year) | (year < first_year - LONGEST),
        f"give years from {first_year - LONGEST} to {first_year - 1}; later catch is a fleet's",
    )
    season = frame.names("season", axes.seasons, needed=len(axes.seasons) > 1).clip(0)
    area = frame.names("area", axes.areas, needed=len(axes.areas) > 1).clip(0)
    names = ["catch"] if long else frame.bin_columns()
    amounts = np.stack([frame.numbers(name, needed=True, lowest=0) for name in names], 1)
    age = frame.whole_numbers("age")[:, None] if long else np.array([names], float)
    if not long and (age % 1).any():
        frame.error("the columns must be headed by whole ages")
    text = f"fish below the model's first age, {axes.ages[0]}, cannot be caught; lower domain.ages"
    frame.reject(((age < axes.ages[0]) & (amounts > 0)).any(1), text)
    frame.settle()
    place = ranks(year, season, area, *[age[:, 0]] * long)
    frame.reject_repeats(place, "year, season, area and age; add them up in one row")
    years = np.arange(int(year.min()), first_year)
    shape = (years.size, len(axes.seasons), len(axes.areas), axes.ages.size)
    if np.prod(shape) > limits.TABLE_CELLS:
        frame.error(f"written out, this is over the limit of {limits.TABLE_CELLS:,} values")
    frame.settle()
    if (absent := np.setdiff1d(years, year)).size:
        frame.warn(f"there is no row for {spans(absent)}, so nothing is caught then")
    classes = (age.clip(axes.ages[0], axes.ages[-1]) - axes.ages[0]).astype(np.int64)
    catch, row = np.zeros(shape), (year - years[0]).astype(np.int64)
    np.add.at(catch, (row[:, None], season[:, None], area[:, None], classes), amounts)
    return CatchAtAge(years, catch)
