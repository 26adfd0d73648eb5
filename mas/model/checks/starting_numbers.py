"""A start from numbers at age."""

from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.schema.document import StockSeries
from mas.model.schema.section import parse_span
from mas.model.schema.starting_numbers import NumbersPenalty
from mas.model.schema.stock import Stock
from mas.model.tables.frame import spans


def check_starting_numbers(stock: Stock, model: Model, problems: Problems) -> None:
    spec, axes, start, numbers = model.spec, model.axes, stock.start, stock.start.numbers
    if start.unfished_biology == "last_year":
        _check_last_year(stock, model, problems)
    if numbers is None:
        return
    ageing, deviations = spec.domain.ageing, stock.recruitment.deviations
    cohorts = deviations and (deviations.early or deviations).years
    settlements = stock.recruitment.settlements.values()
    barred = {
        "a fleet's initial fishing": any(fleet.initial for fleet in spec.fleets.values()),
        "historical_catch": spec.fishing.historical_catch,
        "start.first_years": start.first_years,
        "start.offset": start.offset,
        "recruitment deviations before the first year": cohorts and cohorts[0] < axes.years[0],
        "growth.transition": stock.is_size_structured,
        "ageing within the year": len(axes.seasons) > 1
        and str(ageing or axes.seasons[-1]) != axes.seasons[-1],
        "recruits that settle after the first age": any(s.age != axes.ages[0] for s in settlements),
    }
    for name in (name for name, present in barred.items() if present):
        problems.error(numbers.path, f"this cannot be used with {name}")
    ages = axes.ages[axes.ages <= (stock.last_age or 0)]
    named = [parse_span(name) for name in numbers.at_age]
    counts = [sum(first <= age <= last for first, last in named) for age in ages]
    idle = any(not ((first <= ages) & (ages <= last)).any() for first, last in named)
    if len(ages) < 2:
        problems.error(numbers.path, "the stock has no age after the first")
    elif counts[0] or not all(counts[1:]) or idle:
        problems.error(f"{numbers.path}.at_age", f"name the ages {spans(ages[1:])}, and no others")
    if numbers.penalty:
        _check_penalty(numbers.penalty, stock, len(ages), model, problems)


def _check_penalty(
    penalty: NumbersPenalty, stock: Stock, count: int, model: Model, problems: Problems
) -> None:
    expected = penalty.expected
    if isinstance(expected, list) and (len(expected) != count or min(expected) <= 0):
        problems.error(
            f"{penalty.path}.expected", f"give {count} numbers above 0, one for each age"
        )
    if any(str(s.season) != model.axes.seasons[0] for s in stock.recruitment.settlements.values()):
        problems.error(penalty.path, "this needs recruits that settle in the first season")


def _check_last_year(stock: Stock, model: Model, problems: Problems) -> None:
    spec, path = model.spec, f"{stock.start.path}.unfished_biology"
    if stock.start.numbers is None:
        problems.error(path, 'this needs "numbers": an equilibrium start has the first year\'s')
    barred = {
        "a second stock": len(spec.stocks) > 1,
        "density dependence": any(isinstance(s, StockSeries) for s in spec.environment.values()),
        "growth.plus_group": stock.growth and stock.growth.plus_group,
    }
    for name in (name for name, present in barred.items() if present):
        problems.error(path, f'"last_year" cannot be used with {name}')
