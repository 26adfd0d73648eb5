"""The bias ramp that suits a fit (Methot and Taylor 2011)."""

from itertools import combinations

import numpy as np

from mas.model.schema.recruitment import BiasRamp, RecruitmentDeviations
from mas.numerics.kernels import Floats
from mas.results.result import Result

FEWEST_YEARS = 5


def fitted_ramp(fit: Result, stock: str) -> tuple[list[float], list[float]] | None:
    """The old ramp and the new, each as its four years and its maximum. The new is nearest to
    1 - (SE / sd)^2 of the deviations; sd is the base value."""
    spec = fit.model.spec.stocks[stock].recruitment.deviations
    assert spec
    names, errors = fit["par/name"].tolist(), _standard_errors(fit, stock, spec)
    if len(errors) < FEWEST_YEARS or (sd := spec.sd.same_as or spec.sd.path) not in names:
        return None
    years, se = np.array(sorted(errors.items())).T
    shares = 1 - (se / fit["par/value"][names.index(sd)]) ** 2
    ramp = spec.bias_adjustment
    flat = [years[0] - 1, years[0], years[-1], years[-1] + 1]
    old = [*ramp.years, ramp.maximum] if isinstance(ramp, BiasRamp) else [*flat, ramp]
    return [float(x) for x in old], nearest_ramp(years, shares)


def _standard_errors(fit: Result, stock: str, spec: RecruitmentDeviations) -> dict[int, float]:
    """By year. The series has the last of a sum to zero, and the parameters the earliest years."""
    errors = {}
    if not fit.model.spec.stocks[stock].recruitment.tie:
        series = fit["rep/recruitment_deviation_se"][fit["rep/stock"].tolist().index(stock)]
        errors = dict(zip(fit["rep/year"].tolist(), series.tolist(), strict=True))
    eras = [era.path for era in spec.eras]
    for name, se in zip(fit["par/name"].tolist(), fit["par/se"].tolist(), strict=True):
        era, _, year = name.rpartition(".")
        if era in eras and year.lstrip("-").isdecimal():
            errors[int(year)] = se
    return {year: se for year, se in errors.items() if se > 0}


def nearest_ramp(years: Floats, shares: Floats) -> list[float]:
    """By least squares: over a coarse set of corners, and then from the best of those."""
    from scipy.optimize import least_squares

    def shape(corners: Floats) -> Floats:
        return np.interp(years, np.sort(corners), [0, 1, 1, 0])

    def height(corners: Floats) -> float:
        own = shape(corners)
        return float(np.clip(own @ shares / (own @ own + 1e-12), 0, 1))

    def misfit(corners: Floats) -> Floats:
        return height(corners) * shape(corners) - shares

    span = years[-1] - years[0]
    inner = np.linspace(years[0] - 0.5, years[-1] + 0.5, 12)
    candidates = np.array(list(combinations([years[0] - span / 2, *inner, years[-1] + 3], 4)))
    best = sorted(candidates, key=lambda corners: misfit(corners) @ misfit(corners))[:5]
    bounds = years[0] - span, years[-1] + span
    ends = (least_squares(misfit, start, bounds=bounds) for start in best)
    corners = np.sort(min(ends, key=lambda end: end.cost).x).round(1)
    return [*corners.tolist(), round(height(corners), 3)]
