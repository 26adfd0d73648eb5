"""The control file's fishing mortality and catchability."""

from dataclasses import dataclass, field

from mas.importers.ss3.read.data import EQUILIBRIUM_YEAR, Data
from mas.importers.ss3.read.dimensions import BYCATCH
from mas.importers.ss3.read.lines import Line, VariationReader, read_line, read_lines
from mas.importers.ss3.read.structure import Structure
from mas.importers.ss3.read.tokens import Code, Row, Tokens, between

POPE, PARAMETERS, HYBRID, BY_FLEET = 1, 2, 3, 4
NEVER = 99  # the phase of an F that is always solved from catch
KEEP = -999  # in the detailed F settings
LINK_LINES = {1: [], 2: [], 3: ["power"], 4: ["scale"], 5: ["offset"], 6: ["offset", "power"]}


@dataclass
class FRate:
    value: float  # annual
    phase: int


@dataclass
class Fishing:
    ballpark: float
    ballpark_year: Code
    method: Code
    limit: Row
    passes: Code | None  # of the hybrid method, where the file gives them
    rates: dict[tuple[int, int, int], FRate]  # as Data.fished_steps; empty under methods 1 and 3
    initial: dict[tuple[int, int], Line]  # by fleet and season, in the order of the par file


@dataclass
class Catchability:
    link: Code  # 1 simple, 2 mirror, 3 power, 4 scaled mirror, 5 offset, 6 offset and power
    link_info: int
    has_extra_sd: bool
    bias_adjusted: bool
    floats: bool
    lines: dict[str, Line] = field(default_factory=dict)  # base, those of the link, extra_sd


def read_fishing(tokens: Tokens, data: Data) -> Fishing:
    ballpark = tokens.number("the F ballpark")
    year = tokens.code("the F ballpark's year")
    method = tokens.code("the F method", between(POPE, BY_FLEET))
    limit = tokens.row(1, "the largest F")
    if limit.values[0] <= 0 or (method == POPE and limit.values[0] >= 1):
        limit.place.fail("the largest F must be positive, and a harvest rate below 1")
    passes, rates = _read_rates(tokens, data, method)
    initial = {
        (fleet.number, season): read_line(tokens, f"InitF of {fleet.name}", 7)
        for season in between(1, data.dimensions.seasons)
        for fleet in data.dimensions.fleets
        if (fleet.number, EQUILIBRIUM_YEAR, season) in data.catches
    }
    return Fishing(ballpark, year, method, limit, passes, rates, initial)


def _read_rates(
    tokens: Tokens, data: Data, method: Code
) -> tuple[Code | None, dict[tuple[int, int, int], FRate]]:
    fleets, passes = data.dimensions.fleets, None
    if method in (POPE, HYBRID):
        if any(fleet.kind == BYCATCH for fleet in fleets):
            method.place.fail("a bycatch fleet needs F method 2 or 4")
        return tokens.code("the number of tuning iterations") if method == HYBRID else None, {}
    if method == PARAMETERS:
        value, phase = tokens.numbers(2, "the starting F and its phase")
        settings = {fleet.number: (value, int(phase)) for fleet in fleets}
        count = tokens.count("the number of detailed F settings")
        details = [tokens.row(6, "the detailed F settings") for _ in range(count)]
    else:
        settings, passes, details = _read_by_fleet(tokens, data)
    rates = {}
    for step in data.fished_steps():
        value, phase = settings.get(step[0], (0.05, NEVER))
        is_bycatch = fleets[step[0] - 1].kind == BYCATCH
        rates[step] = FRate(value, 1 if is_bycatch else min(phase or NEVER, NEVER))
    for row in details:
        _apply_detail(row, data, rates)
    return passes, rates


def _read_by_fleet(
    tokens: Tokens, data: Data
) -> tuple[dict[int, tuple[float, int]], Code, list[Row]]:
    settings = {}
    while (row := tokens.row(3, "the fleets' F settings")).values[0] >= 0:
        settings[data.dimensions.fleet(row, 0).number] = (row.values[1], int(row.values[2]))
    passes = tokens.code("the number of tuning iterations")
    if row.values[0] != -9998:
        return settings, passes, []
    return settings, passes, tokens.rows(6, "the detailed F settings", lambda fleet: fleet < 0)


def _apply_detail(row: Row, data: Data, rates: dict[tuple[int, int, int], FRate]) -> None:
    """A negative year fills the later ones. The phase and SD go to every season of the year."""
    fleet = data.dimensions.fleet(row, 0).number
    _, year, season, value, sd, phase = row.values
    for step, rate in rates.items():
        if step[0] == fleet and (step[1] == int(year) or 0 < -year <= step[1]):
            rate.value = value if step[2] == season else rate.value
            rate.phase = rate.phase if phase == KEEP else int(phase)
            data.catches[step].sd = data.catches[step].sd if sd == KEEP else sd


def read_catchability(
    tokens: Tokens, data: Data, structure: Structure
) -> tuple[dict[int, Catchability], list[Line]]:
    """Each fleet's settings, and all lines in the order of the par file."""
    place, found = tokens.place, {}
    for row in tokens.rows(6, "the catchability settings", lambda fleet: fleet <= 0):
        _, _, info, extra, bias, floats = map(int, row.values)
        if floats < 0:  # SS3 would then apply no catchability at all
            row.place.fail("the switch for a floating catchability must be 0 or 1")
        link = row.code(1, "the catchability link", LINK_LINES)
        number = data.dimensions.fleet(row, 0).number
        found[number] = Catchability(link, info, extra > 0, bias != 0, floats > 0)
    lines: list[Line] = []
    for fleet in data.dimensions.fleets:
        if data.has_index(fleet) != (fleet.number in found):
            place.fail(f"{fleet.name} must have both index data and a catchability, or neither")
        if setup := found.get(fleet.number):
            if setup.link in (2, 4) and not (
                setup.link_info in found and setup.link_info < fleet.number
            ):
                setup.link.place.fail("catchability can mirror only an earlier fleet with an index")
            names = ["base", *LINK_LINES[setup.link], *["extra_sd"] * setup.has_extra_sd]
            own = read_lines(tokens, [f"Q_{name}" for name in names], f"of {fleet.name}")
            setup.lines = dict(zip(names, own, strict=True))
            lines += own
    bases = [found[number].lines["base"] for number in sorted(found)]
    short = VariationReader(tokens, structure.calendar, structure.generate[2]).read(bases)
    return found, lines + short
