"""Stock of origin, as counts or as an estimated proportion."""

from dataclasses import replace

import numpy as np

from mas.distributions.errors import ErrorFamily
from mas.dynamics.population import Population
from mas.model.records import Origins, Proportions
from mas.model.schema.mixing import StockComposition, StockProportion
from mas.numerics.functions import log, sqrt
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Flags
from mas.numerics.program import Reader
from mas.observations.composition import FittedComposition
from mas.observations.fitted import RECORD, FittedSeries
from mas.observations.sampling import Sampling
from mas.processes import fishery
from mas.results.arrays import Arrays, Labelled

TRACE = 1e-30
LEAST_SHARE = 1e-9  # keeps the logit finite


def within_ages(population: Population, records: Origins | Proportions) -> Flags:
    """[record, group, class]. A stock's plus group holds all older ages."""
    ages, calendar = population.axes.ages, population.calendar
    low = np.minimum(records.age_from[:, None], ages[calendar.last_class])[:, :, None]
    return (low <= ages) & (ages <= records.age_to[:, None, None])


def selected(sampling: Sampling, numbers: Node) -> Node:
    """[slot, area, group, class], after the selectivity of the data set's fleet."""
    biology, fleet, part = sampling.biology, sampling.fleet, sampling.spec.part
    return numbers * sampling.timed(lambda t: fishery.at_age(biology, fleet, part, False, t))


def _whole_catch(sampling: Sampling) -> Node:
    """Where nothing is caught, what is left is a trace of the fish that are there."""
    population, biology = sampling.population, sampling.biology
    per_fish = biology.graph.constant(TRACE)
    for position, name in enumerate(population.schedules.dead):
        fleet = biology.model.spec.fleets[name]
        each = fishery.at_age(biology, fleet, sampling.spec.part, False)
        each = each * population.schedules.exposure(name)
        each = each * population.calendar.catchable()[None, :, None]
        f = sampling.at(population.history.f[position])
        per_fish = per_fish + sampling.at(each) * f[:, :, None, None]
    return sampling.present(whole_season=True) * per_fish


def _by_stock(
    population: Population, spec: StockComposition | StockProportion, records: Origins | Proportions
) -> tuple[Sampling, list[str], Node]:
    """The data set's stocks, and their numbers [record, stock]."""
    sampling, axes = Sampling(population, spec, records), population.axes
    fish = _whole_catch(sampling) if spec.all_fleets else selected(sampling, sampling.sampled())
    by_group = (fish.sum(1)[sampling.slot] * within_ages(population, records)).sum(2)
    stocks = [name for name in axes.stocks if name in (spec.stocks or axes.stocks)]
    totals = [by_group[:, axes.group_mask([name])].sum(1) for name in stocks]
    return sampling, stocks, stack(totals)


def _ages(records: Origins | Proportions) -> Arrays:
    return {name: Labelled(getattr(records, name), RECORD) for name in ("age_from", "age_to")}


class FittedCategories(FittedComposition):
    """A composition whose bins are stocks or areas."""

    categories: list[str]

    def report(self, read: Reader) -> Arrays:
        assert isinstance(self.records, Origins)
        names = Labelled(np.array(self.categories), ("bin",), "What each bin is")
        arrays = super().report(read) | _ages(self.records) | {"category": names}
        arrays["bin"] = replace(arrays["bin"], description="Position of the category")
        return arrays


class FittedProportions(FittedSeries):
    def report(self, read: Reader) -> Arrays:
        assert isinstance(self.records, Proportions)
        arrays = super().report(read) | _ages(self.records)
        for name in ("observed", "predicted", "sd"):
            arrays[name] = replace(arrays[name], description="On the logit scale")
        return arrays


def fit_origins(population: Population, spec: StockComposition) -> FittedCategories:
    records = population.parameters.model.table(spec.data, Origins)
    sampling, stocks, numbers = _by_stock(population, spec, records)
    if spec.period_mean == "shares":
        numbers = numbers / (numbers.sum(1, keepdims=True) + TRACE**3)
    amounts = stack([sampling.over_periods(numbers), 0], 1)
    fitted = FittedCategories(sampling, spec, records, amounts)
    fitted.categories = stocks
    return fitted


def fit_proportions(population: Population, spec: StockProportion) -> FittedProportions:
    records = population.parameters.model.table(spec.data, Proportions)
    sampling, stocks, numbers = _by_stock(population, spec, records)
    numbers, is_own = sampling.over_periods(numbers), np.array(stocks) == spec.stock
    least = numbers.sum(1) * LEAST_SHARE
    logit = log(numbers[:, is_own].sum(1) + least) - log(numbers[:, ~is_own].sum(1) + least)
    sd = logit.graph.given(lambda: records.sd)
    if spec.extra_sd:
        years = population.axes.years
        extra = population.parameters.at(spec.extra_sd, years).pick(
            records.year - years[0], 0, 0, 0, 0
        )
        sd = sqrt(sd * sd + extra * extra)
    return FittedProportions(population.axes, records, ErrorFamily(), logit, sd)
