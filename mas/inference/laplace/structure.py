"""The shape of the random effects' Hessian: a band, and a border of effects that touch many."""

import numpy as np

from mas.numerics import banded
from mas.numerics.kernels import Flags, Integers, Matrix, Vector

LEAST_SAVING = 0.7  # a band must cost less than this share of the dense matrix's gradients


class Structure:
    """`pattern` marks the entries that may be other than zero. With none to spare, all is border.

    One difference of the gradient moves every effect of the band that is a multiple of its width
    from another, and symmetry then separates their columns (Powell and Toint 1979).
    """

    def __init__(self, pattern: Flags) -> None:
        self.pattern = pattern
        self.band, self.width = _best_band(pattern)
        self.border = np.setdiff1d(np.arange(len(pattern)), self.band)
        self.probes = np.zeros((self.width, len(pattern)))
        self.probes[np.arange(self.band.size) % max(self.width, 1), self.band] = 1
        self.cost = self.width + self.border.size  # differences that give the Hessian

    def read_band(self, changes: Matrix, steps: Vector) -> Matrix:
        """From the change in the gradient along each of `probes * steps`."""
        band = np.zeros((self.band.size, self.width))
        if band.size:
            own = np.ascontiguousarray(changes[: self.width, self.band])
            banded.from_products(own, steps[self.band], band)
        return band


def _best_band(pattern: Flags) -> tuple[Integers, int]:
    """The effects of the band, in order, and its width. Each unit of that costs as many gradients
    as an effect of the border."""
    count, degree = len(pattern), pattern.sum(1)
    best, least = (np.zeros(0, dtype=np.int64), 0), LEAST_SAVING * count
    for most in sorted({count, count // 2, int(2 * np.median(degree))}):
        kept = np.flatnonzero(degree <= most)
        if kept.size and count - kept.size + 0.5 * np.median(degree[kept]) < least:
            order = kept[_narrow_order(pattern[np.ix_(kept, kept)])]
            row, column = np.nonzero(pattern[np.ix_(order, order)])
            width = int((row - column).max()) + 1
            if (cost := count - kept.size + width) < least:
                best, least = (order, width), cost
    return best


def _narrow_order(pattern: Flags) -> Integers:
    """Breadth first from one end of each connected part (Cuthill and McKee 1969)."""
    degree = pattern.sum(1)

    def sweep(start: int) -> list[int]:
        order, unseen = [start], np.arange(len(pattern)) != start
        for effect in order:
            if (found := np.flatnonzero(pattern[effect] & unseen)).size:
                unseen[found] = False
                order += found[np.argsort(degree[found], kind="stable")].tolist()
        return order

    whole: list[int] = []
    left = np.ones(len(pattern), dtype=bool)
    while left.any():
        part = sweep(sweep(int(np.flatnonzero(left)[degree[left].argmin()]))[-1])
        whole += part
        left[part] = False
    return np.array(whole)
