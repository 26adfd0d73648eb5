"""The .frq, .tag and .age_length files."""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from mas.importers.ss3.read.tokens import Code, Place, Tokens, between
from mas.model.limits import DIMENSIONS

MISSING = -1
WEEKS = 48  # in a year
STEPS = (1, 2, 3, 4, 6, 12)  # that a year may have
LONGEST = 300  # years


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
    precision: float  # of the effort or index
    lengths: list[float] | None
    weights: list[float] | None


@dataclass
class Frq:
    place: Place
    regions: int
    region_sizes: list[float]
    region_of: list[int]
    in_weight: list[bool]
    links: list[tuple[int, int]]  # each move, by origin and then destination
    tag_groups: int
    recruitments: int  # a year; ages, M and K are in these steps
    seasons: int
    recruits_everywhere: bool
    moves_a_year: Code
    move_weeks: list[float]
    bins: Bins
    weight_bins: Bins  # in kg
    records: list[Record]


def _bins(tokens: Tokens, what: str, least: int) -> tuple[Bins, int]:
    """As they are in the file, and how many of them make one of the model's."""
    count = tokens.count(f"the number of {what} bins", least)
    bins = Bins(count, *tokens.numbers(2, f"the {what} bins"))
    if count and (bins.width <= 0 or bins.first < 0):
        count.place.fail(f"{what} bins must start from 0 or more, and have a width above 0")
    return bins, tokens.code(f"the grouping factor of {what}s", between(0, max(count, 1))) or 1


def _seasons(records: list[Record], recruitments: int) -> int:
    """With one recruitment a year, there are as many as the times at which records fall."""
    times = len({record.week for record in records})
    return times if recruitments == 1 and times in STEPS else recruitments


def read_frq(path: Path) -> Frq:
    tokens = Tokens(path)
    head = tokens.row(10, "the first ten numbers")
    version = head.code(9, "the file's version", between(4, 9))
    regions = head.code(0, "the number of regions", between(1, DIMENSIONS["areas"]))
    fisheries = head.code(1, "the number of fisheries", between(1, DIMENSIONS["fleets"]))
    head.code(2, "the movement flag", [1] if regions > 1 else [0, 1])
    if head.values[5] not in (0, 1):
        head.place.fail("several species or sexes cannot be carried over")
    head.code(6, "the flag for age data", [0])
    recruitments = int(head.code(7, "the number of recruitments a year", [0, *STEPS])) or 1
    if head.values[8] not in (0, 1):
        head.place.fail("recruitment in a month other than January cannot be carried over")
    sizes = tokens.row(regions, "the sizes of the regions")
    if min(sizes.values) <= 0:
        sizes.place.fail("the sizes of the regions must be above 0")
    region_of = [tokens.code("a fishery's region", between(1, regions)) for _ in range(fisheries)]
    pairs = [p for p in combinations(range(regions), 2) if tokens.code("a link of regions", [0, 1])]
    in_weight = [bool(tokens.code("a fishery's catch units", [0, 1])) for _ in range(fisheries)]
    projected = tokens.row(4 * fisheries, "the fisheries' data flags")
    if any(projected.values):
        projected.place.fail("data flags beyond the first row (projections) cannot be carried over")
    recruiting = tokens.numbers(recruitments * regions * (version > 4), "the season-region flags")
    moves = tokens.count("the number of movements a year")
    move_weeks = tokens.numbers(moves, "the weeks of movement")
    count = tokens.count("the number of records", 1)
    sizings = _bins(tokens, "length", 2), _bins(tokens, "weight", 0)
    if version > 4:
        tokens.row(2, "the switches for age data").code(0, "the number of ages in age data", [0])
    records = [_record(tokens, version, fisheries, sizings) for _ in range(count)]
    _finish(tokens, f"{count} records")
    first_year = head.code(4, "the first year", between(0, 9999))
    for record in records:
        if first_year and not first_year <= record.year < first_year + LONGEST:
            record.place.fail(f"the year is {record.year}, but the file begins in {first_year}")
    lengths, weights = (Bins(-(-b.count // n), b.first, b.width * n) for b, n in sizings)
    return Frq(
        head.place,
        int(regions),
        sizes.values,
        [region - 1 for region in region_of],
        in_weight,
        sorted(pairs + [pair[::-1] for pair in pairs]),
        int(head.code(3, "the number of tag groups", between(0, 10**6))),
        recruitments,
        _seasons(records, recruitments),
        all(recruiting),
        moves,
        move_weeks,
        lengths,
        weights,
        records,
    )


def _finish(tokens: Tokens, what: str) -> None:
    if not tokens.exhausted:
        tokens.place.fail(f"there is more after the {what} that the file declares")


def _sample(tokens: Tokens, what: str, bins: Bins, factor: int) -> list[float] | None:
    if not bins.count:
        return None
    if tokens.peek(what) == MISSING:
        tokens.number(what)
        return None
    row = tokens.row(bins.count, what)
    if min(row.values) < 0:
        row.place.fail(f"{what} has a negative count, or fewer than {bins.count} values")
    counts = [sum(row.values[i : i + factor]) for i in range(0, bins.count, factor)]
    return counts if any(counts) else None


def _record(
    tokens: Tokens, version: int, fisheries: int, sizings: tuple[tuple[Bins, int], ...]
) -> Record:
    row = tokens.row(7 if version > 5 else 6, "a fishery record")
    month, week = row.code(1, "the month", between(1, 12)), row.code(2, "the week", between(1, 4))
    fishery = row.code(3, "the fishery", between(1, fisheries))
    catch, effort, precision = [*row.values, 1.0][4:7]
    if any(amount < 0 and amount != MISSING for amount in (catch, effort)):
        row.place.fail("catch and effort must be 0 or more, or -1 where they are missing")
    return Record(
        row.place,
        int(row.code(0, "the year", between(0, 9999))),
        4 * (month - 1) + week - 1,
        fishery - 1,
        catch,
        effort,
        precision,
        _sample(tokens, "a length sample", *sizings[0]),
        _sample(tokens, "a weight sample", *sizings[1]),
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


@dataclass
class AgedSample:
    year: int
    month: int
    fishery: int
    multiplier: float  # of its size
    counts: list[list[float]]  # [length bin, age]


def read_aged(path: Path, frq: Frq, ages: int) -> list[AgedSample]:
    tokens = Tokens(path)
    multipliers = tokens.numbers(tokens.count("the number of samples", 1), "the sample weights")
    samples = []
    for multiplier in multipliers:
        head = tokens.row(4, "a sample's year, month, fishery and species")
        head.code(3, "the species", [0, 1])
        month = head.code(1, "the month", between(1, 12))
        fishery = head.code(2, "the fishery", between(1, len(frq.region_of)))
        counts = [tokens.numbers(ages, "the ages at a length") for _ in range(frq.bins.count)]
        if min(multiplier, *map(min, counts)) < 0:
            head.place.fail("this sample has a negative count or weight")
        multiplier = multiplier if any(multipliers) else 1
        samples.append(AgedSample(int(head.values[0]), month, fishery - 1, multiplier, counts))
    _finish(tokens, f"{len(samples)} samples")
    return samples


def read_rows(path: Path, widths: list[int], what: str) -> list[list[int]]:
    """A file of whole numbers, such as selblocks.dat."""
    tokens = Tokens(path)
    rows = [[int(tokens.code(what)) for _ in range(width)] for width in widths]
    if not tokens.exhausted:
        tokens.place.fail(f"there are more of {what} than the fish flags call for")
    return rows
