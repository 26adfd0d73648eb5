"""Random models: the engine against the plain reference, and its gradient against differences."""

import numpy as np
import pytest
from agreement import gaps
from differences import slope_error
from random_models import random_model

from mas.objective.objective import Objective


def worst_gap(seed):
    found = gaps(random_model(seed), phase=1 + seed % 3)
    return max((gap, seed, name) for name, gap in found.items())


def worst_slope(seed):
    """Each parameter's slope is judged by its own size, down to 1e-5 of the objective."""
    objective = Objective(random_model(seed))
    phase = objective.phases[-1 - (seed % 4 == 3 and len(objective.phases) > 1)]
    active = objective.active(phase)
    problem = objective.problem(objective.enter(phase, objective.parameters.value), active)
    # Equal starting values would put a maximum on a tie.
    jitter = 1e-4 * np.random.default_rng(seed).normal(size=active.sum())
    x = problem.start + jitter * problem.start.clip(-1, 1)
    value, gradient = problem.value_and_gradient(x)
    assert np.isfinite([value, *gradient]).all()
    faintest = 1e-5 * np.abs(objective.store[objective.by_component]).sum()

    def error(i):
        unit = np.arange(x.size) == i
        size = max(abs(gradient[i]), faintest)
        return slope_error(lambda h: problem.value(x + h * unit), gradient[i], size)

    names = np.array(objective.parameters.names)[active].tolist()
    return max((error(i), seed, name) for i, name in enumerate(names))


@pytest.mark.parametrize("seed", range(12))
def test_the_engine_agrees_with_the_reference(seed):
    assert worst_gap(seed) < (1e-10,)


@pytest.mark.parametrize("seed", range(12))
def test_the_gradient_agrees_with_differences(seed):
    assert worst_slope(seed) < (1e-6,)


@pytest.mark.validation
@pytest.mark.parametrize(("check", "limit"), [(worst_gap, 1e-10), (worst_slope, 1e-6)])
def test_many_models(check, limit):
    found = sorted(map(check, range(200)))
    print(f"\n{check.__name__} of 200 models: {found[-1]}; median {found[100][0]:.1e}")
    assert [one for one in found if not one[0] < limit] == []
