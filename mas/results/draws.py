"""The draws in a result of `mas mcmc` or `mas bootstrap`, read in one way."""

import numpy as np
from numpy.typing import NDArray

from mas.results.result import Result

GROUPS = ("posterior", "bootstrap")


def draws_group(result: Result) -> str | None:
    return next((group for group in GROUPS if f"{group}/parameters" in result), None)


def _usable(result: Result, group: str, path: str) -> NDArray[np.float64]:
    """Without failed refits, or the draws that an interrupted chain never made."""
    kept = np.isfinite(result[f"{group}/parameters"]).all(axis=-1)
    if f"{group}/converged" in result:
        kept &= result[f"{group}/converged"].astype(bool)
    return result[f"{group}/{path}"][kept]


def parameter_draws(result: Result) -> NDArray[np.float64] | None:
    """[draw, every parameter of /par/name], chain after chain; the fit's value where fixed."""
    if (group := draws_group(result)) is None:
        return None
    drawn = _usable(result, group, "parameters")
    position = {name: i for i, name in enumerate(result["par/name"].tolist())}
    values = np.tile(result["par/value"], (len(drawn), 1))
    values[:, [position[name] for name in result[f"{group}/parameter"].tolist()]] = drawn
    return values


def drawn_path(path: str) -> str:
    """Where the draws of a fit's array lie within their group: `ssb`, `ref/ssb`."""
    return path.removeprefix("rep/")


def quantity_draws(result: Result, path: str) -> NDArray[np.float64] | None:
    """[draw, ...] of the fit's array at `path`, row for row with `parameter_draws`."""
    group = draws_group(result)
    if group is None or f"{group}/{drawn_path(path)}" not in result:
        return None
    return _usable(result, group, drawn_path(path))
