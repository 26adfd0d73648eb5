"""A fleet: a fishery if it has catch, otherwise a survey."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, GetJsonSchemaHandler, model_validator

from mas.model.schema.curves import Profile, Share
from mas.model.schema.parameter import RANDOM, Parameter, Positive, Rate, Role
from mas.model.schema.section import Bounds, Phase, Section, Table, Timing, Weight, is_table, key

Likelihood = Literal[
    "lognormal",
    "lognormal_mean",
    "normal",
    "normal_cv",
    "student_t",
    "log_student_t",
    "cauchy",
    "log_cauchy",
    "gamma",
    "exponential",
]


class Errors(Section):
    """The error distribution of data that are one number a record."""

    likelihood: Likelihood = key(
        "The prediction is the median (lognormal) or the mean (lognormal_mean); normal_cv has an "
        "SD in proportion to the prediction.",
        "lognormal",
    )
    degrees_of_freedom: float | None = key("Of the Student t forms.", None, gt=0)
    sd: float | None = key("For rows with no sd or cv; of the log, for log forms.", None, gt=0)
    cv: float | None = key("Instead of sd.", None, gt=0)
    weight: Weight = key("Multiplies the log likelihood; may change by phase.", 1)

    @model_validator(mode="after")
    def _keys_match_likelihood(self) -> Self:
        self.require_one("sd", "cv", optional=True)
        if ("student_t" in self.likelihood) != (self.degrees_of_freedom is not None):
            raise ValueError("degrees_of_freedom goes with student_t and log_student_t")
        return self


class FParameters(Section):
    """F is a parameter for each catch record, and catch is fitted. In other phases it is solved."""

    phase: Phase = key("First phase with F as parameters, started from the solved F.", 1)
    last_phase: Phase | None = key("Last such phase; by default the end.", None)
    years: tuple[int, int] | None = key("Only the records of these years; by default all.", None)


class Catch(Errors):
    """Retained catch. Columns: year, season, area, catch, sd or cv, f (a starting F for the
    season), and with the fleet's `effort`, effort and effort_weight."""

    data: Table = key("A step with no row has no fishing; an empty catch is unknown.")
    units: Literal["biomass", "numbers"] = key("Weight times numbers, or numbers.", "biomass")
    timing: Timing = key("Pulse: the fraction of the season at which it is taken.", 0.5)
    f_parameters: FParameters | None = key("By default F is solved from catch.", None)
    reported_fraction: Positive | None = key("Reported catch over true catch: 0.8 for 80%.", None)
    added_fraction: float = key(
        "This share of the observed catch is added to it and to the prediction when fitting.",
        0,
        ge=0,
    )
    unknown_sd: float | None = key(
        "Where catch is unknown F is estimated, and its log is normal about that of the "
        "neighbouring records with this SD; null for no such tie.",
        0.5,
        gt=0,
    )

    @model_validator(mode="before")
    @classmethod
    def _bare_table(cls, value: Any) -> Any:
        return {"data": value} if is_table(value) else value

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler) -> Any:
        return {"anyOf": [Table.__get_pydantic_json_schema__(core, handler), handler(core)]}


class EffortDeviations(Section):
    """One estimated value for each record that has effort, normal about zero."""

    sd: Positive = key("Their SD, over the root of any effort_weight in the table.")
    phase: Phase | None = key("Phase in which they are first estimated; null fixes them.", 1)
    random: bool = key(RANDOM, False)
    bounds: Bounds | None = key("Bounds on each value.", None)
    values: list[float] | None = key("Starting values, by year, season and area.", None)
    weight: Weight = key("Multiplies their log density; may change by phase.", 1)


Freedom = Annotated[Parameter, AfterValidator(Role(2, float("inf"), "log", "log", True).stamp)]


class EffortRegression(Section):
    """F is solved from catch, and ln(F / effort) is regressed on time, with `catchability` as the
    constant. Only a row with an empty catch takes its F from effort."""

    degree: int = key("Of the orthogonal polynomial in time.", 0, ge=0, le=30)
    seasonal: bool = key("Adds the sine and cosine of the time of year.", False)
    likelihood: Literal["mixture", "student_t"] = key(
        "The mixture is a normal, with 5% of another three times as wide.", "mixture"
    )
    sd_ratio: Positive | None = key(
        "Mixture: its SD over the residuals' root mean square; by default estimated.", None
    )
    degrees_of_freedom: Freedom | None = key("Student t: above 2; by default estimated.", None)
    penalty: float = key("Times the squared coefficients of degree 2 and up.", 10, ge=0)
    phase: Phase = key("First phase in which the regression counts and is estimated.", 1)
    values: dict[str, float] | None = key(
        'Starting coefficients, named "sine", "cosine", "1", "2"...; by default zero.', None
    )
    weight: Weight = key("Multiplies the log likelihood; may change by phase.", 1)

    @model_validator(mode="after")
    def _keys_match_likelihood(self) -> Self:
        for name, family in (("sd_ratio", "mixture"), ("degrees_of_freedom", "student_t")):
            if getattr(self, name) is not None and self.likelihood != family:
                raise ValueError(f'{name} needs "likelihood": "{family}"')
        terms = [*["sine", "cosine"] * self.seasonal, *map(str, range(1, self.degree + 1))]
        if unknown := sorted(set(self.values or ()) - set(terms)):
            raise ValueError(f'values: "{unknown[0]}" is no term ({", ".join(terms) or "none"})')
        return self


class Effort(Section):
    """F is q times effort, or partial F, in each row of the catch table that has the column
    effort. That row's catch is fitted, or predicted if it is empty."""

    catchability: Positive = key("q: the season's F for a unit of effort.")
    deviations: EffortDeviations | None = key("Each multiplies its F by exp(deviation).", None)
    regression: EffortRegression | None = key("Instead, keep solving F from known catch.", None)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        self.require_one("deviations", "regression", optional=True)
        return self


class InitialFishing(Section):
    """Fishing in the equilibrium before the first year."""

    f: Rate | None = key(
        "Fully selected F a model year, of which each season has its share; a pulse takes that "
        "share as its exploitation rate. It may be by_season. Estimated if only catch is given.",
        None,
    )
    catch: float | dict[str, float] | None = key(
        "Equilibrium catch of the year, or of each named season, fitted as the fleet's catch is.",
        None,
    )
    sd: float | dict[str, float] = key("Its standard deviation.", 0.01)
    weight: Weight = key("Multiplies its log likelihood.", 1)
    root: Literal["low_f", "any"] = key(
        "Two values of F can give one catch; low_f penalises the side where catch falls with F.",
        "low_f",
    )

    @model_validator(mode="after")
    def _has_f_or_catch(self) -> Self:
        if self.f is None and self.catch is None:
            raise ValueError("give f, catch or both")
        return self


class Fleet(Section):
    """A fishery or a survey."""

    areas: list[str] | None = key("Where it works; by default everywhere.", None, min_length=1)
    selectivity: Profile = key("At age, at length, or a product of both.", 1)
    retention: Share | None = key("Share of the catch that is kept; by default all.", None)
    discard_mortality: Share | None = key("Share of discards that die; by default all.", None)
    weight_at_age: Profile | None = key("In its catch; by default the stock's.", None)
    discard_weight_at_age: Profile | None = key("In its discards; by default the same.", None)
    timing: Timing | Literal["average"] | None = key(
        "Fraction of the season at which its data are taken. By default a fishery's are averages "
        "over the season, and a survey's are at 0.5.",
        None,
    )
    catch: Catch | None = key("A table, or an object with the table as `data`.", None)
    effort: Effort | None = key("By default F does not follow effort.", None)
    initial: InitialFishing | None = key("By default the start is unfished.", None)
