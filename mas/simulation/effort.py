"""Simulated effort, for fleets in which it is an observation of an F that is solved from catch."""

from dataclasses import replace

import numpy as np

from mas.distributions.noise import Noise
from mas.dynamics.effort_regression import LEAST_F, RegressionErrors
from mas.dynamics.landings import Fishery
from mas.model.records import CatchRecords
from mas.numerics.kernels import Floats
from mas.numerics.program import Reader
from mas.objective.objective import Objective
from mas.simulation.catch import fished


def regression_errors(objective: Objective, values: Floats) -> dict[str, RegressionErrors]:
    """By fleet. Their scale is that of the source's own residuals."""
    found = {}
    for fishery in objective.population.landings.fisheries:
        if fishery.effort and (own := fishery.effort.regression):
            trend, scale = objective.evaluate(values, own.trend, own.scale)
            freedom = None if own.freedom is None else objective.store[own.freedom].item()
            found[fishery.name] = RegressionErrors(trend, scale.item(), freedom)
    return found


def draw_effort(
    table: CatchRecords, operating: Fishery, errors: RegressionErrors, read: Reader, noise: Noise
) -> CatchRecords:
    """Effort that predicts an unknown catch stays as it is."""
    assert operating.effort and operating.catchability is not None
    q = read(operating.catchability) * (1 if operating.effort.regression else np.exp(errors.trend))
    drawn = (read(fished(operating))[:, 0] + LEAST_F) / q
    if noise.random is not None:
        drawn *= np.exp(-errors.draw(noise.random, len(q)))
    effort, fishes = table.effort.copy(), table.catch != 0
    effort[fishes] = np.where(np.isnan(table.catch + effort)[fishes], effort[fishes], drawn)
    return replace(table, effort=effort)
