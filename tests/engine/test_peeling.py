"""Models of every kind can be cut short, and run on from there."""

from pathlib import Path

import numpy as np
import pytest
from random_models import random_document

import mas
from mas.diagnostics.hindcast import peel_model
from mas.importers.ss3 import import_ss3
from mas.model.load import from_document
from mas.objective.objective import Objective

TEMPLATES = Path(mas.__file__).parent / "templates"


def assert_peels(model, years):
    series = []
    for each in (model, peel_model(model, years), peel_model(model, years, 1)):
        objective = Objective(each)
        values = objective.enter(objective.phases[-1], objective.parameters.value)
        total, ssb = objective.evaluate(
            values, objective.total, objective.quantities["rep/ssb"].node
        )
        assert np.isfinite(total)
        series.append(ssb)
    assert [each.shape[1] - series[0].shape[1] for each in series] == [0, -years, 1 - years]


@pytest.mark.parametrize("name", ["two-stock", "tags", "halibut", "bluefin", "size-structured"])
def test_the_templates_can_be_peeled(name):
    assert_peels(mas.load(TEMPLATES / name / "model.json"), 3)


@pytest.mark.validation
def test_random_models_are_peeled_or_refused_by_name():
    refused = []
    for seed in range(60):
        try:
            assert_peels(from_document(random_document(seed)), 1)
        except mas.InputError as error:
            refused.append(f"{seed}: {error.problems[0]}")
    print("", *refused, sep="\n")
    assert len(refused) <= 6


@pytest.mark.validation
def test_ss3_models_can_be_peeled(shared_data):
    for folder in sorted((shared_data / "ss3").iterdir()):
        assert_peels(from_document(import_ss3(folder, use_par=True).document), 5)
