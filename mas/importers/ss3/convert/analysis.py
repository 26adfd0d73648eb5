"""Settings of the fit and of its summaries."""

from mas.importers.ss3.convert.benchmarks import reference_points
from mas.importers.ss3.convert.context import BALLPARK, DEVIATIONS, PRIORS, Conversion
from mas.importers.ss3.convert.forecast import projection
from mas.importers.ss3.convert.nodes import Json, present, unless
from mas.importers.ss3.read.fishing import POPE

F_REPORTING = (
    "exploitation",
    "exploitation",
    "exploitation_numbers",
    "sum",
    "weighted_mean",
    "mean",
)


def analysis(ss: Conversion) -> Json:
    starter = ss.starter
    if starter.summary_age > ss.dimensions.last_age:
        starter.summary_age.place.fail("the first age of summary biomass is above the last age")
    reporting = present(f=F_REPORTING[starter.f_reporting], f_ages=_f_ages(ss))
    weights = unless(1, prior_weight=ss.weight(PRIORS), deviation_weight=ss.weight(DEVIATIONS))
    return unless(
        {},
        estimation=weights | present(f_penalty=_f_penalty(ss)),
        reporting=reporting | unless(0, summary_age=starter.summary_age),
        reference_points=reference_points(ss),
        projection=projection(ss),
    )


def _f_ages(ss: Conversion) -> list[int] | None:
    ages, oldest = ss.starter.f_ages, ss.dimensions.last_age - 2
    return sorted(age if 0 <= age <= oldest else oldest for age in ages) if ages else None


def _f_penalty(ss: Conversion) -> Json | None:
    """SS3's ballpark is a mean F over ages, whatever F it reports; with Pope, the summed rates."""
    settings, weight = ss.control.fishing, ss.weight(BALLPARK)
    if settings.ballpark_year < ss.dimensions.first_year or not any(weight):
        return None
    year = min(settings.ballpark_year, ss.files.retro_year)
    if not any(key[1] == year for key in ss.data.catches):
        return None  # F is 0 then, and the penalty a constant
    if settings.ballpark <= 0:
        settings.ballpark_year.place.fail("the F ballpark must be positive")
    f: Json = {"f": "sum"}
    if settings.method != POPE:
        f["f"] = "mean" if ss.starter.f_reporting == 5 else "weighted_mean"
        f["f_ages"] = _f_ages(ss) or [ss.dimensions.last_age // 2] * 2
    return {"year": year, "value": settings.ballpark} | f | unless(1, weight=weight)
