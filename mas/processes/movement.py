"""Box transfer: the share of each area's fish that ends a step in each area."""

import numpy as np

from mas.model.model import Model
from mas.model.moves import allowed_moves, moving_seasons, reachable
from mas.model.schema.movement import Movement
from mas.model.schema.stock import Stock
from mas.numerics.functions import exp
from mas.numerics.graph import ONE, ZERO, Node, concatenate, stack, where
from mas.numerics.kernels import Flags, Integers
from mas.parameters.parameters import AREA, CLASS, SEASON, YEAR, along, by_season
from mas.processes.biology import Biology
from mas.processes.diffusion import transitions

Shares = dict[tuple[int, int], Node]  # by from and to; each is [year, season, 1, group, class]


def habitat_edges(model: Model) -> Integers:
    """[edge, 2]: every move that some stock can make, as from and to."""
    reach = [reachable(stock, model.axes).any(0) for stock in model.spec.stocks.values()]
    stays = np.eye(len(model.axes.areas), dtype=bool)
    return np.ascontiguousarray(np.argwhere(np.any(reach, 0) | stays), dtype=np.int64)


def unmoved(shares: Node, edges: Integers) -> Flags:
    """Which of shares[..., edge, group, class] are known to be those of fish that all stay."""
    return shares.at == np.where(edges[:, 0] == edges[:, 1], ONE, ZERO)[:, None, None]


def _pulls(biology: Biology, movement: Movement, allowed: Flags, source: int) -> dict[int, Node]:
    """By destination: the odds, share or rate of each move, and zero while it is not allowed."""
    areas, one, pulls = biology.axes.areas, biology.profiles.one.age, {}
    given = movement.attraction or (movement.moves or {}).get(areas[source], {})
    for to in np.flatnonzero(allowed[:, source].any(0)).tolist():
        pull = biology.profiles(given[areas[to]]).age if areas[to] in given else one
        if to == source and movement.viscosity:
            pull = pull * exp(biology.parameters.at(movement.viscosity, biology.years))
        when = allowed[:, source, to]
        pulls[to] = pull if when.all() else pull * along(SEASON, when)
    return pulls


def _box_shares(biology: Biology, movement: Movement, allowed: Flags) -> Shares:
    one = biology.profiles.one.age
    shares: Shares = {}
    for source in range(allowed.shape[1]):
        pulls = _pulls(biology, movement, allowed, source)
        if len(pulls) == 1:
            pulls = dict.fromkeys(pulls, one)
        elif movement.form == "proportions":
            pulls[source] = one - sum((p for to, p in pulls.items() if to != source), one * 0)
        else:
            total = sum(pulls.values(), one * 0)
            pulls = {to: odds / total for to, odds in pulls.items()}
        shares |= {(source, to): share for to, share in pulls.items()}
    return shares


def _diffusion_shares(biology: Biology, stock: Stock, movement: Movement, allowed: Flags) -> Shares:
    axes, none = biology.axes, biology.profiles.one.age * 0
    durations = axes.durations * biology.model.spec.domain.year_length
    elapsed = by_season(durations)
    areas, rows = range(len(axes.areas)), []
    for source in areas:
        pulls = _pulls(biology, movement, allowed, source) | {source: none}
        rows.append(stack([pulls.get(to, none) * elapsed for to in areas]))
    matrix = transitions(stack(rows, -2), movement.step == "implicit")
    return {(i, j): matrix[..., i, j] for i, j in np.argwhere(reachable(stock, axes).any(0))}


def _stock_shares(biology: Biology, stock: Stock, edges: Integers, stays: Node) -> Node:
    movement, axes = stock.movement, biology.axes
    assert movement
    moving, allowed = moving_seasons(movement, axes), allowed_moves(stock, axes)
    allowed[~moving] = allowed[moving][0]  # their shares are replaced below
    if movement.form == "rates":
        found = _diffusion_shares(biology, stock, movement, allowed)
    else:
        found = _box_shares(biology, movement, allowed)
    none = biology.profiles.one.age * 0
    shares = concatenate([found.get((i, j), none) for i, j in edges.tolist()], AREA)
    if movement.first_age is not None:
        old_enough = biology.calendar.exact_ages(0.0).round(9) >= movement.first_age
        shares = where(old_enough[None, :, None], shares, stays)
    return shares if moving.all() else where(along(SEASON, moving), shares, stays)


def _at_next_age(biology: Biology, shares: Node, stock: Stock) -> Node:
    """In a season that ends with ageing, each class takes the shares of the class above."""
    axes = biology.axes
    if shares.shape[CLASS] == 1:
        return shares
    older = np.minimum(axes.ages + 1, stock.last_age or axes.ages[-1]) - axes.ages[0]
    return where(along(SEASON, biology.calendar.ages_after), shares[..., older], shares)


def movement_shares(
    biology: Biology, edges: Integers, at_start: bool, at_old_age: bool = False
) -> tuple[Node, Node]:
    """[year, season, edge, group, class], before mortality and after it."""
    stays = biology.graph.constant(along(AREA, edges[:, 0] == edges[:, 1]))
    early = late = stays
    for name, stock in biology.model.spec.stocks.items():
        if stock.movement is None:
            continue
        shares = _stock_shares(biology, stock, edges, stays)
        timing = (at_start and stock.start.movement_timing) or stock.movement.timing
        if not (at_start or stock.start.first_move) and biology.years[0] == biology.axes.years[0]:
            first = along(YEAR, biology.years == biology.years[0])
            opening = along(SEASON, np.arange(len(biology.axes.seasons)) == 0)
            shares = where(np.logical_and(first, opening), stays, shares)
        if timing == "before_mortality":
            early = where(biology.members(name), shares, early)
        else:
            if timing == "after_ageing" and not at_old_age:
                shares = _at_next_age(biology, shares, stock)
            late = where(biology.members(name), shares, late)
    return early, late
