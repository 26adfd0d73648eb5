"""Recruitment that varies by season and area, and is tied only loosely to its curve."""

from mas.model.schema.curves import Profile
from mas.model.schema.parameter import RANDOM, Positive
from mas.model.schema.section import Bounds, Phase, Section, Span, Weight, key


class ShareDeviations(Section):
    """Each multiplies a share of the year's recruits by exp(d). They leave the total alone."""

    sd: Positive = key("Standard deviation of d.", 0.6)
    phase: Phase | None = key("Phase in which they are first estimated; null fixes them.", 3)
    random: bool = key(RANDOM, False)
    bounds: Bounds | None = key("Bounds on each value.", None)
    weight: Weight = key("Multiplies their log density.", 1)


class SeasonDeviations(ShareDeviations):
    """One for each year and season. Ages must be counted in seasons."""

    values: list[list[float]] | None = key("Starting values, a row for each year.", None)


class AreaDeviations(ShareDeviations):
    """One for each year, season of settlement and area. They leave each season's total alone."""

    values: list[list[float]] | None = key(
        "Starting values: a row for each year, or with ages in seasons for each year and season, "
        "and a column for each area of the habitat.",
        None,
    )
    balance_sd: float | None = key(
        "Holds the log of the sum of share times exp(d) near zero with this SD, so that d is the "
        "log ratio of an area's share to its usual one.",
        None,
        gt=0,
    )


class CurveTie(Section):
    """Deviations multiply a constant in place of the curve, and a penalty fits the curve to the
    recruits that result. Reference points, dynamic B0 and projections use the curve."""

    mean_recruits: Positive = key("The constant.")
    sd: float = key("Of the log ratio of a year's recruits to the curve's.", gt=0)
    years: Span | None = key("The cohorts that count; by default all the model's.", None)


class LastRecruits(Section):
    """Holds the log recruits of the last steps near the mean of those of all earlier steps."""

    steps: int = key("How many: seasons if ages are counted in them, or else years.", ge=1)
    sd: float = key("How closely.", 0.05, gt=0)


class FirstYears(Section):
    """The equilibrium has the mean recruits of the first years, by season and area, and a total
    mortality that a penalty ties to theirs."""

    years: int = key("How many.", ge=1)
    total_mortality: Profile = key("Z, a year. Estimate it, by season, area and age as need be.")
    survival_sd: float = key(
        "Of each season's survival at age about that at the first years' mean Z.", 0.02, gt=0
    )
    plus_group_factor: Positive | None = key("Multiplies the starting plus group, by_area.", None)
