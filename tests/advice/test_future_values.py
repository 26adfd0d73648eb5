"""Projections that follow later blocks and covariates, against fits of those same years."""

import math

import numpy as np
import pytest
from small_stock import evaluated, fleet, warned

import mas

approx = pytest.approx
M, R0 = "stocks.a.natural_mortality", "stocks.a.recruitment.r0"
WARMING = [{"year": year, "value": max(year - 2011, 0) / 5} for year in range(2001, 2017)]
LENGTHS = {
    "domain.lengths": {"first": 4, "last": 84, "width": 4},
    "stocks.a.growth": {"linf": 70, "k": 0.3, "t0": -0.2},
}


def blocks(value, later):
    return {"value": value, "blocks": {"2012-2014": later}}


def warmed(value, slope):
    return {"value": value, "covariates": {"heat": {"slope": slope}}}


@pytest.mark.parametrize(
    "changes",
    [
        {M: blocks(0.25, 0.5)},
        {M: warmed(0.25, 0.7), "environment.heat": WARMING},
        {R0: warmed(1000, -1), "environment.heat": WARMING},
        {"stocks.a.recruitment.regime": blocks(0, -0.5)},
        {"fleets.trawl.selectivity.x50": blocks(3, 5)},
        {"fleets.trawl.catch.reported_fraction": blocks(0.6, 0.9)},
        LENGTHS | {M: {"form": "lorenzen", "value": blocks(0.25, 0.4), "ages": [4, 4]}},
    ],
)
def test_a_projection_is_the_model_run_on(changes):
    longer = evaluated(
        changes | {"domain.years": [2001, 2016]}, trawl=fleet(years=range(2001, 2017))
    )
    result = mas.project(evaluated(changes), years=6, harvest={"catch": 150})
    for name in ("ssb", "recruits", "f"):
        assert result[f"proj/{name}"][0] == approx(longer[f"rep/{name}"][:, -6:], rel=1e-9)
    assert warned(result, "follows its future values")


def test_the_window_rules_the_rest_and_the_fit_is_unchanged():
    past = {"2010": 0.4}
    plain = evaluated({M: {"value": 0.25, "blocks": past}})
    fit = evaluated({M: {"value": 0.25, "blocks": past | {"2012": 0.6}}})
    for path in ("rep/ssb", "ref/ssb"):
        np.testing.assert_array_equal(fit[path], plain[path])
    ours, theirs = (
        mas.project(each, years=3, harvest={"f": 0})["proj/ssb"] for each in (fit, plain)
    )
    assert ours[0, 0] / theirs[0, 0] == approx([1, 1, math.exp(0.3 - 0.6)])
    assert mas.project(fit, years=3, harvest={"spr": 0.5})["proj/spr"] == approx(0.5)
    assert warned(mas.project(fit, years=1), "does not use the future values")


def test_future_values_that_cannot_act_are_not_taken_in_silence():
    with pytest.raises(mas.InputError, match="no data can estimate"):
        evaluated({M: blocks(0.25, {"value": 0.3, "phase": 1})})
    fit = evaluated(LENGTHS | {"stocks.a.growth.k": blocks(0.3, 0.2)})
    assert warned(mas.project(fit), "does not use the future values of stocks.a.growth.k")
    fit = evaluated(LENGTHS | {"stocks.a.growth.k": warmed(0.3, 1), "environment.heat": WARMING})
    assert warned(mas.project(fit), "does not use the future values of stocks.a.growth.k")


def test_future_values_that_give_an_impossible_share_are_refused():
    moves = {"moves": {"north": {"south": warmed(0.4, 1)}}}
    changes = {"domain.areas": ["north", "south"], "stocks.a.movement": moves}
    fit = evaluated(changes | {"environment.heat": WARMING})
    moves["moves"]["north"]["south"]["covariates"]["heat"]["scale"] = "linear"
    assert np.isfinite(mas.project(fit, years=2)["proj/ssb"]).all()
    with pytest.raises(mas.InputError, match="negative rate or share"):
        mas.project(evaluated(changes | {"environment.heat": WARMING}))
