"""forecast.ss. Years are as written: 0 and below count from the end year, and -999 is the start."""

from dataclasses import dataclass, field

from mas.importers.ss3.read.dimensions import MOST_YEARS
from mas.importers.ss3.read.tokens import Code, Row, Tokens, between

SELECTIVITY, RELATIVE_F, RECRUITMENT = 10, 11, 12  # factors that a forecast averages
YEARS_AS_LIST = -12345
FIRST_YEAR = -999


@dataclass
class Benchmarks:
    switch: Code  # 0 none; 1 SPR, biomass target and MSY; 2 F0.1 for the target; 3 adds a limit
    msy_basis: Code  # 1 F at SPR, 2 MSY, 3 the biomass target, 4 the end year's F, 5 MEY
    spr_target: float
    biomass_target: float
    biomass_limit: float | None
    # First and last for biology, selectivity, relative F, recruit shares and the recruit curve.
    years: Row
    relative_f_basis: Code


@dataclass
class ControlRule:
    method: Code
    inflection: float
    cutoff: float
    protection: float | None
    buffer: float  # negative where it is given by year
    buffers: list[Row]  # year, buffer


@dataclass
class Projection:
    years: Code
    f_scalar: float
    averages: dict[int, Row]  # by factor: factor, 1 to average or 0 to go on varying, first, last
    rule: ControlRule
    loops: int
    first_stochastic_loop: int  # the first with recruitment deviations
    recruitment_basis: Code  # 0 the curve, 1 a multiple of it, 2 of R0, 3 and 4 of a mean
    recruitment_multiplier: float
    rule_anchor: int
    first_year_with_caps: Code
    implementation_sd: float
    rebuilder: Row  # switch, year declared, first year
    relative_f_basis: Code
    catch_basis: Code
    relative_f: list[Row] = field(default_factory=list)  # season, fleet, value
    fleet_caps: list[Row] = field(default_factory=list)  # fleet, catch
    area_caps: list[Row] = field(default_factory=list)  # area, catch
    allocation_groups: list[Row] = field(default_factory=list)  # fleet, group
    allocations: list[Row] = field(default_factory=list)  # year, each group's share
    input_basis: int = 2  # 2 dead catch, 3 retained catch, 99 F, -1 in each row
    inputs: list[Row] = field(default_factory=list)  # year, season, fleet, value, perhaps basis


@dataclass
class Forecast:
    benchmarks: Benchmarks
    # -1 none, 0 one simple year, 1 F at SPR, 2 at MSY, 3 at the target, 4 mean, 5 given
    basis: Code
    projection: Projection | None  # SS3 reads no further where the basis is below 1

    @property
    def years(self) -> int:
        return int(self.projection.years) if self.projection else int(self.basis == 0)


def read_forecast(tokens: Tokens) -> Forecast:
    benchmarks = _read_benchmarks(tokens)
    basis = tokens.code("the forecast basis", between(-1, 5))
    if basis > 0:
        return Forecast(benchmarks, basis, _read_projection(tokens))
    if benchmarks.relative_f_basis == 2:
        basis.place.fail("the benchmarks take the forecast's relative F, but there is no forecast")
    return Forecast(benchmarks, basis, None)


def _read_benchmarks(tokens: Tokens) -> Benchmarks:
    switch = tokens.code("the switch for benchmarks", between(0, 3))
    msy_basis = tokens.code("the MSY basis", between(0, 5))
    if msy_basis == 5:  # MAS has no economic yield, and the import says so
        tokens.number("the MSY units")
        tokens.rows(4, "costs and prices")
    spr, biomass = tokens.numbers(2, "the SPR and biomass targets")
    limit = tokens.number("the biomass limit") if switch == 3 else None
    years = tokens.row(10, "the benchmark years")
    basis = tokens.code("the benchmark basis of relative F")
    return Benchmarks(switch, msy_basis, spr, biomass, limit, years, basis)


def _read_projection(tokens: Tokens) -> Projection:
    years = tokens.code("the number of forecast years", between(1, MOST_YEARS))
    f_scalar = tokens.number("the forecast F scalar")
    averages = _read_averages(tokens)
    rule = _read_rule(tokens)
    loops, stochastic = tokens.numbers(2, "the forecast loop controls")
    projection = Projection(
        years,
        f_scalar,
        averages,
        rule,
        int(loops),
        int(stochastic),
        tokens.code("the forecast recruitment option", between(-1, 4)),
        tokens.number("the forecast recruitment multiplier"),
        int(tokens.code("the control rule's anchor")),
        tokens.code("the first year for caps"),
        tokens.number("the implementation error"),
        tokens.row(3, "the rebuilder settings"),
        tokens.code("the forecast basis of relative F", (1, 2)),
        tokens.code("the basis of caps and allocations", between(2, 6)),
    )
    _read_catch_lists(tokens, projection)
    tokens.finish()
    return projection


def _read_averages(tokens: Tokens) -> dict[int, Row]:
    if tokens.peek("the forecast years") == YEARS_AS_LIST:
        tokens.number("the forecast years")
        rows = tokens.rows(4, "forecast averages", lambda first: first == -9999 or first > 12)
        for row in rows:  # in this layout -999 as the last year is the end year
            row.values[3] = 0 if row.values[3] == FIRST_YEAR else row.values[3]
        return {int(row.code(0, "the factor to average", between(1, 12))): row for row in rows}
    years = tokens.row(6, "the forecast years")
    averaged = tokens.code("the forecast selectivity option") == 0
    methods = {SELECTIVITY: int(averaged), RELATIVE_F: 1, RECRUITMENT: 1}
    return {
        factor: Row([factor, method, *years.values[2 * k : 2 * k + 2]], years.place)
        for k, (factor, method) in enumerate(methods.items())
    }


def _read_rule(tokens: Tokens) -> ControlRule:
    method = tokens.code("the control rule method")
    inflection, cutoff = tokens.numbers(2, "the control rule's biomass levels")
    protection = tokens.number("the control rule's protection level") if cutoff < 0 else None
    buffer = tokens.number("the control rule's buffer")
    buffers = tokens.rows(2, "buffers by year", lambda year: year < 0) if buffer < 0 else []
    return ControlRule(method, inflection, abs(cutoff), protection, buffer, buffers)


def _read_catch_lists(tokens: Tokens, projection: Projection) -> None:
    if projection.relative_f_basis == 2:
        projection.relative_f = tokens.rows(3, "relative F")
    projection.fleet_caps = tokens.rows(2, "catch caps by fleet")
    projection.area_caps = tokens.rows(2, "catch caps by area")
    projection.allocation_groups = tokens.rows(2, "allocation groups")
    if groups := max([0, *(int(row.values[1]) for row in projection.allocation_groups)]):
        projection.allocations = tokens.rows(groups + 1, "allocations")
    projection.input_basis = int(tokens.code("the basis of forecast catches"))
    projection.inputs = tokens.rows(5 if projection.input_basis == -1 else 4, "forecast catches")
