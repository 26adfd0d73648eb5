"""The head of the data file: years, seasons, ages, areas and fleets."""

from dataclasses import dataclass

from mas.importers.ss3.read.tokens import Code, Row, Tokens, between
from mas.model.limits import DIMENSIONS

FISHERY, BYCATCH, SURVEY, PREDATOR = 1, 2, 3, 4
MOST_YEARS, MOST_AGES, MOST_AREAS = 2000, 1000, 100


@dataclass
class Fleet:
    number: int  # from 1
    name: str
    kind: Code
    whole_season: bool  # its data are averages over the season
    area: int
    in_numbers: bool
    has_multiplier: bool
    bycatch: Row | None = None  # fleet, dead catch in MSY, F rule, and that rule's three values

    @property
    def fishes(self) -> bool:
        return self.kind in (FISHERY, BYCATCH)


@dataclass
class Dimensions:
    first_year: int
    last_year: int
    months: list[float]  # of each season
    subseasons: int
    spawning: Row  # its month
    sex_code: int  # -1 is one sex, of which the female fraction spawns
    last_age: int
    areas: int
    fleets: list[Fleet]

    @property
    def years(self) -> range:
        return between(self.first_year, self.last_year)

    @property
    def sexes(self) -> int:
        return abs(self.sex_code)

    @property
    def seasons(self) -> int:
        return len(self.months)

    @property
    def seasons_as_years(self) -> bool:
        """A model "year" is shorter than a calendar year."""
        return sum(self.months) < 11.9

    @property
    def durations(self) -> list[float]:
        """In calendar years."""
        total = 12 if self.seasons_as_years else sum(self.months)
        return [months / total for months in self.months]

    def fleet(self, row: Row, column: int) -> Fleet:
        """The fleet that a row names, whatever its sign."""
        number = abs(int(row.values[column]))
        if not 1 <= number <= len(self.fleets):
            row.place.fail(
                f"fleet {number} is not defined (there are {len(self.fleets)}); "
                "mend it, or a row above that has too few or too many values"
            )
        return self.fleets[number - 1]


def read_dimensions(tokens: Tokens) -> Dimensions:
    first = int(tokens.code("the start year", between(0, 100_000)))
    last = int(tokens.code("the end year", between(first, first + MOST_YEARS)))
    months = tokens.row(tokens.code("the number of seasons", between(1, 100)), "months per season")
    if min(months.values) <= 0 or (len(months.values) > 1 and sum(months.values) < 11.9):
        months.place.fail("months per season must be positive, and several must add up to 12")
    subseasons = int(tokens.code("the number of sub-seasons", range(2, 101, 2)))
    spawning = tokens.row(1, "the spawning month")
    if not 1 <= spawning.values[0] < 13:
        spawning.place.fail("the spawning month must be from 1 to below 13")
    sex_code = int(tokens.code("the number of sexes", (-1, 1, 2)))
    last_age = int(tokens.code("the last age", between(2, MOST_AGES)))
    areas = int(tokens.code("the number of areas", between(1, MOST_AREAS)))
    fleets: list[Fleet] = []
    for number in between(1, tokens.code("the number of fleets", between(1, DIMENSIONS["fleets"]))):
        fleet = _read_fleet(tokens, number, areas)
        if any(other.name == fleet.name for other in fleets):
            fleet.kind.place.fail(f'two fleets are named "{fleet.name}"; rename one')
        fleets.append(fleet)
    dimensions = Dimensions(
        first, last, months.values, subseasons, spawning, sex_code, last_age, areas, fleets
    )
    for _ in range(sum(fleet.kind == BYCATCH for fleet in fleets)):
        row = tokens.row(6, "the bycatch fleet settings")
        fleet = dimensions.fleet(row, 0)
        if fleet.kind != BYCATCH or fleet.bycatch:
            row.place.fail(f"{fleet.name} is not a bycatch fleet, or has these settings twice")
        row.code(1, "the switch for bycatch in yield", (1, 2))
        row.code(2, "the rule for a bycatch fleet's F", between(1, 3))
        fleet.bycatch = row
    return dimensions


def _read_fleet(tokens: Tokens, number: int, areas: int) -> Fleet:
    row = tokens.row(5, f"the definition of fleet {number}")
    kind = row.code(0, "the fleet type", between(FISHERY, PREDATOR))
    return Fleet(
        number,
        tokens.word(f"the name of fleet {number}"),
        kind,
        whole_season=row.values[1] < 0 and kind != SURVEY,  # older versions reset a survey's
        area=int(row.code(2, "the fleet's area", between(1, areas))),
        in_numbers=kind <= BYCATCH and row.code(3, "the catch units", (1, 2)) == 2,
        has_multiplier=row.values[4] == 1,
    )
