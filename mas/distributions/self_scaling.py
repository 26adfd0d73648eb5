"""The self-scaling multinomial (Davies et al. 2020), which estimates its own effective size N.
It is not a proper distribution: draws and residuals are those of a multinomial of size N."""

import numpy as np

from mas.distributions import multinomial
from mas.numerics.functions import log
from mas.numerics.graph import Node
from mas.numerics.kernels import Flags, Floats, Integers

SPREAD_SHARE = 1e-3  # of each sample, spread evenly over its bins


def freedom(ends: Integers, seen: Flags) -> Floats:
    """One less than the number of bins with fish; all the empty bins count as one more."""
    full = multinomial.sample_sums(ends, seen.astype(float))
    return np.asarray(full + (full < np.diff(ends, prepend=0)) - 1)


def divergence(ends: Integers, observed: Floats, shares: Node) -> Node:
    """Each sample's sum of q ln(q / p), with q the smoothed observed shares."""
    bins, graph = np.diff(ends, prepend=0), shares.graph
    spread = SPREAD_SHARE / np.repeat(bins, bins)
    smooth = graph.kept(lambda: (observed + spread) / (1 + SPREAD_SHARE))
    settings = [ends, smooth, np.zeros(smooth.size)]
    (cross,) = shares.graph.run(multinomial.MULTINOMIAL, settings, [shares], ends.shape)
    return cross + graph.given(lambda: multinomial.sample_sums(ends, smooth * np.log(smooth)))


def scale_term(ends: Integers, seen: Flags, size: Node) -> Node:
    return log(size) * size.graph.given(lambda: -0.5 * freedom(ends, seen))
