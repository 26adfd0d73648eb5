"""When fish spawn, and when and where their recruits settle."""

from mas.importers.ss3.convert.context import Conversion, area_name, morph_name
from mas.importers.ss3.convert.nodes import Json, Parameter, fixed, label, split, unless
from mas.importers.ss3.convert.parameters import parameter
from mas.importers.ss3.convert.values import LOG
from mas.importers.ss3.read.structure import MAIN_EFFECTS, SINGLE_SETTLEMENT
from mas.model.schema.parameter import RATE


def season_at(durations: list[float], elapsed: float) -> tuple[int, float]:
    """The season, from 0, in which a part of the year ends, and the fraction of that season."""
    for season, duration in enumerate(durations[:-1]):
        if elapsed + 1e-9 < duration:
            return season, max(elapsed, 0) / duration
        elapsed -= duration
    return len(durations) - 1, min(max(elapsed, 0) / durations[-1], 1)


def settlement_season(ss: Conversion, month: float) -> tuple[int, float]:
    return season_at(ss.dimensions.durations, (month - 1) / 12)


def spawning_season(ss: Conversion) -> tuple[int, float]:
    return settlement_season(ss, ss.dimensions.spawning.values[0])


def spawning(ss: Conversion) -> Json:
    dimensions = ss.dimensions
    if dimensions.seasons_as_years and dimensions.spawning.values[0] != 1:
        ss.refuse(dimensions.spawning.place, "spawning after month 1 with seasons as years")
    season, timing = spawning_season(ss)
    sexes = {"sexes": "female"} if dimensions.sex_code == -1 else {}
    males = max(ss.control.biology.reproduction.male_weight, 0)
    return unless(1, season=season + 1) | unless(0, timing=timing, male_weight=males) | sexes


def _settlement_name(ss: Conversion, timing: tuple[float, int]) -> str:
    month, age = timing
    if len(ss.structure.timings) == 1:
        return "main"
    return f"month{label(month).replace('.', '_')}" + (f"_age{age}" if age else "")


def _timing(ss: Conversion, month: float, age: int) -> Json:
    """SS3's growth starts from age 0 at settlement, whatever the age class."""
    place = next(s.place for s in ss.structure.settlements if (s.month, s.age) == (month, age))
    spawned = spawning_season(ss)
    season, timing = settlement_season(ss, month)
    if month >= 13 or (ss.dimensions.seasons_as_years and month != 1):
        ss.refuse(place, f"settlement in month {month:g}", "give a month of the year and an age")
    elif age == 0 and month < ss.dimensions.spawning.values[0]:
        ss.refuse(place, "settlement at age 0 in the year after spawning", "settle at age 1")
    deviations = ss.control.recruitment.deviations
    if (
        age
        and season
        and deviations.form
        and deviations.early.years.start < ss.dimensions.first_year
    ):
        # SS3 gives the cohorts that are still to settle at the start no deviation.
        what = "settlement above age 0 after the first season, with deviations before the start,"
        ss.refuse(place, what, "begin the deviations in the start year")
    if timing > 0.5 + 1e-9:
        text = "SS3 hides fish that settle after mid-season from that season's fishery samples"
        ss.note(f"{text}; MAS does not, so results differ if they are selected.", place)
    default = (0, 0.0) if age else spawned
    when = {} if (season, timing) == default else {"season": season + 1, "timing": timing}
    return when | ({"age": age, "exact_age": 0} if age else {})


def distribution(ss: Conversion) -> Json:
    """The keys of the recruitment section that share recruits out."""
    structure, lines = ss.structure, ss.control.biology.distribution
    settlements = {_settlement_name(ss, each): _timing(ss, *each) for each in structure.timings}
    cells = [
        (s.morph, _settlement_name(ss, (s.month, s.age)), s.area) for s in structure.settlements
    ]
    morphs, areas = range(1, structure.morphs + 1), range(1, ss.dimensions.areas + 1)
    shares: Json = {}
    if structure.distribution == SINGLE_SETTLEMENT or len(set(cells)) == 1:
        weights = dict.fromkeys(cells, fixed(1))
    elif structure.distribution == MAIN_EFFECTS:

        def effects(first: int, levels: list[object], used: set[object]) -> list[Parameter]:
            """A factor with one level in use has no effect."""
            return [
                parameter(ss, line, RATE, LOG) if level in used and len(used) > 1 else fixed(1)
                for line, level in zip(lines[first:], levels, strict=False)
            ]

        by_morph = effects(0, [*morphs], {cell[0] for cell in cells})
        by_area = effects(len(morphs), [*areas], {cell[2] for cell in cells})
        by_time = effects(len(morphs) + len(areas), [*settlements], {cell[1] for cell in cells})
        if any(share.constant != 1 for share in by_morph):
            shares["morph_shares"] = dict(zip(map(morph_name, morphs), by_morph, strict=True))
        for settlement, share in zip(settlements.values(), by_time, strict=True):
            settlement |= unless(1, share=share)
        weights = {cell: by_area[cell[2] - 1] for cell in cells}
    else:
        weights = {cell: parameter(ss, x, RATE, LOG) for cell, x in zip(cells, lines, strict=True)}

    def share_of(morph: int, area: int) -> Parameter:
        parts = {name: weights.get((morph, name, area), fixed(0)) for name in settlements}
        return split("by_settlement", parts)

    by_area_name = {
        area_name(area) if len(areas) > 1 else "all": split(
            "by_morph", {morph_name(morph): share_of(morph, area) for morph in morphs}
        )
        for area in areas
    }
    if any(share.constant != 1 for share in by_area_name.values()):
        shares["area_shares"] = by_area_name
    return shares | unless({"main": {}}, settlements=settlements)
