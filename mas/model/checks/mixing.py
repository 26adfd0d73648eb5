"""Data on the mixing of stocks, against where the stocks can be."""

import numpy as np

from mas.model.model import Model
from mas.model.moves import reachable
from mas.model.problems import Problems
from mas.model.records import ALL_AREAS, Flags, Origins, Proportions, Transitions
from mas.model.schema.mixing import StockComposition, StockProportion, TagTransitions
from mas.model.schema.observations import Sampled
from mas.model.schema.stock import Stock
from mas.model.scope import Scope

SHOWN = 5


def check_mixing(data_set: Sampled, model: Model, problems: Problems) -> None:
    scope = Scope.of(data_set.path, model.spec, model.axes)
    records = model.records.get(data_set.data.path)
    if isinstance(data_set, StockComposition | StockProportion):
        _check_origin(data_set, scope, model, problems)
    elif isinstance(data_set, TagTransitions) and isinstance(records, Transitions):
        _check_moves(data_set, records, scope, model, problems)


def _check_origin(
    data_set: StockComposition | StockProportion, scope: Scope, model: Model, problems: Problems
) -> None:
    path, axes = data_set.path, model.axes
    if data_set.all_fleets and (data_set.fleet or data_set.timing not in (None, "average")):
        problems.error(path, 'all_fleets is the whole season\'s catch; remove "fleet" and "timing"')
    if data_set.all_fleets and not any(fleet.catch for fleet in model.spec.fleets.values()):
        problems.error(path, 'all_fleets needs a fleet that has "catch"')
    if len(scope.stocks) < 2:
        problems.error(path, "stock of origin needs at least two stocks")
        return
    records, stocks = (
        model.records.get(data_set.data.path),
        sorted(scope.stocks, key=axes.stocks.index),
    )
    if not isinstance(records, Origins | Proportions):
        return
    habitats = np.array([axes.area_mask(model.spec.stocks[name].areas) for name in stocks]).T
    anywhere = habitats[axes.area_mask(scope.areas)].any(0)
    lives = np.where(records.area[:, None] == ALL_AREAS, anywhere, habitats[records.area])
    if isinstance(records, Origins):
        odd = ((records.shares[:, 0] > 0) & ~lives).any(1)
        text = "has fish of a stock that does not live there"
    elif isinstance(data_set, StockProportion) and problems.known(
        f"{path}.stock", "stock", data_set.stock, stocks
    ):
        own = stocks.index(data_set.stock)
        odd = ~lives[:, own] | (lives.sum(1) < 2)
        text = f'is from where "{data_set.stock}" can only be all or none of the fish'
    else:
        return
    for i in np.flatnonzero(odd & records.fit)[:SHOWN]:
        area = "its areas" if records.area[i] == ALL_AREAS else axes.areas[records.area[i]]
        problems.error(
            path,
            f"the sample of {records.year[i]} in {area} {text}; widen the stocks' areas, or "
            "leave the row out",
        )


def _within_reach(stock: Stock, model: Model) -> Flags:
    """[season, from, to]: from where a fish is in a season to where it may be in the next."""
    reach = reachable(stock, model.axes) & model.axes.area_mask(stock.areas)[:, None]
    is_early = stock.movement and stock.movement.timing == "before_mortality"
    return np.roll(reach, -1, 0) if is_early else reach


def _check_moves(
    data_set: TagTransitions, records: Transitions, scope: Scope, model: Model, problems: Problems
) -> None:
    axes, shown = model.axes, 0
    reach = np.array([_within_reach(stock, model) for stock in model.spec.stocks.values()])
    for i in np.flatnonzero(records.fit):
        origin = records.origin[i]
        possible = origin > 0 if origin.any() else np.isin(axes.stocks, scope.stocks)
        places = possible[:, None, None] & (np.arange(len(axes.areas)) == records.area[i])
        for step in range(records.elapsed[i]):
            places = places @ reach[:, (records.season[i] + step) % len(axes.seasons)]
        for to in np.flatnonzero((records.shares[i, 0] > 0) & ~places.any((0, 1))):
            if (shown := shown + 1) <= SHOWN:
                problems.error(
                    data_set.path,
                    f"tags went from {axes.areas[records.area[i]]} in season "
                    f"{axes.seasons[records.season[i]]} of {records.year[i]} to {axes.areas[to]}, "
                    "which the movement of their stock does not allow; allow it, or "
                    "leave the row out",
                )
