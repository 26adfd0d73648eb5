"""Marginal objectives that are set against each other must be integrals over the same things."""

import numpy as np
import pytest
from test_laplace import RANDOM_RECRUITS, RECRUITS, TEMPLATES, model

import mas

STEEPNESS = "stocks.cod.recruitment.steepness"
REML = RANDOM_RECRUITS | {"analysis.estimation.reml": True}
FREE_STEEPNESS = {STEEPNESS: {"value": 0.8, "phase": 3}}


@pytest.fixture(scope="module")
def reml():
    return mas.fit(model(REML))


def estimate_of(fit, name):
    at = fit["par/name"].tolist().index(name)
    return fit["par/value"][at], fit["par/se"][at]


@pytest.mark.parametrize("name", ["stocks.cod.recruitment.r0", f"{RECRUITS}.2010"])
def test_the_profile_of_an_integrated_parameter_rises_from_the_fit(reml, name):
    value, se = estimate_of(reml, name)
    found = mas.profile(reml, of=name, values=[value - se, value, value + se], jobs=1)
    rise = found["profile/rise"]
    assert rise[1] == pytest.approx(0, abs=1e-6)
    assert rise[[0, 2]].mean() == pytest.approx(0.5, abs=0.02)
    np.testing.assert_allclose(found["profile/likelihood"].sum(1), found["profile/objective"])
    assert not found.warnings and not found.failures


def test_a_sound_reml_fit_passes_the_test_of_its_profile(reml):
    found = mas.diagnose(reml, peels=0, starts=0, points=3, jobs=1)
    verdicts = dict(zip(found["diagnose/test"], found["diagnose/verdict"], strict=True))
    assert verdicts["profile"] == "pass"
    assert not any("random_effects_integral" in said for said in found["diagnose/finding"])


def test_reml_does_not_depend_on_where_the_variances_start():
    """With a large sd, steepness first goes to its bound."""
    prior = {"form": "lognormal", "median": 0.2, "sd": 0.3}
    changes = {"stocks.cod.natural_mortality": {"value": 0.25, "phase": 3, "prior": prior}}
    one, other = (
        mas.fit(model(REML | FREE_STEEPNESS | changes | {f"{RECRUITS}.sd.value": sd}))
        for sd in (0.5, 1.0)
    )
    assert one.converged and other.converged
    np.testing.assert_array_equal(one["par/random"], other["par/random"])
    assert other["rep/objective"] == pytest.approx(one["rep/objective"], abs=1e-5)
    np.testing.assert_allclose(other["rep/ssb"], one["rep/ssb"], rtol=1e-4)


def test_a_point_at_which_reml_integrates_less_is_left_out():
    fit = mas.fit(model(REML | FREE_STEEPNESS))
    found = mas.profile(fit, of=f"{RECRUITS}.sd", values=[0.45, 2], jobs=1)
    assert found["profile/converged"].tolist() == [True, False]
    assert STEEPNESS in found["profile/failure"][1]


def test_reml_names_the_parameters_that_are_confounded():
    block = {"blocks": {"1995-": {"value": 0.1, "phase": 2}}, "block_effect": "add"}
    q = {"observations.survey_biomass.catchability": {"value": 1, "phase": 1} | block}
    fit = mas.fit(model(REML | q))
    assert not fit.converged and "catchability.blocks" in fit.failures[0]


def test_analytic_catchability_counts_as_a_parameter():
    free = {"observations.survey_biomass.catchability": {"value": 1, "phase": 1}}
    found = mas.compare([mas.fit(model({})), mas.fit(model(free))])
    assert np.ptp(found["compare/aic"]) < 1e-4


def test_a_collapsed_stock_is_fitted_without_a_hessian_to_correct_it(tmp_path):
    """With no process error in survival these data put F on its bound, and lose the survey."""
    fit = mas.fit(TEMPLATES.parents[1] / "testdata" / "state_space" / "model.json", hessian=False)
    mas.simulate(fit, tmp_path / "drawn", process=True, seed=2)
    cold, warm = (
        mas.fit(tmp_path / "drawn" / "model.json", start=start, hessian=False)
        for start in (None, tmp_path / "drawn" / "truth.h5")
    )
    assert cold.converged and cold["rep/objective"] < warm["rep/objective"] + 1e-3
