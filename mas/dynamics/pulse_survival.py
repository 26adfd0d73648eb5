"""Survival to a moment within a season whose catch is taken in pulses."""

from collections.abc import Callable

import numpy as np

from mas.numerics.functions import exp
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats

TRACE = 1e-13  # keeps the ratio of taken to wanted at 1 where nothing is fished


def passed(pulse: float, moment: Floats) -> Floats:
    """The share of a pulse that is over: half at its own moment, but for the season's ends."""
    during = np.where((moment == 0) | (moment == 1), moment, 0.5)
    return np.where(moment == pulse, during, moment > pulse)


def survival_to(
    moment: Floats, natural: Node, total: Node, pulses: list[float], wanted: Callable[[int], Node]
) -> Node:
    """exp(-moment M) (1 - U so far). wanted(i) is F d of the pulse at pulses[i], before any limit.
    Without any, whatever is killed beyond M goes at mid-season."""
    over = [passed(pulse, moment) for pulse in pulses or [0.5]]
    killed = 1 - exp(natural - total)
    if all((share == over[0]).all() for share in over):
        so_far = killed * over[0]
    else:
        each = [wanted(i) for i in range(len(pulses))]
        early = [own * share for own, share in zip(each, over, strict=True)]
        so_far = sum(early[1:], early[0]) * (killed + TRACE) / (sum(each[1:], each[0]) + TRACE)
    return exp(natural * -moment) * (1 - so_far)
