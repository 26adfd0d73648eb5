"""A start from numbers at age, in place of an equilibrium."""

from typing import Annotated, Literal

from mas.model.schema.parameter import Positive
from mas.model.schema.section import KEYED_BY_SPAN, Section, Weight, key


class NumbersPenalty(Section):
    """The expected number at each age of the first year is lognormal about the model's."""

    expected: Literal["equilibrium"] | list[float] = key(
        "One for each age, recruits included; or the curve's recruits of the first year, carried "
        "through the ages at that year's total mortality.",
        "equilibrium",
    )
    sd: float = key("Of the log ratio.", gt=0)
    weight: Weight = key("Multiplies the log density.", 1)


class StartingNumbers(Section):
    """The fish at the start of the first year, other than its recruits. Those come from the curve,
    at the first year's spawning output of these fish."""

    at_age: Annotated[dict[str, Positive], KEYED_BY_SPAN] = key(
        'The stock\'s number at each age after the first: {"2": ..., "3-5": ...}. Areas and groups '
        "share it as when unfished."
    )
    penalty: NumbersPenalty | None = key("By default they are free.", None)
