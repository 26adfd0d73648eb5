"""An objective that is refilled, or keeps places, has the numbers of one that is built afresh."""

from dataclasses import replace

import numpy as np
import pytest
from metapopulations.mixing_models import everything
from random_models import random_model

from mas.distributions.noise import Noise
from mas.model.load import from_document
from mas.model.records import CatchRecords, Samples, taken
from mas.model.schema.tags import Tags
from mas.objective.objective import Objective
from mas.objective.refill import Refillable, data_tables, structure, with_places


def with_other_data(model, first_year, random):
    """New numbers in every table, with some catches zero and some samples absent or empty."""
    objective, records = Objective(model), dict(model.records)
    objective.evaluate(objective.parameters.value)
    for name, fitted in objective.observations.items():
        spec = model.spec.observations[name]
        if isinstance(own := records[spec.data.path], Samples):
            new = fitted.draw(objective.store.__getitem__, Noise(random))
            for column in {"sd", "sample_size"} & set(vars(new)):
                setattr(new, column, getattr(new, column) * random.uniform(0.8, 1.2, len(new.year)))
            lost = (
                (own.year >= first_year) & (own.period < 0) & (random.random(len(own.year)) < 0.4)
            )
            records[spec.data.path] = replace(new, fit=own.fit & ~lost)
    for path in data_tables(model):
        if isinstance(own := records[path], CatchRecords):
            factor = random.uniform(0.7, 1.1, len(own.year))
            can_close = not any(isinstance(d, Tags) for d in model.spec.observations.values())
            factor[(own.year >= first_year) & (random.random(len(factor)) < 0.4 * can_close)] = 0
            records[path] = replace(own, catch=own.catch * factor, sd=own.sd * 1.1)
    return replace(model, records=records)


def value_and_gradient(objective, phase, values):
    layout = objective.parameters
    start = np.array([values.get(n, v) for n, v in zip(layout.names, layout.value, strict=True)])
    active = objective.active(phase)
    problem = objective.problem(objective.enter(phase, start, seed=False), active)
    value, gradient = problem.value_and_gradient(problem.start)
    return value, dict(zip(np.array(layout.names)[active], gradient, strict=True))


def compare(seed, model=None):
    """Returns what was refilled."""
    model, random = model or random_model(seed), np.random.default_rng(seed)
    first_year = int(model.axes.years[-2])
    other = with_other_data(model, first_year, random)
    before, after = with_places(model, first_year), with_places(other, first_year)
    # What cannot be refilled is built with the new data.
    kept = {
        path: after.records[path]
        for path in data_tables(model)
        if structure(replace(after, records=after.records | {path: before.records[path]}))
        != structure(after)
        or (path in before.filled) != (path in after.filled)
    }
    filled = {path: (after if path in kept else before).filled[path] for path in after.filled}
    refillable = Refillable(replace(before, records=before.records | kept, filled=filled))
    value_and_gradient(refillable.objective, 1, {})
    refillable.fill(after)
    fresh = Objective(other)
    values = dict(zip(fresh.parameters.names, fresh.parameters.value, strict=True))
    for phase in fresh.phases:
        value, gradient = value_and_gradient(fresh, phase, values)
        found = value_and_gradient(refillable.objective, phase, values)
        assert np.isfinite(value)
        assert found[0] == pytest.approx(value, rel=1e-11)
        assert found[1] == pytest.approx(gradient, rel=1e-7, abs=1e-9 * (1 + abs(value)))
    assert found == value_and_gradient(Refillable(after).objective, phase, values)  # the same bits
    seen = set()
    for path, spec in data_tables(model).items():
        if path not in kept and not isinstance(spec, Tags):
            kind = getattr(spec, "kind", "catch")
            seen |= {kind, *getattr(spec, "likelihoods", {}).values()}
            seen |= set() if after.filled.get(path, np.True_).all() else {f"empty {kind}"}
    return seen


@pytest.mark.parametrize("seed", range(2))
def test_a_refilled_objective_is_a_fresh_one(seed):
    compare(seed)


def mixing_model():
    document = everything()
    counts = document["observations"]["counts"]
    scaled = {"likelihood": "self_scaling_multinomial", "size_exponent": 0.5}
    document["observations"]["scaled"] = counts | scaled
    return from_document(document)


def test_data_on_mixing_are_refilled():
    seen = set().union(*(compare(seed, mixing_model()) for seed in range(6)))
    kinds = {"stock_composition", "stock_proportion", "tag_transitions", "catch"}
    assert seen >= kinds | {f"empty {kind}" for kind in kinds} | {"self_scaling_multinomial"}


@pytest.mark.validation
def test_every_kind_of_data_is_refilled():
    seen = set().union(*(compare(seed) for seed in range(120)))
    print(sorted(seen))
    kinds = {"catch", "index", "discards", "mean_size", "size_at_age"}
    kinds |= {f"{k}_composition" for k in ("age", "length", "weight", "sex")}
    families = {"multinomial", "dirichlet_multinomial", "robust_normal"}
    assert seen >= kinds | {f"empty {kind}" for kind in kinds} | families


def test_what_cannot_be_refilled_changes_the_structure():
    for seed in range(3):
        model = random_model(seed)
        for path in data_tables(model):
            own = model.records[path]
            if "names" not in vars(own) and len(own.year) > 1:
                fewer = model.records | {path: taken(own, np.arange(1, len(own.year)))}
                assert structure(replace(model, records=fewer)) != structure(model)
