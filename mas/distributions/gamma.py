"""The gamma distribution, by its mean and CV; with a CV of 1, the exponential."""

from mas.numerics.functions import log, log_gamma
from mas.numerics.graph import Node


def nll(x: Node, mean: Node, cv: Node) -> Node:
    shape = 1 / (cv * cv)
    scaled = shape * x / mean
    return log_gamma(shape) + log(x) + scaled - shape * log(scaled)
