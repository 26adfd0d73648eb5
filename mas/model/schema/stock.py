"""A stock: its biology and its movement."""

from typing import Literal, Self

from pydantic import model_validator

from mas.model.schema.curves import Profile, Share
from mas.model.schema.growth import Growth, LengthWeight, Platoons
from mas.model.schema.movement import Movement
from mas.model.schema.parameter import Fraction
from mas.model.schema.recruitment import Recruitment, Spawning, Start
from mas.model.schema.section import Section, Table, key
from mas.model.schema.survival import SurvivalDeviations


class SexChange(Section):
    """Survivors change sex at the end of a season, before they move or age."""

    from_sex: Literal["female", "male"] = key("The sex that changes.", "female")
    share: Share = key("The share that changes.")
    seasons: list[str | int] | None = key("By default the last.", None, min_length=1)
    starting_share: Share | None = key(
        "In the unfished and starting equilibria; by default the same.", None
    )


class LengthAtAge(Section):
    """Length at age as an input, in place of a growth curve: a key, or a normal distribution."""

    age_length_key: Table | None = key(
        "The share of each age in each length bin. Columns: age, and either one for each bin or "
        "length and value; and any of year, season, area, sex, morph and stock.",
        None,
    )
    mean: Profile | None = key("Instead of a key: mean length.", None)
    sd: Profile | None = key("The SD is this plus cv times the mean.", None)
    cv: Profile | None = key("By default 0, as is sd.", None)
    interpolate: bool = key(
        "The values are those on entering each class, and move in a line to the next class's.",
        False,
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.require_one("age_length_key", "mean")
        if self.age_length_key and (self.sd or self.cv or self.interpolate):
            raise ValueError("a key stands alone; remove sd, cv and interpolate")
        if self.mean and not (self.sd or self.cv):
            raise ValueError("give sd, cv or both")
        return self


class Stock(Section):
    """A population with its own spawners and recruits."""

    areas: list[str] | None = key("Its habitat; by default every area.", None, min_length=1)
    last_age: int | None = key("Its plus group, if younger than the domain's.", None)
    morphs: list[str] | None = key("Names of growth morphs, for by_morph.", None, min_length=1)
    platoons: Platoons | None = key("Persistent differences in growth.", None)
    female_fraction: Fraction = key("Share of recruits that are female.", 0.5)
    natural_mortality: Profile = key("Instantaneous rate, a year.")
    growth: Growth | None = key("Length at age; needs domain.lengths.", None)
    length_at_age: LengthAtAge | None = key("Instead of growth: lengths that are given.", None)
    length_weight: LengthWeight | None = key("Weight at length.", None)
    weight_at_age: Profile | None = key("Empirical weight; overrides length_weight.", None)
    maturity: Share | None = key("Share mature; 1 if only fecundity is given.", None)
    fecundity: Profile | None = key("Output of a mature fish; by default its weight.", None)
    spawning: Spawning = key("When spawning output is counted.", {})
    recruitment: Recruitment = key("The stock-recruit curve and its deviations.")
    survival_deviations: SurvivalDeviations | None = key(
        "Process error on numbers at age, as in a state-space model.", None
    )
    movement: Movement | None = key("By default fish stay where they settle.", None)
    sex_change: SexChange | None = key("For a sequential hermaphrodite.", None)
    start: Start = key("The state before the first year.", {})

    @property
    def is_size_structured(self) -> bool:
        return bool(self.growth and self.growth.transition)

    @property
    def has_lengths(self) -> bool:
        return bool(self.growth or self.length_at_age)

    @model_validator(mode="after")
    def _has_biology(self) -> Self:
        self.require_one("growth", "length_at_age", optional=True)
        if self.is_size_structured and self.platoons:
            raise ValueError("a size-structured stock has no platoons; remove them")
        if self.weight_at_age is None and not (self.has_lengths and self.length_weight):
            raise ValueError("give weight_at_age, or growth and length_weight")
        if self.maturity is None and self.fecundity is None:
            raise ValueError("give maturity, fecundity or both")
        if (self.platoons and not self.growth) or (self.length_weight and not self.has_lengths):
            raise ValueError("platoons and length_weight need growth")
        return self
