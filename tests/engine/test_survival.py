"""Process error on survival."""

import numpy as np
import pytest
from agreement import report
from differences import slope_error
from random_models import random_document
from small_models import COD, changed, free, run

from mas.diagnostics.hindcast import peel_model
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.objective.objective import Objective

SURVIVAL = f"{COD}.survival_deviations"
VALUES = np.random.default_rng(0).normal(0, 0.2, (7, 5))
PROCESS = {
    "sd": free(0.2, each=["age"]),
    "year_correlation": free(0.4),
    "age_correlation": free(-0.3),
    "values": VALUES.tolist(),
}
# Three classes in four are always empty.
SPARSE = {
    "domain": {
        "years": [2001, 2008],
        "ages": [1, 6],
        "seasons": [0.25] * 4,
        "ageing": "every_season",
    },
    "stocks": {
        "cod": {
            "natural_mortality": free(0.25),
            "weight_at_age": 1,
            "maturity": 1,
            "recruitment": {"r0": free(1000), "steepness": 0.7, "settlements": {"one": {}}},
            "survival_deviations": PROCESS,
        }
    },
    "analysis": {"reference_points": None},
}


def documents():
    yield from (changed({SURVIVAL: PROCESS}), SPARSE)
    for seed in range(9):
        stocks = (document := random_document(seed))["stocks"].values()
        if any(s.get("survival_deviations", {"random": False}).get("random", True) for s in stocks):
            yield document


def as_states(objective):
    """Sets the switch, and gives the same point in its terms."""
    source, layout = objective.population.parameters, objective.parameters
    values = objective.enter(objective.phase, layout.value)
    objective.evaluate(values)
    for centring in source.centrings:
        objective.store[centring.cells] = objective.store[centring.states]
    objective.store[source.as_states] = 1.0
    return objective.store[layout.cells]


@pytest.mark.parametrize("document", list(documents()))
def test_states_give_the_same_objective_and_their_own_gradient(document):
    objective = Objective(from_document(document))
    centring = objective.population.parameters.centrings[0]
    nodes = objective.total, objective.population.history.numbers, centring.deviations
    before = objective.evaluate(
        objective.enter(objective.phase, objective.parameters.value), *nodes
    )
    values = as_states(objective)
    for found, expected in zip(objective.evaluate(values, *nodes), before, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-12)

    active, rng = objective.active(objective.phase), np.random.default_rng(0)
    problem = objective.problem(values, active)
    x = problem.start + 1e-4 * rng.normal(size=active.sum()) * problem.start.clip(-1, 1)
    gradient = problem.value_and_gradient(x)[1]
    faintest = 1e-5 * np.abs(objective.store[objective.by_component]).sum()
    is_state = objective.parameters.random[active]
    for i in [*np.flatnonzero(is_state), *rng.permutation(np.flatnonzero(~is_state))[:20]]:
        unit, slope = np.arange(x.size) == i, gradient[i]
        size = max(abs(slope), faintest)
        assert slope_error(lambda h, unit=unit: problem.value(x + h * unit), slope, size) < 1e-6


def test_states_are_tied_only_to_the_next_years():
    """Exactly, so that the band can be found by probing."""
    changes = {SURVIVAL: PROCESS, f"{COD}.growth.plus_group": None, "observations.lengths": None}
    changes |= {f"{COD}.recruitment": {"form": "mean", "r0": 1000}}
    changes |= {"observations.index.catchability": 0.002}
    objective = Objective(from_document(changed(changes)))
    problem = objective.problem(as_states(objective), objective.parameters.random)
    moved = problem.start + 0.1 * (np.arange(VALUES.size) == 3 * 5 + 1)
    change = problem.value_and_gradient(moved)[1] - problem.value_and_gradient(problem.start)[1]
    assert np.flatnonzero(change.reshape(7, 5).any(1)).tolist() == [1, 2, 3, 4, 5]


def test_two_identical_sexes_share_one_deviation():
    one, two = (run({SURVIVAL: PROCESS, "domain.sexes": sexes}) for sexes in (1, 2))
    for path in ("rep/ssb", "rep/likelihood", "rep/survival_deviation"):
        np.testing.assert_allclose(two[path], one[path], rtol=1e-10, atol=1e-20)


def test_a_peel_is_the_model_cut_by_hand_and_a_hindcast_has_no_deviations():
    whole = from_document(changed({SURVIVAL: PROCESS}))
    cut = {"domain.years": [2001, 2005], SURVIVAL: PROCESS | {"values": VALUES[:4].tolist()}}
    recruits = whole.spec.stocks["cod"].recruitment.deviations.values[:5]
    by_hand = run(cut | {f"{COD}.recruitment.deviations.values": recruits})
    peel, ahead = (report(peel_model(whole, 3, years)) for years in (0, 2))
    for path in ("rep/ssb", "rep/likelihood"):
        np.testing.assert_allclose(peel[path], by_hand[path], rtol=1e-12)
    np.testing.assert_allclose(ahead["rep/ssb"][:, :5], peel["rep/ssb"], rtol=1e-12)
    assert not ahead["rep/survival_deviation"][:, 5:].any()
    late = from_document(changed({SURVIVAL: {"sd": 0.2, "years": [2006, 2008]}}))
    assert peel_model(late, 3).spec.stocks["cod"].survival_deviations is None


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ages": [1, 6]}, "at a new year before recruitment, 2-6"),
        ({"ages": [2, 7]}, "at a new year before recruitment, 2-6"),
        ({"years": [2001, 2008]}, "start from 2002"),
        ({"years": [2002, 2009]}, "give years within the model's"),
        ({"values": [[0] * 5]}, "give 7 rows, one a year, of 5 values"),
        ({"sd": {"by_age": {"2-4": 0.1}}}, "there is no value for 5-6"),
        ({"sd": {"by_age": {"1": 0.1, "2-": 0.1}}}, "no class is in this range"),
        ({"sd": {"value": 0.1, "blocks": {"2004-": 0.2}}}, "cannot vary in time"),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        from_document(changed({SURVIVAL: {"sd": 0.2} | keys}))
