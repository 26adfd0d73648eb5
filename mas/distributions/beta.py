"""The beta distribution on an interval."""

import math

from mas.numerics.functions import log
from mas.numerics.graph import Node

# Each end of the support lies this share of the interval beyond it, so that the density and its
# slope are finite on a bound.
MARGIN = 1e-7


def nll(x: Node, lower: float, upper: float, a: float, b: float) -> Node:
    width = upper - lower
    constant = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    constant += (a + b - 1) * math.log(width)
    above, below = x - (lower - MARGIN * width), (upper + MARGIN * width) - x
    return (1 - a) * log(above) + (1 - b) * log(below) + constant


def shapes(mean: float, sd: float, lower: float, upper: float) -> tuple[float, float]:
    position = (mean - lower) / (upper - lower)
    total = (mean - lower) * (upper - mean) / sd**2 - 1
    return total * position, total * (1 - position)
