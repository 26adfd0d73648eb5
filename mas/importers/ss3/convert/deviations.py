"""Recruitment deviations and their bias adjustment."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from mas.importers.ss3.convert.benchmarks import mean_recruitment_years
from mas.importers.ss3.convert.context import RECRUITMENT, Conversion
from mas.importers.ss3.convert.nodes import Json, Parameter, fixed, unless
from mas.importers.ss3.convert.values import base_value
from mas.importers.ss3.read.recruitment import MEAN_RECRUITMENT, SURVIVAL, Era
from mas.model.schema.parameter import CORRELATION, POSITIVE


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
    weight, sd = ss.weight(RECRUITMENT), _sd(ss, [early, main, late])
    rho = unless(0, autocorrelation=base_value(ss, recruitment.autocorrelation, CORRELATION))
    late.keys |= base
    # Zeros count in an autocorrelated series, since their neighbours follow them.
    runs = {"early": early, "main": main, "late": late}
    runs = {name: x for name, x in runs.items() if x is main or not x.inert or (rho and x.years)}
    if "late" in runs:
        late.keys |= _late_weight(ss, late, weight[-1], bool(rho), sd.constant is None)
    bias = _bias_adjustment(ss, list(runs.values()))
    if bias is None:
        for run in runs.values():
            run.keys |= unless(True, bias_adjusted=any(run.bias))
        bias = _bias_adjustment(ss, [run for run in runs.values() if any(run.bias)])
    if bias is None:
        cure = "list the deviations of all its years"
        ss.refuse(settings.options_place, "bias adjustment in part of a fixed era", cure)
    estimated = any(run.phase for run in runs.values())
    return {
        **runs.pop("main").section(),
        "sd": sd,
        **(rho and rho | {"log_correlation_term": False}),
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
    if not (settings.form and ss.files.forecast.years):
        return
    # In these two cases the forecast's own deviations bear on the fit.
    has_late_years = settings.late.years.start <= ss.dimensions.last_year
    if (rho.value or ss.phase_of(rho)) and not (has_late_years or ss.late_phase):
        what = "SR_autocorr with fixed forecast deviations straight after the main era"
        ss.refuse(rho.place, what, "give the forecast deviations phase 0")
    adjusted = settings.most_bias == -1 and settings.late.phase >= 0
    if adjusted and ss.phase_of(recruitment.sd) and recruitment.form != MEAN_RECRUITMENT:
        what = "estimating SR_sigmaR with bias adjustment -1, which counts the forecast years,"
        ss.refuse(settings.options_place, what, "use -2")


def _late_base(ss: Conversion) -> Json:
    """SS3's forecast option also sets the recruits between the main era and the end year."""
    recruitment, projection = ss.control.recruitment, ss.files.forecast.projection
    settings, dimensions = recruitment.deviations, ss.dimensions
    if (
        not projection
        or settings.late.years.start > dimensions.last_year
        or recruitment.form == SURVIVAL
    ):
        return {}
    option = projection.recruitment_basis
    multiplier = projection.recruitment_multiplier if option in (1, 2, 4) else 1
    if multiplier <= 0:
        option.place.fail("the forecast recruitment multiplier must be positive")
    found = unless(1, multiplier=multiplier)
    if option == 2:
        found["base"] = "unfished"
    elif option > 2:
        found["base"] = years = mean_recruitment_years(ss, projection)
        if years[1] >= settings.late.years.start:
            option.place.fail("the years of mean recruitment must end within the main deviations")
    has_regime = recruitment.regime.value or recruitment.regime.variation
    if (found and not settings.form) or (option == 2 and has_regime):
        what = (
            f"forecast recruitment option {option} in late years, with a regime or no deviations,"
        )
        ss.refuse(option.place, what, "use option 0, or end the main deviations in the end year")
    return found


def _late_weight(ss: Conversion, late: Run, weight: float, correlated: bool, free_sd: bool) -> Json:
    """SS3's lambda on recruitment reaches only the late era's ln(sd) terms. With autocorrelation
    it counts the late deviations twice: alone with their own lambda, and in the series."""
    settings = ss.control.recruitment.deviations
    own, has_log_sd = settings.late_weight, free_sd and any(late.bias)
    if not correlated and own >= weight and (has_log_sd or not weight):
        return unless(0, shrinkage=own - weight)
    share = (1 if correlated else own) / (weight or 1)
    if not weight or (has_log_sd and share != 1):
        ss.refuse(settings.options_place, "this pair of lambdas on main and late deviations")
    return unless(1, weight=share) | unless(0, shrinkage=own * correlated)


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
