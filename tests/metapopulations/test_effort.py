"""F from effort, against the catch equation written out."""

import numpy as np
import pytest
from mixing_models import assert_gradient, document, estimated, refused, reported, stock, table
from scipy import stats

import mas
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment
from mas.simulation.simulator import Design, Simulator

COLUMNS = "year season area catch effort effort_weight"
ROWS = [
    (2001, 1, "west", 100, 2, None),
    (2001, 2, None, 300, 1, 4),
    (2002, 1, "mid", None, 3, None),
    (2003, 2, "east", 150, None, None),
    (2004, 1, "west", 80, 1.5, None),
]
WITH_EFFORT, DEVIATIONS = [0, 1, 2, 4], [0.1, -0.2, 0.05, 0.3]


def fishery(rows=ROWS, columns=COLUMNS, **effort):
    by_area = {"west": {"value": 0.05, "phase": 1, "blocks": {"2004-": 0.02}}, "mid": 0.1}
    effort = {
        "catchability": {"by_area": by_area | {"east": 0.03}},
        "deviations": {"sd": {"value": 0.4, "phase": 2}, "values": DEVIATIONS},
    } | effort
    fleet = {"catch": {"data": table(columns, *rows), "sd": 0.1}, "effort": effort}
    return document({"a": stock()}, fleets={"net": fleet})


def test_f_is_catchability_times_effort_and_catch_is_fitted_or_predicted():
    found = reported(fishery())
    f = np.array([0.05 * 2, 0.06, 0.1 * 3, 0.02 * 1.5]) * np.exp(DEVIATIONS)
    np.testing.assert_allclose(found["effort/net/f"], f, rtol=1e-12)
    biomass, m = found["rep/numbers"][..., 0, :] @ [0.5, 1, 2, 3], np.array([1, 3, 1, 1]) * 0.075
    exposed = np.array([biomass[0, 0, 0], biomass[0, 1].sum(), biomass[1, 0, 1], biomass[3, 0, 0]])
    catch = exposed * f / (f + m) * (1 - np.exp(-f - m))
    np.testing.assert_allclose(found["effort/net/predicted"], catch, rtol=1e-10)
    assert found["rep/landings"][0, 0, 2, 1, 2] == pytest.approx(150)  # solved, having no effort
    terms = dict(zip(found["rep/component"], found["rep/likelihood"], strict=True))
    density = stats.lognorm.logpdf([100, 300, 80], 0.1, scale=catch[[0, 1, 3]])
    assert terms["net_catch"] == pytest.approx(-density.sum())
    density = stats.norm.logpdf(DEVIATIONS, 0, [0.4, 0.2, 0.4, 0.4])
    assert terms["net_effort"] == pytest.approx(-density.sum())
    assert terms["penalties"] == pytest.approx(0, abs=1e-12)
    assert "fleets.net.effort.deviations.2002.1.mid" in estimated(fishery())
    assert not any(".catch.f." in name for name in estimated(fishery()))


def density_dependent():
    covariates = {"size": {"slope": {"value": -0.5, "phase": 1}}}
    model = fishery(catchability={"value": 0.05, "phase": 1, "covariates": covariates})
    return model | {"environment": {"size": {"state": "numbers", "form": "log_ratio"}}}


def test_catchability_can_follow_the_stock():
    found = reported(density_dependent())
    before_recruits = found["rep/numbers"][:, 0, :, :, 1:].sum((1, 2, 3))
    q = 0.05 * (before_recruits / before_recruits[0]) ** -0.5
    np.testing.assert_allclose(found["effort/net/catchability"], q[[0, 0, 1, 3]], rtol=1e-10)


@pytest.mark.parametrize("model", [fishery, density_dependent])
def test_the_gradient(model):
    assert_gradient(model())


@pytest.mark.parametrize("keep", [None, "catch", "f"])
def test_simulated_catch_follows_effort(keep):
    design = Design(process=bool(keep), keep=keep or "catch")
    simulator = Simulator(Assessment(from_document(fishery())), design=design)
    draws = [simulator.draw(1, number) for number in range(150)]
    tables = [draw.model.records["fleets.net.catch.data"] for draw in draws]
    again = from_document(draws[0].model.document).records["fleets.net.catch.data"]
    for name, column in vars(again).items():
        np.testing.assert_allclose(column, vars(tables[0])[name])
    catch = np.log([each.catch[WITH_EFFORT] for each in tables])
    assert np.isnan(catch[:, 2]).all()
    spread = np.hypot(0.1, np.array([0.4, 0.2, 0.4]) * bool(keep))
    np.testing.assert_allclose(catch[:, [0, 1, 3]].std(0), spread, rtol=0.2)


def test_effort_that_is_far_from_the_catch_is_told():
    model = from_document(fishery(catchability=0.001))
    assert "of its catch in all" in "".join(mas.fit(model, evaluate=True).warnings)


def test_effort_without_its_key_is_told():
    model = fishery()
    del model["fleets"]["net"]["effort"]
    assert "effort is not used" in "".join(from_document(model).warnings)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (fishery([(2001, 1, 5)], "year season catch"), 'column "effort" is needed'),
        (fishery([(2001, 1, None, 5, None, None)]), "has effort; add some"),
        (fishery([*ROWS, (2004, 2, None, 5, 0, None)]), "catch but no effort"),
        (fishery([*ROWS, (2004, 2, None, 5, 1, 0)]), "effort_weight is 0"),
        (fishery(ROWS[:2]), "there are 4 values; give 2"),
        (fishery(catchability={"value": 1, "each": ["age"]}), "by_age is not possible"),
        (document({"a": stock()}, fleets={"x": {"effort": {"catchability": 1}}}), "give one"),
    ],
)
def test_slips_are_named(model, message):
    assert message in refused(model)
