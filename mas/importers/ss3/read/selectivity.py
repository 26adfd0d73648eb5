"""The control file's selectivity, retention and composition dispersions."""

import math
from dataclasses import dataclass, field

from mas.importers.ss3.read.data import Data
from mas.importers.ss3.read.dimensions import Fleet
from mas.importers.ss3.read.lines import Line, VariationReader, read_line, read_lines
from mas.importers.ss3.read.structure import Structure
from mas.importers.ss3.read.tokens import Code, Place, Row, Tokens, between

# The parameters of each pattern: a fixed number, and a number for each unit of its "special".
LENGTH_PATTERNS = {0: (0, 0), 1: (2, 0), 2: (6, 0), 5: (2, 0), 6: (2, 1), 8: (8, 0), 9: (6, 0)}
LENGTH_PATTERNS |= {11: (2, 0), 15: (0, 0), 21: (0, 2), 22: (4, 0), 23: (6, 0), 24: (6, 0)}
LENGTH_PATTERNS |= {25: (3, 0), 27: (3, 2), 42: (5, 2), 43: (4, 1)}
AGE_PATTERNS = {0: (0, 0), 10: (0, 0), 11: (2, 0), 12: (2, 0), 13: (8, 0), 15: (0, 0), 16: (2, 0)}
AGE_PATTERNS |= {18: (8, 0), 19: (6, 0), 20: (6, 0), 26: (3, 0), 27: (3, 2), 42: (5, 2)}
BY_AGE_PATTERNS = (14, 17, 41, 44, 45)
TAKES_FIRST_AGE = (12, 13, 14, 16, 18, 20, 26, 27, 42)
RETENTION_LINES, MORTALITY_LINES = {1: 4, 2: 4, 4: 7}, {2: 4, 4: 4}
OFFSET_LINES = {1: 3, 2: 5, 20: 5, 24: 5}  # by pattern, under male options 3 and 4
ALL_DISCARDED = 3


@dataclass
class CurveDeviations:
    """Semi-parametric selectivity."""

    place: Place
    years: range
    classes: range  # ages, or length bins from 1
    phase: int
    before: int
    after: int
    sds: list[Line]
    correlations: list[Line]  # over years and over classes
    values: list[float]  # year after year


@dataclass
class Curve:
    """A fleet's selectivity and retention at length or at age."""

    fleet: Fleet
    at_length: bool
    pattern: Code
    discard: Code
    male: Code
    special: int
    first_age: int
    lines: list[Line] = field(default_factory=list)
    retention: list[Line] = field(default_factory=list)
    mortality: list[Line] = field(default_factory=list)
    male_lines: list[Line] = field(default_factory=list)
    deviations: CurveDeviations | None = None

    @property
    def name(self) -> str:
        return f"{'size' if self.at_length else 'age'} selectivity of {self.fleet.name}"

    def all_lines(self) -> list[Line]:
        return [*self.lines, *self.retention, *self.mortality, *self.male_lines]


@dataclass
class Selectivity:
    at_length: list[Curve]
    at_age: list[Curve]
    dispersions: list[Line]
    deviations: list[CurveDeviations]
    lines: list[Line]  # all, in the order of the par file


def read_selectivity(tokens: Tokens, data: Data, structure: Structure) -> Selectivity:
    fleets = data.dimensions.fleets
    at_length = [_read_setup(tokens, data, fleet, True) for fleet in fleets]
    at_age = [_read_setup(tokens, data, fleet, False) for fleet in fleets]
    for curve in at_length + at_age:
        _read_lines(tokens, curve, data)
    lines = [line for curve in at_length + at_age for line in curve.all_lines()]
    dispersions, extra = _read_dispersions(tokens, data)
    lines += extra
    for curve in at_length:
        if curve.retention and curve.retention[2].lower >= 0:
            _asymptote_to_logit(curve.retention[2])
    lines += VariationReader(tokens, structure.calendar, structure.generate[4]).read(lines)
    deviations = []
    if tokens.code("the switch for semi-parametric selectivity", (0, 1)):
        width = (
            9 if tokens.left_on_line() == 9 else 11
        )  # early versions had no rules for other years
        while (row := tokens.row(width, "the semi-parametric settings")).values[0] >= 0:
            row.values += [0] * (11 - width)
            curves = at_length if row.code(7, "length or age", (1, 2)) == 1 else at_age
            curve = curves[data.dimensions.fleet(row, 0).number - 1]
            curve.deviations = _read_deviations(tokens, row, curve, data, structure)
            deviations.append(curve.deviations)
            lines += curve.deviations.sds + curve.deviations.correlations
    return Selectivity(at_length, at_age, dispersions, deviations, lines)


def _read_setup(tokens: Tokens, data: Data, fleet: Fleet, at_length: bool) -> Curve:
    what = f"the {'size' if at_length else 'age'} selectivity pattern of {fleet.name}"
    row = tokens.row(4, what)
    first_age, row.values[0] = divmod(row.code(0, what, range(100 * data.dimensions.last_age)), 100)
    known = LENGTH_PATTERNS if at_length else sorted([*AGE_PATTERNS, *BY_AGE_PATTERNS])
    pattern = row.code(0, what, known)
    discard = row.code(1, "the discard option", between(1 - fleet.number, 4))
    male = row.code(2, "the male option", between(0, 4 * (data.dimensions.sexes == 2)))
    if male >= 3 and pattern not in OFFSET_LINES:
        row.place.fail(f"male option {male} does not go with selectivity pattern {pattern}")
    special = row.code(3, "the special column", _specials(pattern, fleet, data.dimensions.last_age))
    first_age = first_age if not at_length and pattern in TAKES_FIRST_AGE else 0
    return Curve(fleet, at_length, pattern, discard, male, int(special), first_age)


def _specials(pattern: int, fleet: Fleet, last_age: int) -> range | None:
    if pattern in (5, 15):
        return range(1, fleet.number)
    if pattern in (6, 21, 27, 42, 43):
        return between(2, 200)
    if pattern in (44, 45):
        return between(1, last_age)
    return between(-last_age, last_age) if pattern in (17, 41) else None


def _count(curve: Curve, data: Data) -> int:
    last_age, sexes = data.dimensions.last_age, data.dimensions.sexes
    if curve.pattern == 14:
        return last_age + 1
    if curve.pattern in (17, 41):
        return (abs(curve.special) or last_age) + 1 + 2 * (curve.pattern == 41)
    if curve.pattern in (44, 45):
        return 2 + sexes * (1 + curve.special)
    fixed, each = (LENGTH_PATTERNS if curve.at_length else AGE_PATTERNS)[curve.pattern]
    return fixed + each * curve.special


def _read_lines(tokens: Tokens, curve: Curve, data: Data) -> None:
    def read(label: str, count: int) -> list[Line]:
        names = [f"{label} {number}" for number in between(1, count)]
        return read_lines(tokens, names, f"in the {curve.name}")

    curve.lines = read("parameter", _count(curve, data))
    curve.retention = read("retention parameter", RETENTION_LINES.get(curve.discard, 0))
    curve.mortality = read("discard mortality parameter", MORTALITY_LINES.get(curve.discard, 0))
    male_count = OFFSET_LINES[curve.pattern] if curve.male >= 3 else 4 * (curve.male > 0)
    curve.male_lines = read("sex offset", male_count)


def _read_dispersions(tokens: Tokens, data: Data) -> tuple[list[Line], list[Line]]:
    """The first line of each composition likelihood, and all their lines."""
    firsts: list[Line] = []
    lines: list[Line] = []
    for treatment in data.treatments():
        if treatment.dispersion > len(firsts) + 1:
            treatment.likelihood.place.fail("number the Dirichlet-multinomial parameters in order")
        if treatment.dispersion > len(firsts):
            names = [f"ln(DM_theta) {treatment.dispersion}"] * (1 + (treatment.likelihood == 3))
            lines += (own := read_lines(tokens, names))
            firsts.append(own[0])
    return firsts, lines


def _asymptote_to_logit(line: Line) -> None:
    """SS3 takes an asymptote with no negative bound for a fraction, as in older versions."""

    def convert(value: float) -> float:
        if not line.lower < value < line.upper:
            return -10 if value <= line.lower else 10
        return math.log(value) - math.log1p(-value) if value < 1 else 999

    line.value, line.prior_mean = convert(line.value), convert(line.prior_mean)
    line.lower, line.upper = -10, 10


def _read_deviations(
    tokens: Tokens, row: Row, curve: Curve, data: Data, structure: Structure
) -> CurveDeviations:
    calendar = structure.calendar
    first_year = row.code(1, "the first year of deviations", calendar.years)
    last_year = row.code(2, "their last year", between(first_year, calendar.last_forecast_year))
    top = len(data.lengths.population) if curve.at_length else data.dimensions.last_age
    first = row.code(3, "their first age or bin", between(curve.at_length, top))
    last = row.code(4, "their last age or bin", between(first, top))
    years, classes = between(first_year, last_year), between(first, last)
    sd_count = min(max(int(row.values[5]), first), last) - first + 1
    return CurveDeviations(
        row.place,
        years,
        classes,
        phase=int(row.values[8]),
        before=int(row.code(9, "the rule for earlier years", (0, 1, 3))),
        after=int(row.code(10, "the rule for later years", (0, 1, 3))),
        sds=[read_line(tokens, f"sigmasel of the {curve.name}", 7) for _ in range(sd_count)],
        correlations=[
            read_line(tokens, f"rho of the {curve.name}", 7)
            for _ in range(2 * (row.values[6] == 1))
        ],
        values=[0.0] * (len(years) * len(classes)),
    )
