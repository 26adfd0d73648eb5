"""Box transfer: the share of each area's fish that ends a step in each area."""

import numpy as np

from mas.model.model import Model
from mas.model.schema.stock import Movement, Stock
from mas.numerics.functions import exp
from mas.numerics.graph import Node, concatenate, where
from mas.numerics.kernels import Integers
from mas.parameters.parameters import AREA, CLASS, SEASON, along
from mas.processes.biology import Biology


def _destinations(stock: Stock, source: str) -> list[str]:
    """The areas within one move, staying included."""
    movement = stock.movement
    if movement is None or source not in (stock.areas or []):
        return [source]
    if movement.form != "gravity":
        others = list((movement.moves or {}).get(source, {}))
    elif movement.neighbours is None:
        others = list(stock.areas or [])
    else:
        others = movement.neighbours.get(source, [])
    return list(dict.fromkeys([source, *others]))


def habitat_edges(model: Model) -> Integers:
    """[edge, 2]: every move that some stock can make, as from and to."""
    areas = model.axes.areas
    edges = {
        (areas.index(source), areas.index(to))
        for stock in model.spec.stocks.values()
        for source in areas
        for to in _destinations(stock, source)
    }
    return np.array(sorted(edges), dtype=np.int64)


def _shares_from(
    biology: Biology, stock: Stock, movement: Movement, source: str
) -> dict[str, Node]:
    one, destinations = biology.profiles.one.age, _destinations(stock, source)
    if len(destinations) == 1:
        return {source: one}
    if movement.form == "gravity":
        assert movement.attraction and movement.viscosity
        pull = {
            to: biology.parameters.at(movement.attraction[to], biology.years) for to in destinations
        }
        pull[source] *= exp(biology.parameters.at(movement.viscosity, biology.years))
    else:
        assert movement.moves
        pull = {to: biology.profiles(move).age for to, move in movement.moves[source].items()}
        if movement.form == "proportions":
            return pull | {source: one - sum(pull.values(), one * 0)}
        pull.setdefault(source, one)
    total = sum(pull.values(), one * 0)
    return {to: odds / total for to, odds in pull.items()}


def _stock_shares(biology: Biology, stock: Stock, edges: Integers, stays: Node) -> Node:
    movement, axes = stock.movement, biology.axes
    assert movement
    rows = {area: _shares_from(biology, stock, movement, area) for area in axes.areas}
    none = biology.profiles.one.age * 0
    shares = concatenate([rows[axes.areas[i]].get(axes.areas[j], none) for i, j in edges], AREA)
    if movement.first_age is not None:
        old_enough = biology.calendar.exact_ages(0.0).round(9) >= movement.first_age
        shares = where(old_enough[None, :, None], shares, stays)
    if movement.seasons is not None:
        chosen = [str(season) for season in movement.seasons]
        shares = where(along(SEASON, [season in chosen for season in axes.seasons]), shares, stays)
    return shares


def _at_next_age(biology: Biology, shares: Node, stock: Stock) -> Node:
    """In a season that ends with ageing, each class takes the shares of the class above."""
    axes = biology.axes
    if shares.shape[CLASS] == 1:
        return shares
    older = np.minimum(axes.ages + 1, stock.last_age or axes.ages[-1]) - axes.ages[0]
    return where(along(SEASON, biology.calendar.ages_after), shares[..., older], shares)


def movement_shares(biology: Biology, edges: Integers, at_start: bool) -> tuple[Node, Node]:
    """[year, season, edge, group, class], before mortality and after it."""
    stays = biology.graph.constant(along(AREA, edges[:, 0] == edges[:, 1]))
    early = late = stays
    for name, stock in biology.model.spec.stocks.items():
        if stock.movement is None:
            continue
        shares = _stock_shares(biology, stock, edges, stays)
        timing = (at_start and stock.start.movement_timing) or stock.movement.timing
        if timing == "before_mortality":
            early = where(biology.members(name), shares, early)
        else:
            shares = _at_next_age(biology, shares, stock) if timing == "after_ageing" else shares
            late = where(biology.members(name), shares, late)
    return early, late
