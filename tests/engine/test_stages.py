"""Every registered stage's adjoint against differences, on steps taken from real models.

A new stage fails this test until some model uses it. The models are the random ones, the
templates, and every model file in `stage_models/`: add a small one there.
"""

import importlib
import pkgutil
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from differences import slope_error
from random_models import random_model

import mas
from mas.model.load import load
from mas.numerics import arithmetic
from mas.numerics.graph import Graph
from mas.numerics.program import Store
from mas.numerics.stage import REGISTERED
from mas.objective.objective import Objective

FILES = sorted(Path(__file__).with_name("stage_models").glob("*.json"))
FILES += sorted(Path(mas.__file__).with_name("templates").glob("*/model.json"))
STEPS_OF_EACH = 4  # for each stage in each model


def registered():
    for module in pkgutil.walk_packages(mas.__path__, "mas."):
        if module.name != "mas.__main__":
            try:
                importlib.import_module(module.name)
            except ModuleNotFoundError as error:  # an optional extra
                assert not error.name.startswith("mas")
    return [stage for stage in REGISTERED if stage.name.startswith("mas.")]


def step_errors(store, number, live, rng):
    """For each input of one step: the error of its adjoint along a random direction, for a random
    sum of the outputs. Only `live` cells move, since data need no adjoint."""
    step, values, bars = store.steps[number], store.values, store.bars
    inputs = [np.unique(np.r_[cells]) for cells in step.reads]
    inputs = [cells[live[cells]] for cells in inputs if live[cells].any()]
    if not inputs:
        return []
    every, outputs = np.concatenate(inputs), np.r_[tuple(out.cells for out in step.outputs)]
    written, outputs = (
        outputs,
        outputs[np.isfinite(values[outputs])],
    )  # others follow from empty data
    kept = values[every], values[outputs]
    values[every] *= 1 + 1e-3 * rng.uniform(-1, 0, every.size)  # off any tie or kink
    values[outputs] = np.nan
    store.forward(number)()
    centre = values[outputs]
    assert np.isfinite(centre).all(), f"{step.stage.name} must set every output"
    seeds = rng.normal(size=outputs.size) / (np.abs(centre) + 1e-3 * np.abs(centre).mean() + 1e-30)
    bars[every] = 0
    for _ in range(2):  # an adjoint must add to what is there
        store.forward(number)()
        bars[written] = 0
        bars[outputs] = seeds
        store.adjoint(number)()

    errors = []
    for cells in inputs:
        start = values[cells]
        direction = start * rng.uniform(-1, 1, cells.size)

        def moved(h, cells=cells, start=start, direction=direction):
            values[cells] = start + h * direction
            store.forward(number)()
            return seeds @ (values[outputs] - centre)

        terms = direction * bars[cells] / 2
        faintest = 1e-5 * np.linalg.norm(seeds * centre) + 1e-300  # rounding hides smaller slopes
        size = np.linalg.norm(terms)
        error = slope_error(moved, terms.sum(), max(size, faintest))
        errors += [error] if size > faintest or error > 1e-6 else []
        values[cells] = start
    values[every], values[outputs] = kept
    return errors


def model_errors(model, rng):
    objective = Objective(model)
    store, layout = objective.store, objective.parameters
    values = objective.enter(objective.phase, layout.value)
    objective.evaluate(values)
    before = store.values.copy()
    nudges = 1e-6 * rng.uniform(0.5, 1, values.size) * np.where(values, values, 1)
    objective.evaluate(values - nudges * (layout.phase > 0))
    live = np.isfinite(before) & (before != store.values)
    errors = defaultdict(list)
    for number in rng.permutation(store.needed_for([objective.total])).tolist():
        stage = store.steps[number].stage
        if len(errors[stage]) < STEPS_OF_EACH:
            found = step_errors(store, number, live, rng)
            errors[stage] += [max(found)] if found else []
    return errors


@pytest.mark.parametrize("seeds", [12, pytest.param(200, marks=pytest.mark.validation)])
def test_every_adjoint(seeds):
    errors, rng = {stage: [] for stage in registered()}, np.random.default_rng(0)
    for source in [*range(seeds), *FILES]:
        model = load(source) if source in FILES else random_model(source)
        for stage, found in model_errors(model, rng).items():
            assert max(found, default=0) < 1e-6, f"{stage.name} in model {source}"
            errors[stage] += found
    unused = [stage.name for stage, found in errors.items() if not found]
    assert not unused, "no model exercises these stages; add one to tests/engine/stage_models"
    every = np.concatenate(list(errors.values()))
    print(f"\n{len(errors)} stages, {every.size} steps: largest error {every.max():.1e}")


def test_a_wrong_adjoint_is_caught():
    graph = Graph()
    x = graph.reserve((6,))
    product = x[:3] * x[3:]
    store = Store(graph)
    store[x] = np.arange(1.0, 7)
    store.evaluate(product)
    live, rng = np.ones(graph.size, dtype=bool), np.random.default_rng(0)
    assert max(step_errors(store, 0, live, rng)) < 1e-8

    right = store.adjoint(0)

    def slightly_wrong():
        store.bars[product.at] *= 1 + 1e-4
        right()

    assert store.steps[0].stage is arithmetic.MULTIPLY
    store.adjoint = lambda _: slightly_wrong
    assert max(step_errors(store, 0, live, rng)) > 1e-6
