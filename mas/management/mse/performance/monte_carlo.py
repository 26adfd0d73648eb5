"""Means over simulations and operating models, with their Monte Carlo errors."""

import numpy as np

from mas.numerics.kernels import Floats


@np.errstate(invalid="ignore", divide="ignore")
def mean_and_error(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted mean of the operating models' means of values[operating model, simulation, ...].

    NaN is a simulation that is left out. `weights` is [operating model, ...], and is zero where a
    model takes no part; one that does, but has no simulation, makes the mean NaN.

    Simulations of the same number share their random numbers in all the models. So their
    departures from the models' means are added up before they are squared.
    """
    known = ~np.isnan(values)
    count = known.sum(1, keepdims=True)
    means = np.where(known, values, 0).sum(1, keepdims=True) / count
    shares = np.broadcast_to(weights / weights.sum(0), means[:, 0].shape)[:, None]
    departures = np.where(known, values - means, 0) / np.sqrt(count * (count - 1.0))
    mean, each = (np.where(shares == 0, 0, shares * x).sum(0) for x in (means, departures))
    return mean[0], np.sqrt((each**2).sum(0))
