"""Statistics over trajectories, which are the first axis."""

import numpy as np

from mas.numerics.kernels import Floats

STATISTICS = (
    *("mean", "trimmed_mean", "harmonic_mean", "geometric_mean", "median"),
    *("sd", "cv", "variance", "interquartile_range"),
)
MARGIN = 1e-9  # a harvest set at a limit does not exceed it by round-off
BLOCK = 1 << 16  # numbers that are summarised together, so that they stay in the cache
EVENTS = {
    "catch_above_ofl": "Catch is above the overfishing limit",
    "depleted": "Spawning output is below the depleted threshold",
    "ever_depleted": "It has been so in this or an earlier projected year",
    "target_ssb": "Spawning output is at or above its target",
    "target_f": "F is at or below its target",
    "shortfall": "Some of the harvest that was asked for could not be had",
}


def describe(values: Floats, percentiles: list[float], trim: float) -> tuple[Floats, Floats]:
    """The STATISTICS and the percentiles. A zero makes the harmonic and geometric means zero."""
    columns, width = values.reshape(len(values), -1), max(BLOCK // len(values), 8)
    blocks = [
        _describe_rows(columns[:, first : first + width].T.copy(), percentiles, trim)
        for first in range(0, max(columns.shape[1], 1), width)
    ]
    statistics, quantiles = (np.hstack(parts) for parts in zip(*blocks, strict=True))
    shape = values.shape[1:]
    return statistics.reshape(len(STATISTICS), *shape), quantiles.reshape(len(percentiles), *shape)


@np.errstate(all="ignore")
def _describe_rows(ordered: Floats, percentiles: list[float], trim: float) -> tuple[Floats, Floats]:
    ordered.sort()
    count = ordered.shape[1]
    cut, mean = int(trim * count), ordered.mean(-1)
    sd = ordered.std(-1, ddof=1) if count > 1 else np.full_like(mean, np.nan)
    places = np.array([50, 25, 75, *percentiles]) / 100 * (count - 1)
    below, above = (ordered[..., ends.astype(int)] for ends in (np.floor(places), np.ceil(places)))
    quantiles = np.moveaxis(below + (above - below) * (places % 1), -1, 0)
    statistics = [
        mean,
        ordered[..., cut : count - cut].mean(-1),
        1 / (1 / ordered).mean(-1),
        np.exp(np.log(ordered).mean(-1)),
        quantiles[0],
        sd,
        np.where(sd == 0, 0.0, sd / mean),
        sd**2,
        quantiles[2] - quantiles[1],
    ]
    return np.stack(statistics), quantiles[3:]


def describe_each(
    series: dict[str, Floats], percentiles: list[float], trim: float
) -> dict[str, tuple[Floats, Floats]]:
    """Most steps of a rule are constant or equal to another, and sorting them is not cheap."""
    found: dict[str, tuple[Floats, Floats]] = {}
    for name, values in series.items():
        alike = (other for other in found if np.array_equal(series[other][-1], values[-1]))
        if twin := next((other for other in alike if np.array_equal(series[other], values)), None):
            found[name] = found[twin]
        else:
            is_constant = (values[-1] == values[0]).all() and (values == values[0]).all()
            found[name] = describe(values[:2] if is_constant else values, percentiles, trim)
    return found


def probabilities(table: dict[str, Floats]) -> dict[str, Floats]:
    """[stock, year], or [year] for the shortfall; NaN where the threshold does not exist."""

    def share(happens: np.ndarray, threshold: Floats) -> Floats:
        return np.where(np.isnan(threshold).any(0), np.nan, happens.mean(0))

    depleted, target, target_f = (
        table[name][..., None] for name in ("depleted", "target", "target_f")
    )
    is_depleted = table["ssb"] < depleted
    return {
        "catch_above_ofl": share(table["catch"] > table["ofl"] * (1 + MARGIN), table["ofl"]),
        "depleted": share(is_depleted, depleted),
        "ever_depleted": share(np.logical_or.accumulate(is_depleted, -1), depleted),
        "target_ssb": share(table["ssb"] >= target * (1 - MARGIN), target),
        "target_f": share(table["f"] <= target_f * (1 + MARGIN), target_f),
        "shortfall": (table["shortfall"] > 0).mean(0),
    }
