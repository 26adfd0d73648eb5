"""The benchmark settings of forecast.ss."""

from typing import Any

from mas.importers.ss3.convert.context import Conversion
from mas.importers.ss3.convert.nodes import Json, present, unless
from mas.importers.ss3.read.dimensions import BYCATCH
from mas.importers.ss3.read.fishing import POPE
from mas.importers.ss3.read.forecast import FIRST_YEAR, RECRUITMENT, RELATIVE_F, Projection
from mas.importers.ss3.read.tokens import Row
from mas.model.schema.reference_points import WINDOWS

F01 = 2  # the benchmark switch that puts F0.1 in place of the biomass target
AS_FORECAST = GIVEN = 2  # bases of relative F, for benchmarks and for the forecast
SCALED, CONSTANT, MEAN = 1, 2, 3  # rules for a bycatch fleet's F
VIRGIN = 1  # the basis of depletion


def reference_points(ss: Conversion) -> Json:
    benchmarks, projection = ss.files.forecast.benchmarks, ss.files.forecast.projection
    written = benchmarks.years.values
    settings = {
        f"{name}_years": window(ss, *written[2 * k : 2 * k + 2]) for k, name in enumerate(WINDOWS)
    }
    if benchmarks.relative_f_basis == AS_FORECAST:
        settings |= forecast_shares(ss, projection)
        for row in idle_shares(ss, projection):
            text = "this fleet has no catch, so the reference points leave out its relative F."
            ss.note(text, row.place)
    keeps_curve = ss.starter.fixed_biology_in_curve
    first_year = keeps_curve and ss.starter.depletion_basis == VIRGIN
    moves = bool(ss.structure.moves or ss.control.biology.reproduction.sex_change)
    return (
        settings
        | _targets(ss)
        | unless("msy", status=msy_point(ss) or "msy")
        | unless("fitted", curve="fitted" if keeps_curve else "rescaled")
        | unless("unfished", biomass_of="first_year" if first_year else "unfished")
        | unless("years", transitions="start" if moves else "years")
        | ({"regime": False} if has_regime(ss) else {})
        | _bycatch(ss)
    )


def _year(ss: Conversion, written: float) -> int:
    start, end = ss.dimensions.first_year, ss.dimensions.last_year
    absolute = start if written == FIRST_YEAR else written + end * (written <= 0)
    return int(min(max(absolute, start), end))


def window(ss: Conversion, first: float, last: float) -> Any:
    """Years that count from the end stay so, and then move with a retrospective peel."""
    years = sorted([_year(ss, first), _year(ss, last)])
    from_end = last == 0 and FIRST_YEAR < first <= 0
    return ss.dimensions.last_year - years[0] + 1 if from_end else years


def forecast_years(
    ss: Conversion, projection: Projection | None, factor: int
) -> tuple[float, float]:
    """The first and last, as written. Without a row they are the end year, and a last year before
    the first is the first."""
    row = projection.averages.get(factor) if projection else None
    first, last = row.values[2:] if row else (0, 0)
    return first, last if _year(ss, first) <= _year(ss, last) else first


def mean_recruitment_years(ss: Conversion, projection: Projection) -> list[int]:
    return [_year(ss, year) for year in forecast_years(ss, projection, RECRUITMENT)]


def idle_shares(ss: Conversion, projection: Projection | None) -> list[Row]:
    """Rows that give a relative F to a fleet with no catch, which MAS has as a survey."""
    rows = projection.relative_f if projection else []
    return [row for row in rows if row.values[2] > 0 and int(row.values[1]) not in fisheries(ss)]


def forecast_shares(ss: Conversion, projection: Projection | None) -> Json:
    """How the forecast shares F among fleets and seasons."""
    found: Json = {"fleet_years": window(ss, *forecast_years(ss, projection, RELATIVE_F))}
    if projection and projection.relative_f_basis == GIVEN:
        shares: dict[str, dict[str, float]] = {}
        scaled = {n: name for n, name in fisheries(ss).items() if name not in fixed_f(ss)}
        for row in projection.relative_f:
            season, fleet, value = int(row.values[0]), int(row.values[1]), row.values[2]
            if fleet in scaled and 1 <= season <= ss.dimensions.seasons and value > 0:
                shares.setdefault(scaled[fleet], {})[str(season)] = value * duration(ss, season)
        if ss.dimensions.seasons == 1:
            found["relative_f"] = {name: share["1"] for name, share in shares.items()} or None
        else:
            found["relative_f"] = shares or None
    return present(**found)


def duration(ss: Conversion, season: int) -> float:
    """What turns one of SS3's rates into F for the season."""
    return 1.0 if ss.control.fishing.method == POPE else ss.dimensions.durations[season - 1]


def fisheries(ss: Conversion) -> dict[int, str]:
    """The names of the fleets that have catch, by number."""
    numbers = {fleet for fleet, _, _ in ss.data.catches}
    return {number: name for number, name in ss.fleet_names.items() if number in numbers}


def target_point(ss: Conversion) -> str:
    return "f01" if ss.files.forecast.benchmarks.switch == F01 else "biomass"


def msy_point(ss: Conversion) -> str | None:
    """What SS3 reports under the name MSY, if MAS has it."""
    points = {0: "spr", 1: "spr", 2: "msy", 3: target_point(ss)}
    basis = ss.files.forecast.benchmarks.msy_basis
    if basis not in points:
        what = "an F multiplier of 1" if basis == 4 else "maximum economic yield"
        ss.note(f"SS3 reports {what} under the name MSY; MAS reports MSY itself.", basis.place)
    return points.get(basis)


def _targets(ss: Conversion) -> Json:
    benchmarks, found = ss.files.forecast.benchmarks, {}
    if benchmarks.biomass_limit is not None:
        ss.note("the benchmark at a biomass limit is left out.", benchmarks.switch.place)
    for name, value in (("spr", benchmarks.spr_target), ("biomass", benchmarks.biomass_target)):
        if name == "biomass" and benchmarks.switch == F01:
            continue
        if 0 < value < 1:
            found[name] = value
        else:
            ss.note(
                f"the {name} target is not between 0 and 1; 0.4 is used.", benchmarks.years.place
            )
    return found


def has_regime(ss: Conversion) -> bool:
    regime = ss.control.recruitment.regime
    return bool(regime.value or regime.variation or regime.phase >= 0)


def fixed_f(ss: Conversion) -> Json:
    found: Json = {}
    for fleet in ss.dimensions.fleets:
        if fleet.kind == BYCATCH and fleet.bycatch and fleet.number in fisheries(ss):
            _, _, rule, first, last, _ = fleet.bycatch.values
            seasons = range(1, ss.dimensions.seasons + 1)
            if rule == CONSTANT:
                each = {str(season): first * duration(ss, season) for season in seasons}
                found[ss.name(fleet)] = each if len(each) > 1 else each["1"]
            elif rule == MEAN:
                start, end = ss.dimensions.first_year, ss.files.retro_year
                found[ss.name(fleet)] = sorted(int(min(max(y, start), end)) for y in (first, last))
    return found


def _bycatch(ss: Conversion) -> Json:
    fleets = [fleet for fleet in ss.dimensions.fleets if fleet.number in fisheries(ss)]
    uncounted = [ss.name(f) for f in fleets if f.bycatch and f.bycatch.values[1] == 2]
    return present(fixed_f=fixed_f(ss) or None, uncounted=uncounted or None)
