"""Data on the mixing of stocks: where fish come from, and where tagged fish go."""

from typing import Literal, Self

from pydantic import model_validator

from mas.model.schema.observations import Composition, Sampled
from mas.model.schema.parameter import NonNegative
from mas.model.schema.section import Weight, key

ALL_FLEETS = "The sample is of all fleets' catch together, in place of one `fleet`'s or the sea's."


class Unbinned(Composition):
    """A composition whose bins are names."""

    @model_validator(mode="after")
    def _has_no_bins(self) -> Self:
        keys = {"bins", "sexes", "pool_sexes_below", "tail_compression", "pool_above"}
        if given := sorted(keys & self.model_fields_set):
            raise ValueError(f"these data have no bins or sexes; remove {', '.join(given)}")
        return self


class StockComposition(Unbinned):
    """Fish counted by stock of origin. Columns: sample_size, and either one for each stock or
    stock and value; age_from and age_to limit the ages."""

    kind: Literal["stock_composition"]
    all_fleets: bool = key(ALL_FLEETS, False)


class StockProportion(Sampled):
    """One stock's estimated share of the fish, whose logit is normal. Columns: value and se, or
    logit and logit_se; age_from and age_to limit the ages."""

    kind: Literal["stock_proportion"]
    stock: str = key("Whose share it is, of all the `stocks`.")
    all_fleets: bool = key(ALL_FLEETS, False)
    likelihood: Literal["logit_normal"] = key("The only form.", "logit_normal")
    extra_sd: NonNegative | None = key("Its square adds to each variance of the logit.", None)
    weight: Weight = key("Multiplies the log likelihood; may change by phase.", 1)


class TagTransitions(Unbinned):
    """Electronic tags: fish that were in one area in a season, and in another later. Columns:
    from, to, tags, elapsed (seasons; by default 1), age_from, age_to, and for their origin either
    stock or a probability p_NAME for each stock. With neither, they are the model's own mixture."""

    kind: Literal["tag_transitions"]

    @model_validator(mode="after")
    def _has_no_periods(self) -> Self:
        if "period_mean" in self.model_fields_set:
            raise ValueError("tags have no periods; remove period_mean")
        return self
