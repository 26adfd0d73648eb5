"""A stock's movement against its habitat and the seasons."""

import numpy as np

from mas.model.checks.profiles import starting_values
from mas.model.checks.stocks import check_names, check_shares
from mas.model.model import Model
from mas.model.moves import allowed_moves, moving_seasons
from mas.model.problems import Problems
from mas.model.schema.movement import MAKERS, Movement
from mas.model.schema.stock import Stock


def check_movement(stock: Stock, model: Model, problems: Problems) -> None:
    movement, axes = stock.movement, model.axes
    if movement is None:
        return
    path, habitat = movement.path, [area for area in axes.areas if area in (stock.areas or ())]
    if len(habitat) < 2:
        problems.error(path, "movement needs a habitat of at least two areas")
        return
    before = len(problems.errors)
    check_names(f"{path}.seasons", "season", movement.seasons, axes.seasons, problems)
    if movement.seasons == []:
        problems.error(f"{path}.seasons", "name a season, or remove the movement")
    check_shares(f"{path}.attraction", "habitat area", movement.attraction, habitat, problems)
    _check_edges(movement, habitat, axes.seasons, problems)
    if len(problems.errors) == before:
        _check_mask(stock, movement, model, problems)
    if not movement.is_masked and any(getattr(movement, key) for key in MAKERS):
        problems.error(path, f'{", ".join(MAKERS)} are for moves left out; give "neighbours"')
    for source, moves in (movement.moves or {}).items():
        place = f"{path}.moves.{source}"
        if source in moves and movement.form in ("proportions", "rates"):
            problems.error(f"{place}.{source}", "the fish that do not leave stay; remove this")
        elif moves and movement.form == "proportions":
            first, *others = (starting_values(move, model) for move in moves.values())
            if (leaving := sum(others, first).max()) > 1 + 1e-9:
                problems.error(place, f"the shares that leave sum to {leaving:g}; keep it within 1")


def _check_edges(
    movement: Movement, habitat: list[str], seasons: list[str], problems: Problems
) -> None:
    path, by_season = movement.path, movement.neighbours_by_season
    moving = seasons if movement.seasons is None else list(map(str, movement.seasons))
    check_names(f"{path}.neighbours_by_season", "moving season", by_season, moving, problems)
    graphs = {key: getattr(movement, key) or {} for key in ("moves", "neighbours")}
    graphs |= {f"neighbours_by_season.{s}": edges for s, edges in (by_season or {}).items()}
    for key, edges in graphs.items():
        check_names(f"{path}.{key}", "habitat area", edges, habitat, problems)
        for source, targets in edges.items():
            check_names(f"{path}.{key}.{source}", "habitat area", targets, habitat, problems)
    check_names(f"{path}.closed", "habitat area", movement.closed, habitat, problems)
    for area, when in (movement.closed or {}).items():
        check_names(f"{path}.closed.{area}", "moving season", when, moving, problems)


def _check_mask(stock: Stock, movement: Movement, model: Model, problems: Problems) -> None:
    axes = model.axes
    moving = np.flatnonzero(moving_seasons(movement, axes))
    allowed = allowed_moves(stock, axes)[moving]
    for season, area in np.argwhere(~allowed.any(2)):
        problems.error(
            f"{movement.path}.closed",
            f'fish in "{axes.areas[area]}" have nowhere to go in season '
            f"{axes.seasons[moving[season]]}; allow a move to an open area",
        )
    for source, moves in (movement.moves or {}).items():
        for target in moves:
            if not allowed[:, axes.areas.index(source), axes.areas.index(target)].any():
                text = "this move is allowed in no season; allow it, or remove it"
                problems.error(f"{movement.path}.moves.{source}.{target}", text)
