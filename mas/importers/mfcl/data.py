"""The .frq and .tag files."""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from mas.importers.ss3.read.tokens import Code, Place, Tokens, between

MISSING = -1
WEEKS = 48  # in a year


@dataclass
class Bins:
    count: int
    first: float
    width: float

    @property
    def edges(self) -> list[float]:
        """Lower edges."""
        return [round(self.first + i * self.width, 9) for i in range(self.count)]


@dataclass
class Record:
    place: Place
    year: int
    week: int  # of the year, from 0
    fishery: int  # from 0, as are regions
    catch: float
    effort: float
    lengths: list[float] | None


@dataclass
class Frq:
    place: Place
    regions: int
    region_of: list[int]
    in_weight: list[bool]
    links: list[tuple[int, int]]  # each move, by origin and then destination
    tag_groups: int
    first_year: int
    seasons: int
    moves_a_year: Code
    bins: Bins
    records: list[Record]


def read_frq(path: Path) -> Frq:
    tokens = Tokens(path)
    head = tokens.row(10, "the first ten numbers")
    head.code(9, "the file's version", [6])
    regions = head.code(0, "the number of regions", between(1, 1000))
    fisheries = head.code(1, "the number of fisheries", between(1, 10000))
    head.code(5, "the number of species or sexes", [0, 1])
    head.code(6, "the flag for age data", [0])
    seasons = head.code(7, "the number of recruitments a year", [1, 2, 3, 4, 6, 12])
    head.code(8, "the month of recruitment", [0, 1])
    sizes = tokens.row(regions, "the sizes of the regions")
    if len(set(sizes.values)) > 1:
        sizes.place.fail("regions of different relative size cannot be carried over")
    region_of = [tokens.code("a fishery's region", between(1, regions)) for _ in range(fisheries)]
    pairs = [p for p in combinations(range(regions), 2) if tokens.code("a link of regions", [0, 1])]
    in_weight = [bool(tokens.code("a fishery's catch units", [0, 1])) for _ in range(fisheries)]
    projected = tokens.row(4 * fisheries, "the fisheries' data flags")
    if any(projected.values):
        projected.place.fail("data flags beyond the first row (projections) cannot be carried over")
    tokens.numbers(seasons * regions, "the season-region flags")
    moves = tokens.count("the number of movements a year")
    tokens.numbers(moves, "the weeks of movement")
    count = tokens.count("the number of records", 1)
    bins = Bins(tokens.count("the number of length bins", 2), *tokens.numbers(2, "the length bins"))
    if bins.width <= 0 or bins.first < 0:
        count.place.fail("length bins must start from 0 or more, and have a width above 0")
    tokens.code("the grouping factor of lengths", [0, 1])
    weights = tokens.row(4, "the weight bins")
    if weights.values[0]:
        weights.place.fail("weight frequencies cannot be carried over")
    tokens.row(2, "the switches for age data").code(0, "the number of ages in age data", [0])
    records = [_record(tokens, fisheries, bins) for _ in range(count)]
    _finish(tokens, f"{count} records")
    return Frq(
        head.place,
        int(regions),
        [region - 1 for region in region_of],
        in_weight,
        sorted(pairs + [pair[::-1] for pair in pairs]),
        int(head.code(3, "the number of tag groups", between(0, 10**6))),
        int(head.code(4, "the first year", between(0, 9999))),
        int(seasons),
        moves,
        bins,
        records,
    )


def _finish(tokens: Tokens, what: str) -> None:
    if not tokens.exhausted:
        tokens.place.fail(f"there is more after the {what} that the file declares")


def _record(tokens: Tokens, fisheries: int, bins: Bins) -> Record:
    row = tokens.row(7, "a fishery record")
    month, week = row.code(1, "the month", between(1, 12)), row.code(2, "the week", between(1, 4))
    fishery = row.code(3, "the fishery", between(1, fisheries))
    is_absent = tokens.peek("a length sample") == MISSING
    lengths = tokens.numbers(1 if is_absent else bins.count, "a length sample")
    return Record(
        row.place,
        int(row.code(0, "the year", between(0, 9999))),
        4 * (month - 1) + week - 1,
        fishery - 1,
        row.values[4],
        row.values[5],
        None if is_absent or not any(lengths) else lengths,
    )


@dataclass
class Recapture:
    length: float  # at release
    fishery: int
    year: int
    month: int
    count: float


@dataclass
class Release:
    region: int
    year: int
    month: int
    released: dict[float, float]  # by the bin's midpoint
    recaptures: list[Recapture]


def read_tags(path: Path, frq: Frq) -> list[Release]:
    tokens = Tokens(path)
    tokens.code("the number of tag groups (as in the .frq file)", [frq.tag_groups])
    first, count = tokens.number("the first length"), tokens.count("the number of length bins", 1)
    bins = Bins(count, first, tokens.number("the width of the length bins"))
    midpoints = [edge + bins.width / 2 for edge in bins.edges]
    releases = []
    for rows in [tokens.count("a group's number of recapture rows") for _ in range(frq.tag_groups)]:
        head = tokens.row(3, "a release's region, year and month")
        region = head.code(0, "the region of release", between(1, frq.regions))
        month = head.code(2, "the month of release", between(1, 12))
        numbers = tokens.numbers(bins.count, "the numbers released")
        recaptures = []
        for row in (tokens.row(5, "a recapture") for _ in range(rows)):
            position = (row.values[0] - bins.first) / (bins.width or 1) + 1e-9
            if not 0 <= position < bins.count:
                row.place.fail(f"the length at release, {row.values[0]:g}, is outside the bins")
            fishery = row.code(1, "the fishery", between(1, len(frq.region_of)))
            when = int(row.values[2]), int(row.code(3, "the month", between(1, 12)))
            recaptures.append(
                Recapture(midpoints[int(position)], fishery - 1, *when, row.values[4])
            )
        released = {length: n for length, n in zip(midpoints, numbers, strict=True) if n}
        releases.append(Release(region - 1, int(head.values[1]), int(month), released, recaptures))
    _finish(tokens, f"{frq.tag_groups} tag groups")
    return releases
