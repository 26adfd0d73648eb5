"""The beta distribution on an interval."""

import math

from mas.numerics.functions import log, log_gamma
from mas.numerics.graph import Node

# Each end of the support lies this share of the interval beyond it, so that the density and its
# slope are finite on a bound.
MARGIN = 1e-7


def nll(x: Node, lower: float, upper: float, a: Node, b: Node) -> Node:
    width = upper - lower
    constant = log_gamma(a) + log_gamma(b) - log_gamma(a + b) + (a + b - 1) * math.log(width)
    above, below = x - (lower - MARGIN * width), (upper + MARGIN * width) - x
    return (1 - a) * log(above) + (1 - b) * log(below) + constant


def concentration(mean: Node, sd: Node, lower: float, upper: float) -> Node:
    """The sum of the two shapes."""
    return (mean - lower) * (upper - mean) / (sd * sd) - 1


def shapes(mean: Node, total: Node, lower: float, upper: float) -> tuple[Node, Node]:
    position = (mean - lower) / (upper - lower)
    return total * position, total * (1 - position)
