"""The inverse gamma distribution: 1 / x is gamma, with this shape and rate."""

from mas.numerics.functions import log, log_gamma
from mas.numerics.graph import Node


def nll(x: Node, shape: Node, rate: Node) -> Node:
    scaled = rate / x
    return log_gamma(shape) + log(x) + scaled - shape * log(scaled)
