"""The exponential distribution, by its mean."""

import math

from mas.numerics.functions import log, mean_decay
from mas.numerics.graph import Node


def nll(x: Node, mean: Node) -> Node:
    return log(mean) + x / mean


def log_within(lower: float, upper: float, mean: Node) -> Node:
    """Of the share that lies between two bounds."""
    lower = max(lower, 0.0)
    if math.isinf(upper):
        return -lower / mean
    width = (upper - lower) / mean
    return log(width * mean_decay(width)) - lower / mean
