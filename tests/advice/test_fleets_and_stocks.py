"""Advice where catch is under-reported, fleets differ, or one stock is weak."""

import numpy as np
import pytest
from small_stock import STOCK, YEARS, evaluated, fleet, warned

import mas
from mas.cli.main import run

approx = pytest.approx
SHARES = {"trawl": 0.1, "seine": 0.9}
PLACES = {"domain.areas": ["north", "south"], "domain.seasons": [0.5, 0.5]}


@pytest.fixture(scope="module")
def unlike_fleets():
    return evaluated(trawl=fleet(100, x50=5), seine=fleet(100, x50=1))


@pytest.mark.parametrize(
    "harvest",
    [
        lambda scale: {"catch": 100 * scale},
        lambda scale: {"fleets": {"trawl": {"catch": 100 * scale}}},
        lambda scale: {"f": "msy", "max_increase": 0.1},
    ],
)
def test_half_reported_catch_is_projected_like_twice_the_catch(harvest):
    half = evaluated({"fleets.trawl.catch.reported_fraction": 0.5}, trawl=fleet(100))
    whole = mas.project(evaluated(trawl=fleet(200)), years=3, harvest=harvest(2))
    reported = mas.project(half, years=3, harvest=harvest(1))
    actual = mas.project(half, years=3, harvest=harvest(2), catch_terms="actual")
    for name, share in (("f", 1), ("dead_catch", 1), ("catch", 0.5), ("ofl", 0.5)):
        assert reported[f"proj/{name}"] == approx(share * whole[f"proj/{name}"])
        assert actual[f"proj/{name}"] == approx(whole[f"proj/{name}"])
    assert warned(reported, "are as reported") and warned(actual, "are actual removals")


def test_an_f_or_spr_is_met_under_its_allocation(unlike_fleets):
    def projected(harvest, **settings):
        harvest = harvest | {"allocation": SHARES}
        result = mas.project(unlike_fleets, years=200, harvest=harvest, **settings)
        assert result["proj/catch_by_fleet"][0, 1] == approx(0.9 * result["proj/catch"][0, 0])
        return result

    # At steepness 0.75, an SPR of 0.4 holds the stock at (3 x 0.4 - 0.25) / 2.75 of unfished.
    for harvest in ({"spr": 0.4}, {"f": "spr"}):
        assert projected(harvest)["proj/depletion"][0, 0, -1] == approx(0.95 / 2.75)
    assert projected({"f": 0.2})["proj/f"] == approx(0.2)
    assert projected({"f": 0.2, "buffer": 0.5, "buffer_on": "f"})["proj/f"] == approx(0.1)
    assert not projected({"f": 0})["proj/catch"].any()
    at_limit = projected({"f": "limit"})
    assert at_limit["proj/catch"] == approx(at_limit["proj/ofl"], rel=1e-10)
    shared_after = projected({"spr": 0.4}, allocation_keeps="catch")
    plain = mas.project(unlike_fleets, years=1, harvest={"spr": 0.4})
    assert shared_after["proj/catch"][0, 0, 0] == approx(plain["proj/catch"].item())


def test_a_given_f_keeps_to_the_fleets_areas_and_seasons():
    fleets = {"trawl": fleet(200, area="north", season=2)}
    fleets["old"] = fleet(10, years=[2001], area="south", season=1)
    recent = evaluated(PLACES, **fleets)
    given = evaluated(PLACES | {"analysis.reference_points.relative_f": {"trawl": 1}}, **fleets)
    assert given["ref/yield"] == approx(recent["ref/yield"], nan_ok=True)
    fixed = evaluated(PLACES | {"analysis.reference_points.fixed_f": {"old": 0.1}}, **fleets)
    assert fixed["ref/fixed_f"][1] == approx(np.array([[0, 0.1], [0, 0]]))

    def by_area(**harvest):
        return mas.project(recent, years=3, harvest=harvest)["proj/ssb_by_area"][0, 0]

    for f in (0.2, {"2": 0.2}):
        assert by_area(fleets={"trawl": {"f": f}}) == approx(by_area(summed_f=0.2))
    assert by_area(f=0, fleets={"old": {"catch": 50}})[0] == approx(by_area(f=0)[0], rel=1e-3)


def test_a_trivial_fleet_leaves_the_impact_of_historical_catch_alone():
    rows = [{"year": y, "age": a, "catch": 40} for y in range(1990, 2001) for a in range(1, 9)]
    history = {"fishing.historical_catch": {"data": rows}}
    alone = evaluated(history)["ref/impact"][0, 0]
    both = evaluated(history, tiny=fleet(1e-6, years=YEARS[-1:]))["ref/impact"][0]
    assert alone[0] > 0.5 and both == approx(np.stack([alone, 0 * alone]), abs=1e-6)


def test_a_stock_that_the_totals_msy_wipes_out_is_named():
    weak = STOCK | {"recruitment": {"r0": 100, "steepness": 0.3, "deviations": None}}
    fit = evaluated({"stocks.b": weak})
    assert warned(fit, '"b" dies out') and not warned(fit, '"a" ')
    assert warned(mas.project(fit, harvest={"f": "msy"}), '"b" dies out')
    with pytest.raises(mas.InputError, match="from all the stocks"):
        mas.project(fit, harvest={"catch": 200, "stock": "b"})


def test_unfished_levels_that_differ_are_pointed_out(tmp_path, capsys):
    changing = {"value": 0.2, "blocks": {"2005-": 0.3}}
    fit = evaluated({"stocks.a.natural_mortality": changing})
    assert warned(fit, "first year's biology") and not warned(evaluated(), "first year's biology")
    fit.write(path := str(tmp_path / "fit.h5"))
    assert run(["project", path, "--years", "2", "--f", "0.1", "--rule", "40-10"]) == 0
    said = capsys.readouterr()
    assert "ramp's own basis" in said.out and "first year's biology" in said.err
    assert mas.read(tmp_path / "fit.project.h5").attributes["fit_status"] == "evaluated"
    for flag in ("--max-change", "--buffer"):
        assert run(["project", path, flag, "15"]) == 2
        assert "write 0.15" in capsys.readouterr().err


@pytest.mark.parametrize(
    "settings",
    [
        {"harvest": {"buffer": 40}},
        {"harvest": {"max_increase": 40}},
        {"harvest": {"ramp": {"upper": 40, "lower": 10}}},
        {"depleted": {"share": 40}},
    ],
)
def test_a_percentage_is_refused(unlike_fleets, settings):
    with pytest.raises(mas.InputError, match=r"write 0\.4"):
        mas.project(unlike_fleets, **settings)
