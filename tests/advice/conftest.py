from functools import cache
from importlib.resources import files

import pytest

import mas


@pytest.fixture(scope="session")
def template():
    """A template with some keys changed, fitted or at its starting values."""

    @cache
    def result(name, *overrides, fitted=False):
        model = mas.load(files("mas") / "templates" / name / "model.json", overrides=overrides)
        return mas.fit(model, evaluate=not fitted)

    return result


@pytest.fixture(scope="session")
def cod(template):
    return template("simple", fitted=True)


@pytest.fixture(scope="session")
def two_stocks(template):
    return template("two-stock", fitted=True)
