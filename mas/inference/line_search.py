"""A step that meets the weak Wolfe conditions, which also serve at kinks (Lewis and Overton 2013).

Where the fall is lost in round-off, the slope decides instead (Hager and Zhang 2005).
"""

import math

import numpy as np

from mas.inference.surface import Point, Surface
from mas.numerics.kernels import Vector

SUFFICIENT_FALL = 1e-4
FLATTENING = 0.9
MAX_TRIALS = 25
CANCELLATION = 50  # the terms of a density may be this much larger than their sum


def search(surface: Surface, start: Point, target: Vector) -> Point | None:
    """A better point on the line through `target`, or None."""
    direction = target - start.x
    slope = float(start.gradient.dot(direction))
    if not slope < 0:
        return None
    noise = CANCELLATION * surface.round_off(start.value)
    best, short, long, length = None, 0.0, math.inf, 1.0
    for _ in range(MAX_TRIALS):
        trial = surface.at(target if length == 1 else surface.clip(start.x + length * direction))
        new_slope = float(trial.gradient.dot(direction)) if trial.finite else math.nan
        rise = trial.value - start.value
        falls = trial.finite and (
            rise <= SUFFICIENT_FALL * length * slope
            or (rise <= noise and new_slope <= -FLATTENING * slope)
        )
        if falls and new_slope >= FLATTENING * slope:
            return trial
        if falls:
            best, short = trial, length
        else:
            long = length
        if long == math.inf:
            length = min(4 * length, _longest(surface, start.x, direction))
            if length < 1.1 * short:
                break
        elif best is None:
            length *= _shrinkage(length * slope, rise, length * new_slope)
        elif long - short < 0.1 * long:
            break
        else:
            length = (short + long) / 2
    return best


def _longest(surface: Surface, x: Vector, direction: Vector) -> float:
    room = np.minimum(
        np.where(direction > 0, surface.upper - x, x - surface.lower), surface.reach(x)
    )
    moving = direction != 0
    return float((room[moving] / np.abs(direction[moving])).min())


def _shrinkage(slope: float, rise: float, end_slope: float) -> float:
    """Where on (0, 1) the cubic through both ends is least, kept away from those ends."""
    bend = slope + end_slope - 3 * rise
    square = bend * bend - slope * end_slope
    if not 0 <= square < math.inf:
        return 0.25
    root = math.sqrt(square)
    denominator = end_slope - slope + 2 * root
    if denominator <= 0:
        return 0.25
    return min(max(1 - (end_slope + root - bend) / denominator, 0.1), 0.6)
