"""Student's t distribution; with one degree of freedom, the Cauchy."""

import math

from mas.numerics.functions import log
from mas.numerics.graph import Node, Operand


def nll(x: Operand, centre: Node, scale: Operand, freedom: float) -> Node:
    scale = centre.graph.node(scale)
    z = (centre - x) / scale
    constant = math.lgamma(freedom / 2) - math.lgamma((freedom + 1) / 2)
    constant += 0.5 * math.log(freedom * math.pi)
    return (freedom + 1) / 2 * log(1 + z * z / freedom) + log(scale) + constant
