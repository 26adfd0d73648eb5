"""Movement among areas."""

import math
from typing import Any

from mas.importers.ss3.convert.context import Conversion, area_name, morph_name
from mas.importers.ss3.convert.nodes import Json, Parameter, alike, fixed, label, product, split
from mas.importers.ss3.convert.parameters import offset_by, parameter
from mas.importers.ss3.convert.settlement import settlement_season, spawning_season
from mas.importers.ss3.convert.values import Link
from mas.importers.ss3.read.structure import Move
from mas.model.schema.parameter import RATE

AS_FIRST_MOVE, AS_YOUNG = -9999, -9998
Cell = tuple[int, int]  # season and morph
Odds = dict[Cell, tuple[Move, Parameter, Parameter]]  # at the younger and the older age


def movement(ss: Conversion) -> Json | None:
    edges = _odds(ss)
    if not edges:
        return None
    _refuse_moving_recruits(ss)
    seasons = sorted({move.season for move in ss.structure.moves})
    moves: dict[str, Json] = {}
    for (origin, destination), odds in sorted(edges.items()):
        profile = _profile(ss, odds, seasons, stays=origin == destination)
        moves.setdefault(area_name(origin), {})[area_name(destination)] = profile
    some = {"seasons": seasons} if len(seasons) < ss.dimensions.seasons else {}
    return {"form": "odds", "timing": "after_ageing", **some, "moves": moves}


def _refuse_moving_recruits(ss: Conversion) -> None:
    """SS3 puts recruits in place at spawning, so they move at the end of the season before they
    settle, though not in its equilibria."""
    for each in ss.structure.settlements:
        season = settlement_season(ss, each.month)[0]
        before = season or ss.dimensions.seasons  # from 1
        if not each.age and season == spawning_season(ss)[0]:
            continue
        leaves = (before, each.morph, each.area)
        moves = [x for x in ss.structure.moves if (x.season, x.morph, x.origin) == leaves]
        if moves and _first_moving_age(ss, before, each.morph) <= each.age:
            cure = "raise the first age that moves"
            ss.refuse(moves[0].place, "movement of recruits just before they settle", cure)


def _odds(ss: Conversion) -> dict[tuple[int, int], Odds]:
    """With several seasons, the odds of leaving are in proportion to the season's length."""
    lines, durations = ss.control.biology.movement, ss.dimensions.durations
    edges: dict[tuple[int, int], Odds] = {}
    first: list[tuple[Parameter, float]] = []
    for k, move in enumerate(ss.structure.moves):
        scaled = len(durations) > 1 and move.origin != move.destination
        shift = math.log(durations[move.season - 1]) if scaled else 0
        pair: list[Parameter] = []
        for end, line in enumerate(lines[2 * k : 2 * k + 2]):
            if line.value == AS_FIRST_MOVE and first:
                pair.append(offset_by(first[end][0], fixed(shift - first[end][1]), "log"))
            elif line.value == AS_YOUNG and pair:
                pair.append(pair[0])
            else:
                pair.append(parameter(ss, line, RATE, Link("log", shift)))
        first = first or [(each, shift) for each in pair]
        cells = edges.setdefault((move.origin, move.destination), {})
        if (move.season, move.morph) in cells:
            move.place.fail("this movement is defined twice")
        cells[move.season, move.morph] = (move, pair[0], pair[1])
    return edges


def _profile(ss: Conversion, odds: Odds, seasons: list[int], stays: bool) -> Any:
    morphs = range(1, ss.structure.morphs + 1)

    def spread(values: dict[Cell, Parameter], otherwise: Parameter) -> Parameter:
        """Over every season and morph; seasons without movement borrow from one with it."""
        by_season = {
            season: split(
                "by_morph", {morph_name(m): values.get((season, m), otherwise) for m in morphs}
            )
            for season in seasons
        }
        every = range(1, ss.dimensions.seasons + 1)
        return split("by_season", {str(s): by_season.get(s, by_season[seasons[0]]) for s in every})

    cells = [(season, morph) for season in seasons for morph in morphs]
    young = {cell: each[1] for cell, each in odds.items()}
    starts = {cell: 0 if stays else _first_moving_age(ss, *cell) for cell in cells}
    absent = fixed(1 if stays else 0)
    curve: Json
    if all(alike(each[1:]) for each in odds.values()):
        curve = {"form": "constant", "height": spread(young, absent)}
        if not any(starts.values()):
            return curve["height"]
    else:
        move = next(iter(odds.values()))[0]
        if any(each[0].ages != move.ages for each in odds.values()) or move.ages[0] >= move.ages[1]:
            ss.refuse(move.place, "movement ages that differ by season or pattern, or do not rise,")
        old = {cell: each[2] for cell, each in odds.items()}
        values = {
            label(move.ages[0]): spread(young, fixed(1)),
            label(move.ages[1]): spread(old, fixed(1)),
        }
        curve = {"form": "breakpoints", "values": values, "log": True}
        if not stays and len(odds) < len(cells):
            curve["height"] = spread(dict.fromkeys(odds, fixed(1)), absent)
    if len(set(starts.values())) == 1:
        return curve | ({"zero_below": starts[cells[0]]} if starts[cells[0]] else {})
    mobile = {cell: _mobile(ss, start) for cell, start in starts.items()}
    return product({"odds": curve, "old_enough": spread(mobile, absent)})


def _mobile(ss: Conversion, first_age: int) -> Parameter:
    if not 0 < first_age <= ss.dimensions.last_age:
        return fixed(int(first_age == 0))
    return Parameter(by_age={f"0-{first_age - 1}": 0, f"{first_age}-": 1})


def _first_moving_age(ss: Conversion, season: int, morph: int) -> int:
    """SS3 tests the time since the pattern's settlement, in the season's last sub-season."""
    dimensions, structure = ss.dimensions, ss.structure
    own = {(each.month, each.age) for each in structure.settlements if each.morph == morph}
    timings = [timing for timing in structure.timings if timing in own] or structure.timings
    first_season = settlement_season(ss, timings[0][0])[0]
    month, age = [t for t in timings if settlement_season(ss, t[0])[0] == first_season][-1]
    shares = [months / sum(dimensions.months) for months in dimensions.months]
    elapsed = sum(shares[: season - 1]) + shares[season - 1] * (1 - 1 / dimensions.subseasons)
    if structure.first_moving_age <= 0:
        return 0
    return math.ceil(structure.first_moving_age + age + (month - 1) / 12 - elapsed - 1e-9)
