"""The gradient of ln det H / 2 in all parameters, with no third-derivative code.

If vectors v have sum vv' = inverse(H) wherever H has an entry, it is half the sum of the joint
gradient's second differences along them.
"""

import math
from collections.abc import Callable

import numpy as np

from mas.numerics.kernels import Matrix, Vector

SHORTEST, LONGEST = 0.003, 0.05  # steps, in standard deviations
ERROR = 1e-5  # that round-off, or the length of the step, may add to the gradient

Bends = Callable[[Matrix], Matrix]  # second differences of the joint gradient, along each row


class DeterminantSlope:
    """The step is chosen on the first call. Where none is both long enough for round-off and short
    enough for the curvature, as in a depleted stock, two are extrapolated (Richardson 1911)."""

    def __init__(self) -> None:
        self._weights: dict[float, float] = {}

    def __call__(self, bends: Bends, directions: Matrix) -> Vector:
        known: dict[float, Vector] = {}

        def slope(step: float) -> Vector:
            if step not in known:
                known[step] = bends(step * directions).sum(0) / (2 * step**2)
            return known[step]

        if not self._weights:
            # Round-off is all that a tiny second difference shows.
            noise = np.abs(bends(1e-8 * np.outer([1, 2, 3, 5], directions.mean(0)))).max()
            step = math.sqrt(np.nan_to_num(noise) * len(directions) / ERROR)
            self._weights = _choose(slope, min(max(step, SHORTEST), LONGEST))
        return np.sum([weight * slope(step) for step, weight in self._weights.items()], axis=0)


def _choose(slope: Callable[[float], Vector], step: float) -> dict[float, float]:
    if np.abs(slope(2 * step) - slope(step)).max() <= 10 * ERROR:
        return {step: 1.0}
    steps = [2 * step / 2**k for k in range(1, 8) if 2 * step / 2**k >= SHORTEST / 4]
    limits = np.array([(4 * slope(each) - slope(2 * each)) / 3 for each in steps])
    best = steps[np.nan_to_num(np.abs(np.diff(limits, axis=0)).max(1), nan=np.inf).argmin()]
    return {best: 4 / 3, 2 * best: -1 / 3}
