"""How a stock moves among the areas of its habitat."""

from typing import Literal, Self

from pydantic import model_validator

from mas.model.schema.curves import Profile
from mas.model.schema.parameter import AgeClasses, Axis, Rate, Real
from mas.model.schema.section import Phase, Section, key

Neighbours = dict[str, list[str]]
MASKS = ("neighbours", "neighbours_by_season")
MAKERS = ("each", "age_classes", "phase", "prior_sd")  # of the parameters that are not given
FORM_KEYS = {
    "proportions": {"moves"},
    "odds": {"moves", "closed"},
    "markov": {"moves", "closed", *MASKS, *MAKERS},
    "gravity": {"attraction", "viscosity", "closed", *MASKS, *MAKERS},
    "fractional": {"attraction", "closed", *MASKS, *MAKERS},
    "rates": {"moves", "step", *MASKS, *MAKERS},
}


class Movement(Section):
    """Box transfer among the areas of the habitat, once in each season."""

    form: Literal["proportions", "odds", "markov", "gravity", "fractional", "rates"] = key(
        "Moves are the shares that leave, odds against staying, or rates a year. Markov estimates "
        "the odds of every allowed move. Gravity has an attraction for each area and a viscosity; "
        "fractional has no viscosity.",
        "proportions",
    )
    timing: Literal["after_mortality", "before_mortality", "after_ageing"] = key(
        "after_ageing differs from after_mortality in using the new age at the year's end.",
        "after_mortality",
    )
    seasons: list[str | int] | None = key("Seasons with movement; by default all.", None)
    moves: dict[str, dict[str, Profile]] | None = key(
        "{from: {to: value}}: the edges of the habitat graph. Odds may name staying too. Markov, "
        "and rates with neighbours or no moves, estimate the allowed moves that are not given.",
        None,
    )
    step: Literal["exponential", "implicit"] | None = key(
        "Rates: shares by the matrix exponential (the default), or by one implicit step.", None
    )
    attraction: dict[str, Rate] | None = key(
        "Relative pull of each area; by default estimated, with the first fixed.", None
    )
    viscosity: Real | None = key("Gravity: log of the extra pull of staying; estimated.", None)
    neighbours: Neighbours | None = key(
        "{from: [to, ...]}: the moves that are allowed, besides staying; by default all.", None
    )
    neighbours_by_season: dict[str, Neighbours] | None = key(
        "Replaces neighbours in the seasons that it names.", None
    )
    closed: dict[str, list[str | int]] | None = key(
        "{area: [season, ...]}: no fish enters or stays in the area at those seasons' moves.", None
    )
    each: list[Axis] | None = key("Parameters that are not given differ along these.", None)
    age_classes: AgeClasses | None = key("And among these ranges of ages.", None)
    phase: Phase | None = key("Phase in which they are first estimated; by default 3.", None)
    prior_sd: float | None = key(
        "SD of a normal prior about zero on the log of each, or on viscosity; by default none.",
        None,
        gt=0,
    )
    first_age: float | None = key("Younger fish, by exact age, stay where they are.", None)

    @model_validator(mode="after")
    def _keys_match_form(self) -> Self:
        names = set().union(*FORM_KEYS.values())
        given = {name for name in names if getattr(self, name) is not None}
        if self.form in ("proportions", "odds") and not self.moves:
            raise ValueError(f'"{self.form}" takes moves, as {{"north": {{"south": 0.1}}}}')
        if unused := sorted(given - FORM_KEYS[self.form]):
            own = ", ".join(sorted(FORM_KEYS[self.form]))
            raise ValueError(f'"{self.form}" takes {own}, not {" or ".join(unused)}')
        return self

    @property
    def is_masked(self) -> bool:
        """Whether its edges come from neighbours, rather than from the moves that are given."""
        if self.form == "rates":
            return not self.moves or any(getattr(self, name) is not None for name in MASKS)
        return self.form not in ("proportions", "odds")
