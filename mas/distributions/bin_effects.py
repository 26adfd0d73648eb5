"""Random effects on the log shares of a composition, correlated between neighbouring bins.

They are a stationary AR(5), (1 - a Lag)^5 e = noise, so their precision matrix is a band.
"""

import math
from dataclasses import dataclass

import numpy as np

from mas.distributions.laplace_multinomial import LAPLACE, ORDER, workspace
from mas.numerics.functions import log, sqrt
from mas.numerics.graph import Node, concatenate, stack, where
from mas.numerics.kernels import Floats, Integers

WIDTH = ORDER + 1


def whitening(smoothness: Node) -> Node:
    """[bins before, lag]: the filter that turns a series of variance 1 into independent values of
    variance 1, by the Levinson-Durbin recursion run backwards."""
    powers = [smoothness.graph.constant(1.0)]
    for _ in range(ORDER):
        powers.append(powers[-1] * smoothness)
    filters = [stack(powers) * [(-1.0) ** k * math.comb(ORDER, k) for k in range(WIDTH)]]
    unexplained: list[Node] = []
    for _ in range(ORDER):
        longer = filters[0]
        unexplained.insert(0, 1 - longer[-1] * longer[-1])
        filters.insert(0, (longer - longer[-1] * longer[::-1])[:-1] / unexplained[0])
    variances = [powers[0]]
    for share in unexplained:
        variances.append(variances[-1] * share)
    table = stack([concatenate([each, np.zeros(WIDTH - len(each))]) for each in filters], 0)
    return table / sqrt(stack(variances))[:, None]


def _precision_rows(filters: Node) -> Node:
    """[bins before, bins after, lag]: rows of W'W, where W applies the filters. Beyond ORDER bins
    from either end, the distance makes no difference."""
    before, after, lag, ahead = np.indices((WIDTH,) * 4)
    used = (ahead <= after) & (lag <= before) & (ahead + lag <= ORDER)
    row = np.minimum(before + ahead, ORDER)
    products = filters[:, :, None] * filters[:, None, :]
    return (products[row, ahead, np.minimum(ahead + lag, ORDER)] * used).sum(3)


@dataclass
class BinEffects:
    """Bins lie end to end, in runs that are independent of each other."""

    run_ends: Integers
    filters: Node
    sd: Node  # [bin]

    def nll(self, ends: Integers, observed: Floats, shares: Node, size: Node) -> Node:
        """Of each sample: N sum q ln(q / r), with the effects integrated out by Laplace."""
        graph, lengths = shares.graph, np.diff(self.run_ends, prepend=0)
        index, lag = np.arange(shares.size), np.arange(WIDTH)
        before = (index - np.repeat(self.run_ends - lengths, lengths)).clip(max=ORDER)
        after = (np.repeat(self.run_ends, lengths) - 1 - index).clip(max=ORDER)
        neighbours = where(lag <= before[:, None], self.sd[(index[:, None] - lag).clip(0)], 1)
        band = _precision_rows(self.filters)[before, after] / (self.sd[:, None] * neighbours)
        settings = [ends, observed, *workspace(shares.size)]
        (integral,) = graph.run(LAPLACE, settings, [shares, size, band], ends.shape)
        sample = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))
        return integral + log(self.sd / self.filters[before, 0]).sum_into(sample, len(ends))


def covariance_root(filters: Floats, sd: Floats, run: Integers) -> Floats:
    """A matrix that turns independent standard normal values into one sample's effects. `run`
    labels each bin's run."""
    index = np.arange(len(sd))
    before = (index - np.searchsorted(run, run)).clip(max=ORDER)
    lag = index[:, None] - index
    inside = (lag >= 0) & (lag <= before[:, None])
    matrix = np.where(inside, filters[before[:, None], lag.clip(0, ORDER)], 0.0)
    return np.asarray(sd[:, None] * np.linalg.inv(matrix))
