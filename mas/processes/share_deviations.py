"""Deviations in the shares of a year's recruits that settle in each season and area."""

import numpy as np

from mas.distributions import normal
from mas.model.schema.seasonal_recruits import AreaDeviations, SeasonDeviations
from mas.model.schema.stock import Stock
from mas.numerics.functions import exp, log
from mas.numerics.graph import Node
from mas.numerics.kernels import Integers
from mas.parameters.deviations import DeviationProcess
from mas.parameters.parameters import AREA, GROUP, SEASON, Parameters

COMPONENT = "recruit_shares"
TRACE = 1e-100  # keeps the shares of a season without recruits finite


def _declared(
    parameters: Parameters, spec: SeasonDeviations | AreaDeviations, labels: list[str]
) -> Node:
    is_new = not parameters.is_declared(spec)
    starts = [value for row in spec.values for value in row] if spec.values else None
    values = parameters.vector(spec, labels, starts, spec.phase, spec.bounds, spec.random)
    if is_new:
        sd = parameters.scalar(spec.sd)
        gaps = parameters.anchors.shifted(spec.path, values)
        parameters.terms.add(COMPONENT, normal.nll(gaps, 0, sd), spec.weight)
        columns = len(parameters.model.axes.years)
        parameters.processes.append(DeviationProcess(spec.path, values.reshape(columns, -1), sd))
    return values


def _by_area(parameters: Parameters, stock: Stock, spec: AreaDeviations) -> Node:
    """[year, season, area, 1, 1]"""
    axes = parameters.model.axes
    seasons = [f".{season}" for season in axes.seasons] if axes.classes_a_year > 1 else [""]
    habitat = axes.area_mask(stock.areas)
    areas = np.array(axes.areas)[habitat]
    labels = [f"{year}{season}.{a}" for year in axes.years for season in seasons for a in areas]
    values = _declared(parameters, spec, labels).reshape(len(axes.years), len(seasons), -1)
    return values[:, :, np.maximum(np.cumsum(habitat) - 1, 0), None, None]


def with_deviations(parameters: Parameters, stock: Stock, shares: Node, years: Integers) -> Node:
    """Shares [year, season, area, group, 1] that sum to 1 in each year, as do those given."""
    axes, spec = parameters.model.axes, stock.recruitment
    rows = np.clip(years - axes.years[0], 0, len(axes.years) - 1)
    if by_area := spec.area_deviations:
        is_new = not parameters.is_declared(by_area)
        factors = exp(_by_area(parameters, stock, by_area))
        within = (AREA, GROUP)
        usual = shares.sum(within, keepdims=True) + TRACE
        if is_new and by_area.balance_sd:
            # At the first shares that are asked for, which are the first year's if not all years'.
            base = slice(None) if len(shares) == len(factors) else slice(1)
            total = (shares[base] * factors).sum(within, keepdims=True) + TRACE
            gap = log(total / usual[base]) / by_area.balance_sd
            parameters.terms.add(COMPONENT, 0.5 * gap * gap)
        changed = shares * factors[rows]
        shares = changed * (usual / (changed.sum(within, keepdims=True) + TRACE))
    if by_season := spec.season_deviations:
        labels = [f"{year}.{season}" for year in axes.years for season in axes.seasons]
        values = _declared(parameters, by_season, labels).reshape(len(axes.years), -1, 1, 1, 1)
        shares = shares * exp(values)[rows]
        shares = shares / shares.sum((SEASON, AREA, GROUP), keepdims=True)
    return shares
