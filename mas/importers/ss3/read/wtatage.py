"""wtatage.ss"""

from dataclasses import dataclass

from mas.importers.ss3.read.dimensions import MOST_AGES, Dimensions
from mas.importers.ss3.read.tokens import Place, Tokens, between

FECUNDITY, MID_SEASON, SEASON_START = -2, -1, 0  # in place of a fleet


@dataclass
class EmpiricalWeights:
    place: Place
    # By fleet, then by year, season, sex, growth pattern and birth season, all but years from 1.
    at_age: dict[int, dict[tuple[int, int, int, int, int], list[float]]]
    forecast: dict[int, dict[tuple[int, int, int, int, int], list[float]]]  # after the end year


def read_weights(tokens: Tokens, dimensions: Dimensions, forecast_years: int) -> EmpiricalWeights:
    """A negative year, or a fleet's last year, fills the later years; a negative season fills the
    later fleets. Later rows replace earlier ones."""
    place = tokens.place
    ages = tokens.code("the last age of the weights", between(0, MOST_AGES)) + 1
    rows = tokens.rows(6 + ages, "weights at age")
    last_years: dict[int, int] = {}
    filled = set()
    for row in rows:
        fleet = int(row.code(5, "the fleet", between(FECUNDITY, 1000)))
        last_years[fleet] = max(last_years.get(fleet, 0), abs(int(row.values[0])))
        filled |= {fleet} if row.values[0] < 0 else set()
    fleets, end = between(FECUNDITY, len(dimensions.fleets)), dimensions.last_year + forecast_years
    weights = EmpiricalWeights(place, {f: {} for f in fleets}, {f: {} for f in fleets})
    for row in rows:
        year, season, sex, morph, birth, fleet = map(int, row.values[:6])
        values = row.values[6:] + row.values[-1:] * dimensions.last_age
        values = values[: dimensions.last_age + 1]
        if min(values) < 0:
            row.place.fail("a weight cannot be negative")
        first = max(abs(year), dimensions.first_year)
        fills = year < 0 or (first == last_years[fleet] and fleet not in filled)
        last = end if fills else min(first, end)
        top = len(dimensions.fleets)
        for target in between(fleet, top if season < 0 else min(fleet, top)):
            for each in between(first, last):
                table = weights.at_age if each <= dimensions.last_year else weights.forecast
                table[target][each, abs(season), sex, morph, birth] = values
    return weights
