"""The shape of the random effects' Hessian: a band, and a border of effects that touch many."""

import numpy as np

from mas.numerics.kernels import Flags, Integers, Matrix, Vector

LEAST_SAVING = 0.7  # a band must cost less than this share of the dense matrix's gradients


class Structure:
    """`pattern` marks the entries that may be other than zero. With none to spare, all is border.

    Effects in the band that share no neighbour have one colour, and one difference of the gradient
    gives all their columns (Curtis, Powell and Reid 1974).
    """

    def __init__(self, pattern: Flags) -> None:
        self.pattern = pattern
        self.band, self.width = _best_band(pattern)
        self.border = np.setdiff1d(np.arange(len(pattern)), self.band)
        inside = pattern[np.ix_(self.band, self.band)]
        colour = _colours(inside)
        self.probes = np.zeros((int(colour.max(initial=-1)) + 1, len(pattern)))
        self.probes[colour, self.band] = 1
        self.cost = len(self.probes) + self.border.size  # differences that give the Hessian
        column, row = np.nonzero(np.triu(inside))
        self._places = column, row - column
        self._below = colour[column], self.band[row], self.band[column]
        self._above = colour[row], self.band[column], self.band[row]

    def read_band(self, changes: Matrix, steps: Vector) -> Matrix:
        """From the change in the gradient along each of `probes * steps`."""
        band = np.zeros((self.band.size, self.width))
        band[self._places] = sum(
            changes[probe, row] / (2 * steps[column])
            for probe, row, column in (self._below, self._above)
        )
        return band


def _best_band(pattern: Flags) -> tuple[Integers, int]:
    """The effects of the band, in order, and its width. A column of the band's width costs about
    as many gradients as 1.3 effects of the border."""
    count, degree = len(pattern), pattern.sum(1)
    best, least = (np.zeros(0, dtype=np.int64), 0), LEAST_SAVING * count
    for most in sorted({count, count // 2, int(2 * np.median(degree))}):
        kept = np.flatnonzero(degree <= most)
        if kept.size and count - kept.size + 0.65 * np.median(degree[kept]) < least:
            order = kept[_narrow_order(pattern[np.ix_(kept, kept)])]
            row, column = np.nonzero(pattern[np.ix_(order, order)])
            width = int((row - column).max()) + 1
            if (cost := count - kept.size + 1.3 * width) < least:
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


def _colours(pattern: Flags) -> Integers:
    colour = np.zeros(len(pattern), dtype=np.int64)
    taken = np.zeros(pattern.shape, dtype=bool)  # [row, colour]
    for effect, rows in enumerate(pattern):
        colour[effect] = taken[rows].any(0).argmin()
        taken[rows, colour[effect]] = True
    return colour
