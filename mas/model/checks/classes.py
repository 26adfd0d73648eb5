"""What a stock may do when its classes are not whole years that turn at the new year."""

import numpy as np

from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.schema.growth import Growth
from mas.model.schema.parameter import Parameter
from mas.model.schema.section import Section, parse_span
from mas.model.schema.stock import Stock


def check_classes(stock: Stock, model: Model, problems: Problems) -> None:
    axes, ageing = model.axes, model.spec.domain.ageing
    if axes.classes_a_year > 1:
        _check_seasonal_settlement(stock, model, problems)
    else:
        for share in (stock.recruitment.area_shares or {}).values():
            for split in _parameters(share, "by_season"):
                problems.error(split.path, "with annual ages, split it by_settlement")
    at_new_year = ageing is None or str(ageing) == axes.seasons[-1] or len(axes.seasons) == 1
    if stock.start.plus_group_deviation == "youngest" and not (
        at_new_year or axes.classes_a_year > 1
    ):
        problems.error(
            f"{stock.start.path}.plus_group_deviation", "this needs ageing at the year's end"
        )
    growth = stock.growth
    if growth and growth.transition:
        _check_transition(growth, model, problems)
    elif growth and not at_new_year:
        text = "where fish do not age at the year's end, growth must follow one fixed curve"
        curve = [child for _, child in growth.children() if child is not growth.spread]
        for part in curve:
            for parameter in _parameters(part, "varies", "by_age", "by_season"):
                problems.error(parameter.path, text)
        if growth.cohort or growth.within_year != "curve":
            problems.error(growth.path, text)
    for name in (growth and growth.mean_lengths) or {}:
        first, last = parse_span(name)
        if first != last or first not in axes.ages:
            problems.error(f"{stock.path}.growth.mean_lengths.{name}", "give one of the ages")


def _parameters(section: Section, *having: str) -> list[Parameter]:
    found = (each for each in section.walk() if isinstance(each, Parameter))
    return [parameter for parameter in found if any(getattr(parameter, key) for key in having)]


def _check_seasonal_settlement(stock: Stock, model: Model, problems: Problems) -> None:
    settlements = list(stock.recruitment.settlements.values())
    seen = set()
    for settlement in settlements:
        alike = settlement.exact_age == settlements[0].exact_age and not settlement.timing
        if settlement.age != model.axes.ages[0] or not alike or settlement.season in seen:
            problems.error(
                settlement.path,
                "with ages in seasons, each settlement is at the start of its own season, at the "
                "first age, and all have one exact_age",
            )
        seen.add(settlement.season)


def _check_transition(growth: Growth, model: Model, problems: Problems) -> None:
    transition, widths = growth.transition, np.diff(model.axes.lengths)
    assert transition
    if widths.size and not np.allclose(widths, widths[0]):
        problems.error(transition.path, "a size-structured stock needs length bins of one width")
    if transition.weights is not None and len(transition.weights) != transition.curves:
        problems.error(
            f"{transition.path}.weights", f"give one for each of {transition.curves} curves"
        )
    for parameter in _parameters(growth, "by_age"):
        problems.error(parameter.path, "a size-structured stock's growth cannot differ by age")
    if model.axes.ages[-1] == 0:
        problems.error("domain.ages", "fish of age 0 do not spawn; end the ages at 1 or more")
