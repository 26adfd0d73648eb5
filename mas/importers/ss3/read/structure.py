"""The head of the control file: morphs, settlement, movement and block designs."""

from dataclasses import dataclass

from mas.importers.ss3.read.data import Data
from mas.importers.ss3.read.dimensions import Dimensions
from mas.importers.ss3.read.lines import Calendar
from mas.importers.ss3.read.tokens import Code, Place, Row, Tokens, between

MAIN_EFFECTS, EACH_SETTLEMENT, SINGLE_SETTLEMENT = 2, 3, 4
PLATOON_SHARES = {3: [0.15, 0.7, 0.15], 5: [0.031, 0.237, 0.464, 0.237, 0.031]}


@dataclass
class Settlement:
    morph: int
    month: float
    area: int
    age: int
    place: Place


@dataclass
class Move:
    season: int
    morph: int
    origin: int
    destination: int
    ages: tuple[float, float]
    place: Place


@dataclass
class Structure:
    empirical_weights: Code
    morphs: int
    platoon_ratio: float  # negative where it is a parameter
    platoon_shares: list[float]
    distribution: Code
    settlements: list[Settlement]
    first_moving_age: float
    moves: list[Move]
    calendar: Calendar
    generate: list[int]  # autogen for biology, recruitment, catchability, tags and selectivity

    @property
    def timings(self) -> list[tuple[float, int]]:
        """The distinct months and ages of settlement."""
        return list(dict.fromkeys((each.month, each.age) for each in self.settlements))


def read_structure(tokens: Tokens, data: Data, forecast_years: int) -> Structure:
    dimensions = data.dimensions
    empirical = tokens.code("the switch for wtatage.ss", (0, 1))
    morphs = int(tokens.code("the number of growth patterns", between(1, 50)))
    ratio, shares = _read_platoons(tokens)
    distribution = tokens.code("the recruitment distribution method", between(2, 4))
    tokens.number("the stock-recruit scope")
    most = 1 if distribution == SINGLE_SETTLEMENT else 1000
    count = 1
    if most > 1 or tokens.left_on_line() != 4:  # early versions went straight to a single event
        count = tokens.code("the number of settlement events", between(1, most))
        tokens.code("the unused settlement option", (0,))
    settlements = [_read_settlement(tokens, dimensions, morphs) for _ in range(count)]
    move_count = tokens.count("the number of movement definitions") if dimensions.areas > 1 else 0
    first_age = tokens.number("the first age that moves") if move_count else 0
    moves = [_read_move(tokens, dimensions, morphs) for _ in range(move_count)]
    last = dimensions.last_year + forecast_years
    designs = _read_block_designs(tokens, dimensions, last)
    tokens.code("the bound check for time-varying parameters", between(1, 3))
    generate = [int(tokens.code("autogen", between(0, 2))) for _ in range(5)]
    calendar = Calendar(dimensions.years, last, designs, data.environment_series)
    return Structure(
        empirical,
        morphs,
        ratio,
        shares,
        distribution,
        settlements,
        first_age,
        moves,
        calendar,
        generate,
    )


def _read_platoons(tokens: Tokens) -> tuple[float, list[float]]:
    count = tokens.code("the number of platoons", (1, 3, 5))
    if count == 1:
        return 1, [1]
    ratio = tokens.number("the platoon SD ratio")
    row = tokens.row(count, "the platoon shares")
    shares = PLATOON_SHARES[count] if row.values[0] < 0 else row.values
    if min(shares) <= 0:
        row.place.fail("the platoon shares must be positive")
    return ratio, [share / sum(shares) for share in shares]


def _read_settlement(tokens: Tokens, dimensions: Dimensions, morphs: int) -> Settlement:
    row = tokens.row(4, "the settlement events")
    if row.values[1] < 1:
        row.place.fail("the month of settlement must be 1 or more")
    return Settlement(
        int(row.code(0, "the settling growth pattern", between(1, morphs))),
        row.values[1],
        int(row.code(2, "the settlement area", between(1, dimensions.areas))),
        int(row.code(3, "the settlement age", range(dimensions.last_age))),
        row.place,
    )


def _read_move(tokens: Tokens, dimensions: Dimensions, morphs: int) -> Move:
    row = tokens.row(6, "the movement definitions")
    areas = between(1, dimensions.areas)
    return Move(
        int(row.code(0, "the season of movement", between(1, dimensions.seasons))),
        int(row.code(1, "the moving growth pattern", between(1, morphs))),
        int(row.code(2, "the source area", areas)),
        int(row.code(3, "the destination area", areas)),
        (row.values[4], row.values[5]),
        row.place,
    )


def _read_block_designs(tokens: Tokens, dimensions: Dimensions, last: int) -> list[list[range]]:
    designs = tokens.count("the number of block designs")
    counts = [tokens.count("the number of blocks") for _ in range(designs)]
    return [
        [_block(tokens.row(2, "the years of blocks"), dimensions, last) for _ in range(count)]
        for count in counts
    ]


def _block(row: Row, dimensions: Dimensions, last_forecast_year: int) -> range:
    first, last = map(int, row.values)
    last = min(
        {-1: dimensions.last_year, -2: last_forecast_year}.get(last, last), last_forecast_year
    )
    if first < dimensions.first_year - 1:
        first = dimensions.first_year
    if last < first:
        row.place.fail(f"the block {first} to {last} has no year in the model or its forecast")
    return between(first, last)
