"""Whether chains agree, and what their draws are worth (Vehtari et al. 2021), by ArviZ."""

import numpy as np

from mas.numerics.kernels import Floats

MEASURES = {
    "r_hat": "Rank-normalised split R-hat",
    "ess_bulk": "Effective sample size for the centre",
    "ess_tail": "Effective sample size for the 5% and 95% points",
}
FEWEST_DRAWS = 8


@np.errstate(all="ignore")
def mixing(draws: Floats) -> dict[str, Floats]:
    """Of draws [chain, draw, ...]. NaN for what is constant, or is not finite in every draw."""
    from arviz_stats.base import array_stats

    found = {name: np.full(draws.shape[2:], np.nan) for name in MEASURES}
    if draws.shape[1] < FEWEST_DRAWS:
        return found
    varies = np.isfinite(draws).all(axis=(0, 1)) & (np.ptp(draws, axis=(0, 1)) > 0)
    if varies.any():
        own = np.moveaxis(draws[:, :, varies], -1, 0)
        # ArviZ wants two chains, so a lone one is halved.
        halves = own[..., : own.shape[-1] // 2 * 2].reshape(len(own), 2, -1)
        found["r_hat"][varies] = array_stats.rhat(own if len(draws) > 1 else halves)
        found["ess_bulk"][varies] = array_stats.ess(own, method="bulk")
        found["ess_tail"][varies] = array_stats.ess(own, method="tail", prob=(0.05, 0.95))
    return found
