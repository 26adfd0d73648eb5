"""The share of each area's fish that ends a season in each area."""

import numpy as np
from scipy.linalg import expm


def shares(biology, at):
    """[from area, to area, age]"""
    stock, axes = biology.stock(at), biology.axes
    stay = np.eye(len(axes.areas))[:, :, None] * np.ones(biology.ages(at).size)
    movement, season = stock.movement, axes.seasons[at.season]
    if movement is None or season not in map(str, movement.seasons or axes.seasons):
        return stay
    pulls = stay.copy()
    for source in stock.areas:
        row = pulls[axes.areas.index(source)]
        row[:] = 0
        for target in _destinations(stock, source, season):
            row[axes.areas.index(target)] = _pull(biology, at, source, target)
    leaving = pulls * (1 - stay)
    if movement.form == "proportions":
        moved = leaving + stay * (1 - leaving.sum(axis=1, keepdims=True))
    elif movement.form == "rates":
        time = axes.durations[at.season] * biology.spec.domain.year_length
        q = time * (leaving - stay * leaving.sum(axis=1, keepdims=True)).transpose(2, 0, 1)
        moved = np.linalg.inv(np.eye(len(stay)) - q) if movement.step == "implicit" else expm(q)
        moved = moved.transpose(1, 2, 0)
    else:
        moved = pulls / pulls.sum(axis=1, keepdims=True)
    if movement.first_age is None:
        return moved
    return np.where(biology.calendar.exact_ages(at, 0) < movement.first_age, stay, moved)


def _destinations(stock, source, season):
    movement = stock.movement
    edges = (movement.neighbours_by_season or {}).get(season, movement.neighbours)
    if edges is None and movement.form in ("proportions", "odds", "rates"):
        edges = movement.moves
    closed = {area for area, when in (movement.closed or {}).items() if season in map(str, when)}
    return {source, *(stock.areas if edges is None else edges.get(source, ()))} - closed


def _pull(biology, at, source, target):
    movement = biology.stock(at).movement
    given = movement.attraction or movement.moves.get(source, {})
    pull = biology.profile(given.get(target), at)[:, 0]
    if target == source:
        return pull * np.exp(biology.profile(movement.viscosity, at, default=0.0)[:, 0])
    return pull
