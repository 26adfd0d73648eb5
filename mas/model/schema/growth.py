"""Growth in length, its spread, and weight at length."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from mas.model.schema.parameter import NonNegative, Positive, Rate, Real
from mas.model.schema.section import KEYED_BY_SPAN, Interval, Section, key


class Spread(Section):
    """Variation in length at age: `young` up to the first age, `old` from the second."""

    form: Literal["cv", "sd", "log_sd"] = key("Normal by CV or SD, or lognormal.", "cv")
    young: Positive = key("At the first age.", 0.1)
    old: Positive | None = key("At the second age; by default the same.", None)
    ages: Interval | None = key("By default growth's two ages, or the first and last age.", None)
    linear_in: Literal["length", "age"] = key("How it changes between them.", "length")
    log: bool = key("Its log changes in a line, rather than itself.", False)
    added: float = key("Added to every standard deviation.", 0, ge=0)
    varies_with_growth: bool = key("False keeps the first year's value at each age.", True)


class PlusGroup(Section):
    """Mean length in the last age class allows for the older fish in it."""

    mortality: float | None = key(
        "At the start, older ages are weighted by exp(-mortality years); null ignores them.",
        0.2,
        gt=0,
    )
    approach: Literal["curve", "linear"] = key(
        "They follow the curve for twice the last age in years, or reach Linf along a line in "
        "as many years as the last age.",
        "curve",
    )
    update: bool = key(
        "Where growth varies in time, average the newcomers with the fish already there, "
        "by their numbers; false keeps the starting length.",
        True,
    )


class Transition(Section):
    """Keeps the fish by length bin. In each step every fish follows one of a family of von
    Bertalanffy curves, whose asymptotes are lognormal about linf. Recruits arrive with the
    curve's length and the spread at their age."""

    sd: NonNegative = key("Standard deviation of the log asymptote.", 0.1)
    curves: int = key("Number of curves, at Gauss-Hermite points.", 5, ge=1, le=50)
    weights: dict[str, Rate] | None = key(
        "Relative weight of each curve, slowest first; by default the normal's. Fix one.", None
    )


class Growth(Section):
    """Mean length at age. The von Bertalanffy and Richards curves take linf and t0, or the
    lengths at two ages; Schnute's (1981) takes the latter."""

    form: Literal["von_bertalanffy", "richards", "schnute", "cessation"] = key(
        "Growth cessation is from Maunder et al. (2018).", "von_bertalanffy"
    )
    linf: Positive | None = key("Asymptotic length.", None)
    k: Real | None = key(
        "Growth coefficient, a year; may differ by age or season. Omit it for Schnute's cases "
        "III and IV. For cessation, the greatest growth in length a year.",
        None,
    )
    t0: Real | None = key("Age at length zero.", None)
    young_age: float | None = key("Age of young_length.", None)
    young_length: Real | None = key("Mean length at young_age.", None)
    old_age: float | None = key("Age of old_length.", None, gt=0)
    old_length: Positive | None = key("Mean length at old_age; instead of linf.", None)
    shape: Real | None = key(
        "Richards and Schnute: length to this power grows as von Bertalanffy's; omit it for "
        "Schnute's cases II and IV. For cessation, how abruptly growth stops.",
        None,
    )
    length_at_zero: float | None = key(
        "Below young_age, length follows a line from this value at age 0.", None
    )
    within_year: Literal["curve", "annual_increment"] = key(
        "Cessation: through the year, length follows the curve, or rises at the rate of the "
        "curve's next whole year.",
        "curve",
    )
    within_season_pace: float = key(
        "Within a season, lengths are those of this share of the time elapsed.",
        1,
        gt=0,
        le=1,
    )
    increment_k_factor: float | None = key(
        "Under annual_increment, that rate is year_length times the step of a curve whose k, a "
        "model year, is this multiple of k; by default it is the curve's own step.",
        None,
        gt=0,
    )
    cohort: Positive | None = key("Multiplies the increments of the fish born in each year.", None)
    varies_from: int | None = key(
        "Until this year lengths are the first year's; by default until a parameter first varies.",
        None,
    )
    on_curve_to: float | None = key(
        "Where growth varies, fish up to this age begin each year on that year's curve; by default "
        "those below young_age.",
        None,
    )
    mean_lengths: Annotated[dict[str, Positive], KEYED_BY_SPAN] | None = key(
        'Classes that leave the curve: {"2": ...} is the length at the start of that age.', None
    )
    transition: Transition | None = key("Makes the stock size-structured.", None)
    spread: Spread = key("Variation in length at age.", {})
    plus_group: PlusGroup | None = key("By default the last age is treated like the others.", None)

    @model_validator(mode="after")
    def _complete_curve(self) -> Self:
        self.require_one("t0", "young_length")
        self.require_one("linf", "old_length")
        for age, length in (("young_age", "young_length"), ("old_age", "old_length")):
            if (getattr(self, age) is None) != (getattr(self, length) is None):
                raise ValueError(f"{age} and {length} go together")
        needed = {
            "von_bertalanffy": ["k"],
            "richards": ["k", "shape"],
            "schnute": ["young_length", "old_length"],
            "cessation": ["k", "shape", "young_length", "linf"],
        }[self.form]
        if missing := [name for name in needed if getattr(self, name) is None]:
            raise ValueError(f"{self.form} growth needs {' and '.join(missing)}")
        unused = (self.cohort, self.plus_group, self.mean_lengths)
        if self.transition and (self.form != "von_bertalanffy" or any(unused)):
            raise ValueError(
                "a transition needs von_bertalanffy growth, and no cohort, plus_group or "
                "mean_lengths"
            )
        if self.within_year != "curve" and self.form != "cessation":
            raise ValueError('within_year needs "form": "cessation"')
        if self.increment_k_factor and self.within_year == "curve":
            raise ValueError('increment_k_factor needs "within_year": "annual_increment"')
        if self.form == "von_bertalanffy" and self.shape is not None:
            raise ValueError('shape needs "form": "richards" or "schnute"')
        if self.young_age is None and (self.old_age or self.length_at_zero) is not None:
            raise ValueError("old_length and length_at_zero need young_length in place of t0")
        if self.young_age is not None and self.old_age and self.old_age <= self.young_age:
            raise ValueError("old_age must be above young_age")
        return self


class Platoons(Section):
    """Lifelong slow and fast growers, whose means lie one between-platoon SD apart."""

    shares: list[float] = key("Share of recruits in each, slowest first.", min_length=2)
    sd_ratio: NonNegative = key("SD within a platoon over SD between platoons.", 0.7)


class LengthWeight(Section):
    """Weight = a length^b."""

    a: Positive = key("Coefficient.")
    b: Positive = key("Exponent.")
