"""What a fit reports about fishing from effort, and about the years of a stock reduction."""

from collections.abc import Iterator

import numpy as np

from mas.distributions.errors import ErrorFamily
from mas.dynamics.landings import Fishery
from mas.dynamics.population import Population
from mas.dynamics.reduction import Reduction
from mas.model.tables.frame import spans
from mas.numerics.program import Reader
from mas.observations.fitted import RECORD, area_names, comparison
from mas.results.arrays import Arrays, Labelled

NOTICEABLE = 1e-3  # share of a year's historical catch
FAR_FROM_CATCH = 0.1  # share of all the catch of a fleet's records with effort


def removal_arrays(population: Population, read: Reader) -> Arrays:
    groups = {
        f"effort/{fishery.name}": _effort(population, fishery, read)
        for fishery in population.landings.fisheries
        if not np.isnan(fishery.records.effort).all()
    }
    if population.reduction:
        groups["historical"] = _historical(population, population.reduction, read)
    return {f"{group}/{k}": array for group, own in groups.items() for k, array in own.items()}


def _effort(population: Population, fishery: Fishery, read: Reader) -> Arrays:
    assert fishery.effort and fishery.fished is not None and fishery.catchability is not None
    axes, records, own = population.axes, fishery.records, ~np.isnan(fishery.records.effort)
    f, catch = read(fishery.fished[own]).T
    area = area_names(records.area, axes)
    arrays = {
        "year": Labelled(records.year[own], RECORD),
        "season": Labelled(np.array(axes.seasons)[records.season[own]], RECORD),
        "area": Labelled(area[own], RECORD, "Empty where the record spans the fleet's areas"),
        "effort": Labelled(records.effort[own], RECORD),
        "catchability": Labelled(read(fishery.catchability[own]), RECORD),
        "deviation": Labelled(read(fishery.effort.deviations[own]), RECORD, "Of log effort"),
        "f": Labelled(f, RECORD, "Fully selected F, or U, in the season"),
    } | comparison(records.catch[own], catch, records.sd[own], ErrorFamily.of(fishery.spec))
    if regression := fishery.effort.regression:
        gap, scale = np.full(len(f), np.nan), np.full(len(f), read(regression.scale).item())
        gap[regression.fitted[own]] = read(regression.residuals)
        arrays["deviation"] = Labelled(gap, RECORD, "Of ln(F / effort) from the regression")
        arrays["sd"] = Labelled(scale, RECORD, "The scale of that deviation")
        arrays["residual"] = Labelled(gap / scale, RECORD, "That deviation over its scale")
    return arrays


def _historical(population: Population, reduction: Reduction, read: Reader) -> Arrays:
    rate, left = reduction.by_year(read(reduction.wanted), read(reduction.taken))
    annual = ("year",)
    return {
        "year": Labelled(reduction.records.year, annual),
        "stock": Labelled(np.array(population.axes.stocks), ("stock",)),
        "ssb": Labelled(read(reduction.spawners), ("stock", "year"), "Spawning output"),
        "catch": Labelled(reduction.records.catch.sum((1, 2, 3)), annual, "In numbers, as given"),
        "untaken": Labelled(left, annual, "The part of it that the stocks could not give"),
        "exploitation": Labelled(rate, annual, "The highest of any season, area and age"),
    }


def effort_cautions(population: Population, read: Reader) -> Iterator[str]:
    """Of a fit only: a simulated stock's catch is meant to differ."""
    for fishery in population.landings.fisheries:
        known = fishery.by_effort & ~np.isnan(fishery.records.catch)
        if known.any() and fishery.fished is not None:
            ratio = read(fishery.fished[known, 1]).sum() / fishery.records.catch[known].sum()
            if abs(ratio - 1) > FAR_FROM_CATCH:
                yield f'The effort of fleet "{fishery.name}" takes {ratio:.0%} of its catch in all.'


def historical_cautions(population: Population, read: Reader) -> Iterator[str]:
    if reduction := population.reduction:
        left = reduction.by_year(read(reduction.wanted), read(reduction.taken))[1]
        short = left > NOTICEABLE * reduction.records.catch.sum((1, 2, 3))
        if short.any():
            yield (
                f"The historical catch of {spans(reduction.records.year[short])} could not all be "
                "taken: exploitation reached its limit."
            )
