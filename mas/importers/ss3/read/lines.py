"""Parameter lines of the control file, and the short lines that make them vary in time."""

import math
from dataclasses import dataclass, field, replace

from mas.importers.ss3.read.tokens import Place, Tokens, between

NORMAL_PRIOR = 6
GENERATE_THIS_LINE = -12345
MULTIPLY, ADD, REPLACE, ACCUMULATE = range(4)  # what a block does
DEVIATION_LINKS = [tens + link for tens in (0, 10, 20, 30) for link in between(1, 6)]


@dataclass(eq=False)
class Line:
    """One parameter, on the scale on which SS3 holds it."""

    name: str
    place: Place
    lower: float
    upper: float
    value: float
    prior_mean: float
    prior_sd: float
    prior_type: int
    phase: int
    codes: list[int] = field(default_factory=list)  # the last seven columns of a long line
    variation: "Variation | None" = None

    @property
    def asks_to_vary(self) -> bool:
        """It names an environmental link, deviations, or a block design or trend."""
        return any(self.codes[:2] + self.codes[5:6])


@dataclass
class Deviations:
    link: int
    years: range  # may run into the forecast
    phase: int
    sd: Line
    autocorrelation: Line
    values: list[float]


@dataclass
class Variation:
    blocks: list[tuple[range, Line]] = field(default_factory=list)
    block_effect: int = REPLACE
    trend_form: int = 0  # -1 logistic offsets, -2 direct, -3 fractions of the bounds
    trend: list[Line] = field(default_factory=list)  # final value, middle year, width
    series: int = 0  # negative for the model's own state
    series_link: int = 0
    series_lines: list[Line] = field(default_factory=list)
    deviations: Deviations | None = None

    def lines(self) -> list[Line]:
        """In the order of the file."""
        spread = [self.deviations.sd, self.deviations.autocorrelation] if self.deviations else []
        return [*(line for _, line in self.blocks), *self.trend, *self.series_lines, *spread]


@dataclass
class Calendar:
    """What reading the time variation depends on."""

    years: range
    last_forecast_year: int
    block_designs: list[list[range]]
    environment_series: int


def _line(name: str, place: Place, values: list[float]) -> Line:
    lower, upper, value, mean, sd, *whole = values
    prior_type, phase, *codes = map(int, whole)
    return Line(name, place, lower, upper, value, mean, sd, prior_type, phase, codes)


def read_line(tokens: Tokens, name: str, width: int = 14) -> Line:
    row = tokens.row(width, f"the {width} columns of the parameter line for {name}")
    return _line(name, row.place, row.values)


def read_lines(tokens: Tokens, names: list[str], suffix: str = "") -> list[Line]:
    return [read_line(tokens, f"{name} {suffix}".strip()) for name in names]


class VariationReader:
    """`generate` is SS3's autogen: 0 makes up every short line, 1 reads all, 2 makes up those
    that begin with -12345."""

    def __init__(self, tokens: Tokens, calendar: Calendar, generate: int) -> None:
        self.tokens, self.calendar, self.generate = tokens, calendar, generate

    def read(self, bases: list[Line]) -> list[Line]:
        """Attach each base line's variation, and return all the short lines."""
        lines = []
        for base in bases:
            series, link, first, last, phase, design, effect = base.codes
            if not base.asks_to_vary:
                continue
            variation = base.variation = Variation()
            if design > 0:
                self._blocks(base, variation, design, effect)
            elif design < 0:
                self._trend(base, variation, design)
            if series:
                self._series(base, variation, series)
            if link > 0:
                variation.deviations = self._deviations(base, link, first, last, phase)
            lines += variation.lines()
        return lines

    def _short(self, base: Line, label: str, default: list[float] | None) -> Line:
        name = f"{base.name}, {label}"
        if self.generate:
            line = read_line(self.tokens, name, 7)
            if self.generate == 1 or line.lower != GENERATE_THIS_LINE:
                return line
        if default is None:
            return replace(base, name=name, codes=[], variation=None)
        if any(math.isnan(value) for value in default):
            base.place.fail(f"the line for {name} cannot be generated from these bounds and value")
        return _line(name, base.place, default)

    def _blocks(self, base: Line, variation: Variation, design: int, effect: int) -> None:
        designs = self.calendar.block_designs
        if design > len(designs) or not MULTIPLY <= effect <= ACCUMULATE:
            base.place.fail(f"{base.name} names block design {design} or function {effect}, "
                            "which is not defined")  # fmt: skip
        low, high = base.lower - base.value, base.upper - base.value
        if effect == MULTIPLY:
            positive = min(base.lower, base.value, base.upper) > 0
            low, high = (
                math.log(bound) - math.log(base.value) if positive else math.nan
                for bound in (base.lower, base.upper)
            )
        default = (
            None if effect == REPLACE else [low, high, 0, 0, (high - low) / 4, NORMAL_PRIOR, 4]
        )
        variation.block_effect = effect
        variation.blocks = [
            (years, self._short(base, f"block from {years.start}", default))
            for years in designs[design - 1]
        ]

    def _trend(self, base: Line, variation: Variation, form: int) -> None:
        first, last = self.calendar.years[0], self.calendar.years[-1]
        middle, span = (first + last) / 2, base.upper - base.lower
        position = (base.value - base.lower) / span if span else math.nan
        fitted = [0.5, NORMAL_PRIOR, 4]
        defaults: dict[int, tuple[list[float] | None, list[float]]] = {
            -1: ([-4, 4, 0, 0, *fitted], [-4, 4, 0, 0, *fitted]),
            -2: (None, [first, last, middle, middle, *fitted]),
            -3: ([1e-4, 0.999, position, position, *fitted], [1e-4, 0.999, 0.5, 0.5, *fitted]),
        }
        if form not in defaults:
            base.place.fail(f"{base.name} has trend {form}, but the trends are -1, -2 and -3")
        variation.trend_form = form
        variation.trend = [
            self._short(base, "trend's final value", defaults[form][0]),
            self._short(base, "trend's middle year", defaults[form][1]),
            self._short(base, "trend's width", [1, 20, 3, 3, 3, NORMAL_PRIOR, 4]),
        ]

    def _series(self, base: Line, variation: Variation, code: int) -> None:
        link, series = divmod(abs(code), 100)
        defined = code < 0 or 1 <= series <= self.calendar.environment_series
        if not (1 <= link <= 4 and defined):
            base.place.fail(
                f"{base.name} has the environmental code {code}, but that must be 100 times a "
                "link from 1 to 4, plus the number of a variable"
            )
        limit, start = {1: (10, 1), 2: (10, 1), 3: (1.8, 1), 4: (0.9, 0)}[link]
        default = [-limit, limit, start, start, 0.5, NORMAL_PRIOR, 4]
        labels = ["environmental offset"] * (link == 4) + ["environmental slope"]
        variation.series, variation.series_link = series if code > 0 else -series, link
        variation.series_lines = [self._short(base, label, default) for label in labels]

    def _deviations(self, base: Line, link: int, first: int, last: int, phase: int) -> Deviations:
        calendar = self.calendar
        years = between(max(first, calendar.years[0]), min(last, calendar.last_forecast_year))
        if link not in DEVIATION_LINKS or not years:
            base.place.fail(f"{base.name} has an unknown deviation link, or no deviation years")
        sd = self._short(base, "deviation SD", [1e-4, 2, 0.5, 0.5, 0.5, NORMAL_PRIOR, -5])
        rho = self._short(base, "autocorrelation", [-0.99, 0.99, 0, 0, 0.5, NORMAL_PRIOR, -6])
        return Deviations(link, years, phase, sd, rho, [0.0] * len(years))
