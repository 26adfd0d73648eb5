"""The points of DIC and WAIC add up to the objective's terms for data, in any model."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from random_models import random_model

import mas
from mas.inference.sampling.data_points import data_points
from mas.inference.sampling.posterior_checks import pointwise
from mas.model.load import load
from mas.objective.objective import Objective

FILES = sorted(Path(__file__).with_name("stage_models").glob("*.json"))
FILES += sorted(Path(mas.__file__).with_name("templates").glob("*/model.json"))


@pytest.mark.parametrize("count", [3, pytest.param(100, marks=pytest.mark.validation)])
def test_points_add_up_to_the_objective(count):
    for model in [*map(random_model, range(count)), *map(load, FILES * (count > 3))]:
        objective = Objective(model)
        values = objective.enter(objective.phases[-1], objective.parameters.value)
        found, sets = (
            pointwise(objective, values[None], np.random.default_rng(0)),
            data_points(objective),
        )
        own = {each.name: x / 2 for each, x in zip(sets, found["deviance"].values[0], strict=True)}
        own["initial_catch"] = sum(x for name, x in own.items() if name.endswith("initial_catch"))
        components = objective.evaluate(values, objective.by_component)[0]
        for name, total in zip(objective.components, components, strict=True):
            fleet = model.spec.fleets.get(name.removesuffix("_catch"))
            is_catch = name.endswith("_catch") and not (fleet and fleet.catch.unknown_sd)
            if name in objective.observations or is_catch:
                assert_allclose(own.get(name, 0), total, rtol=1e-10, err_msg=name)
        checked = [bool(each.discrepancy and each.weight) for each in sets]
        for key in ("realised", "replicated"):
            assert np.isfinite(found[key].values[0]).tolist() == checked
