"""The data file."""

from dataclasses import dataclass, field

from mas.importers.ss3.read.compositions import (
    Ages,
    Lengths,
    SizeMethod,
    Treatment,
    read_ages,
    read_lengths,
    read_size_methods,
)
from mas.importers.ss3.read.dimensions import Dimensions, Fleet, read_dimensions
from mas.importers.ss3.read.tokens import Code, Row, Tokens, between

EQUILIBRIUM_YEAR = -999
DEFAULT_CATCH_SD = 0.01


@dataclass
class Catch:
    amount: float
    sd: float
    row: Row


@dataclass
class Series:
    """One fleet's index or discards. Rows: year, month, fleet, value, error."""

    units: Code
    likelihood: Code
    rows: list[Row] = field(default_factory=list)


@dataclass
class Tags:
    switch: Code
    mixing_periods: int
    most_periods: int
    least_recaptures: int
    releases: list[Row]  # group, area, year, season, unused, sex, age, number
    recaptures: list[Row]  # group, year, season, fleet, number


@dataclass
class Data:
    dimensions: Dimensions
    # By fleet, year and season from 1, in that order. The equilibrium is EQUILIBRIUM_YEAR.
    catches: dict[tuple[int, int, int], Catch]
    ignored_catches: list[Row]
    repeated_catches: list[Row]  # those for a step that already has one
    indices: dict[int, Series]
    discards: dict[int, Series]
    mean_size_freedom: float
    mean_sizes: list[Row]  # year, month, fleet, part, 1 length or 2 weight, value, CV
    lengths: Lengths
    ages: Ages
    sizes_at_age: list[Row]  # year, month, fleet, sex, part, ageing error, unused, means, numbers
    environment_series: int
    environment: list[Row]  # year, series, value
    size_methods: list[SizeMethod]
    tags: Tags | None
    morph_compositions: list[Row]

    def has_index(self, fleet: Fleet) -> bool:
        first = self.dimensions.first_year
        return any(row.values[0] >= first for row in self.indices[fleet.number].rows)

    def treatments(self) -> list[Treatment]:
        sizes = [method.treatment for method in self.size_methods]
        lengths = [each for _, each in sorted(self.lengths.treatments.items())]
        return [*lengths, *self.ages.treatments.values(), *sizes]

    def fished_steps(self) -> list[tuple[int, int, int]]:
        """The fleet, year and season of each F, in the order of the par file."""
        return [key for key in self.catches if key[1] != EQUILIBRIUM_YEAR]


def read_data(tokens: Tokens) -> Data:
    dimensions = read_dimensions(tokens)
    catches, ignored, repeated = _read_catches(tokens, dimensions)
    indices = _read_indices(tokens, dimensions)
    discards = _read_discards(tokens, dimensions)
    freedom, mean_sizes = _read_mean_sizes(tokens)
    lengths = read_lengths(tokens, dimensions)
    ages = read_ages(tokens, dimensions)
    sizes_at_age = []
    if tokens.code("the switch for mean size at age") > 0:
        sizes_at_age = tokens.rows(7 + 2 * dimensions.sexes * len(ages.bins), "mean size at age")
    series = int(tokens.code("the number of environmental variables", between(0, 1000)))
    environment = tokens.rows(3, "environmental data") if series else []
    size_methods = read_size_methods(tokens, dimensions)
    tags = _read_tags(tokens)
    morphs = _read_morph_compositions(tokens)
    if tokens.peek("the closing 999") != 999:
        tokens.code("the switch for selectivity data", (0,))
    tokens.finish()
    return Data(
        dimensions,
        catches,
        ignored,
        repeated,
        indices,
        discards,
        freedom,
        mean_sizes,
        lengths,
        ages,
        sizes_at_age,
        series,
        environment,
        size_methods,
        tags,
        morphs,
    )


def _read_catches(
    tokens: Tokens, dimensions: Dimensions
) -> tuple[dict[tuple[int, int, int], Catch], list[Row], list[Row]]:
    """Rows for one step add up; season 0 spreads a catch evenly over the seasons."""
    catches: dict[tuple[int, int, int], Catch] = {}
    ignored, repeated = [], []
    for row in tokens.rows(5, "catches"):
        year, season, _, amount, sd = row.values
        fleet = dimensions.fleet(row, 2)
        in_model = int(year) == EQUILIBRIUM_YEAR or int(year) in dimensions.years
        if not (in_model and fleet.fishes):
            ignored += [row] if amount else []
            continue
        if amount < 0 or row.values[2] < 0:
            row.place.fail("neither a catch nor its fleet can be negative")
        spread = season < 1
        seasons = between(1, dimensions.seasons) if spread else [min(season, dimensions.seasons)]
        keys = [(fleet.number, int(year), int(each)) for each in seasons]
        if amount and any(key in catches and catches[key].amount for key in keys):
            repeated.append(row)
        for key in keys:
            catch = catches.setdefault(key, Catch(0, DEFAULT_CATCH_SD, row))
            catch.amount += amount / len(seasons)
            catch.sd = catch.sd if spread else sd
    return {key: catches[key] for key in sorted(catches) if catches[key].amount}, ignored, repeated


def _read_indices(tokens: Tokens, dimensions: Dimensions) -> dict[int, Series]:
    width = 3 if tokens.left_on_line() == 3 else 4  # early versions had no SD_report column
    indices = {}
    for fleet in dimensions.fleets:  # SS3 takes these in order, whatever their first column
        row = tokens.row(width, "the index units and error types")
        indices[fleet.number] = Series(row.code(1, "the units"), row.code(2, "the error type"))
    for row in tokens.rows(5, "indices"):
        indices[dimensions.fleet(row, 2).number].rows.append(row)
    return indices


def _read_discards(tokens: Tokens, dimensions: Dimensions) -> dict[int, Series]:
    discards = {}
    for _ in range(tokens.count("the number of fleets with discards")):
        row = tokens.row(3, "the discard units and error types")
        discards[dimensions.fleet(row, 0).number] = Series(
            row.code(1, "the discard units", between(1, 3)),
            row.code(2, "the discard error type", between(-3, 100_000)),
        )
    for row in tokens.rows(5, "discards") if discards else []:
        fleet = dimensions.fleet(row, 2)
        if fleet.number in discards:
            discards[fleet.number].rows.append(row)
        elif row.values[0] >= dimensions.first_year:
            row.place.fail(f"the discards of {fleet.name} have no line of units and error type")
    return discards


def _read_mean_sizes(tokens: Tokens) -> tuple[float, list[Row]]:
    if tokens.code("the switch for mean body size") <= 0:
        return 0, []
    freedom = tokens.number("the degrees of freedom for mean body size")
    if tokens.left_on_line() != 6:
        return freedom, tokens.rows(7, "mean body sizes")
    rows = tokens.rows(6, "mean body weights")  # early versions had only weights
    return freedom, [Row([*row.values[:4], 2, *row.values[4:]], row.place) for row in rows]


def _read_tags(tokens: Tokens) -> Tags | None:
    switch = tokens.code("the switch for tag data", between(0, 2))
    if not switch:
        return None
    groups = tokens.count("the number of tag groups")
    events = tokens.count("the number of recapture rows")
    mixing, most = (int(value) for value in tokens.numbers(2, "the tag mixing and last periods"))
    least = int(tokens.code("the least recaptures")) if switch == 2 else 0
    releases = [tokens.row(8, "tag releases") for _ in range(groups)]
    recaptures = [tokens.row(5, "tag recaptures") for _ in range(events)]
    return Tags(switch, mixing, most, least, releases, recaptures)


def _read_morph_compositions(tokens: Tokens) -> list[Row]:
    if not tokens.code("the switch for morph compositions", (0, 1)):
        return []
    count = tokens.count("the number of morph compositions")
    morphs = tokens.count("the number of morphs")
    tokens.number("the constant added to morph compositions")
    return [tokens.row(5 + morphs, "morph compositions") for _ in range(count)]
