"""One season's mortality and catch. Arrays are [area, group, age]."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from reference.curves import floor


@dataclass
class Haul:
    """One catch record, with one F over the areas that it spans."""

    fleet: str
    row: int | None
    areas: np.ndarray
    kills: np.ndarray
    lands: np.ndarray
    f: float = 0.0
    wanted: float | None = None  # given where F is solved
    timing: float = 0.5  # of a pulse


class Deaths:
    """The fate of a season's fish, at the hauls' present F."""

    def __init__(self, mortality, hauls, fishing):
        self.hauls, self.m = hauls, mortality
        self.is_stepped = fishing.equation == "pulse" and fishing.within_season == "stepped"
        pressure = sum((haul.f * haul.kills for haul in hauls), np.zeros(mortality.shape))
        if fishing.equation == "baranov":
            self.z = mortality + pressure
            self.exposed = np.ones(mortality.shape)
            np.divide(-np.expm1(-self.z), self.z, out=self.exposed, where=self.z > 0)
        else:
            limit = fishing.max_exploitation
            capped = limit - 0.1 * limit * floor((limit - pressure) / (0.1 * limit))
            ratio = np.where(pressure > 0.9 * limit, capped / np.maximum(pressure, 1e-300), 1.0)
            if fishing.limit == "proportional":
                ratio = limit / np.maximum(pressure.max(axis=(1, 2), keepdims=True), limit)
            self.z = mortality - np.log1p(-pressure * ratio)
            self.exposed = np.exp(-mortality / 2) * ratio
            self.ratio = ratio

    def survival(self, timing):
        if not self.is_stepped or timing in (0, 1):
            return np.exp(-timing * self.z)
        gone = sum(np.heaviside(timing - h.timing, 0.5) * h.f * h.kills for h in self.hauls)
        return np.exp(-timing * self.m) * (1 - gone * self.ratio)

    def catch(self, haul, numbers):
        return haul.f * (haul.lands * self.exposed * numbers).sum()


def solve(numbers, mortality, hauls, fishing):
    """Sets the F of the hauls that have a catch to take: one at a time, until none changes."""
    free = [haul for haul in hauls if haul.wanted is not None]
    if fishing.equation == "pulse":
        for haul in free:
            haul.f = haul.wanted / (haul.lands * numbers * np.exp(-mortality / 2)).sum()
        return

    def excess(f, haul):
        haul.f = f
        forgone = max((f - 0.8 * fishing.max_f) / (0.2 * fishing.max_f), 0) ** 4
        return Deaths(mortality, hauls, fishing).catch(haul, numbers) / haul.wanted - (1 - forgone)

    for _ in range(2000):
        before = [haul.f for haul in free]
        for haul in free:
            haul.f = brentq(excess, 0, fishing.max_f * (1 + 1e-9), (haul,), 1e-300, 1e-15)
        if len(free) < 2 or np.allclose(before, [haul.f for haul in free], rtol=2e-14, atol=0):
            return
    raise ArithmeticError("the reference found no F")


def shortfall_penalty(taken, wanted):
    return (math.log(taken / wanted + 1e-30) / 0.05) ** 2 / 2
