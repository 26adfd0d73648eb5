import pytest
from reported import cod

import mas
from mas.model.load import from_document


@pytest.fixture(scope="package")
def fit():
    result = mas.fit(from_document(cod()))
    assert result.converged
    return result


@pytest.fixture(scope="package")
def projection(fit):
    settings = {"years": 4, "harvest": {"f": 0.2}, "catch_limits": [100, 600]}
    return mas.project(fit, trajectories=40, seed=1, **settings)
