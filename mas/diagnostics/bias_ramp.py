"""The bias ramp that suits a fit (Methot and Taylor 2011)."""

from itertools import combinations

import numpy as np

from mas.model.schema.recruitment import BiasRamp
from mas.numerics.kernels import Floats
from mas.results.result import Result

FEWEST_YEARS = 5


def fitted_ramp(fit: Result, stock: str) -> tuple[list[float], list[float]] | None:
    """The old ramp and the new, each as its four years and its maximum. The new is nearest to
    1 - (SE / sd)^2 of the deviations; sd is the base value."""
    spec = fit.model.spec.stocks[stock].recruitment.deviations
    assert spec
    found = dict(
        zip(
            fit["par/name"].tolist(), zip(fit["par/value"], fit["par/se"], strict=True), strict=True
        )
    )
    errors = {}
    for era in (spec.early, spec, spec.late):
        for year in range(era.years[0], era.years[1] + 1) if era and era.years else ():
            if era and (se := found.get(f"{era.path}.{year}", (0, np.nan))[1]) > 0:
                errors[year] = se
    row = fit["rep/stock"].tolist().index(stock)  # this has the last of a sum to zero too
    pairs = zip(fit["rep/year"].tolist(), fit["rep/recruitment_deviation_se"][row], strict=True)
    if not fit.model.spec.stocks[stock].recruitment.tie:
        errors = {year: se for year, se in pairs if se > 0} | errors
    sd = found.get(spec.sd.same_as or spec.sd.path)
    if len(errors) < FEWEST_YEARS or sd is None:
        return None
    years = np.array(sorted(errors), dtype=float)
    shares = 1 - (np.array([errors[year] for year in sorted(errors)]) / sd[0]) ** 2
    ramp = spec.bias_adjustment
    flat = [years[0] - 1, years[0], years[-1], years[-1] + 1]
    old = [*ramp.years, ramp.maximum] if isinstance(ramp, BiasRamp) else [*flat, ramp]
    return [float(x) for x in old], nearest_ramp(years, shares)


def nearest_ramp(years: Floats, shares: Floats) -> list[float]:
    """By least squares: over a coarse set of corners, and then from the best of those."""
    from scipy.optimize import least_squares

    def shape(corners: Floats) -> Floats:
        return np.interp(years, np.sort(corners), [0, 1, 1, 0])

    def height(corners: Floats) -> float:
        own = shape(corners)
        return float(np.clip(own @ shares / max(own @ own, 1e-12), 0, 1))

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
