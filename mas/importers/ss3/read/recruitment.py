"""The control file's stock-recruit curve and recruitment deviations."""

from dataclasses import dataclass, field

from mas.importers.ss3.read.dimensions import Dimensions
from mas.importers.ss3.read.lines import Line, VariationReader, read_lines
from mas.importers.ss3.read.structure import Structure
from mas.importers.ss3.read.tokens import Code, Place, Row, Tokens, between

SHAPE_COUNTS = {2: 1, 3: 1, 4: 1, 5: 2, 6: 1, 7: 2, 8: 2, 9: 2, 10: 3}
MEAN_RECRUITMENT, SURVIVAL = 4, 7  # of those functions


@dataclass
class Era:
    years: range
    phase: int


@dataclass
class RecruitmentDeviations:
    form: Code  # 0 none, 1 summing to zero, 2 free, 3 and 4 about R0
    early: Era
    main: Era
    late: Era  # through the forecast; phase 0 follows the last of the others
    late_weight: float
    ramp: list[float]
    most_bias: float  # -1 and -2 mean 1 in every year, and -3 none
    options_place: Place
    bounds: tuple[float, float]
    cycle: list[Line]
    listed: set[int] = field(default_factory=set)  # years with a value in the control file
    values: dict[int, float] = field(default_factory=dict)


@dataclass
class Recruitment:
    form: Code
    curve_in_equilibrium: bool
    log_r0: Line
    shape: list[Line]
    sd: Line
    regime: Line
    autocorrelation: Line
    deviations: RecruitmentDeviations
    lines: list[Line]


def read_recruitment(
    tokens: Tokens, dimensions: Dimensions, structure: Structure, retro_year: int
) -> Recruitment:
    form = tokens.code("the stock-recruit function", SHAPE_COUNTS)
    in_equilibrium = tokens.code("the switch for steepness in the initial equilibrium") != 0
    tokens.number("the unused recruitment option")
    shapes = [f"SR parameter {number + 2}" for number in range(SHAPE_COUNTS[form])]
    lines = read_lines(tokens, ["SR_LN(R0)", *shapes, "SR_sigmaR", "SR_regime", "SR_autocorr"])
    r0, *shape, sd, regime, rho = lines
    if rho.phase == 0 and not rho.value:  # SS3 then leaves autocorrelation out
        rho.phase = -1
    reader = VariationReader(tokens, structure.calendar, structure.generate[1])
    short = reader.read([r0, *shape, regime])  # SS3 lets neither of the others vary
    deviations = _read_deviations(tokens, dimensions, structure, retro_year)
    return Recruitment(form, in_equilibrium, r0, shape, sd, regime, rho, deviations, lines + short)


def _read_deviations(
    tokens: Tokens, dimensions: Dimensions, structure: Structure, retro_year: int
) -> RecruitmentDeviations:
    form = tokens.code("the form of recruitment deviations", between(0, 4))
    first, last, phase = map(int, tokens.numbers(3, "the years and phase of the main deviations"))
    oldest = dimensions.first_year - dimensions.last_age
    ramp = [dimensions.first_year - 1000, oldest, last, dimensions.last_year + 1]
    options = Row([0, -4, 0, 1, *ramp, 1, 0, -5, 5, 0], form.place)
    if tokens.code("the switch for advanced recruitment options", (0, 1)):
        options = tokens.row(13, "the advanced recruitment options")
    early_first, early_phase, late_phase = map(int, options.values[:3])
    first, last = max(first, oldest), min(last, retro_year)
    early_first = max(early_first + first if early_first < 0 else early_first or first, oldest)
    if form and not early_first <= first <= last:
        form.place.fail(
            "the early, first and last years of recruitment deviations are out of order"
        )
    if not form:
        early_first, first, last = (
            min(max(y, oldest), retro_year) for y in (early_first, first, last)
        )
    cycle = options.code(9, "the period of the recruitment cycle", between(0, 1000))
    deviations = RecruitmentDeviations(
        form,
        Era(range(early_first, first), early_phase),
        Era(between(first, last), phase),
        Era(between(last + 1, structure.calendar.last_forecast_year), late_phase),
        late_weight=options.values[3],
        ramp=options.values[4:8],
        most_bias=options.values[8],
        options_place=options.place,
        bounds=(options.values[10], options.values[11]),
        cycle=read_lines(tokens, ["RecrDev_Cycle"] * cycle),
    )
    for _ in range(options.code(12, "the number of deviations to read", between(0, 100_000))):
        year, value = tokens.numbers(2, "the listed recruitment deviations")
        deviations.listed.add(int(year))
        deviations.values[int(year)] = value
    return deviations
