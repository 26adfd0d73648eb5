"""A start from numbers at age, in place of an equilibrium."""

from collections.abc import Sequence

import numpy as np

from mas.distributions import normal
from mas.dynamics.engine import Harvest, Year
from mas.dynamics.equilibrium import ConstantSupply
from mas.dynamics.history import TRACE
from mas.dynamics.rates import Rates
from mas.dynamics.start import Start
from mas.model.schema.section import parse_span
from mas.model.schema.starting_numbers import NumbersPenalty
from mas.numerics.functions import log, recurrence
from mas.numerics.graph import Node, concatenate, where

COMPONENT = "starting_numbers"


def with_given_numbers(start: Start, numbers: Node) -> Node:
    """[area, group, class], with the equilibrium's only for stocks that give none."""
    axes, calendar = start.biology.axes, start.engine.calendar
    for i, stock in enumerate(start.stocks):
        if stock.start.numbers:
            totals = numbers.graph.constant(np.zeros(len(axes.ages)))
            for name, number in stock.start.numbers.at_age.items():
                first, last = parse_span(name)
                named = (first <= axes.ages) & (axes.ages <= last)
                totals = where(named, start.parameters.scalar(number), totals)
            unfished = start.unfished_unit.start
            scale = totals / (unfished[:, calendar.groups[i]].sum((0, 1)) + TRACE)
            numbers = where((calendar.stock_of == i)[:, None], unfished * scale, numbers)
    return numbers


def spawn_given_numbers(
    start: Start, numbers: Node, rates: Rates, harvests: Sequence[Harvest]
) -> None:
    """Makes their output in the first year that of the start. The year is run without recruits,
    since it is from this output that they come."""
    year = start.engine.year(numbers, rates, 0, harvests, ConstantSupply(None))
    for i, stock in enumerate(start.stocks):
        if stock.start.numbers:
            start.year.spawners[i] = year.spawners[i]


def penalise_given_numbers(
    start: Start, stock: int, penalty: NumbersPenalty, first: Year, on_curve: Node
) -> None:
    """`on_curve` is the first year's recruits before their deviation."""
    calendar = start.engine.calendar
    groups = calendar.groups[stock]
    own = np.s_[:, groups, : calendar.last_class[groups.start] + 1]
    numbers = first.seasons[0].numbers[own].sum((0, 1))
    if penalty.expected == "equilibrium":
        survival = first.end[own].sum((0, 1)) / numbers
        logs = recurrence(1, log(concatenate([on_curve, survival[:-1]])))
        logs = concatenate([logs[:-1], logs[-1:] - log(1 - survival[-1:])])
    else:
        logs = numbers.graph.constant(np.log(penalty.expected))
    gaps = start.parameters.anchors.normal(penalty.path, logs - log(numbers), penalty.sd)
    density = normal.nll(gaps, 0, penalty.sd) + logs
    start.parameters.terms.add(COMPONENT, density, penalty.weight)
