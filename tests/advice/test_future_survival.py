"""Survival deviations in dynamic B0, reference points and projections."""

import numpy as np
import pytest
from small_stock import evaluated, fleet

import mas

approx = pytest.approx
SURVIVAL, MANY = "stocks.a.survival_deviations", 6000
VALUES = np.random.default_rng(0).normal(0, 0.2, (9, 7))
SD = np.array([0.3, 0.3, *[0.15] * 5])
PROCESS = {
    "sd": {"by_age": {"2-3": 0.3, "4-": 0.15}},
    "year_correlation": 0.7,
    "age_correlation": 0.5,
    "values": VALUES.tolist(),
}


def spawning_at(age, **keys):
    """Spawning output is the numbers at that age, and recruits are constant."""
    changes = {SURVIVAL: PROCESS | keys, "stocks.a.recruitment.form": "mean"}
    changes |= {"stocks.a.recruitment.steepness": None, "stocks.a.weight_at_age": 1}
    return evaluated(changes | {"stocks.a.maturity": [int(a == age) for a in range(1, 9)]})


def unfished(fit, **settings):
    many = {"trajectories": MANY, "stored_trajectories": MANY, "parameters": "estimates"}
    return mas.project(fit, years=5, harvest={"f": 0}, seed=1, **many | settings)


def test_the_deviations_are_reported_in_their_years_and_ages():
    values = VALUES[:3, :2]
    process = {"sd": 0.2, "years": [2004, 2006], "ages": [3, 4], "values": values.tolist()}
    fit, expected = evaluated({SURVIVAL: process}), np.zeros((1, 10, 8))
    expected[0, 3:6, 2:4] = values
    assert fit["rep/survival_deviation"] == approx(expected)
    assert fit["ref/mean_survival_deviation"] == approx([values.mean()])


def test_dynamic_b0_keeps_the_deviations():
    fished, idle = (evaluated({SURVIVAL: PROCESS}, trawl=fleet(catch)) for catch in (150, 1e-9))
    assert fished["ref/dynamic_b0"] == approx(idle["rep/ssb"], rel=1e-9)
    assert abs(idle["rep/ssb"] / idle["rep/unfished_ssb"] - 1).max() > 0.05


@pytest.mark.parametrize("adjustment", [0, 1])
def test_a_long_projection_reaches_the_equilibrium_without_deviations(adjustment):
    fit = evaluated({SURVIVAL: PROCESS | {"bias_adjustment": adjustment}})
    msy = fit["ref/point"].tolist().index("msy")
    assert fit["ref/ssb"][0, msy] == approx(evaluated()["ref/ssb"][0, msy])
    ssb = mas.project(fit, years=300, harvest={"f": "msy"})["proj/ssb"]
    assert ssb[0, 0, -1] == approx(fit["ref/ssb"][0, msy])


@pytest.mark.parametrize("adjustment", [0, 1])
def test_future_deviations_continue_the_fitted_process(adjustment):
    result = unfished(spawning_at(2, bias_adjustment=adjustment))
    ratios = result["proj/sample/ssb"][0, :, 0, 1:] / (1000 * np.exp(-0.25))
    carried, logs = 0.7 ** np.arange(2, 6), np.log(ratios)
    assert logs.mean(0) == approx(carried * VALUES[-1, 0] - adjustment * 0.045, abs=0.012)
    assert logs.std(0) == approx(0.3 * np.sqrt(1 - carried**2), rel=0.04)
    assert np.corrcoef(logs[:, -2], logs[:, -1])[0, 1] == approx(0.7, abs=0.03)
    centre = ratios.mean(0) if adjustment else np.median(ratios, 0)
    assert result["proj/ssb"][0, 0, 1:] / (1000 * np.exp(-0.25)) == approx(centre, rel=0.015)


def test_a_cohort_meets_deviations_that_are_correlated_along_both_axes():
    """Those that end before the model does leave the future ones stationary."""
    fit = spawning_at(4, years=[2002, 2009], values=VALUES[:-1].tolist())
    logs = np.log(unfished(fit)["proj/sample/ssb"][0, :, 0, -1] / (1000 * np.exp(-0.75)))
    lags = abs(np.subtract.outer(np.arange(3), np.arange(3)))
    assert logs.var() == approx(SD[:3] @ 0.35**lags @ SD[:3], rel=0.05)
    assert logs.mean() == approx(-(SD[:3] ** 2).sum() / 2, abs=0.02)
