"""Statistics of each data set's residuals, from the `/obs` arrays of a fit."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mas.diagnostics.runs_test import runs_p
from mas.distributions import tails
from mas.model.model import Model
from mas.numerics.kernels import Flags, Floats, Integers
from mas.results.arrays import Arrays, Labelled, text

STATISTICS = {
    "count": "Quantile residuals of the fitted records",
    "mean": "Their mean",
    "sdnr": "Their standard deviation",
    "sdnr_limit": "The SDNR that a right model exceeds one time in twenty",
    "rmse": "Root mean square error, on the likelihood's scale or of the mean age or size",
    "runs_p": "Chance of so few runs of one sign through time",
    "input_size": "Mean sample size, after the multiplier and limits",
    "effective_size": "Harmonic mean of the effective sizes of McAllister and Ianelli",
    "mcallister_ianelli": "effective_size over input_size",
    "francis": "Multiplier of the sample sizes in use, by method TA1.8 of Francis",
    "francis_count": "Means that it rests on",
}
SERIES = ("area", "season", "age_from", "age_to", "origin", "elapsed", "conditional")
Z_UPPER = 1.6448536269514722  # exceeded one time in twenty

Records = dict[str, NDArray[Any]]  # a data set's arrays, for its fitted records


def residual_statistics(arrays: Arrays, model: Model) -> Arrays:
    """The group `/residuals`, with NaN where a statistic does not apply."""
    names = list(model.spec.observations)
    if not names:
        return {}
    with np.errstate(all="ignore"):
        rows = [_statistics(_fitted(arrays, name)) for name in names]
    found = {"residuals/data_set": text(names, "data_set")}
    for key, description in STATISTICS.items():
        values = [row.get(key, 0 if key.endswith("count") else np.nan) for row in rows]
        found[f"residuals/{key}"] = Labelled(np.array(values), ("data_set",), description)
    return found


def _fitted(arrays: Arrays, name: str) -> Records:
    group = f"obs/{name}/"
    if group + "fitted" not in arrays or not arrays[group + "fitted"].values.any():
        return {}
    fitted = arrays[group + "fitted"].values.astype(bool)
    records = {
        path.removeprefix(group): array.values[fitted]
        for path, array in arrays.items()
        if path.startswith(group) and array.dims[:1] == ("record",)
    }
    if "length_from" in records:
        records["conditional"] = np.isfinite([records["length_from"], records["length_to"]]).any(0)
    return records


def _statistics(data: Records) -> dict[str, float]:
    if not data:
        return {}
    residuals = data["quantile_residual"][~np.isnan(data["quantile_residual"])]
    found = {"count": residuals.size, "rmse": math.sqrt(np.mean(_errors(data) ** 2))}
    if residuals.size:
        found["mean"] = residuals.mean()
    if residuals.size > 1:
        found |= {"sdnr": residuals.std(ddof=1), "sdnr_limit": sdnr_limit(residuals.size)}
    if "timing" in data:
        found["runs_p"] = runs_p(_series(data))
    if "sample_size" in data:
        found |= _mcallister_ianelli(data)
    if "mean_se" in data:
        found |= _francis(data)
    return found


def sdnr_limit(count: int) -> float:
    """The root of the 95% point of chi-squared over its degrees of freedom (Francis 2011)."""
    shape = (count - 1) / 2
    x = shape * (1 - 1 / (9 * shape) + Z_UPPER / math.sqrt(9 * shape)) ** 3  # Wilson and Hilferty
    for _ in range(3):
        density = math.exp((shape - 1) * math.log(x) - x - math.lgamma(shape))
        x += (math.exp(tails.gamma(shape, x)[1]) - 0.05) / density
    return math.sqrt(x / shape)


def _errors(data: Records) -> Floats:
    if "observed_mean" in data:
        return np.asarray(data["observed_mean"] - data["predicted_mean"])
    gaps = data["observed"] - data["predicted"]
    if "sd" in data:
        return np.where(data["sd"] > 0, data["residual"] * data["sd"], gaps)
    return np.asarray(gaps[~np.isnan(data["observed"])])


def _groups(data: Records, columns: tuple[str, ...]) -> Integers:
    """Numbers the records by their values in those of the columns that they have, in order."""
    keys = list(zip(*(data[name].tolist() for name in columns if name in data), strict=True))
    numbers = {key: number for number, key in enumerate(sorted(set(keys)))}
    return np.array([numbers[key] for key in keys])


def _series(data: Records) -> list[Floats]:
    """A value a year in each series: the records of one time have no order, so are summed."""
    if "observed_mean" in data:
        values = data["sample_size"] * _errors(data)
    elif data["observed"].ndim == 1:
        values = data["quantile_residual"]
    elif data["observed"][0].size == 2:  # the first share says it all
        values = data["sample_size"] * (data["observed"] - data["predicted"])[:, 0, 0]
    else:
        return []
    if np.isnan(values).any():
        return []
    time = _groups(data, (*SERIES, "year"))
    sums, series = np.bincount(time, values), np.zeros(time.max() + 1)
    series[time] = _groups(data, SERIES)
    return np.split(sums, np.flatnonzero(np.diff(series)) + 1)


def _mcallister_ianelli(data: Records) -> dict[str, float]:
    observed, predicted = data["observed"], data["predicted"]
    squares = np.nansum((observed - predicted) ** 2, (1, 2))
    effective = 1 / np.mean(squares / np.nansum(predicted * (1 - predicted), (1, 2)))
    given = data["sample_size"].mean()
    ratio = effective / given
    return {"input_size": given, "effective_size": effective, "mcallister_ianelli": ratio}


def _francis(data: Records) -> dict[str, float]:
    """The ages at length of one time and place give one mean, by sample size (Punt 2017)."""
    size = data["sample_size"]
    conditional: Flags = data.get("conditional", np.zeros(size.size, dtype=bool))
    alone = {"record": np.where(conditional, -1, np.arange(size.size))}
    group = _groups(data | alone, ("record", "year", "season", "area"))
    variance = np.bincount(group, (size * data["mean_se"]) ** 2)
    residuals = (np.bincount(group, size * _errors(data)) / np.sqrt(variance))[variance != 0]
    multiplier = 1 / residuals.var(ddof=1) if residuals.size > 1 else np.nan
    return {"francis": multiplier, "francis_count": residuals.size}
