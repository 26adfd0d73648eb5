"""The catch equation without its matrix gives what it does with it."""

from pathlib import Path

import numpy as np
import pytest
from random_models import random_model

from mas.dynamics import many_fleets
from mas.model.load import load
from mas.objective.objective import Objective

MODEL = Path(__file__).with_name("stage_models") / "many_fleets.json"


def both_ways(model, monkeypatch):
    found = []
    for least in (1, 10**6):
        monkeypatch.setattr(many_fleets, "FROM_RIVALS", least)
        objective = Objective(model)
        values = objective.enter(objective.phase, objective.parameters.value)
        problem = objective.problem(values, objective.active(objective.phase))
        value, gradient = problem.value_and_gradient(problem.start)
        used = any(step.stage is many_fleets.MANY_FLEETS for step in objective.graph.steps)
        found.append((value, gradient, problem.derived(), used))
    (value, gradient, derived, used), theirs = found
    assert value == pytest.approx(theirs[0], rel=1e-11)
    np.testing.assert_allclose(gradient, theirs[1], 1e-8, 1e-11 * np.abs(theirs[1]).max())
    np.testing.assert_allclose(derived, theirs[2], 1e-9, 1e-12)
    return used and not theirs[3]


def test_in_random_models(monkeypatch):
    assert sum(both_ways(random_model(seed), monkeypatch) for seed in range(8)) > 3


@pytest.mark.parametrize("r0", [1e7, 500, 300, 150, 1])
def test_from_a_light_fishery_to_one_that_cannot_take_its_catch(r0, monkeypatch):
    assert both_ways(load(MODEL, [f"stocks.cod.recruitment.r0={r0}"]), monkeypatch)
