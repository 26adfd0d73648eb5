"""Future deviations in survival."""

import math

import numpy as np

from mas.dynamics.survival import SurvivalProcess
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Integers, Matrix, Runnable, Vector, kernel
from mas.numerics.routine import Routine
from mas.numerics.special import exp

SD, ADJUSTMENT, LAST, FIRST_CORRELATION, YEAR_CORRELATION, AGE_CORRELATION = range(6)


@kernel
def survival_multipliers(
    at: Integers, store: Vector, random: Vector, noise: Matrix, out: Matrix
) -> None:
    """[year, age], continuing from the last fitted year. With `random` 0 there are no new
    deviations, and the last ones fade with their share of the bias adjustment."""
    across, decay = store[at[AGE_CORRELATION, 0]], 1.0
    for year in range(out.shape[0]):
        rho = store[at[YEAR_CORRELATION if year else FIRST_CORRELATION, 0]]
        step, z = random[0] * math.sqrt(1.0 - rho * rho), noise[year, 0]
        for age in range(out.shape[1]):
            if age:
                z = across * z + math.sqrt(1.0 - across * across) * noise[year, age]
            before = out[year - 1, age] if year else store[at[LAST, age]]
            out[year, age] = rho * before + step * store[at[SD, age]] * z
    for year in range(out.shape[0]):
        decay *= store[at[YEAR_CORRELATION if year else FIRST_CORRELATION, 0]] ** 2
        share = 1.0 if random[0] else decay
        for age in range(out.shape[1]):
            out[year, age] = exp(out[year, age] - share * store[at[ADJUSTMENT, age]])


def past_survival(process: SurvivalProcess) -> Node:
    """What the fit says about the future, as [SD to AGE_CORRELATION, age]. Deviations that end
    before the model does say nothing of the next year's."""
    table, (by_year, by_age) = process.table, process.table.correlations
    goes_on = process.years[-1] == process.parameters.model.axes.years[-1]
    first = by_year * float(goes_on)
    return stack([table.sd, process.adjustment, table.cells[-1], first, by_year, by_age], 0)


class FutureSurvival:
    """One stock's multipliers in a routine, as [year, age], from standard normal `noise`."""

    def __init__(self, routine: Routine, past: Node, years: int) -> None:
        self._routine, self._past = routine, routine.follow(past)
        self.noise, self.multipliers = routine.graph.reserve((2, years, past.shape[1]))

    def draw(self, random: Vector) -> Runnable:
        routine, at = self._routine, np.ascontiguousarray(self._past.at)
        views = routine.view(self.noise), routine.view(self.multipliers)
        return survival_multipliers.bind(at, routine.store.values, random, *views)
