"""Priors whose numbers are parameters: their densities, their names and their checks."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from small_models import COD, TRAWL, changed, free

from mas.distributions import truncation
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.model.schema.parameter import POSITIVE
from mas.numerics.graph import Graph
from mas.numerics.program import Store
from mas.objective.objective import Objective

M, H, X50 = f"{COD}.natural_mortality", f"{COD}.recruitment.steepness", f"{TRAWL}.selectivity.x50"
WIDE = {"form": "lognormal", "median": 0.3, "sd": 1}


def named(name):
    return {"same_as": f"hyperparameters.{name}"}


def with_prior(form, bounds=None, **numbers):
    return free(0.25, prior={"form": form} | numbers) | ({"bounds": bounds} if bounds else {})


@pytest.mark.parametrize(
    "parameter",
    [
        with_prior("normal", [0.1, 0.5], mean=free(0.6), sd=0.2),
        with_prior("normal", [0.1, 0.5], mean=free(-9), sd=0.2),
        with_prior("normal", mean=0, sd=free(0.2)),
        with_prior("normal", [0.1, 0.5], mean=free(-1), sd=0.7, scale="log"),
        with_prior("lognormal", [0.1, None], median=free(0.15), sd=free(0.5)),
        with_prior("student_t", [0.1, 0.5], median=free(0.1), sd=0.1, degrees_of_freedom=3),
        with_prior("cauchy", median=0, sd=free(0.3)),
        with_prior("exponential", [0.1, 0.5], mean=free(0.3)),
        with_prior("exponential", [0.1, None], mean=free(0.3)),
        with_prior("gamma", mean=free(0.3), sd=free(0.1)),
        with_prior("inverse_gamma", shape=free(3), rate=free(0.5)),
        with_prior("beta", [0.1, 0.5], mean=free(0.3, bounds=[0.1, 0.5]), concentration=free(7)),
        with_prior("beta", [0.1, 0.5], mean=free(0.3, bounds=[0.2, 0.4]), sd=0.08),
        with_prior("symmetric_beta", [0.1, 0.5], shape=free(2)),
    ],
)
def test_it_integrates_to_one_between_the_bounds(parameter):
    objective = Objective(from_document(changed({M: parameter})))
    layout, logged = objective.parameters, parameter["prior"].get("scale") == "log"
    at, term = layout.names.index(M), objective.terms.terms[0].values
    objective.store[layout.cells] = layout.value
    run = objective.store.runner(objective.store.needed_for([term]))

    def density(x):
        objective.store[layout.cells[at]] = x
        run()
        return math.exp(-objective.store[term]) / (x if logged else 1)

    assert_allclose(integrate.quad(density, layout.lower[at], layout.upper[at])[0], 1, rtol=1e-5)


@pytest.mark.parametrize("freedom", [math.inf, 1, 4.5, 300])
@pytest.mark.parametrize("bounds", [(0, 1), (0, math.inf), (-math.inf, 1)])
def test_the_share_within_bounds_far_into_the_tails(freedom, bounds):
    graph = Graph()
    cells = graph.reserve((2, 7))
    share = truncation.log_within(*bounds, *cells, freedom)
    store = Store(graph)
    centre, scale = np.array([[-60, -2, 0, 0.4, 1, 3, 50], [1, 2, 0.1, 1e4, 1, 0.3, 1]])
    store[cells] = np.array([centre, scale])
    law = {math.inf: stats.norm, 1: stats.cauchy}.get(freedom) or stats.t(freedom)
    low, high = ((end - centre) / scale for end in bounds)
    low, high = np.where(low > 0, [-high, -low], [low, high])
    expected = law.logcdf(high) + np.log(-np.expm1(law.logcdf(low) - law.logcdf(high)))
    assert_allclose(store.evaluate(share)[0], expected, rtol=1e-9, atol=1e-14)


def names_of(changes, *overrides):
    return Objective(from_document(changed(changes), overrides=overrides)).parameters.names


def test_bare_numbers_are_not_parameters_until_they_are_set_free():
    changes = {M: with_prior("normal", mean=0.2, sd=0.1)}
    assert not [name for name in names_of(changes) if "prior" in name]
    assert f"{M}.prior.sd" in names_of(changes, f"{M}.prior.sd.phase=3")


def test_the_levels_of_each_share_one_prior():
    short = with_prior("lognormal", median=free(0.3), sd=free(0.4, prior=WIDE))
    part = with_prior("lognormal", median=named("median"), sd=named("sd"))
    long = {"hyperparameters": {"median": free(0.3), "sd": free(0.4, prior=WIDE)}}
    long[M] = {"by_age": {"-2": part, "3-": part}}
    one, other = (
        Objective(from_document(changed(changes)))
        for changes in ({M: short | {"age_classes": ["-2", "3-"]}}, long)
    )
    own = [name for name in one.parameters.names if "prior" in name]
    assert own == [f"{M}.prior.median", f"{M}.prior.sd"]
    assert_allclose(*(o.evaluate(o.parameters.value, o.total) for o in (one, other)), rtol=1e-13)


def test_a_hyperparameter_takes_the_kind_of_its_users():
    changes = {"hyperparameters": {"a": named("b"), "b": free(0.3), "h": free(0.7)}, H: named("h")}
    changes[M] = with_prior("normal", mean=0.2, sd=named("a"))
    found = from_document(changed(changes)).spec.hyperparameters
    assert found["b"].role == POSITIVE and found["h"].bounds == (0.2, 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({M: with_prior("normal", mean={"same_as": M}, sd=1)}, "depends on itself"),
        (
            {M: with_prior("normal", mean=named("a"), sd=1)}
            | {"hyperparameters.a": with_prior("normal", mean={"same_as": M}, sd=1)},
            "give that prior a number",
        ),
        ({M: with_prior("normal", mean=named("typo"), sd=1)}, "is not a parameter"),
        ({M: with_prior("normal", mean="hyperparameters.a", sd=1)}, '{"same_as": "hyperp'),
        ({M: with_prior("normal", mean={"value": 1, "phaze": 1}, sd=1)}, 'mean "phase"'),
        ({M: with_prior("normal", mean=1, sd=0)}, "sd above 0"),
        ({M: with_prior("normal", mean=1, sd=free(-1))}, "must be above 0"),
        ({M: with_prior("normal", mean=1, sd={"same_as": X50})}, "could fall below 0"),
        ({M: with_prior("student_t", median=1, sd=1)}, "degrees_of_freedom"),
        ({M: with_prior("gamma", [0.1, 1], mean=free(1), sd=1)}, "cut short"),
        ({M: with_prior("beta", [0, 1], mean=free(0.5), concentration=3)}, "must stay"),
        ({M: with_prior("beta", [0, 1], mean=0.5, sd=free(0.1))}, "no beta has"),
        ({M: with_prior("beta", [0, 1], mean=free(0.5, bounds=[0, 1]), sd=0.1)}, "no beta has"),
        ({M: with_prior("normal", mean=free(1, blocks={"2003-": 2}), sd=1)}, "cannot vary"),
        ({"hyperparameters.a": free(1, deviations={"sd": 1})}, "cannot vary"),
        ({"hyperparameters.a": free(1, each=["stock"])}, "not possible here"),
        ({"hyperparameters.h": free(0.7, bounds=[0.3, 2]), H: named("h")}, "at most 1"),
    ],
)
def test_fault_is_named(changes, message):
    with pytest.raises(InputError) as caught:
        from_document(changed(changes))
    assert message in str(caught.value)


def test_warnings():
    def warnings(parameter, **others):
        return " ".join(from_document(changed({M: parameter} | others)).warnings)

    alone = with_prior("lognormal", median=0.2, sd=free(0.3))
    several = alone | {"each": ["age"]}
    assert "one parameter alone" in warnings(alone)
    assert "collapse" in warnings(several) and "alone" not in warnings(several)
    assert not warnings(several | {"random": True})
    assert "phase 2 or later" in warnings(several | {"random": True, "phase": 2})
    assert "no effect" in warnings(0.2, hyperparameters={"a": free(1)})
