"""Curves over age or length: selectivity, retention, maturity, natural mortality, movement."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from mas.model import limits
from mas.model.schema.parameter import (
    FRACTION,
    RANDOM,
    RATE,
    Correlation,
    Fraction,
    NonNegative,
    Parameter,
    Positive,
    Rate,
    Real,
    Role,
)
from mas.model.schema.section import (
    KEYED_BY_SPAN,
    Bounds,
    Interval,
    Phase,
    Section,
    Span,
    Table,
    is_table,
    key,
)

Normalise = Literal["none", "maximum", "geometric_mean"]


class SexOffset(Section):
    """One sex's curve is the other's times exp(a broken line); then the larger peak is made 1."""

    sex: Literal["female", "male"] = key("The sex that is offset.", "male")
    knots: tuple[float, float, float] = key("Where the line starts, bends and ends.")
    first: Real = key("Log ratio at the first knot.")
    middle: Real = key("Log ratio at the bend.")
    last: Real = key("Log ratio at the last knot.")


class CurveDeviations(Section):
    """The curve is multiplied by exp(d), with d normal for each year and age or length bin."""

    years: Span | None = key("First and last year; by default the model's.", None)
    range: Interval = key("First and last age, or the lengths between which midpoints lie.")
    sd: Positive = key("Standard deviation of d.")
    year_correlation: Correlation = key("Lag-one correlation over years.", 0)
    bin_correlation: Correlation = key("Lag-one correlation over ages or bins.", 0)
    before: Literal["none", "nearest", "mean"] = key("Deviations in earlier years.", "none")
    after: Literal["none", "nearest", "mean"] = key("Deviations in later years.", "none")
    phase: Phase | None = key("Phase in which they are first estimated; null fixes them.", 3)
    random: bool = key(RANDOM, False)
    bounds: Bounds | None = key("Bounds on each value.", None)
    values: list[list[float]] | None = key("Starting values, a row for each year.", None)


class Curve(Section):
    """After the form come, in order: constant_above, normalise, floor and height, zero_below and
    zero_above, sex_offset, deviations."""

    at: Literal["age", "exact_age", "length"] = key(
        "What x is: the age class, the age at the start of the season, or the bin's midpoint.",
        "age",
    )
    constant_above: float | None = key("Keep the value of the last class at or below this x.", None)
    normalise: Normalise = key("Divide by the curve's maximum or geometric mean.", "none")
    normalise_over: Interval | None = key("The range of x for that; by default all.", None)
    floor: Real | None = key("The result is floor + (height - floor) curve; by default 0.", None)
    height: NonNegative | None = key("By default 1.", None)
    zero_below: float | None = key("Zero where x is below this.", None)
    zero_above: float | None = key("Zero where x is above this.", None)
    sex_offset: SexOffset | None = key("A ratio between the sexes that changes with x.", None)
    deviations: CurveDeviations | None = key("Deviations by year and class.", None)
    non_decreasing: float | None = key(
        "A penalty of this times the cube of each fall in the log from one class to the next.",
        None,
        gt=0,
    )


class Constant(Curve):
    """1 everywhere."""

    form: Literal["constant"]


class Range(Curve):
    """1 within a range of ages or lengths, and 0 outside."""

    form: Literal["range"]
    range: Interval = key("Lowest and highest x.")


class Logistic(Curve):
    """1 / (1 + exp(-(x - x50) / width)). Without parameters, both are estimated."""

    form: Literal["logistic"]
    x50: Real | None = key("Age or length at one half.", None)
    width: Real | None = key("Scale of the rise; negative for a fall.", None)
    slope: Real | None = key("Instead of width: 1 / width.", None)
    x95: Real | None = key("Instead of width: age or length at 0.95.", None)
    to_95: Real | None = key("Instead of width: x95 - x50.", None)

    @model_validator(mode="after")
    def _one_width(self) -> Self:
        self.require_one("width", "slope", "x95", "to_95", optional=True)
        return self


class NormalOgive(Curve):
    """The normal distribution function."""

    form: Literal["normal_ogive"]
    x50: Real = key("Its mean.")
    sd: Positive = key("Its standard deviation.")
    between: Interval | None = key("Rescale it to be 0 at the first x and 1 at the second.", None)


class TypeTwo(Curve):
    """x / (x50 + x), which rises from 0 towards `height`."""

    form: Literal["type_ii"]
    x50: Positive = key("Age or length at one half.")


class DoubleLogistic(Curve):
    """A rising logistic times a falling one."""

    form: Literal["double_logistic"]
    x50: Real = key("Midpoint of the rise.")
    slope: Real = key("Slope of the rise.")
    descending_x50: Real = key("Midpoint of the fall.")
    descending_slope: Real = key("Slope of the fall; positive.")
    normalise: Normalise = key("Divide by the curve's maximum or geometric mean.", "maximum")


class DoubleGaussian(Curve):
    """Two half Gaussians that meet at 1, with an optional flat top between them."""

    form: Literal["double_gaussian"]
    peak: Real = key("Where it reaches 1.")
    ascending_sd: Positive = key("Standard deviation below the peak.")
    descending_sd: Positive | None = key("Above the top; without it the curve stays at 1.", None)
    plateau: NonNegative = key("Width of the flat top.", 0)


class DoubleNormal(Curve):
    """Two Gaussian limbs and a top, joined by steep logistics (Methot and Wetzel 2013)."""

    form: Literal["double_normal"]
    peak: Real = key("Start of the top.")
    plateau: Fraction = key("The top ends this share of the way from peak + gap to 0.99 last.")
    ascending_width: Positive = key("The limb is exp(-(x - peak)^2 / width).")
    descending_width: Positive = key("Likewise after the top.")
    initial: NonNegative | None = key("Value at `first`; without it the limb is unscaled.", None)
    final: NonNegative | None = key("Value at `final_at`; without it the limb is unscaled.", None)
    top: NonNegative = key("Height of the top.", 1)
    final_relative_to_top: bool = key("The final value is multiplied by top.", False)
    first: float | None = key("By default the first x. Below it the curve falls as x^2.", None)
    last: float | None = key("By default the last x.", None)
    final_at: float | None = key("By default `last`.", None)
    gap: float | None = key("Least width of the top; by default the middle bin's width.", None)


class Thompson(Curve):
    """The exponential-logistic dome of Thompson (1994), which peaks at 1."""

    form: Literal["thompson"]
    x50: Real | None = key("Midpoint of the underlying logistic.", None)
    peak: Real | None = key("Instead of x50: where the curve is 1.", None)
    width: Positive | None = key("Scale of the rise.", None)
    slope: Positive | None = key("Instead of width: 1 / width.", None)
    dome: Fraction = key("Between 0 (logistic) and 1 (steep fall).")

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        self.require_one("x50", "peak")
        self.require_one("width", "slope")
        return self


def _expand_per_age(data: Any, target: str) -> Any:
    """Write {"per_age": P, "range": [2, 6]} out as one P for each age not in `target`."""
    if not isinstance(data, dict) or ("per_age" not in data and "range" not in data):
        return data
    span, named = data.get("range", []), data.get(target, {})
    whole = isinstance(span, list) and len(span) == 2
    whole = whole and all(type(age) in (int, float) and age % 1 == 0 for age in span)
    span = [int(age) for age in span] if whole else span
    if not whole or "per_age" not in data or not 0 <= span[1] - span[0] <= limits.AGE:
        raise ValueError('"per_age" and "range" go together, as in "range": [1, 6]')
    if not isinstance(named, dict):
        return data
    ages = {str(age): data["per_age"] for age in range(span[0], span[1] + 1)}
    rest = {name: value for name, value in data.items() if name not in ("per_age", "range")}
    return rest | {target: ages | named}


class Free(Curve):
    """A value for each class or range. Zero below the first; an unnamed class repeats the last."""

    form: Literal["free"]
    values: Annotated[dict[str, Rate], KEYED_BY_SPAN] = key('{"1": ..., "2-4": ...}', {})
    per_age: Rate | None = key("A separate parameter like this for every age in `range`.", None)
    range: Span | None = key("The ages for `per_age`.", None)
    top_odds: float | None = key(
        "The values are odds, rescaled so that the largest equals this; the curve is o / (1 + o).",
        None,
        gt=0,
    )

    @model_validator(mode="before")
    @classmethod
    def _per_age(cls, data: Any) -> Any:
        return _expand_per_age(data, "values")


class RandomWalk(Curve):
    """The log of the curve changes by a step at each named age, and is flat elsewhere."""

    form: Literal["random_walk"]
    steps: Annotated[dict[str, Real], KEYED_BY_SPAN] = key("Change from the age before.", {})
    per_age: Real | None = key("A separate step like this for every age in `range`.", None)
    range: Span | None = key("The ages for `per_age`.", None)
    normalise: Normalise = key("Divide by the curve's maximum or geometric mean.", "maximum")

    @model_validator(mode="before")
    @classmethod
    def _per_age(cls, data: Any) -> Any:
        return _expand_per_age(data, "steps")


def _numeric_keys(values: dict[str, Parameter]) -> dict[str, Parameter]:
    try:
        knots = [float(name) for name in values]
    except ValueError:
        raise ValueError('the keys are the knots, as in {"2": ..., "7.5": ...}') from None
    if not all(abs(knot) < 1e9 for knot in knots):
        raise ValueError("a knot is not an age or a length")
    if len(set(knots)) < len(knots):
        raise ValueError("two knots are equal")
    return values


Knots = Annotated[dict[str, Rate], AfterValidator(_numeric_keys)]


class Breakpoints(Curve):
    """Straight lines between knots, and constant beyond them."""

    form: Literal["breakpoints"]
    values: Knots = key("The value at each knot, keyed by its x.", min_length=1)
    log: bool = key("The lines are straight on the log scale.", False)


class Spline(Curve):
    """A cubic spline through the logs of the values; the end cubics continue beyond the knots."""

    form: Literal["spline"]
    values: Knots = key("The value at each knot, keyed by its x.", min_length=2)
    first_slope: Real | None = key("Slope of the log at the first knot; by default natural.", None)
    last_slope: Real | None = key("Slope of the log at the last knot; by default natural.", None)
    knot_mean: Positive | None = key("The values are first rescaled to this mean; fix one.", None)
    growth_ages: Interval | None = key(
        "The knots are then shares of the growth in length between these two ages, 0 to 1.", None
    )
    growth_k: Real | None = key(
        "Von Bertalanffy k of that growth; usually same_as a stock's.", None
    )

    @model_validator(mode="after")
    def _growth_keys(self) -> Self:
        if (self.growth_ages is None) != (self.growth_k is None):
            raise ValueError("growth_ages and growth_k go together")
        if self.growth_ages and (self.at != "age" or self.growth_ages[0] == self.growth_ages[1]):
            raise ValueError('growth_ages needs "at": "age", and two different ages')
        return self


class AtLength(Curve):
    """Fixed values, one for each length bin."""

    form: Literal["at_length"]
    at: Literal["length"] = key("Always length.", "length")
    values: list[Annotated[float, Field(ge=0)]] = key("One for each of domain.lengths.")


class Mirror(Curve):
    """The age or length part of the same setting of another fleet."""

    form: Literal["mirror"]
    fleet: str = key("The other fleet.")


class Lorenzen(Section):
    """Natural mortality that falls with mean length in mid-season (Lorenzen 1996)."""

    form: Literal["lorenzen"]
    value: Positive = key("The mean rate over the reference ages.")
    ages: Span = key("First and last reference age.")
    shape: Literal["inverse_length", "year_ahead", "year_behind"] = key(
        "In proportion to 1 / L, or to ln(1 + c / L) with c = Linf (exp(k) - 1) or "
        "Linf (exp(-k) - 1): its mean over the year ahead or behind.",
        "inverse_length",
    )
    reference: Literal["same_season", "first_season"] = key(
        "Lengths at the reference ages are this season's, or those of the model's first.",
        "same_season",
    )
    varies_with_growth: bool = key("False keeps the first year's lengths.", True)


class Allometry(Section):
    """Fecundity as a function of length or weight x."""

    form: Literal["power", "linear", "per_weight"] = key(
        "a x^b; a + b x, but not below zero; or weight times (a + b x)."
    )
    of: Literal["length", "weight"] = key("What x is.", "weight")
    a: Real = key("Coefficient or intercept.")
    b: Real = key("Exponent or slope.")


class Product(Section):
    """The product of named factors, such as one at age and one at length."""

    form: Literal["product"]
    factors: dict[str, "Profile"] = key("Any names.", min_length=1)


def _kind(value: Any) -> str:
    if is_table(value):
        return "<table>"
    has_form = "form" in value if isinstance(value, dict) else hasattr(value, "form")
    return "<form>" if has_form else "<parameter>"


Form = Annotated[
    Constant
    | Range
    | Logistic
    | NormalOgive
    | TypeTwo
    | DoubleLogistic
    | DoubleGaussian
    | DoubleNormal
    | Thompson
    | Free
    | RandomWalk
    | Breakpoints
    | Spline
    | AtLength
    | Mirror
    | Lorenzen
    | Allometry
    | Product,
    Field(discriminator="form"),
]

# Anything that may differ among fish: a parameter, a table by age, or a curve.
Profile = Annotated[
    Annotated[Parameter, AfterValidator(RATE.stamp), Tag("<parameter>")]
    | Annotated[Table, Tag("<table>")]
    | Annotated[Form, Tag("<form>")],
    Discriminator(_kind),
]

LOGGED_FRACTION = Role(0.0, 1.0, "log", "logit")  # of a curve that goes through the logs


def _as_share(profile: Any) -> Any:
    """Makes fractions of the parameters that set a profile's level."""
    if isinstance(profile, Parameter):
        FRACTION.stamp(profile)
    elif isinstance(profile, Product):
        for factor in profile.factors.values():
            _as_share(factor)
    elif isinstance(profile, Curve):
        for end in filter(None, (profile.floor, profile.height)):
            FRACTION.stamp(end)
        logged = isinstance(profile, Spline) or (isinstance(profile, Breakpoints) and profile.log)
        for level in _levels(profile) if profile.normalise == "none" else ():
            (LOGGED_FRACTION if logged else FRACTION).stamp(level)
    return profile


def _levels(curve: Curve) -> list[Parameter]:
    """The parameters that are values of the curve itself."""
    if isinstance(curve, DoubleNormal):
        return [level for level in (curve.initial, curve.final, curve.top) if level]
    if isinstance(curve, Breakpoints | Spline) or (isinstance(curve, Free) and not curve.top_odds):
        return list(curve.values.values())
    return []


# A profile that is a share of the fish, from 0 to 1.
Share = Annotated[Profile, AfterValidator(_as_share)]
