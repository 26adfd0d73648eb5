"""Peels equal models that were cut short by hand, and hindcasts see nothing of the future."""

import numpy as np
import pytest
from simple_stock import document, edit_rows, fitted

import mas
from mas.diagnostics.hindcast import peel_model
from mas.model.load import from_document


def written_in(last):
    """The model that an assessor would have written with data to that year."""
    made = document()
    made["domain"]["years"] = [1995, last]
    made["environment"] = {"warmth": np.sin(np.arange(1995, last + 1)).tolist()}
    cod, trawl = made["stocks"]["cod"], made["fleets"]["trawl"]
    cod["recruitment"]["regime"] = {"value": 0, "covariates": {"warmth": {"slope": 0.1}}}
    cod["recruitment"]["deviations"] |= {
        "years": [1995, last - 2],
        "sum_to_zero": True,
        "late": {"years": [last - 1, last], "phase": 3},
        "bias_adjustment": {"years": [1990, 1998, last - 3, last + 1], "maximum": 0.9},
    }
    x50 = {"value": 3, "phase": 2}
    blocks = {f"2010-{min(last, 2022)}": x50} | ({"2023-2024": x50} if last == 2024 else {})
    trawl["selectivity"]["x50"] = x50 | {"blocks": blocks}
    walk = {"form": "random_walk", "sd": 0.05, "years": [2005, last]}
    made["observations"]["survey_biomass"]["catchability"] = {
        "value": 0.5,
        "phase": 1,
        "deviations": walk,
    }
    window = [last - 2, last]
    made["analysis"] = {
        "reference_points": {"average_years": window},
        "projection": {"fleet_years": window},
    }
    for table in (trawl["catch"], *(each["data"] for each in made["observations"].values())):
        table["rows"] = [row for row in table["rows"] if row[0] <= last]
    return made


def test_a_peel_equals_the_model_cut_short_by_hand():
    whole, by_hand = fitted(written_in(2024)), fitted(written_in(2021))
    retro = mas.retro(whole, peels=3, hessian=True)
    assert not retro.failures and not retro.warnings
    assert retro["retro/objective"][2] == pytest.approx(by_hand["rep/objective"], abs=1e-6)
    for name in ("ssb", "recruits", "f", "ssb_se"):
        np.testing.assert_allclose(retro[f"retro/{name}"][2, :, :-3], by_hand[f"rep/{name}"], 1e-5)
        assert np.isnan(retro[f"retro/{name}"][2, :, -3:]).all()
    assert peel_model(whole.model, 3).spec.analysis.reference_points.average_years == (2019, 2021)


def test_rho_compares_each_peel_in_its_own_last_year(fit):
    made = document()
    made["domain"]["years"][1] = 2023
    by_hand, retro = fitted(made), mas.retro(fit, peels=1)
    for name in ("ssb", "f", "recruits"):
        expected = by_hand[f"rep/{name}"][:, -1] / fit[f"rep/{name}"][:, -2] - 1
        assert retro[f"retro/rho_{name}"] == pytest.approx(expected, abs=1e-6)
    # Fish of age 1 do not spawn, so the next year's spawners are this year's survivors.
    numbers = by_hand["rep/numbers"][-1, 0, 0, 0] * np.exp(-0.25 - by_hand["rep/f_at_age"][0, -1])
    older = np.r_[0, numbers[:-2], numbers[-2:].sum()] @ by_hand["rep/fecundity"][-1, 0, 0]
    assert retro["retro/forecast_rho_ssb"] == pytest.approx(
        older / fit["rep/ssb"][0, -1] - 1, abs=1e-6
    )


def test_unreported_catch_shows_in_rho(fit, tmp_path):
    """The fishery takes its usual catch, and from 2015 reports a quarter of it."""
    expected = mas.load(mas.simulate(fit, tmp_path, expected=True).models[0]).document
    honest = mas.retro(fitted(expected), peels=4)["retro/rho_ssb"][0]
    catch = expected["fleets"]["trawl"]["catch"]
    edit_rows(catch.get("data", catch), "catch", lambda year, x: x / 4 if year >= 2015 else x)
    hidden = mas.retro(fitted(expected), peels=4)["retro/rho_ssb"][0]
    print(f"\nrho {honest:.3f}, and with unreported catch {hidden:.3f}")
    assert abs(honest) < 0.03 and abs(hidden) > 0.1


@pytest.mark.parametrize("trend", [False, True])
def test_a_hindcast_sees_none_of_the_records_that_it_predicts(trend):
    made = document("fleets.trawl.catch.f_parameters={}", "fleets.trawl.catch.sd=0.05")
    if trend:
        curve = {"final": {"value": 0.25, "phase": 3}, "midpoint": 2015, "width": 6}
        made["stocks"]["cod"]["natural_mortality"] = {"value": 0.25, "trend": curve}
    first = mas.retro(fitted(made), peels=1)
    edit_rows(
        made["observations"]["survey_biomass"]["data"], "value", lambda y, x: x * (1 + (y == 2024))
    )
    second = mas.retro(fitted(made), peels=1)
    assert first["retro/hindcast/observed"][0] * 2 == pytest.approx(
        second["retro/hindcast/observed"][0]
    )
    np.testing.assert_allclose(
        first["retro/hindcast/predicted"], second["retro/hindcast/predicted"], 1e-5
    )


def test_a_hindcast_takes_effort_as_given():
    made = document('fleets.bycatch={"selectivity": 1}')
    years = range(1995, 2025)
    made["fleets"]["bycatch"]["catch"] = [{"year": year, "catch": None} for year in years]
    effort = [{"year": year, "value": 0.2 if year == 2023 else 0.02} for year in years]
    keys = {"measure": "effort", "sd": 0.01, "catchability": 1, "data": effort}
    made["observations"]["effort"] = {"kind": "index", "fleet": "bycatch"} | keys
    whole = fitted(made, hessian=False)
    retro = mas.retro(whole, peels=2, horizon=2)
    assert "effort" not in retro["retro/data_set"]
    change = [ssb[-1] / ssb[-2] for ssb in (retro["retro/forecast_ssb"][1, 0], whole["rep/ssb"][0])]
    assert change[0] == pytest.approx(change[1], rel=0.07)  # 20% higher without that year's effort


def test_mase_is_the_error_over_that_of_the_last_observation(fit):
    retro, index = mas.retro(fit, peels=3, horizon=2), fit["obs/survey_biomass/observed"]
    own = retro["retro/hindcast/data_set"] == "survey_biomass"
    assert retro["retro/hindcast/year"][own].tolist() == [2024, 2023]
    error = abs(np.log(retro["retro/hindcast/predicted"][own] / index[[-1, -2]])).mean()
    assert retro["retro/mase"][0] == pytest.approx(
        error / abs(np.log(index[-4:-2] / index[-2:])).mean()
    )


def test_a_period_that_reaches_past_the_peel_is_not_fitted():
    made = document()
    table = made["observations"]["survey_biomass"]["data"]
    edit_rows(table, "period", lambda year, _: "last" if year >= 2022 else None)
    edit_rows(table, "fit", lambda year, _: year < 2023)
    records = peel_model(from_document(made), 1).records["observations.survey_biomass.data"]
    assert records.year[~records.fit].tolist() == [2022, 2023]
