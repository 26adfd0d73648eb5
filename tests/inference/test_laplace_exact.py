"""An index whose log is linear in normal effects: the Laplace approximation is then exact."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import mas
from mas.model.load import from_document

YEARS, ERROR = np.arange(1981, 2021), 0.2
Q = "observations.survey.catchability"
LAG = np.abs(np.subtract.outer(YEARS, YEARS))
LOGS = np.random.default_rng(3).multivariate_normal(
    np.full(40, np.log(2)), 0.4**2 * 0.6**LAG + ERROR**2 * np.eye(40)
)


def fit(catchability, **estimation):
    stock = {
        "natural_mortality": 0.2,
        "weight_at_age": [1, 1],
        "maturity": [1, 1],
        "recruitment": {"form": "mean", "r0": 1 - np.exp(-0.2), "deviations": None},
    }
    rows = [[int(year), float(value)] for year, value in zip(YEARS, np.exp(LOGS), strict=True)]
    index = {"kind": "index", "fleet": "survey", "sd": ERROR, "timing": 0}
    index |= {"catchability": catchability, "data": {"columns": ["year", "value"], "rows": rows}}
    document = {
        "metadata": {"format": 1},
        "domain": {"years": [1981, 2020], "ages": [1, 2]},
        "stocks": {"cod": stock},
        "fleets": {"survey": {"selectivity": [1, 1]}},
        "observations": {"survey": index},
        "analysis": {"estimation": estimation, "reference_points": None},
    }
    return mas.fit(from_document(document))


def varying(**keys):
    deviations = {"form": "ar1", "random": True, "sd": {"value": 0.2, "phase": 1}}
    deviations["autocorrelation"] = {"value": 0, "phase": 1}
    return {"value": 1, "phase": 1, "deviations": deviations | keys}


def column(result, name, *paths):
    names = result["par/name"].tolist()
    return result[f"par/{name}"][[names.index(f"{Q}{path}") for path in paths]]


def covariances(sd, correlation):
    process = sd**2 * correlation**LAG
    return process, process + ERROR**2 * np.eye(40)


def marginal(x):
    density = stats.multivariate_normal(np.full(40, np.log(x[0])), covariances(*x[1:])[1])
    return LOGS.sum() - density.logpdf(LOGS)


def modes(x):
    process, total = covariances(*x[1:])
    return process @ np.linalg.solve(total, LOGS - np.log(x[0]))


def least(function, start):
    options = {"xatol": 1e-8, "fatol": 1e-13}
    return optimize.minimize(function, start, method="Nelder-Mead", options=options)


def slopes(function, x):
    return np.array([(function(x + h) - function(x - h)) / 2e-4 for h in 1e-4 * np.eye(len(x))])


FIXED = ("", ".deviations.sd", ".deviations.autocorrelation")
EFFECTS = [f".deviations.{year}" for year in YEARS]


@pytest.mark.parametrize("standardised", [False, True])
def test_likelihood_estimates_and_errors_are_those_of_the_multivariate_normal(standardised):
    result, best = fit(varying(standardised=standardised)), least(marginal, [2, 0.4, 0.5])
    assert result.converged and result.attributes["method"] == "laplace"
    assert result["rep/objective"] == pytest.approx(best.fun, abs=1e-7)
    assert result["rep/likelihood"].sum() == pytest.approx(best.fun, abs=1e-7)
    np.testing.assert_allclose(column(result, "value", *FIXED), best.x, 1e-5)
    covariance = np.linalg.inv(slopes(lambda x: slopes(marginal, x), best.x))
    np.testing.assert_allclose(column(result, "se", *FIXED), covariance.diagonal() ** 0.5, 1e-3)

    def unit(x):
        return x[1] if standardised else 1

    process, total = covariances(*best.x[1:])
    drift = slopes(lambda x: modes(x) / unit(x), best.x)
    given = (process - process @ np.linalg.solve(total, process)) / unit(best.x) ** 2
    errors = (given + drift.T @ covariance @ drift).diagonal() ** 0.5
    found = column(result, "value", *EFFECTS)
    np.testing.assert_allclose(found, modes(best.x) / unit(best.x), atol=1e-5)
    np.testing.assert_allclose(column(result, "se", *EFFECTS), errors, 1e-3)
    assert result["par/random"].sum() == 40


def test_reml_is_the_likelihood_of_the_contrasts():
    def restricted(x):
        weights = np.linalg.solve(covariances(*x)[1], np.ones(40))
        q = np.exp(weights @ LOGS / weights.sum())
        return marginal([q, *x]) + np.log(weights.sum() / (2 * np.pi)) / 2

    result, best = fit(varying(), reml=True), least(restricted, [0.4, 0.5])
    assert result.converged and result.attributes["method"] == "reml"
    assert result["rep/objective"] == pytest.approx(best.fun, abs=1e-7)
    np.testing.assert_allclose(column(result, "value", *FIXED[1:]), best.x, 1e-5)
    assert column(result, "random", *FIXED).tolist() == [1, 0, 0]


def test_reml_leaves_a_parameter_on_its_bound_there():
    result = fit(varying() | {"bounds": [0.5, 1.2]}, reml=True)
    assert result.converged
    assert column(result, "value", "") == pytest.approx(1.2)
    assert not column(result, "random", "")


@pytest.mark.parametrize(
    "prior",
    [
        {"form": "lognormal", "median": 1.5, "sd": 0.1},
        {"form": "normal", "scale": "log", "mean": np.log(1.5), "sd": 0.1},
    ],
)
def test_a_random_parameter_is_integrated_over_its_prior(prior):
    def density(q):
        data = stats.norm.logpdf(LOGS, np.log(q), ERROR).sum() - LOGS.sum()
        return np.exp(data + result["rep/objective"]) * stats.lognorm.pdf(q, 0.1, scale=1.5)

    result = fit({"value": 1, "phase": 1, "random": True, "prior": prior})
    assert result.converged
    assert integrate.quad(density, 1, 4, points=[1.5, 2, 2.5])[0] == pytest.approx(1, abs=1e-6)


def test_a_mode_beyond_its_bounds_is_a_failure():
    result = fit(varying(bounds=[-0.1, 0.1]))
    assert not result.converged
    assert "beyond their bounds" in result.failures[0]
