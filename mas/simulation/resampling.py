"""Which data sets take their errors from their own residuals, and which from their likelihood."""

import numpy as np

from mas.distributions.resampling import FEWEST, ResidualPool
from mas.numerics.kernels import Floats
from mas.objective.objective import Objective
from mas.observations.ages import FittedSizes
from mas.observations.composition import FittedComposition
from mas.observations.fitted import Fitted, FittedSeries
from mas.observations.studies import FittedStudy
from mas.results.arrays import Arrays, inside, text


def _obstacle(fitted: Fitted) -> str:
    """Why its residuals cannot be resampled; empty if they can."""
    if isinstance(fitted, FittedComposition):
        return "" if fitted.errors.filters is None else "its bins have random effects"
    if isinstance(fitted, FittedStudy):
        return "" if fitted.family is not None else "residuals of few fish are mostly chance"
    if isinstance(fitted, FittedSeries | FittedSizes):
        return ""
    return "residuals of tags are not resampled"


def residual_pools(
    objective: Objective, fit: Arrays, leverages: dict[str, Floats]
) -> dict[str, ResidualPool]:
    """By the path of each data set that has enough. `leverages` go by its name."""
    pools = {}
    for name, fitted in objective.observations.items():
        if _obstacle(fitted):
            continue
        own, leverage = inside(f"obs/{name}", fit), leverages.get(name)
        used = own["fitted"].values.astype(bool)
        # A sample of one sex has other bins than one of both.
        kinds = np.zeros(len(used), dtype=np.int64)
        if isinstance(fitted, FittedComposition):
            kinds = fitted.records.sex
            if leverage is not None:  # centring each bin takes at least this much
                leverage = np.fmax(leverage, 1 / max(used.sum(), 1))
        pool = ResidualPool.of(own["quantile_residual"].values, used, kinds, leverage)
        if pool.donors:
            pools[objective.model.spec.observations[name].path] = pool
    return pools


def sources_of_error(objective: Objective, pools: dict[str, ResidualPool] | None) -> Arrays:
    """A line for each data set and each fleet's catch. No `pools` is a parametric bootstrap."""
    rows = []
    for name, fitted in objective.observations.items():
        pool = (pools or {}).get(objective.model.spec.observations[name].path)
        if pool is None:
            why = _obstacle(fitted) or f"it has fewer than {FEWEST} usable records of a kind"
            rows.append((name, "likelihood", why))
        else:
            left = (pool.group < 0).sum()
            note = f"{left} samples of a rare kind are from the likelihood" if left else ""
            rows.append((name, "residuals", note))
    for fishery in objective.population.landings.fisheries:
        if (fishery.is_fitted(objective.phase) & ~np.isnan(fishery.records.catch)).any():
            rows.append((f"{fishery.name} catch", "likelihood", "F takes up its residuals"))
        if fishery.effort and fishery.effort.regression:
            rows.append((f"{fishery.name} effort", "likelihood", "at the scale of its residuals"))
    for name in objective.population.start.catches:
        rows.append((f"{name} initial catch", "likelihood", "F takes up its residuals"))
    return {
        "data_set": text((row[0] for row in rows), "data_set"),
        "errors_from": text((row[1] for row in rows), "data_set", "likelihood or residuals"),
        "why": text((row[2] * (pools is not None) for row in rows), "data_set", "Not resampled"),
    }
