"""An environmental series that switches among some values."""

import numpy as np

from mas.model.schema.operating_model import Regimes
from mas.numerics.kernels import Floats


def regime_series(spec: Regimes, past: Floats, random: np.random.Generator, years: int) -> Floats:
    """A spell lasts `least_years` and then ends with the same chance in each year. The first is
    the one in which the `past` ends, and counts its years there."""
    values = np.array(spec.values, dtype=float)
    ending = 1 / (np.broadcast_to(spec.mean_years, values.shape) - spec.least_years + 1)
    nearest = np.abs(past[::-1, None] - values).argmin(1)
    state, age = int(nearest[0]), int(np.cumprod(nearest == nearest[0]).sum())
    found = np.empty(years)
    for year, (chance, choice) in enumerate(random.random((years, 2)).tolist()):
        if age >= spec.least_years and chance < ending[state]:
            state, age = (state + 1 + int(choice * (len(values) - 1))) % len(values), 0
        found[year], age = values[state], age + 1
    return found
