"""A model's tables after validation, as the arrays that the engine reads.

Records are sorted by time. `year` is the calendar year; `season` and `area` are positions on the
model's axes.
"""

from copy import copy
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

ALL_AREAS = -1
AVERAGE = -1.0  # timing of data that are averages over the season
POOLED, FEMALE, MALE, JOINT = 0, 1, 2, 3
SEX_NAMES = ("pooled", "female", "male", "joint")


@dataclass
class AgeTable:
    """values[year, season, area, group, age]; an axis that the table does not name has length 1.

    The group axis runs over all the model's groups; a stock's own table is zero for other stocks.
    """

    values: Floats


@dataclass
class LengthKey:
    shares: Floats  # [row, length bin]
    which: Integers  # each class's row, on the axes of an AgeTable


@dataclass
class CatchAtAge:
    """Of every year from the first that has a row to the one before the model's."""

    year: Integers
    catch: Floats  # [year, season, area, age], in numbers


@dataclass
class Covariates:
    """values[year, area or 1] over the model's years, and by year any that are given for later."""

    values: Floats
    future: dict[int, Floats]


@dataclass
class CatchRecords:
    year: Integers
    season: Integers
    area: Integers  # ALL_AREAS: one F over all the fleet's areas
    catch: Floats  # NaN where unknown
    sd: Floats  # as in Series
    f: Floats  # starting F for the season (rate times duration); NaN where not given
    effort: Floats  # NaN where F does not follow effort
    effort_weight: Floats  # divides the variance of the record's effort deviation


@dataclass
class Samples:
    """When and where each record was taken."""

    year: Integers
    season: Integers
    area: Integers  # ALL_AREAS: the data set's areas together
    timing: Floats  # fraction of the season, or AVERAGE; defaults are already applied
    fit: Flags
    period: Integers  # records with one number share a prediction; -1 for none
    period_weight: Floats


@dataclass
class Series(Samples):
    """Indices, discards and mean sizes."""

    value: Floats  # NaN only where fit is false
    sd: Floats  # the likelihood's own dispersion: a log SD, an SD, or a CV (normal_cv, gamma)


@dataclass
class Compositions(Samples):
    """One record for each composition; a joint sample's two rows are one record."""

    bins: Floats  # lower edges; [0] for a sex composition, whose records are all JOINT
    sex: Integers
    sample_size: Floats  # before the multiplier and the minimum
    # [record, 2, bin], summing to 1 (or all zero where fit is false). Pooled and female shares are
    # in half 0, male shares in half 1.
    shares: Floats
    ageing_error: Integers  # position in the model's ageing_errors, or -1
    length_from: Floats  # -inf and inf where the ages are not conditional on length
    length_to: Floats


@dataclass
class Origins(Compositions):
    """Fish by stock of origin: the bins are the data set's stocks."""

    age_from: Integers
    age_to: Integers


@dataclass
class Transitions(Origins):
    """Tagged fish that were in `area`: the bins are the areas in which they were seen next."""

    elapsed: Integers  # seasons
    origin: Floats  # [record, stock]: probabilities; all zero for the model's own mixture


@dataclass
class Proportions(Series):
    """One stock's share. The value and its SD are on the logit scale."""

    age_from: Integers
    age_to: Integers


@dataclass
class SizesAtAge(Samples):
    """One record for each mean."""

    bins: Floats
    bin: Integers
    sex: Integers  # POOLED, FEMALE or MALE
    value: Floats
    sample_size: Floats  # before the multiplier
    ageing_error: Integers


@dataclass
class StudyRecords:
    year: Integers  # by default the first
    area: Integers  # by default the first of the habitat
    group: Integers  # the stock's first group of that sex and morph
    fit: Flags
    x_is_length: bool  # otherwise x is age
    x: Floats
    value: Floats  # length, number mature, fecundity or weight
    examined: Floats  # 1 except in a maturity study


@dataclass
class Releases:
    """Conventional tags. The first fields are by release, in order of time."""

    names: list[str]
    outside: list[str]  # the releases of other years, which are not used
    year: Integers
    season: Integers
    area: Integers
    programme: Integers  # -1 for none
    mixing: Integers  # seasons
    fit: Flags
    # By row:
    release: Integers
    sex: Integers
    stock: Integers  # -1 for the mixture at sea
    age: Floats  # one of these two is NaN
    length: Floats
    released: Floats

    def totals(self) -> Floats:
        return np.bincount(self.release, self.released, len(self.names)).astype(float)

    def age_range(self, ages: Integers) -> tuple[Integers, Integers]:
        """The youngest and oldest fish of each release; one of a given length may have any age."""
        low, high = np.full(len(self.names), ages[-1]), np.full(len(self.names), ages[0])
        np.minimum.at(low, self.release, np.nan_to_num(self.age, nan=ages[0]).astype(np.int64))
        np.maximum.at(high, self.release, np.nan_to_num(self.age, nan=ages[-1]).astype(np.int64))
        return low, high


@dataclass
class Recaptures:
    release: Integers
    year: Integers
    season: Integers
    area: Integers  # ALL_AREAS in every row, or in none
    fleet: Integers
    age: Floats  # at release, as is the length; NaN where not given
    length: Floats
    recaptured: Floats
    fit: Flags  # of the release


@dataclass
class TagLengths:
    """One record for each fish, at the time and place of its release."""

    year: Integers
    season: Integers
    area: Integers
    sex: Integers
    fit: Flags
    length: Floats
    liberty: Floats  # calendar years
    recapture_length: Floats


Rows = TypeVar("Rows")
COMMON = ("bins", "x_is_length")  # the fields that are not by record


def taken(records: Rows, rows: Integers | Flags) -> Rows:
    """Some rows of a class whose fields, but for any COMMON ones, have an entry for each."""
    columns = vars(records).items()
    return type(records)(*(own if name in COMMON else own[rows] for name, own in columns))


def joined(earlier: Rows, later: Rows) -> Rows:
    """The rows of both, in new arrays. The later periods and releases are numbered on from the
    earlier; recaptures must already name their releases by those numbers."""
    if type(earlier) is not type(later):
        raise ValueError(f"{type(later).__name__} cannot follow {type(earlier).__name__}")
    after: Any = later
    if isinstance(earlier, Samples) and (after.period >= 0).any():
        shift = earlier.period.max(initial=-1) + 1 - after.period[after.period >= 0].min()
        after = replace(after, period=np.where(after.period >= 0, after.period + shift, -1))
    elif isinstance(earlier, Releases):
        after = replace(after, release=after.release + len(earlier.names))
    elif isinstance(earlier, LengthKey):
        after = replace(after, which=after.which + len(earlier.shares))
    columns: list[Any] = []
    for (name, first), second in zip(vars(earlier).items(), vars(after).values(), strict=True):
        if name in COMMON:
            if not np.array_equal(first, second):
                raise ValueError(f"records that differ in {name} cannot be joined")
            columns.append(copy(first))
        elif isinstance(first, np.ndarray):
            columns.append(np.concatenate([first, second]))
        else:
            columns.append(first | second if isinstance(first, dict) else first + second)
    return type(earlier)(*columns)


Records = (
    AgeTable
    | Releases
    | Recaptures
    | TagLengths
    | LengthKey
    | CatchAtAge
    | Covariates
    | CatchRecords
    | Series
    | Compositions
    | SizesAtAge
    | StudyRecords
)
