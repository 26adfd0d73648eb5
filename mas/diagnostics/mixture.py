"""Intervals of a weighted mixture of models, for sets in which some have draws."""

from statistics import NormalDist

import numpy as np

from mas.diagnostics.comparison import aligned, places
from mas.numerics.kernels import Floats
from mas.results.arrays import Arrays, Labelled
from mas.results.draws import INTERVAL, percentiles_of, quantity_draws
from mas.results.result import Result
from mas.results.summary import lognormal_quantile
from mas.runs.study import Done

POINTS = 1000  # of equal probability, which stand for each model's distribution


@np.errstate(all="ignore")
def _points(fit: Result) -> Arrays:
    """From its draws; or else lognormal, as a fit's own intervals are."""
    shares = (np.arange(POINTS) + 0.5) / POINTS
    z = np.array([NormalDist().inv_cdf(share) for share in shares])
    arrays = {dim: fit.arrays[f"rep/{dim}"] for dim in ("stock", "year", "component")}
    for name, (path, at, dims) in places(fit).items():
        if (drawn := quantity_draws(fit, path)) is None:
            value, se = fit[path][at], fit[f"{path}_se"][at]
            points = lognormal_quantile(value, se, z.reshape(-1, *[1] * np.ndim(value)))
        else:
            points = percentiles_of(drawn[:, *at], tuple(100 * shares))
        arrays[name] = Labelled(np.moveaxis(points, 0, -1), (*dims, "point"))
    return arrays


def mixture_intervals(fits: dict[str, Result], weights: Floats, labels: Arrays) -> Arrays:
    """`NAME_lower` and `NAME_upper` on these labels; NaN where any model has no distribution."""
    done: Done = {name: _points(fit) for name, fit in fits.items()}
    each, arrays = np.repeat(weights / POINTS, POINTS), {}
    for name, array in aligned(done, labels).items():
        points = np.concatenate(list(array.values), axis=-1)
        order = np.argsort(points, axis=-1)
        below = each[order].cumsum(axis=-1)
        for end, percent in INTERVAL.items():
            first = np.take_along_axis(order, (below >= percent / 100).argmax(-1)[..., None], -1)
            limit = np.take_along_axis(points, first, -1)[..., 0]
            limit[np.isnan(points).any(axis=-1)] = np.nan
            about = f"{percent:g}% of the mixture of the models"
            arrays[f"{name}{end}"] = Labelled(limit, array.dims[1:-1], about)
    return arrays
