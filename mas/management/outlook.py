"""The conditions of each projected year, where the model gives values for the future.

A year's conditions are the windows' means again, with that year's values of covariates and blocks
in every year of the windows. So all else that varies stays at its mean.
"""

import copy
from collections.abc import Callable

import numpy as np

from mas.dynamics.population import Population
from mas.model.future_values import future_blocks, future_series, given_for
from mas.model.schema.parameter import Parameter
from mas.numerics.graph import Node
from mas.numerics.kernels import Integers
from mas.parameters.ahead import ParametersAhead
from mas.processes.biology import Biology
from mas.processes.local_recruits import stock_recruit_of
from mas.processes.schedules import Schedules
from mas.reference_points.conditions import TypicalYear


class Outlook:
    def __init__(
        self, population: Population, years: Integers, make: Callable[[Population], TypicalYear]
    ) -> None:
        model = population.parameters.model
        self.typical = make(population)
        self.given = [
            section
            for section in model.spec.walk()
            if isinstance(section, Parameter)
            and (future_blocks(section, model) or future_series(section, model))
        ]
        self.followed: dict[str, list[int]] = {}  # by parameter: the years
        none: tuple[tuple[object, ...], ...] = ((),) * len(self.given)
        known = {none: (self.typical, set[str]())}
        self.years: list[TypicalYear] = []
        for year in years.tolist():
            values = tuple(given_for(parameter, model, year) for parameter in self.given)
            if values not in known:
                ahead = ParametersAhead(population.parameters, year)
                known[values] = make(_under(population, ahead)), ahead.followed
            self.years.append(known[values][0])
            for path in sorted(known[values][1]):
                self.followed.setdefault(path, []).append(year)

    def series(self, pick: Callable[[TypicalYear], Node]) -> Node:
        """[year, ...], or [1, ...] with no future values, from nodes that are [1, ...]."""
        if not self.followed:
            return pick(self.typical)
        each = np.broadcast_arrays(*(pick(year).at[0] for year in self.years))
        return Node(self.typical.regime.graph, np.stack(each))

    def schedules(self) -> Schedules:
        if not self.followed:
            return self.typical.schedules
        return Schedules.joined([(year.schedules, 1) for year in self.years])


def _under(fitted: Population, parameters: ParametersAhead) -> Population:
    """The fitted years' fish and F, with the rates that these parameters give."""
    population, years = copy.copy(fitted), fitted.axes.years
    growth = {name: copy.copy(each) for name, each in fitted.growth.items()}
    for each in growth.values():
        each.parameters = parameters
    population.parameters = parameters
    population.biology = Biology(parameters, fitted.calendar, growth, years)
    population.biology.blocks = [fitted.biology]  # for its age-length keys
    population.schedules = Schedules.of(population.biology)
    population.lineage = copy.copy(fitted.lineage)
    stocks = zip(fitted.stocks.values(), fitted.start.spawners_per_recruit, strict=True)
    population.lineage.curves = [
        stock_recruit_of(stock.recruitment, parameters, years, per_recruit)
        for stock, per_recruit in stocks
    ]
    return population
