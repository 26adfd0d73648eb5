"""When each row of data was taken, whether it is fitted, and the superperiod that it is in."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.nodes import Json, Table, table
from mas.importers.ss3.convert.retention import discards_some
from mas.importers.ss3.convert.settlement import season_at
from mas.importers.ss3.read.dimensions import Fleet
from mas.importers.ss3.read.tokens import Row

AVERAGE = "average"
PARTS = ("all", "discarded", "retained")
Timing = float | str


@dataclass(eq=False)
class Sample:
    row: Row
    fleet: Fleet
    year: int
    season: int  # from 1
    timing: Timing
    fit: bool
    period: int | None = None
    period_weight: float | None = None

    def columns(self) -> Json:
        return {
            "year": self.year,
            "season": self.season,
            "timing": self.timing,
            "fit": self.fit,
            "period": self.period,
            "period_weight": self.period_weight,
        }


def periods(samples: list[Sample]) -> list[list[Sample]]:
    members = defaultdict(list)
    for sample in samples:
        members[sample.period].append(sample)
    return [each for period, each in members.items() if period]


def weigh_periods(samples: list[Sample], weight: Callable[[Sample], float]) -> None:
    """The fitted row of a superperiod has weight 1; the others give theirs in another column."""
    for members in periods(samples):
        if sum(sample.fit for sample in members) > 1:
            members[0].row.place.fail("a superperiod can have only one row with a positive fleet")
        for sample in members:
            sample.period_weight = 1 if sample.fit else weight(sample)


class Sampler:
    """SS3 predicts all of a fleet's data in one sub-season at the time of the first it read."""

    def __init__(self, ss: Conversion) -> None:
        self.ss, data = ss, ss.data
        self._timings: dict[tuple[int, int, int, int], Timing] = {}
        self._counts: dict[int, Counter[Timing]] = defaultdict(Counter)
        series = [*data.indices.values(), *data.discards.values()]
        for rows in [
            *(each.rows for each in series),
            *(data.mean_sizes, data.lengths.rows, data.ages.rows, data.sizes_at_age),
            *(method.rows for method in data.size_methods),
        ]:
            for row in rows:
                if int(row.values[0]) in ss.dimensions.years:
                    sample = self._sample(row)
                    self._counts[sample.fleet.number][sample.timing] += 1

    def usual_timing(self, fleet: Fleet) -> Timing:
        counts = self._counts[fleet.number]
        return counts.most_common(1)[0][0] if counts else AVERAGE if fleet.fishes else 0.5

    def _sample(self, row: Row) -> Sample:
        dimensions = self.ss.dimensions
        fleet, year, month = dimensions.fleet(row, 2), int(row.values[0]), abs(row.values[1])
        average = fleet.whole_season and month <= 999
        month -= 1000 * (month > 999)
        season, timing = 0, 0.5
        if not dimensions.seasons_as_years:
            if month >= 13:
                row.place.fail(f"the month is {month:g}, but must be below 13")
            season, timing = season_at(dimensions.durations, (month - 1) / 12)
        step = int((0.5 if average else timing) * dimensions.subseasons + 1e-8)
        first = self._timings.setdefault(
            (fleet.number, year, season, step), AVERAGE if average else round(timing, 14)
        )
        fit = row.values[2] > 0 and year <= self.ss.files.retro_year
        return Sample(row, fleet, year, season + 1, first, fit)

    def samples(self, rows: list[Row], what: str) -> dict[int, list[Sample]]:
        """By fleet. A superperiod runs from one row with a negative month to the next."""
        ss, found = self.ss, defaultdict(list)
        opened: dict[int, Row] = {}
        period_counts: Counter[int] = Counter()
        outside = [row for row in rows if int(row.values[0]) not in ss.dimensions.years]
        if outside:
            text = f"{len(outside)} rows of {what} are outside the model's years, and are left out"
            ss.note(f"{text}; this is the first.", outside[0].place)
        for row in rows:
            if int(row.values[0]) not in ss.dimensions.years:
                continue
            sample = self._sample(row)
            number, marked = sample.fleet.number, row.values[1] < 0
            if marked or number in opened:
                period_counts[number] += number not in opened
                sample.period = period_counts[number]
            if marked and opened.pop(number, None) is None:
                opened[number] = row
            found[number].append(sample)
        for row in opened.values():
            row.place.fail("this superperiod has no last row within the model's years")
        return dict(sorted(found.items()))

    def part(self, sample: Sample, column: int) -> str:
        part = PARTS[sample.row.code(column, "the partition", range(3))]
        if discards_some(self.ss, sample.fleet):
            return part
        if part == "discarded":
            sample.row.place.fail(f"these are discards, but {sample.fleet.name} has no retention")
        return "all"

    def table(self, fleet: Fleet, rows: list[Json], **defaults: object) -> Table:
        return table(
            rows,
            season=1 if self.ss.dimensions.seasons == 1 else None,
            timing=self.usual_timing(fleet),
            fit=True,
            period=None,
            period_weight=None,
            sample=1,
            **defaults,
        )


def repeat_numbers(keys: list[tuple[object, ...]]) -> list[int]:
    """1 for the first of each key, 2 for the second, and so on."""
    seen: Counter[tuple[object, ...]] = Counter()
    numbers = []
    for key in keys:
        seen[key] += 1
        numbers.append(seen[key])
    return numbers
