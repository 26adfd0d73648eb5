"""The root of a falling function of a positive x, found in machine code.

The function is any list of calls that reads `state[X]` and writes `state[GAP]`, a relative gap.
Steps are secants, inside a bracket that is halved when they fail.
"""

import math
from collections.abc import Sequence

import numpy as np

from mas.numerics.kernels import CallList, Loop, Runnable, Vector, kernel

X, GAP, LEAST, MOST, MISSED, LOW, HIGH, LAST_X, LAST_GAP, STEPS = range(10)
TOLERANCE = 1e-11
NARROW = 1e-12  # a bracket of this relative width ends the search
MAX_STEPS = 200


@kernel
def begin(state: Vector) -> None:
    state[LOW], state[HIGH], state[STEPS] = 0.0, math.inf, 0.0
    state[X] = min(state[X], state[MOST]) if state[X] > state[LEAST] else state[LEAST]


@kernel
def advance(state: Vector) -> int:
    """0 when x is final. MISSED is then 1 if the root is beyond LEAST or MOST, or undefined."""
    x, gap = state[X], state[GAP]
    state[MISSED] = 0.0
    if abs(gap) <= TOLERANCE:
        return 0
    state[LOW if gap > 0.0 else HIGH] = x
    low, high, steps = state[LOW], state[HIGH], state[STEPS]
    if math.isnan(gap) or low >= state[MOST] or high <= state[LEAST] or steps >= MAX_STEPS:
        state[MISSED] = 1.0
        return 0
    if high - low <= NARROW * low:
        return 0
    following = x / (1.0 - min(gap, 0.75))
    if steps > 0.0:
        following = x - gap * (x - state[LAST_X]) / (gap - state[LAST_GAP])
    if low == 0.0 or high == math.inf:
        far = 8.0 * x if gap > 0.0 else x / 8.0
        following = following if min(x, far) < following < max(x, far) else far
    elif not low < following < high or (steps > 10.0 and int(steps) & 1):
        following = 0.5 * (low + high)
    state[LAST_X], state[LAST_GAP], state[STEPS] = x, gap, steps + 1.0
    state[X] = min(max(following, state[LEAST]), state[MOST])
    return 1


class Search:
    """Each search starts from the x that it finds in its state."""

    def __init__(self) -> None:
        self.state = np.zeros(STEPS + 1)

    def start(self, x: float, least: float, most: float) -> None:
        self.state[[X, LEAST, MOST]] = x, least, most

    def solver(self, function: Sequence[Runnable]) -> CallList:
        body = CallList(function)
        return CallList([begin.bind(self.state), body, Loop(advance.bind(self.state), body)])
