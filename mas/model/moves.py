"""The moves that a stock is allowed, and the parameters that its movement makes for them."""

from typing import Any

import numpy as np

from mas.model.axes import Axes
from mas.model.each import split
from mas.model.records import Flags
from mas.model.schema.document import Document
from mas.model.schema.movement import Movement
from mas.model.schema.parameter import RATE, REAL, Parameter, Prior, Role
from mas.model.schema.stock import Stock
from mas.model.scope import Scope

FIRST_PHASE = 3
STARTING_MOVE = 0.2  # odds against staying, or a rate a year


def moving_seasons(movement: Movement, axes: Axes) -> Flags:
    named = axes.seasons if movement.seasons is None else list(map(str, movement.seasons))
    return np.isin(axes.seasons, named)


def allowed_moves(stock: Stock, axes: Axes) -> Flags:
    """[season, from, to]: the edges that fish can take, staying included, in a moving season."""
    stay, movement = np.eye(len(axes.areas), dtype=bool), stock.movement
    allowed = np.tile(stay, (len(axes.seasons), 1, 1))
    if movement is None:
        return allowed
    habitat = axes.area_mask(stock.areas)
    for position, season in enumerate(axes.seasons):
        edges: Any = movement.moves
        if movement.is_masked:
            edges = (movement.neighbours_by_season or {}).get(season, movement.neighbours)
        for source in np.flatnonzero(habitat):
            named = None if edges is None else list(edges.get(axes.areas[source], ()))
            allowed[position, source] |= axes.area_mask(named) & habitat
        shut = [area for area, when in (movement.closed or {}).items() if season in map(str, when)]
        allowed[position] &= ~(habitat[:, None] & axes.area_mask(shut))
    return allowed


def reachable(stock: Stock, axes: Axes) -> Flags:
    """[season, from, to]: where a fish may be after the season's move. Rates chain their edges."""
    reach, movement = allowed_moves(stock, axes), stock.movement
    if movement is None:
        return reach
    if movement.form == "rates":
        for _ in range(len(axes.areas).bit_length()):
            reach = reach @ reach
    still = np.eye(len(axes.areas), dtype=bool)
    return np.where(moving_seasons(movement, axes)[:, None, None], reach, still)


def fill_movement(name: str, spec: Document, axes: Axes) -> None:
    """Makes the parameters that a stock's movement leaves out."""
    stock = spec.stocks[name]
    movement = stock.movement
    if movement is None or not movement.is_masked:
        return
    maker = _Maker(movement, Scope.of(f"stocks.{name}.movement", spec, axes), spec)
    allowed = allowed_moves(stock, axes) & moving_seasons(movement, axes)[:, None, None]
    allowed &= axes.area_mask(stock.areas)[:, None]
    if movement.form in ("markov", "rates"):
        _fill_moves(movement, allowed, maker)
    elif movement.attraction is None:
        is_open: Flags = allowed.max(1)
        is_first = is_open & (is_open.cumsum(1) == 1)
        movement.attraction = {
            area: maker.make(RATE, 1, is_open[:, i], is_first[:, i])
            for i, area in enumerate(axes.areas)
            if area in (stock.areas or ())
        }
    if movement.form == "gravity" and movement.viscosity is None:
        has_choice = (allowed.diagonal(0, 1, 2) & (allowed.sum(2) > 1)).any(1)
        movement.viscosity = maker.make(REAL, 1, has_choice, ~has_choice)


def _fill_moves(movement: Movement, allowed: Flags, maker: "_Maker") -> None:
    """Odds are against staying or, where that is closed, against the first allowed move."""
    areas = maker.scope.axes.areas
    is_first = allowed & (allowed.cumsum(2) == 1) & ~allowed.diagonal(0, 1, 2)[:, :, None]
    moves = {source: dict(targets) for source, targets in (movement.moves or {}).items()}
    for i, j in np.argwhere(allowed.any(0)).tolist():
        if i != j and areas[j] not in moves.setdefault(areas[i], {}):
            made = maker.make(RATE, STARTING_MOVE, allowed[:, i, j], is_first[:, i, j])
            moves[areas[i]][areas[j]] = made
    if movement.form == "rates" and movement.neighbours is None:
        movement.neighbours = {area: list(maker.scope.areas) for area in maker.scope.areas}
    movement.moves = moves


class _Maker:
    def __init__(self, movement: Movement, scope: Scope, spec: Document) -> None:
        self.movement, self.scope, self.spec = movement, scope, spec

    def make(self, role: Role, start: float, used: Flags, is_reference: Flags) -> Parameter:
        """The flags are by season. What no season needs is fixed at 0, and a reference at 1."""

        def one(seasons: slice) -> Parameter:
            if (used & ~is_reference)[seasons].any():
                return self._estimated(role, start)
            return role.stamp(Parameter.model_construct(value=float(used[seasons].any())))

        if "season" not in (self.movement.each or ()):
            return one(slice(None))
        parts = {name: one(slice(i, i + 1)) for i, name in enumerate(self.scope.axes.seasons)}
        return role.stamp(Parameter.model_construct(by_season=parts))

    def _estimated(self, role: Role, start: float) -> Parameter:
        movement, sd = self.movement, self.movement.prior_sd
        keys: dict[str, Any] = {"value": float(start), "phase": movement.phase or FIRST_PHASE}
        if role is REAL:
            keys["bounds"] = (-10.0, 10.0)
        if sd:
            keys["prior"] = Prior(form="normal", mean=0, sd=sd, scale=role.estimated_on)  # type: ignore[arg-type]
        keys["each"] = [axis for axis in movement.each or () if axis != "season"]
        parameter = Parameter.model_construct(age_classes=movement.age_classes, **keys)
        return split(role.stamp(parameter), self.scope, self.spec)
