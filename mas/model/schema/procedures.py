"""Management procedures: from data to a catch limit, and its distribution."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from mas.model.schema.operating_model import ModelSource
from mas.model.schema.projection import Harvest
from mas.model.schema.reference_points import Amount
from mas.model.schema.section import Section, key


class Assessment(ModelSource):
    """A model that is refitted as the data come. It keeps its own past data, and takes each later
    year's from the operating model."""

    data: dict[str, str | None] = key(
        "For each of its data sets, the operating model's that continues it; by default that of "
        "the same name. null ends one.",
        {},
    )
    catch: dict[str, list[str]] = key(
        "For each of its fleets, those whose reports are added up for it; by default that of the "
        "same name. Areas and seasons that it lacks are added up too.",
        {},
    )
    areas: list[str] | None = key("It takes only these areas' catch and data.", None, min_length=1)
    refit: Literal["all", "new_years"] = key(
        "Every parameter, or only those of the years since its last fit.", "all"
    )


class Rho(Section):
    """Mohn's rho for spawning output, at every assessment."""

    peels: int = key("Number of peels.", 5, ge=1, le=30)
    at: Literal["last_year", "year_after"] = key(
        "The year of each peel that is compared.", "last_year"
    )
    adjust: bool = key("Divide the advised catch by 1 + rho.", False)


class SurveyShares(Section):
    """The shares of the areas follow an index."""

    index: str = key("One that has records by area.")
    years: int = key("Its mean over this many last years.", 1, ge=1)
    relative_rates: dict[str, Amount] = key("Multiply the areas' shares; by default 1.", {})


class Distribution(Section):
    """Who takes the limit. By default it is shared as recent F would share it."""

    regions: dict[str, list[str]] = key("Groups of areas, by name.", {})
    shares: dict[str, Amount] | None = key("Relative share of each region or area.", None)
    survey: SurveyShares | None = key("Instead of fixed shares, by region or area.", None)
    within: dict[str, Amount] = key("Relative share of each area in its region.", {})
    sectors: dict[str, dict[str, Amount]] = key(
        "For a region or area, the relative share of each fleet.", {}
    )

    @model_validator(mode="after")
    def _has_shares(self) -> Self:
        self.require_one("shares", "survey")
        return self


class Procedure(Section):
    """What the kinds of procedure share."""

    like: str | None = key("An earlier procedure, whose keys this one changes.", None)
    harvest: Harvest = key(
        "The rule, as in a projection. `every` is the number of years between decisions.", {}
    )
    distribution: Distribution | None = key("Instead of the harvest's allocation.", None)

    @model_validator(mode="after")
    def _one_way_to_share(self) -> Self:
        if self.distribution and self.harvest.allocation:
            raise ValueError("give distribution or harvest.allocation, and not both")
        return self


class ConstantHarvest(Procedure):
    """A constant catch, or a constant F or effort, which needs no knowledge of the stock."""

    kind: Literal["constant"]


class Perfect(Procedure):
    """The rule sees the true stock and its true reference points."""

    kind: Literal["perfect"]


class Shortcut(Procedure):
    """The rule sees the true stock times an AR(1) lognormal error, and true reference points."""

    kind: Literal["shortcut"]
    sd: Amount = key("Standard deviation of the log error.")
    autocorrelation: float = key("From one year to the next.", 0, gt=-1, lt=1)
    mean: float = key("Mean of the error: 1.2 overestimates by a fifth.", 1, gt=0)


class IndexRule(Procedure):
    """The limit follows the mean of some indices, each over its own mean in `reference_years`.
    That mean is the status that a ramp sees."""

    kind: Literal["index"]
    indices: list[str] = key("Data sets.", min_length=1)
    form: Literal["ratio", "slope", "trend"] = key(
        "The limit is a catch times the status; the last limit times 1 + gain times the yearly "
        "slope of the log; or the last limit times the recent mean over the mean before it.",
        "ratio",
    )
    years: int = key("Number of last years that give the status, the slope or the mean.", 3, ge=1)
    earlier_years: int = key("Trend: number of years before those.", 3, ge=1)
    reference_years: tuple[int, int] | None = key(
        "By default the model's last five. For a ratio, harvest.catch is by default their mean.",
        None,
    )
    gain: Amount = key("Multiplies the slope; an exponent of the status or the trend.", 1)


class Assessed(Procedure):
    """The rule sees an assessment's stock and reference points."""

    kind: Literal["assessment"]
    assessments: dict[str, Annotated[float, Field(gt=0)]] | list[str] = key(
        "Their names, or names and weights. The advised catch is the mean of theirs.", min_length=1
    )
    rho: Rho | None = key("By default it is not computed.", None)
    fallback: Literal["last_limit", "close"] | Amount = key(
        "If no assessment converges: keep the limit, close the fishery, or multiply the limit.",
        "last_limit",
    )


class Function(Procedure):
    """A Python function, which `--procedure NAME=FILE.py:FUNCTION` supplies."""

    kind: Literal["function"]
    settings: dict[str, Any] = key("Passed to it as keywords.", {})
    sees_truth: bool = key("It is given the true state as well.", False)


Part = Annotated[ConstantHarvest | IndexRule | Assessed | Function, Field(discriminator="kind")]


class ByRegion(Section):
    """Each region's limit is set by a procedure of its own."""

    kind: Literal["by_region"]
    like: str | None = key("An earlier procedure, whose keys this one changes.", None)
    regions: dict[str, list[str]] = key("Groups of areas, by name.", {})
    parts: dict[str, Part] = key("For each region or area. Any other is closed.", min_length=1)


AnyProcedure = Annotated[
    ConstantHarvest | Perfect | Shortcut | IndexRule | Assessed | Function | ByRegion,
    Field(discriminator="kind"),
]
