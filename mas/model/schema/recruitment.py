"""Spawning, the stock-recruit curve, its deviations, and where and when recruits settle."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from mas.model.limits import AGE
from mas.model.schema.curves import Share
from mas.model.schema.parameter import (
    RANDOM,
    Correlation,
    Fraction,
    Parameter,
    Positive,
    Rate,
    Real,
    Role,
)
from mas.model.schema.recruit_polynomial import RecruitPolynomial
from mas.model.schema.seasonal_recruits import (
    AreaDeviations,
    CurveTie,
    FirstYears,
    LastRecruits,
    SeasonDeviations,
)
from mas.model.schema.section import (
    KEYED_BY_SPAN,
    Bounds,
    Phase,
    Section,
    Span,
    Timing,
    Weight,
    key,
)
from mas.model.schema.starting_numbers import StartingNumbers

Steepness = Annotated[Parameter, AfterValidator(Role(0.2).stamp)]

# The keys that each curve needs beside r0.
CURVE_KEYS = {
    "mean": set(),
    "beverton_holt": {"steepness"},
    "ricker": {"steepness"},
    "shepherd": {"steepness", "shape"},
    "hockey_stick": {"hinge", "minimum"},
    "survival": {"z_fraction", "shape"},
}


class Spawning(Section):
    """When spawning output is counted, and whose."""

    season: str | int | None = key("By default the first.", None)
    timing: Timing = key("Fraction of that season.", 0)
    every_season: bool = key(
        "Output is the mean of the numbers at the starts of all the seasons, at that season's "
        "fecundity.",
        False,
    )
    sexes: Literal["female", "both"] | None = key(
        "By default females in a two-sex model, and all fish in a one-sex model.", None
    )
    areas: list[str] | None = key(
        "Only fish in these areas spawn; by default all.", None, min_length=1
    )
    male_weight: float = key("Adds this share of all males' biomass to the output.", 0, ge=0)
    skipped: Share | None = key("Share of mature fish that do not spawn in a year.", None)


class Settlement(Section):
    """A time at which recruits arrive. Each settlement grows on its own clock."""

    season: str | int | None = key("By default spawning's at age 0, else the first.", None)
    timing: Timing | None = key("Fraction of the season; spawning's at age 0, else 0.", None)
    age: int | None = key("Age on arrival; by default the first age.", None, ge=0, le=AGE)
    exact_age: float | None = key(
        "Age on arrival for growth, in years; by default `age`.", None, ge=0
    )
    share: Rate = key("Relative share of recruits.", 1)


class Era(Section):
    """A run of years with a recruitment deviation in each."""

    years: Span | None = key("Years in which the cohorts are at the first age.", None)
    phase: Phase | None = key("Phase in which they are first estimated; null fixes them.", 2)
    block_years: int = key("Each run of this many years shares one deviation.", 1, ge=1)
    sum_to_zero: bool = key("The last is minus the sum of the others.", False)
    values: list[float] | None = key("Starting values, one a year or block; by default zero.", None)
    weight: float = key("Weight of this era's density.", 1, ge=0)
    bias_adjusted: bool = key("False leaves this era out of the bias adjustment.", True)


class LateEra(Era):
    """The last cohorts, about which the data say little, may leave the curve."""

    base: Literal["curve", "unfished"] | Span = key(
        "What the deviations multiply: the curve, r0, or the mean recruits of a range of earlier "
        "years, which takes no bias adjustment or regime.",
        "curve",
    )
    multiplier: float = key("Multiplies that base.", 1, gt=0)
    shrinkage: float = key("A penalty of this times (deviation / sd)^2 / 2 a year.", 0, ge=0)


class BiasRamp(Section):
    """The share of sd^2 / 2 that is taken from log recruitment (Methot and Taylor 2011)."""

    years: tuple[float, float, float, float] = key(
        "Last year at zero, first at the maximum, last at the maximum, first at zero again."
    )
    maximum: float = key("The share on the plateau.", 1, ge=0)


class RecruitmentDeviations(Era):
    """Lognormal deviations about the curve. The main era's years are by default the model's."""

    sd: Positive = key("Standard deviation of log recruitment.", 0.6)
    autocorrelation: Correlation | None = key("Lag-one correlation.", None)
    random: bool = key(RANDOM, False)
    bounds: Bounds | None = key("Bounds on each deviation.", None)
    early: Era | None = key(
        "Before the main era; by default back to the oldest cohort of the first year. Years "
        "before the model's first set the starting numbers at age.",
        None,
    )
    late: LateEra | None = key("After the main era; by default to the last year.", None)
    future: Era | None = key(
        "Cohorts after all the data, as in an operating model; by default from the end of the "
        "other eras. They multiply the curve, whatever the late era's base or a tie.",
        None,
    )
    bias_adjustment: float | BiasRamp = key(
        "A ramp, or one share for every year that has a deviation.", 1
    )
    log_sd_term: Literal["full", "bias_adjusted"] = key(
        "Count ln(sd) once a year, or by each year's share of bias adjustment.", "full"
    )
    log_correlation_term: bool = key(
        "False leaves ln(1 - autocorrelation^2) / 2 out of each year's density.", True
    )
    density_of: Literal["deviations", "recruits"] = key(
        "The density of recruits has the log of each of the model's cohorts added, which favours "
        "smaller ones.",
        "deviations",
    )
    density_weight: Weight = key("Weight of the whole density in the objective.", 1)

    @property
    def eras(self) -> list[Era]:
        return [era for era in (self.early, self, self.late, self.future) if era is not None]


class Recruitment(Section):
    """Recruits at the first age, from the spawning output of that many years before."""

    form: Literal["beverton_holt", "ricker", "mean", "shepherd", "hockey_stick", "survival"] = key(
        "The survival curve is from Taylor et al. (2013).", "beverton_holt"
    )
    r0: Positive = key("Unfished recruits.")
    steepness: Steepness | None = key("Share of r0 at 20% of unfished spawning output.", None)
    compensation: Positive | None = key("Ricker, instead of steepness: 1.25 ln(5 h).", None)
    shape: Positive | None = key("Exponent of the Shepherd or survival curve.", None)
    z_fraction: Fraction | None = key("Survival: share of mortality lost at low density.", None)
    hinge: Fraction | None = key("Hockey stick: depletion below which recruits fall.", None)
    minimum: Fraction | None = key("Hockey stick: share of r0 with no spawners.", None)
    added_spawners: float = key(
        "Added to each year's spawning output before the curve, but not in equilibria.", 0, ge=0
    )
    regime: Real | None = key("Added to log recruitment; give it blocks or a covariate.", None)
    deviations: RecruitmentDeviations | None = key("null for none.", {})
    polynomial: RecruitPolynomial | None = key("Smooth change by year, season and area.", None)
    season_deviations: SeasonDeviations | None = key("In the shares of the seasons.", None)
    area_deviations: AreaDeviations | None = key("In the shares of the areas.", None)
    tie: CurveTie | None = key("By default the deviations multiply the curve.", None)
    last_recruits: LastRecruits | None = key("By default they are as free as the others.", None)
    area_shares: dict[str, Rate] | None = key(
        "Relative share that each area produces; by default equal over the habitat. Fix one.", None
    )
    density_dependence: Literal["stock", "area"] = key(
        "One curve on all the spawners; or one in each area on its own spawners, with its share "
        "of r0.",
        "stock",
    )
    transport: dict[str, dict[str, Rate]] | None = key(
        "{from: {to: relative share}}: where an area's recruits settle, itself included. By "
        "default they stay. Fix one share of each.",
        None,
    )
    morph_shares: dict[str, Rate] | None = key("Relative share of each morph.", None)
    settlements: dict[str, Settlement] = key("Named times of arrival.", {"main": {}}, min_length=1)

    @model_validator(mode="after")
    def _keys_match_form(self) -> Self:
        names = {"compensation"}.union(*CURVE_KEYS.values())
        given = {name for name in names if getattr(self, name) is not None}
        wanted = CURVE_KEYS[self.form]
        if given != wanted and not (self.form == "ricker" and given == {"compensation"}):
            raise ValueError(f"{self.form} recruitment takes {', '.join(['r0', *sorted(wanted)])}")
        return self


class Start(Section):
    """The equilibrium before the first year, under the fleets' initial F."""

    recruitment: Literal["curve", "unfished"] = key(
        "Recruits are the curve's, or r0 whatever the fishing; so too under historical catch.",
        "curve",
    )
    recruitment_factors: Annotated[dict[str, Positive], KEYED_BY_SPAN] | None = key(
        'Multiply recruitment in the years of historical catch: {"-1949": ..., "1950-": ...}.', None
    )
    offset: Real | None = key(
        "Added to log recruitment in the starting state only, at its first year's value.", None
    )
    offset_prior: Literal["none", "mean_age"] = key(
        "mean_age: normal about zero, with the deviations' sd over (1 / M - 0.5).", "none"
    )
    offset_weight: float = key("Multiplies that log density.", 1, ge=0)
    plus_group_deviation: Literal["whole", "youngest"] = key(
        "Which of the starting plus group takes the deviation of its youngest cohort.", "whole"
    )
    movement_timing: Literal["after_mortality", "before_mortality", "after_ageing"] | None = key(
        "In the unfished and starting equilibria; by default the movement's own.", None
    )
    first_move: bool = key("False leaves out the move that begins the model's first season.", True)
    first_years: FirstYears | None = key("In place of the fleets' initial F.", None)
    numbers: StartingNumbers | None = key("In place of an equilibrium.", None)
    unfished_biology: Literal["first_year", "last_year"] = key(
        "That of the unfished state, for which r0 and steepness hold. The last needs `numbers`.",
        "first_year",
    )
