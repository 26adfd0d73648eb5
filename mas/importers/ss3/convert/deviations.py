"""Recruitment deviations and their bias adjustment."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from mas.importers.ss3.convert.context import RECRUITMENT, Conversion
from mas.importers.ss3.convert.nodes import Json, Parameter, fixed, unless
from mas.importers.ss3.convert.values import base_value
from mas.importers.ss3.read.forecast import RECRUITMENT as AVERAGED_RECRUITMENT
from mas.importers.ss3.read.forecast import Projection
from mas.importers.ss3.read.recruitment import Era
from mas.model.schema.parameter import POSITIVE

MEAN_RECRUITMENT = 4


@dataclass
class Run:
    """An era within the model's years."""

    years: list[int]
    phase: int | None
    values: list[float]
    bias: list[float]  # the share of the adjustment that SS3 makes in each year
    keys: Json

    @property
    def inert(self) -> bool:
        return not (self.phase or any(self.values) or any(self.bias) or self.keys)

    def section(self) -> Json:
        values = {"values": self.values} if any(self.values) else {}
        return {"years": [self.years[0], self.years[-1]], "phase": self.phase} | self.keys | values


def recruitment_deviations(ss: Conversion) -> Json | None:
    recruitment = ss.control.recruitment
    settings = recruitment.deviations
    _refuse_unsupported(ss)
    base = _late_base(ss)
    if not settings.form:
        return None
    early = _run(ss, settings.early, ss.phase(settings.early.phase))
    main = _run(ss, settings.main, ss.phase(settings.main.phase))
    late = _run(ss, settings.late if ss.files.forecast.years else Era(range(0), 0), ss.late_phase)
    if settings.form == 1 and main.phase:
        mean = sum(main.values) / len(main.values)
        main.values = [value - mean for value in main.values]
        main.keys["sum_to_zero"] = True
    weight = ss.weight(RECRUITMENT)
    late.keys |= base
    if not late.inert:
        late.keys |= _late_weight(ss, weight[-1])
    runs = {"early": early, "main": main, "late": late}
    runs = {name: run for name, run in runs.items() if run is main or not run.inert}
    bias = _bias_adjustment(ss, list(runs.values()))
    if bias is None and main.inert and len(runs) == 2 and not base:
        runs = {"main": early if late.inert else late}
        bias = _bias_adjustment(ss, list(runs.values()))
    if bias is None:
        cure = "estimate every era, or end the ramp before the fixed one"
        ss.refuse(settings.options_place, "bias adjustment that skips a fixed era", cure)
    estimated = any(run.phase for run in runs.values())
    rho = recruitment.autocorrelation
    return {
        **runs.pop("main").section(),
        "sd": _sd(ss, [early, main, late]),
        **unless(0, autocorrelation=rho.value),
        **({"bounds": settings.bounds} if estimated else {}),
        **{name: run.section() for name, run in runs.items()},
        **unless(1, bias_adjustment=bias, density_weight=weight),
        "log_sd_term": "bias_adjusted",
    }


def _refuse_unsupported(ss: Conversion) -> None:
    recruitment = ss.control.recruitment
    settings, rho = recruitment.deviations, recruitment.autocorrelation
    if settings.form > 2:
        ss.refuse(settings.form.place, f"do_recdev {settings.form} (deviations about R0)")
    if settings.cycle:
        ss.refuse(settings.cycle[0].place, "a recruitment cycle")
    if settings.form and ss.phase_of(rho):
        ss.refuse(rho.place, "estimating SR_autocorr", "fix it")
    has_late_years = settings.late.years.start <= ss.dimensions.last_year
    if rho.value and has_late_years and ss.late_phase:
        ss.refuse(rho.place, "SR_autocorr with late deviations", "end the main era in the end year")


def _late_base(ss: Conversion) -> Json:
    """SS3's forecast option also sets the recruits between the main era and the end year."""
    recruitment, projection = ss.control.recruitment, ss.files.forecast.projection
    settings, dimensions = recruitment.deviations, ss.dimensions
    if not projection or settings.late.years.start > dimensions.last_year or recruitment.form == 7:
        return {}
    option = projection.recruitment_basis
    multiplier = projection.recruitment_multiplier if option in (1, 2, 4) else 1
    if multiplier <= 0:
        option.place.fail("the forecast recruitment multiplier must be positive")
    found = unless(1, multiplier=multiplier)
    if option == 2:
        found["base"] = "unfished"
    elif option > 2:
        found["base"] = years = _averaged_years(ss, projection)
        if not years[0] <= years[1] < settings.late.years.start:
            option.place.fail("the years of mean recruitment must end within the main deviations")
    has_regime = recruitment.regime.value or recruitment.regime.variation
    if (found and not settings.form) or (option == 2 and has_regime):
        what = (
            f"forecast recruitment option {option} in late years, with a regime or no deviations,"
        )
        ss.refuse(option.place, what, "use option 0, or end the main deviations in the end year")
    return found


def _averaged_years(ss: Conversion, projection: Projection) -> list[int]:
    first, last = ss.dimensions.first_year, ss.dimensions.last_year
    row = projection.averages.get(AVERAGED_RECRUITMENT)
    years = [int(year) for year in row.values[2:]] if row else [last, last]
    years = [
        edge if year == -999 else year for year, edge in zip(years, (first, last), strict=True)
    ]
    return [min(max(year if year > 0 else last + year, first), last) for year in years]


def _late_weight(ss: Conversion, weight: float) -> Json:
    """SS3's lambda on recruitment leaves the late era alone."""
    settings = ss.control.recruitment.deviations
    if not weight:
        ss.refuse(settings.options_place, "late deviations with a lambda of 0 on recruitment")
        return {}
    return unless(1, weight=settings.late_weight / weight)


def _sd(ss: Conversion, runs: list[Run]) -> Parameter:
    line = ss.control.recruitment.sd
    sd = base_value(ss, line, POSITIVE)
    if sd.constant is None and "prior" not in sd and all(run.inert for run in runs):
        ss.note("nothing informs SR_sigmaR, so it is fixed.", line.place)
        return fixed(sd["value"])
    return sd


def _run(ss: Conversion, era: Era, phase: int | None) -> Run:
    recruitment = ss.control.recruitment
    settings = recruitment.deviations
    years = [year for year in era.years if year <= ss.dimensions.last_year]
    adjusted = [
        recruitment.form != MEAN_RECRUITMENT and (era.phase >= 0 or year in settings.listed)
        for year in years
    ]
    most = settings.most_bias
    bias = [
        (float(most != -3) if most in (-1, -2, -3) else _ramp(settings.ramp, most, year)) * counts
        for year, counts in zip(years, adjusted, strict=True)
    ]
    values = [settings.values.get(year, 0.0) for year in years]
    return Run(years, phase if years else None, values, bias, {})


def _ramp(knots: list[float], most: float, year: int) -> float:
    start, full, last_full, end = knots
    if year <= start:
        return 0
    if year <= full:
        return most * (year - start) / (full - start)
    if year <= last_full:
        return most
    return most * (end - year) / (end - last_full) if year <= end else 0


def _bias_adjustment(ss: Conversion, runs: list[Run]) -> Any:
    """One share or a ramp that gives SS3's adjustment in every year of the runs; else None."""
    settings = ss.control.recruitment.deviations
    wanted = {year: bias for run in runs for year, bias in zip(run.years, run.bias, strict=True)}
    if len(set(wanted.values())) == 1:
        return next(iter(wanted.values()))
    adjusted = [year for year, bias in wanted.items() if bias]
    step = [adjusted[0] - 1, adjusted[0], adjusted[-1], adjusted[-1] + 1]
    for knots, most in (
        (list(accumulate(settings.ramp, max)), settings.most_bias),
        ([float(year) for year in step], wanted[adjusted[0]]),
    ):
        if all(abs(_ramp(knots, most, year) - bias) < 1e-12 for year, bias in wanted.items()):
            return {"years": knots} | unless(1, maximum=most)
    return None
