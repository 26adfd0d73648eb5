"""Small spatial models, and what the tests of them share."""

import numpy as np
import pytest

from mas.model.errors import InputError
from mas.model.load import from_document
from mas.objective.objective import Objective

AREAS = ["west", "mid", "east"]


def table(columns, *rows):
    return {"columns": columns.split(), "rows": [list(row) for row in rows]}


def stock(r0=1000, **keys):
    return {
        "natural_mortality": 0.3,
        "weight_at_age": [0.5, 1, 2, 3],
        "maturity": [0, 0.5, 1, 1],
        "recruitment": {"r0": {"value": r0, "phase": 1}, "steepness": 0.8, "deviations": None},
    } | keys


def document(stocks, **sections):
    domain = {"years": [2001, 2004], "ages": [1, 4], "seasons": [0.25, 0.75], "areas": AREAS}
    return {"domain": domain, "stocks": stocks, "analysis": {"reference_points": None}} | sections


def reported(model, overrides=()):
    objective = Objective(from_document(model, overrides=overrides))
    arrays = objective.report(objective.parameters.value)
    return {path: np.asarray(array.values) for path, array in arrays.items()}


def estimated(model, overrides=()):
    layout = Objective(from_document(model, overrides=overrides)).parameters
    return [name for name, phase in zip(layout.names, layout.phase, strict=True) if phase > 0]


def refused(model, folder=None):
    with pytest.raises(InputError) as caught:
        from_document(model, folder)
    return "\n".join(caught.value.problems)


def assert_gradient(model):
    """The adjoint against central differences, away from the starting values."""
    objective = Objective(from_document(model))
    phase = objective.phases[-1]
    values = objective.enter(phase, objective.parameters.value)
    problem = objective.problem(values, objective.active(phase))
    x = problem.start + 0.02 * np.random.default_rng(1).standard_normal(problem.start.size)
    gradient = problem.value_and_gradient(x)[1].copy()
    ends = [
        [problem.value_and_gradient(x + sign * step)[0] for step in 1e-5 * np.eye(x.size)]
        for sign in (1, -1)
    ]
    assert np.abs(gradient).max() > 1e-3
    differences = np.subtract(*ends) / 2e-5
    np.testing.assert_allclose(gradient, differences, rtol=1e-5, atol=1e-7 * abs(gradient).max())
