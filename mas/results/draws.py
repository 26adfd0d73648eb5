"""The draws in a result of `mas mcmc` or `mas bootstrap`, read in one way."""

import numpy as np
from numpy.typing import NDArray

from mas.results.arrays import Arrays, Labelled
from mas.results.result import Result

Floats = NDArray[np.float64]
PERCENTILES = (2.5, 5.0, 25.0, 50.0, 75.0, 95.0, 97.5)
INTERVAL = {"_lower": 2.5, "_upper": 97.5}  # by the ending of each limit's name
GROUPS = ("posterior", "bootstrap")


def draws_group(result: Result) -> str | None:
    return next((group for group in GROUPS if f"{group}/parameters" in result), None)


def draws_cautions(name: str, result: Result) -> list[str]:
    """Those of its warnings that bear on whatever is made of its draws."""
    path = f"{draws_group(result)}/cautions"
    return [f"{name}: {text}" for text in result[path].tolist()] if path in result else []


def _usable(result: Result, group: str, path: str) -> Floats:
    """Without failed refits, or the draws that an interrupted chain never made."""
    kept = np.isfinite(result[f"{group}/parameters"]).all(axis=-1)
    if f"{group}/converged" in result:
        kept &= result[f"{group}/converged"].astype(bool)
    return result[f"{group}/{path}"][kept]


def parameter_draws(result: Result) -> Floats | None:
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


def quantity_draws(result: Result, path: str) -> Floats | None:
    """[draw, ...] of the fit's array at `path`, row for row with `parameter_draws`."""
    group = draws_group(result)
    if group is None or f"{group}/{drawn_path(path)}" not in result:
        return None
    return _usable(result, group, drawn_path(path))


def percentiles_of(draws: Floats, percentiles: tuple[float, ...] = PERCENTILES) -> Floats:
    """Along the first axis, over the draws in which each cell is finite."""
    ordered = np.sort(np.where(np.isfinite(draws), draws, np.nan), axis=0)  # NaN goes last
    if not len(ordered):
        return np.full((len(percentiles), *draws.shape[1:]), np.nan)
    last = np.maximum(np.isfinite(ordered).sum(axis=0) - 1, 0)
    places = np.multiply.outer(np.array(percentiles) / 100, last)
    below, above = (
        np.take_along_axis(ordered, end(places).astype(int), axis=0) for end in (np.floor, np.ceil)
    )
    return below + (places % 1) * (above - below)


@np.errstate(all="ignore")
def mean_and_sd(draws: Floats) -> tuple[Floats, Floats]:
    """Likewise; NaN where fewer than two are finite."""
    known = np.isfinite(draws)
    count = np.where(known.sum(axis=0) > 1, known.sum(axis=0), np.nan)
    mean = draws.sum(axis=0, where=known) / count
    return mean, np.sqrt(((draws - mean) ** 2).sum(axis=0, where=known) / (count - 1))


def described(name: str, draws: Floats, dims: tuple[str, ...]) -> Arrays:
    """The median under `name`, the SD as its `_se`, and the limits of a 95% interval."""
    found = percentiles_of(draws, (50, *INTERVAL.values()))
    arrays = {name + end: Labelled(x, dims) for end, x in zip(("", *INTERVAL), found, strict=True)}
    return arrays | {f"{name}_se": Labelled(mean_and_sd(draws)[1], dims)}
