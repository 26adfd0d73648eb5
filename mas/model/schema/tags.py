"""Conventional tags: fish that were released with a tag, and reported when they were caught."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mas.model.schema.parameter import Fraction, Parameter, Positive, Rate, Real
from mas.model.schema.section import Section, Table, Timing, Weight, key

GAMMA_FORMS = ("censored_gamma", "robust_censored_gamma")
NEGATIVE_BINOMIALS = ("negative_binomial", "negative_binomial_total")


def _has_fleets(fleets: list[str]) -> list[str]:
    if not fleets:
        raise ValueError("name at least one fleet")
    return fleets


class TagRates(Section):
    """What becomes of tags. A programme, or the pool, has the data set's values for any that it
    does not give."""

    reporting: dict[str, Fraction] = key(
        "By fleet or fleet group: the share of the tags caught that are reported. It may vary "
        "by year. A fleet that is named nowhere reports none.",
        {},
    )
    initial_loss: Fraction | None = key("Share shed, or killed by tagging; by default 0.", None)
    loss_rate: Rate | None = key("Annual rate of later shedding; by default 0.", None)
    dispersion: Positive | None = key(
        "Negative binomials: variance over mean, less 1. Censored gammas: variance over mean. "
        "For the data set, by default estimated.",
        None,
    )


class Tags(TagRates):
    """Releases and recaptures of conventional tags. Recaptures are counted in cells of release,
    season and fleet or fleet group; of area too if their table has that column; and of age if
    `by_age`."""

    kind: Literal["tags"]
    releases: Table = key(
        "Columns: release (its name), year, season, area, released, and age or length (of the "
        "fish, not the edge of a bin), with a row for each. Optional: sex and stock (by default "
        "the mixture at sea), programme, mixing (in place of the key), and fit."
    )
    data: Table = key(
        "Recaptures. Columns: release, year, season, fleet, recaptured. Optional: area, and the "
        "age or length at release, which `by_age` needs. Rows that are alike add up, and a cell "
        "with no row had no recaptures."
    )
    stocks: list[str] | None = key("Those that were tagged; by default all.", None, min_length=1)
    programmes: dict[str, TagRates] = key("Rates of the releases that name a programme.", {})
    fleet_groups: dict[str, Annotated[list[str], AfterValidator(_has_fleets)]] = key(
        "Fleets whose recaptures are counted together, by the name of the group.", {}
    )
    fleet_dispersion: dict[str, Positive] = key(
        "By fleet group, or fleet in none: in place of any other dispersion.", {}
    )
    reporting_decay: dict[str, Real] = key(
        "By fleet or fleet group: reporting is multiplied by exp(-this x seasons at liberty).", {}
    )
    ages_from: Literal["numbers", "growth_curve"] = key(
        "Fish released at a length have the ages of the fish of that length at sea; or the two "
        "ages whose mean lengths at the start of the season lie on either side of it.",
        "numbers",
    )
    move_on_release: bool | Literal["first_season"] = key(
        "Whether fish take part in the movement that comes before mortality in their season of "
        "release; or move then by the shares of the year's first season.",
        False,
    )
    move_before_ageing: bool = key(
        "In a stock that moves after_ageing, tagged fish still move by their old age's shares.",
        False,
    )
    mixing: int = key("Seasons before tags are mixed, counting that of release.", 0, ge=0)
    during_mixing: Literal["own_f", "own_f_reported", "stock_f"] = key(
        "Unmixed tags meet the F that takes their recaptures over the reporting rate; the F that "
        "takes only the reported ones; or the stock's F.",
        "own_f",
    )
    fit_mixing: bool = key("Whether the cells of the mixing period are fitted too.", False)
    max_liberty: int | None = key(
        "Last season at liberty with cells of its own, that of release being 0; by default "
        "there is no limit.",
        None,
        ge=0,
    )
    after_max: Literal["pool", "accumulate", "drop"] = key(
        "Later, the survivors of all releases are one cohort; or recaptures add to the release's "
        "last cells; or they are not used.",
        "pool",
    )
    pool: TagRates | None = key("Rates of the pooled cohort.", None)
    by_age: bool = key("Whether each age at recapture is a cell of its own.", False)
    likelihood: Literal[
        "negative_binomial",
        "poisson",
        "negative_binomial_total",
        "censored_gamma",
        "robust_censored_gamma",
        "recapture_conditioned",
    ] = key(
        "With negative_binomial_total, a release's total in a season is negative binomial and its "
        "split among the cells multinomial. With recapture_conditioned only that split counts, as "
        "a Dirichlet-multinomial.",
        "negative_binomial",
    )
    censor_at: Annotated[float, Field(gt=0.1)] | None = key(
        "Censored gammas: smaller counts are known only to be below this; by default 0.9.", None
    )
    concentration: Positive | None = key("Recapture-conditioned: by default 10.", None)
    split_weight: Weight | None = key(
        "negative_binomial_total: in place of `weight`, for the multinomial part.", None
    )
    added: float = key("Added to a prediction before its logarithm is taken.", 1e-6, gt=0)
    fish_per_unit: float = key(
        "Fish in one unit of the model's numbers, such as 1000. Tags are single fish, and no "
        "more can be tagged than exist.",
        1,
        gt=0,
    )
    weight: Weight = key("Multiplies the log likelihood; may change by phase.", 1)

    @model_validator(mode="after")
    def _keys_have_an_effect(self) -> Self:
        form, own = self.likelihood, self.all_rates()
        disperses = self.fleet_dispersion or any(rates.dispersion for rates in own)
        pools = self.pools
        is_total = form == "negative_binomial_total"
        for given, possible, text in (
            (disperses, form in GAMMA_FORMS + NEGATIVE_BINOMIALS, f"{form} has no dispersion"),
            (self.fleet_dispersion, not is_total, f"{form} has no fleet_dispersion"),
            (self.censor_at, form in GAMMA_FORMS, f"{form} has no censor_at"),
            (self.concentration, form == "recapture_conditioned", f"{form} has no concentration"),
            (self.split_weight is not None, is_total, f"{form} has no split_weight"),
            (self.after_max != "pool", self.max_liberty is not None, "after_max needs max_liberty"),
            (self.pool, pools, 'pool needs max_liberty, and "after_max": "pool"'),
            (self.pool and self.pool.initial_loss, False, "the pool has no initial_loss"),
            (self.reporting_decay, not pools, "pooled tags cannot have reporting_decay"),
            (self.by_age, self.after_max != "accumulate", "accumulated cells cannot be by_age"),
        ):
            if given and not possible:
                raise ValueError(f"{text}; remove it")
        return self

    @property
    def pools(self) -> bool:
        return self.max_liberty is not None and self.after_max == "pool"

    def group_of(self, fleet: str) -> str:
        """The name under which a fleet's recaptures are counted."""
        return next((name for name, own in self.fleet_groups.items() if fleet in own), fleet)

    def of_fleet(self, values: dict[str, Parameter], fleet: str) -> Parameter | None:
        return values.get(fleet) or values.get(self.group_of(fleet))

    def reporting_of(self, rates: TagRates, fleet: str) -> Parameter | None:
        return self.of_fleet(rates.reporting, fleet) or self.of_fleet(self.reporting, fleet)

    def all_rates(self) -> list[TagRates]:
        """Each programme's, then the pool's, then those of a release with no programme."""
        return [*self.programmes.values(), self.pool or self, self]


class TagGrowth(Section):
    """Lengths of tagged fish at release and at recapture, which inform growth. Columns: year,
    season and area of release, length, years_at_liberty, recapture_length. Optional: sex, fit."""

    kind: Literal["tag_growth"]
    stock: str | None = key("Needed where there are several.", None)
    data: Table = key("A row for each fish.")
    timing: Timing = key("Fraction of the season at which fish were released.", 0.5)
    correlation: Fraction | None = key(
        "Of a fish's two lengths, given its age; by default estimated.", None
    )
    weight: Weight = key("Multiplies the log likelihood; may change by phase.", 1)
