"""Keeps the start of a simulation about the fit, for a draw from the covariance.

Spawning output is a sum of nearly lognormal cohorts, so its median is above the sum of theirs. A
projection scales the numbers at age. Here they must stay those that the past gives, so the draw
itself takes the shortest step, in the covariance's own measure, that gives each stock the spawning
output of a projection's start: lognormal, with the estimate as its median.
"""

from collections.abc import Callable

import numpy as np

from mas.management.starts import ExpandedStarts
from mas.numerics.kernels import Floats

STEPS = 6
CLOSE = 1e-3  # in the log


class Centring:
    """`spawning` puts the store at a draw, and gives each stock's output."""

    def __init__(self, starts: ExpandedStarts, spawning: Callable[[Floats], Floats]) -> None:
        self._draws, self._wanted, self._spawning = starts.draws, starts.spawning, spawning
        self._directions = starts.draws.directions(starts.spawning.slopes)

    def place(self, drawn: Floats) -> None:
        wanted = self._wanted(drawn)[0] + 1e-300

        def gap_at(shift: Floats) -> Floats:
            with np.errstate(all="ignore"):
                return np.log((self._spawning(shift) + 1e-300) / wanted)

        gap, share = gap_at(drawn), 1.0
        for _ in range(STEPS):
            if not np.abs(gap).max() > CLOSE:
                break
            moved = self._draws.bounded(drawn - share * gap @ self._directions)
            if np.abs(nearer := gap_at(moved)).max() < np.abs(gap).max():
                drawn, gap = moved, nearer
            else:
                share /= 2
                gap_at(drawn)
