"""Deterministic projections: amounts, control rules and allocation."""

import json

import numpy as np
import pytest
from small_stock import warned

import mas
from mas.cli.main import run

approx = pytest.approx


def test_amounts_mix_over_years_and_a_closure_is_finite(cod):
    by_year = {"2025": {"catch": 1500}, "2026": {"f": 0}, "2027": {"f": 0.3}, "2028": {"spr": 0.5}}
    result = mas.project(cod, years=5, by_year=by_year, trajectories=20, seed=1)
    catch, f = result["proj/catch"][0, 0], result["proj/f"][0, 0]
    assert [catch[0], f[2], result["proj/spr"][0, 0, 3]] == approx([1500, 0.3, 0.5])
    assert f[4] == approx(cod["rep/f"][0, -3:].mean())
    assert catch[1] == 0 and not result["proj/summary/catch"][..., 1].any()
    assert all(np.isfinite(result[path]).all() for path in result if "proj/summary" in path)


def test_the_overfishing_limit_is_the_whole_years_catch_at_the_limit(two_stocks):
    result = mas.project(two_stocks, years=3, harvest={"f": "msy"})
    assert result["proj/ofl"][0, -1] == approx(result["proj/catch_by_fleet"][0].sum(0))
    seasons = {"winter": 300, "summer": 900}
    own = {"trawl": {"catch": seasons}, "longline": {"catch": 700}}
    result = mas.project(two_stocks, years=1, harvest={"fleets": own})
    assert result["proj/catch_by_fleet"][0, :, 0] == approx([1200, 700])
    assert result["proj/catch"][0, :2].sum() == approx(1900)


def test_a_buffered_catch_is_exactly_the_limit_times_the_buffer(cod):
    status = mas.project(cod, years=1)["proj/depletion"].item()
    ramp = {"form": "40-10", "upper": status * 0.9999, "lower": 0.1}
    result = mas.project(cod, years=1, harvest={"f": "limit", "ramp": ramp, "buffer": 0.935})
    assert result["proj/catch"] == approx(0.935 * result["proj/ofl"], rel=1e-10)


def test_ramps_and_p_star_follow_their_equations(cod):
    ramp, p_star = {"upper": 0.8, "lower": 0.1}, {"probability": 0.45, "sd": 0.5}
    stick = mas.project(cod, years=4, harvest={"f": 0.3, "ramp": ramp})
    assert stick["proj/f"] == approx(0.3 * (stick["proj/depletion"] - 0.1) / 0.7)
    harvest = {"f": "limit", "ramp": ramp | {"form": "40-10"}, "p_star": p_star}
    result = mas.project(cod, years=4, harvest=harvest)
    status = result["proj/depletion"]
    factor = 0.8 / status * (status - 0.1) / 0.7 * np.exp(-0.12566135 * 0.5)
    assert result["proj/catch"] == approx(factor * result["proj/ofl"])


def test_limits_are_held_and_their_changes_capped(cod):
    harvest = {"f": "msy", "every": 2, "max_increase": 0.1}
    result = mas.project(cod, years=5, harvest=harvest, last_limit=1000)
    assert result["proj/catch"][0, 0] == approx([1100, 1100, 1210, 1210, 1331])


def test_a_limit_is_allocated_among_fleets_and_areas(two_stocks):
    harvest = {"catch": 4000, "allocation": {"trawl": 0.25, "longline": 0.75}}
    result = mas.project(two_stocks, years=1, harvest=harvest)
    assert result["proj/catch_by_fleet"][0, :, 0] == approx([1000, 3000])
    shares = {"north": 0.7, "bank": 0, "south": 0.3}  # each coast has one stock
    harvest["allocation"] = {a: {"share": share, "areas": [a]} for a, share in shares.items()}
    result = mas.project(two_stocks, years=1, harvest=harvest)
    assert result["proj/catch"][0, :, 0] == approx([2800, 1200, 4000])


def test_a_catch_that_cannot_be_taken_is_reported(cod):
    result = mas.project(cod, years=1, harvest={"catch": 1e5})
    assert result["proj/rule/shortfall"].item() == approx(1 - result["proj/catch"].item() / 1e5)
    assert warned(result, "cannot be had in 2025")


def test_so_is_an_effort_beyond_the_limit_of_a_pulse(template):
    by_year = {"2025": {"effort": 1}, "2026": {"effort": 0}, "2027": {"effort": 200}}
    result = mas.project(template("halibut"), years=3, by_year=by_year)
    assert (result["proj/rule/shortfall"][0] > 0).tolist() == [False, False, True]
    assert warned(result, "max_exploitation")


def test_every_fleet_may_have_its_own_harvest_in_some_year(cod):
    own = {"2026": {"fleets": {"trawl": {"catch": 700}}}}
    result = mas.project(cod, years=2, harvest={"summed_f": 0.2}, by_year=own)
    assert result["proj/catch"][0, 0, 1] == approx(700)


def test_summed_f_can_be_capped(cod):
    capped = mas.project(cod, years=2, harvest={"f": "msy"}, max_summed_f=0.2)
    assert capped["proj/catch"] == approx(
        mas.project(cod, years=2, harvest={"summed_f": 0.2})["proj/catch"]
    )
    assert warned(capped, "max_summed_f")


def test_future_shares_of_recruits_follow_the_stated_years(template):
    def late(share, **settings):
        fit = template("halibut", f"stocks.halibut.recruitment.area_shares.gulf={share}")
        by_area = mas.project(fit, years=300, harvest={"f": 0}, **settings)["proj/ssb_by_area"]
        return by_area[0, 0, :, -1] / by_area[0, 0, :, -1].sum()

    changing = json.dumps({"value": 1, "blocks": {"2015-": 3}})
    assert late(changing) == approx(late(3))
    assert late(changing, distribution_years=[1990, 2000]) == approx(late(1))


def test_an_initial_offset_stays_in_the_initial_state(template):
    offset = template("simple", "stocks.cod.start.offset=-0.5")
    result = mas.project(offset, years=300, harvest={"f": 0})
    assert result["proj/recruits"][0, 0, -1] == approx(10000)


def test_the_command(cod, tmp_path, capsys):
    cod.write(fit := str(tmp_path / "fit.h5"))
    assert run(["project", fit, "--years", "3", "--catch", "900,1200", "--json"]) == 0
    stock = json.loads(capsys.readouterr().out)["scenarios"]["base"]["stocks"]["cod"]
    assert stock["deterministic"]["catch"] == approx([900, 1200, 1200])
    assert run(["project", fit, "--rule", "40-10", "--buffer", "0.9"]) == 0
    assert "Buffered" in capsys.readouterr().out
    assert run(["project", fit, "--years", "1", "--catch", "1,2,3", "--seed", "1"]) == 0
    said = capsys.readouterr().err
    assert "uses only the first 1" in said and "by_year" not in said and "Nothing is random" in said
    commas = ("--catch 12,500", "--catch 120,000", "--catch 5000,5", "--f 0,2")
    for bad in (*commas, "--catch 1 --f 1", "--f fmsy", f"-o {fit}"):
        assert run(["project", fit, *bad.split(" ", 3)]) == 2, bad


def test_a_change_of_harvest_that_a_held_limit_puts_off_is_named(cod):
    harvest = {"f": 0.2, "every": 3}
    late = mas.project(cod, years=5, harvest=harvest, by_year={"2026-": {"f": 0, "every": 3}})
    assert late["proj/catch"][0, 0].nonzero()[0].tolist() == [0, 1, 2]
    assert warned(late, "harvest changes in 2026, while the last limit is still held")
    timely = mas.project(cod, years=5, harvest=harvest, by_year={"2028-": {"buffer": 0.5}})
    assert not warned(timely, "still held")
