"""`mas check` runs stages as plain Python, which must give what machine code does."""

import numpy as np
import pytest
from random_models import random_model

from mas.numerics.functions import sqrt
from mas.numerics.graph import Graph
from mas.numerics.kernels import uncompiled
from mas.numerics.program import Store
from mas.objective.objective import Objective

SEEDS = [*range(2), *(pytest.param(s, marks=pytest.mark.validation) for s in range(2, 60))]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_objective_is_the_same(seed, monkeypatch):
    objective = Objective(random_model(seed))
    values, store = objective.parameters.value, objective.store
    with uncompiled(), monkeypatch.context() as patch:
        patch.setattr(store, "runner", None)
        (plain,) = objective.evaluate(values, objective.by_component)
    (compiled,) = objective.evaluate(values, objective.by_component)
    np.testing.assert_allclose(plain, compiled, rtol=1e-8, atol=1e-8)


def test_what_python_refuses_is_not_a_number():
    graph = Graph()
    root = sqrt(graph.constant([4.0, -1.0]))
    with uncompiled():
        np.testing.assert_array_equal(Store(graph).evaluate(root)[0], [2, np.nan])
