"""A parameter: a bare number, or an object with bounds, phase, prior, sharing and variation."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    GetJsonSchemaHandler,
    PrivateAttr,
    Tag,
    model_validator,
)

from mas.model.schema.section import KEYED_BY_SPAN, Bounds, Phase, Section, Span, key

Scale = Literal["linear", "log", "logit", "bounded"]
Effect = Literal["add", "multiply"]
SPLITS = ("by_stock", "by_sex", "by_morph", "by_settlement", "by_area", "by_season", "by_age")
Axis = Literal["stock", "sex", "morph", "settlement", "area", "season", "age"]
AgeClasses = Annotated[list[str], Field(min_length=1), KEYED_BY_SPAN]
RANDOM = "They are random effects: a fit integrates them out, so that it can estimate their sd."
VARIATIONS = ("blocks", "trend", "polynomial", "covariates", "deviations")


@dataclass(frozen=True)
class Role:
    """The values that make sense for a parameter, and its default scales."""

    lower: float = -math.inf
    upper: float = math.inf
    estimated_on: Scale = "linear"
    varies_on: Scale = "linear"
    open_ends: bool = False

    def __deepcopy__(self, memo: object) -> Self:
        return self  # pydantic copies the default role for every parameter

    def stamp(self, parameter: "Parameter") -> "Parameter":
        parameter._role = self
        own = REAL if parameter.offset_from else self
        heirs = [child for _, children in parameter.splits() for child in children.values()]
        for heir in heirs:
            self.stamp(heir)
        for block in (parameter.blocks or {}).values():
            (own if parameter.block_effect == "replace" else REAL).stamp(block)
        if parameter.trend:
            own.stamp(parameter.trend.final)
        return parameter


REAL = Role()
POSITIVE = Role(0.0, math.inf, "log", "log", open_ends=True)
RATE = Role(0.0, math.inf, "log", "log")  # zero only when fixed, or on the linear scale
NON_NEGATIVE = Role(0.0, math.inf, "linear", "log")
FRACTION = Role(0.0, 1.0, "linear", "logit")
CORRELATION = Role(-1.0, 1.0, open_ends=True)

# The numbers of each form, with their roles.
PRIOR_KEYS = {
    "normal": {"mean": REAL, "sd": POSITIVE},
    "lognormal": {"median": POSITIVE, "sd": POSITIVE},
    "student_t": {"median": REAL, "sd": POSITIVE, "degrees_of_freedom": POSITIVE},
    "cauchy": {"median": REAL, "sd": POSITIVE},
    "beta": {"mean": REAL, "sd": POSITIVE},
    "symmetric_beta": {"shape": NON_NEGATIVE},
    "gamma": {"mean": POSITIVE, "sd": POSITIVE},
    "inverse_gamma": {"shape": POSITIVE, "rate": POSITIVE},
    "exponential": {"mean": POSITIVE},
    "uniform": {},
}
BETA_BY_CONCENTRATION = {"mean": REAL, "concentration": POSITIVE}


def _not_a_path(value: Any) -> Any:
    if isinstance(value, str) and value[:1].isalpha():
        raise ValueError(f'give a number, or an object such as {{"same_as": "{value}"}}')
    return value


# Unlike a process's, a prior's bare number is no parameter, so results do not list it.
PriorNumber = Annotated[
    Annotated[float, BeforeValidator(_not_a_path), Tag("<number>")]
    | Annotated["Parameter", Tag("<parameter>")],
    Discriminator(lambda value: "<parameter>" if isinstance(value, dict | Section) else "<number>"),
]


class Prior(Section):
    """A density. The beta forms and the uniform span the parameter's bounds. A number that is
    written as an object is a parameter, and the density is then normalised between the bounds."""

    form: Literal[
        "normal",
        "lognormal",
        "student_t",
        "cauchy",
        "beta",
        "symmetric_beta",
        "gamma",
        "inverse_gamma",
        "exponential",
        "uniform",
    ]
    mean: PriorNumber | None = key("Mean (normal, beta, gamma, exponential).", None)
    median: PriorNumber | None = key("Median (lognormal, Student t, Cauchy).", None)
    sd: PriorNumber | None = key(
        "Standard deviation; of the logarithm for the lognormal; the scale of a t or Cauchy.", None
    )
    concentration: PriorNumber | None = key("Beta, in place of sd: the sum of its shapes.", None)
    shape: PriorNumber | None = key(
        "Symmetric beta: density as (u (1 - u))^shape. Inverse gamma: the shape of 1 / x.", None
    )
    rate: PriorNumber | None = key("Inverse gamma: the rate of the gamma density of 1 / x.", None)
    degrees_of_freedom: float | None = key("Of the Student t.", None)
    scale: Literal["linear", "log", "logit"] = key(
        "The density is that of the value, of its log or of its logit, with no Jacobian; "
        "its numbers are on that scale.",
        "linear",
    )

    @model_validator(mode="after")
    def _keys_match_form(self) -> Self:
        given, wanted, is_beta = self.numbers(), PRIOR_KEYS[self.form], self.form == "beta"
        wanted = BETA_BY_CONCENTRATION if is_beta and "concentration" in given else wanted
        prior = f"{'an' if self.form[0] in 'ei' else 'a'} {self.form} prior"
        if given.keys() != wanted.keys():
            names = "mean, and sd or concentration" if is_beta else " and ".join(wanted)
            raise ValueError(f"{prior} takes {names or 'no numbers'}")
        for name, number in given.items():
            role = wanted[name]
            if isinstance(number, Parameter):
                role.stamp(number)
            elif number < role.lower or (role.open_ends and number == role.lower):
                least = "above 0" if role.open_ends else "of at least 0"
                raise ValueError(f"{prior} needs a {name} {least}, not {number:g}")
        return self

    def numbers(self) -> dict[str, "float | Parameter"]:
        given = vars(self).items()
        return {name: x for name, x in given if x is not None and not isinstance(x, str)}

    def parameters(self) -> dict[str, "Parameter"]:
        """Those of its numbers that are parameters."""
        return {name: x for name, x in vars(self).items() if isinstance(x, Parameter)}


class Deviations(Section):
    """One estimated value a year, normal about zero."""

    form: Literal["independent", "ar1", "random_walk"] = key(
        "A random walk adds the values up over the years.", "independent"
    )
    years: Span | None = key("First and last year; by default the model's.", None)
    sd: "Positive" = key("Standard deviation of the values.")
    autocorrelation: "Correlation | None" = key("Lag-one correlation of the values.", None)
    stationary: bool = key("False starts autocorrelated values from a zero the year before.", True)
    persistence: "Real | None" = key(
        "Random walk: the share of last year's level that carries over; by default 1.", None
    )
    effect: Effect = key("On the parameter's scale, u + d or u exp(d).", "add")
    after: Literal["base", "last"] = key("After the last year: no deviation, or the last.", "base")
    standardised: bool = key(
        "The values are in units of sd, with a standard normal density.", False
    )
    phase: Phase | None = key("Phase in which the values are first estimated; null fixes them.", 3)
    random: bool = key(RANDOM, False)
    bounds: Bounds | None = key("Bounds on each value.", None)
    values: list[float] | None = key("Starting values, one a year; by default zero.", None)

    @model_validator(mode="after")
    def _keys_match_form(self) -> Self:
        if self.form == "ar1" and self.autocorrelation is None:
            raise ValueError("ar1 deviations need autocorrelation")
        if self.form == "independent" and self.autocorrelation is not None:
            raise ValueError('autocorrelation needs "form": "ar1"')
        if not self.stationary and self.autocorrelation is None:
            raise ValueError("stationary needs autocorrelation")
        if self.form != "random_walk" and self.persistence is not None:
            raise ValueError('persistence needs "form": "random_walk"')
        return self


class Trend(Section):
    """From the value in the first year to `final` in the last, along a normal ogive."""

    final: "Parameter" = key("Value in the last year.")
    midpoint: "Real" = key("Year of the fastest change.")
    width: "Positive" = key("Standard deviation of the ogive, in years.")
    scale: Literal["linear", "log", "logit"] = key("On which it follows the ogive.", "linear")


class PolynomialTime(Section):
    """What all polynomials in time share. Each term's squares sum to 1 over the model's years."""

    constant_first: int = key("Time stands still over this many first years.", 1, ge=1)
    constant_last: int = key("Likewise over the last years.", 1, ge=1)
    phase: Phase | None = key("Phase in which the terms are first estimated; null fixes them.", 2)


class Polynomial(PolynomialTime):
    """Orthogonal polynomials of the year, added on the parameter's scale. They average zero."""

    degree: int = key("There is a coefficient for each degree from 1 to this.", ge=1, le=200)
    values: list[float] | None = key("Starting coefficients; by default zero.", None)
    penalty: float = key("This times the sum of their squares is a penalty.", 0, ge=0)


class Covariate(Section):
    """The effect of a series of `environment`, named by the key."""

    slope: "Real" = key("Change for each unit of the series x.")
    effect: Literal["add", "multiply", "logistic"] = key(
        "On the parameter's scale: u + slope x, u exp(slope x), "
        "or 2 u / (1 + exp(-slope (x - centre))).",
        "add",
    )
    centre: "Real" = key("Subtracted from the series.", 0)
    scale: Scale | None = key("Scale of this effect; by default the parameter's.", None)


class Parameter(Section):
    """A number of a process. A bare number is fixed."""

    value: float | None = key("The fixed or starting value.", None)
    phase: Phase | None = key("Phase in which it is first estimated; without one, fixed.", None)
    bounds: Bounds | None = key("[lower, upper]; null for no bound.", None)
    prior: Prior | None = key("Prior density.", None)
    random: bool = key(
        "It is a random effect, drawn from its prior: a fit integrates it out.", False
    )
    soft_bounds: bool = key("Add a faint symmetric beta (shape 0.001) between the bounds.", False)
    scale: Scale | None = key(
        "Scale on which it is estimated, varies, and adds to offset_from. The value and bounds "
        "stay natural. 'bounded' is the logit of the position between the bounds.",
        None,
    )
    same_as: str | None = key("Path of a parameter to share, with its variation.", None)
    offset_from: str | None = key(
        "Path of a parameter to which this value is added, on `scale`. The value, bounds, prior "
        "and variation are then the offset's own.",
        None,
    )
    blocks: Annotated[dict[str, "Parameter"], KEYED_BY_SPAN] | None = key(
        'Other values in ranges of years: {"1990-1999": ..., "2000-": ...}.', None
    )
    block_effect: Literal["replace", "add", "multiply", "accumulate"] = key(
        "A block's value b replaces the base or, on the parameter's scale, gives u + b, "
        "u exp(b), or u plus the sum of the blocks so far.",
        "replace",
    )
    trend: Trend | None = key("A smooth change over the years.", None)
    polynomial: Polynomial | None = key("A change of any smooth shape over the years.", None)
    covariates: dict[str, Covariate] | None = key("Effects of environmental series.", None)
    deviations: Deviations | None = key("Annual deviations.", None)
    by_stock: dict[str, "Parameter"] | None = key("A parameter for each stock.", None)
    by_sex: dict[str, "Parameter"] | None = key("One for female and one for male.", None)
    by_morph: dict[str, "Parameter"] | None = key("One for each growth morph.", None)
    by_settlement: dict[str, "Parameter"] | None = key("One for each settlement.", None)
    by_area: dict[str, "Parameter"] | None = key("One for each area.", None)
    by_season: dict[str, "Parameter"] | None = key("One for each season.", None)
    by_age: Annotated[dict[str, "Parameter"], KEYED_BY_SPAN] | None = key(
        'One for each age or range of ages: {"0": ..., "1-4": ..., "5-": ...}.', None
    )
    each: list[Axis] | None = key(
        "A separate parameter like this for every level of these: short for the by_ keys.", None
    )
    age_classes: AgeClasses | None = key(
        'Likewise for each of these ranges of ages: ["1-4", "5-"].', None
    )
    _role: Role = PrivateAttr(REAL)

    @model_validator(mode="before")
    @classmethod
    def _bare_number(cls, value: Any) -> Any:
        if isinstance(value, bool | str | list):
            raise ValueError('give a number, or an object such as {"value": 0.2, "phase": 1}')
        return {"value": value} if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.require_one("value", "same_as", *SPLITS)
        self.require_one("blocks", "trend", optional=True)
        extra = {name for name in self.model_fields_set if getattr(self, name) is not None}
        if self.value is None and len(extra) > 1:
            source = next(name for name in ("same_as", *SPLITS) if name in extra)
            raise ValueError(f"{source} stands alone; remove {', '.join(sorted(extra - {source}))}")
        return self

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler) -> Any:
        return {"anyOf": [{"type": "number"}, handler(core)]}

    @property
    def role(self) -> Role:
        """The role of the quantity that the process receives."""
        return self._role

    @property
    def own_role(self) -> Role:
        """The role of `value`, which for an offset is any real number."""
        return REAL if self.offset_from else self._role

    @property
    def varies(self) -> bool:
        return any(getattr(self, name) for name in VARIATIONS)

    def prior_parameters(self) -> list["Parameter"]:
        return list(self.prior.parameters().values()) if self.prior else []

    def splits(self) -> list[tuple[str, dict[str, "Parameter"]]]:
        return [(name, getattr(self, name)) for name in SPLITS if getattr(self, name) is not None]


Real = Annotated[Parameter, AfterValidator(REAL.stamp)]
Positive = Annotated[Parameter, AfterValidator(POSITIVE.stamp)]
Rate = Annotated[Parameter, AfterValidator(RATE.stamp)]
NonNegative = Annotated[Parameter, AfterValidator(NON_NEGATIVE.stamp)]
Fraction = Annotated[Parameter, AfterValidator(FRACTION.stamp)]
Correlation = Annotated[Parameter, AfterValidator(CORRELATION.stamp)]


class JointPrior(Section):
    """A multivariate normal prior on several parameters."""

    parameters: list[str] = key("Their paths.", min_length=1)
    mean: list[float] = key("Means, on `scale`.")
    covariance: list[list[float]] = key("Covariance matrix, on `scale`.")
    scale: Literal["linear", "log"] = key("The density is of the values or their logs.", "linear")
