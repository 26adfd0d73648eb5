"""Operating models built and run without the loop."""

from functools import cache, partial
from importlib.resources import files

import numpy as np

import mas
from mas.management.mse.truth.operation import Operation
from mas.model.schema.evaluation import Performance
from mas.model.schema.operating_model import OperatingModel
from mas.model.schema.projection import Harvest
from mas.simulation.simulator import stream

NO_ERROR = {"recruitment": {"sd": 0}, "deviations": "none"}


@cache
def template(name, *overrides, fitted=False):
    model = mas.load(files("mas") / "templates" / name / "model.json", overrides=overrides)
    return mas.fit(model, evaluate=not fitted)


def operation(fit, years=6, performance=None, **keys):
    settings = OperatingModel.model_validate({"model": "fit.h5"} | keys)
    settings.assign_paths("operating_models.truth")
    return Operation(fit, settings, years, Performance.model_validate(performance or {}))


def manager(world, **keys):
    harvest = Harvest.model_validate(keys)
    harvest.assign_paths("procedures.rule.harvest")
    return world.manager(harvest)


def begin(world, number=1):
    world.begin(partial(stream, 7, number), number)


def values(world):
    return {name: array.values for name, array in world.record().items()}


def followed(world, rule, every=1):
    world.restart()
    limits = [rule.follow(row, row % every > 0) for row in range(len(world.years))]
    return values(world) | {"limit": np.array(limits)}


def simulations(world, rule, count):
    """Each array has the simulations on its first axis."""
    runs = []
    for number in range(1, count + 1):
        begin(world, number)
        runs.append(followed(world, rule))
    return {name: np.array([run[name] for run in runs]) for name in runs[0]}
