"""How well estimates and their intervals find a known truth."""

import warnings
from typing import Any

import numpy as np

from mas.numerics.kernels import Flags, Floats, Integers
from mas.results.arrays import Arrays, Labelled
from mas.results.result import Result
from mas.results.summary import STATUS_SERIES, Z_95

CERTAIN = 1e-7  # a CV below this is round-off
STATISTICS = {
    "count": "Converged refits in which both the truth and the estimate exist",
    "median_truth": "Median of the true values",
    "median_error": "Median of estimate - truth",
    "rmse": "Root mean square of estimate - truth",
    "bias": "Median of estimate / truth - 1; NaN unless the truth is positive",
    "bias_se": "Monte Carlo standard error of the bias",
    "relative_rmse": "Root mean square of estimate / truth - 1",
    "coverage": "Share of 95% intervals that hold the truth; an estimate with none is a miss",
}


def recovery(
    numbers: Floats, converged: Flags, dims: tuple[str, ...], relative: Flags, logged: Flags
) -> Arrays:
    """numbers[truth | estimate | standard error, replicate, ...]. Where a positive quantity is
    `logged` its intervals are lognormal."""
    each = ("replicate", *dims)
    arrays = {
        "truth": Labelled(numbers[0], each, "True value"),
        "estimate": Labelled(numbers[1], each, "Estimate, whether or not the refit converged"),
        "se": Labelled(numbers[2], each, "Its standard error"),
    }
    found = dict.fromkeys(STATISTICS, np.full(numbers.shape[2:], np.nan))
    if converged.any():
        truth, estimate, se = numbers[:, converged]
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a reference point may never exist
            found = _statistics(truth, estimate, se, relative, logged)
    return arrays | {name: Labelled(found[name], dims, about) for name, about in STATISTICS.items()}


def _statistics(
    truth: Floats, estimate: Floats, se: Floats, relative: Flags, logged: Flags
) -> dict[str, Floats]:
    positive, error = ~(truth <= 0).any(0), estimate - truth
    ratio = np.where(positive & relative, error / truth, np.nan)
    gap = np.where(positive & logged, estimate * np.log(estimate / truth), error)
    count, covered = np.isfinite(error).sum(0), (np.abs(gap) <= Z_95 * se).sum(0)
    # What no parameter moves, such as the first year's depletion, has no interval to test.
    is_certain = ((se <= CERTAIN * np.abs(estimate)) | np.isnan(truth)).all(0)
    return {
        "count": count,
        "median_truth": np.nanmedian(truth, 0),
        "median_error": np.nanmedian(error, 0),
        "rmse": np.sqrt(np.nanmean(error**2, 0)),
        "bias": np.nanmedian(ratio, 0),
        "bias_se": _error_of_median(ratio, count),
        "relative_rmse": np.sqrt(np.nanmean(ratio**2, 0)),
        "coverage": np.where(is_certain, np.nan, covered / np.isfinite(truth).sum(0)),
    }


def _error_of_median(values: Floats, count: Integers) -> Floats:
    """From its 95% limits, whose ranks lie 1.96 sqrt(n) / 2 each side of the middle."""
    ordered, outer = np.sort(values, 0), np.floor((count - Z_95 * np.sqrt(count)) / 2).astype(int)
    ranks = np.stack([outer, count - 1 - outer]).clip(0, len(values) - 1)
    low, high = np.take_along_axis(ordered, ranks, 0)
    return np.where(outer >= 0, (high - low) / (2 * Z_95), np.nan)


def summarise_selftest(result: Result) -> dict[str, Any]:
    """The statistics of each quantity in its last year, and of each parameter, as plain data."""
    converged = result["selftest/converged"].astype(bool)
    groups = (path.removesuffix("/bias") for path in result if path.endswith("/bias"))
    names = dict.fromkeys([*STATUS_SERIES, *sorted(g.removeprefix("selftest/") for g in groups)])
    rows = {name: _rows(result, f"selftest/{name}") for name in names}
    deviations = result["selftest/parameters/is_deviation"].astype(bool).tolist()
    parameters = zip(rows.pop("parameters"), deviations, strict=True)
    settings = ("title", "seed", "observation_error", "deviations", "refit_from")
    return {name: result.attributes[name] for name in settings} | {
        "status_point": result.attributes.get("status_point"),
        "replicates": converged.size,
        "converged": int(converged.sum()),
        "not_converged": result["selftest/replicate"][~converged].tolist(),
        "quantities": rows,
        "parameters": [row | {"is_deviation": flag} for row, flag in parameters],
        "warnings": result.warnings,
        "failures": result.failures,
    }


def _rows(result: Result, group: str) -> list[dict[str, Any]]:
    labels, rows = result.labels(f"{group}/bias"), []
    for cell in np.ndindex(result[f"{group}/bias"].shape):
        place = {dim: labels[dim][i].item() for dim, i in zip(labels, cell, strict=True)}
        if "year" not in place or place["year"] == labels["year"][-1]:
            rows.append(place | {s: result[f"{group}/{s}"][cell].item() for s in STATISTICS})
    return rows
