"""The exact test of Wald and Wolfowitz (1940) for too few runs of one sign."""

from collections.abc import Iterable
from math import comb

import numpy as np

from mas.numerics.kernels import Floats


def runs_p(series: Iterable[Floats]) -> float:
    """The chance of so few runs in all the series together, were each in a random order. Zeros
    are passed over. Where each series has one sign, the chance of that, were the signs as likely
    as each other. Otherwise NaN if no order of them could change the number of runs."""
    runs, chances, neighbours = 0, np.ones(1), 0
    for values in series:
        positive = values[values != 0] > 0
        neighbours += positive[1:].size
        if positive.any() and not positive.all():
            runs += 1 + int((positive[1:] != positive[:-1]).sum())
            chances = np.convolve(chances, _chances(int(positive.sum()), int((~positive).sum())))
    if neighbours and not runs:  # the worst misfit of all must not go untested
        return 0.5**neighbours
    if np.count_nonzero(chances) < 2:
        return np.nan
    return min(float(chances[: runs + 1].sum()), 1.0)


def _chances(m: int, n: int) -> list[float]:
    """Of 0, 1, 2, ... runs, among m of one sign and n of the other."""
    ways = [0, 0]
    for k in range(min(m, n)):
        ways.append(2 * comb(m - 1, k) * comb(n - 1, k))
        ways.append(comb(m - 1, k + 1) * comb(n - 1, k) + comb(m - 1, k) * comb(n - 1, k + 1))
    orders = comb(m + n, m)
    return [count / orders for count in ways]
