"""New deviations have the distribution that the model gives them, and catch follows the stock."""

from functools import partial

import numpy as np
import pytest
import sampled_models as made
from sampled_models import assert_mean, at_truth, simulator

import mas
from mas.diagnostics.replicate_files import truth
from mas.simulation.process import new_deviations
from mas.simulation.simulator import stream

RECRUITS, CATCH = "stocks.cod.recruitment.deviations", "fleets.trawl.catch.data"


def with_recruitment(deviations, observations=None, **catch):
    document = made.document(observations or {}, **catch)
    document["stocks"]["cod"]["recruitment"]["deviations"] = deviations
    return document


def deviations_of(document, prefix, count=1500):
    """[replicate, deviation], in the order of their names."""
    source = simulator(document, process=True)
    names = source.objective.parameters.names
    own = [i for i, name in enumerate(names) if name.startswith(prefix) and ".sd." not in name]
    own = [i for i in own if names[i].split(".")[-1].isdigit()]
    own.sort(key=lambda i: [int(part) for part in names[i].split(".") if part.isdigit()])
    draw = partial(new_deviations, source.objective, source.values)
    return np.array([draw(partial(stream, 1, k))[0][own] for k in range(count)])


def ar1(count, rho):
    return rho ** np.abs(np.subtract.outer(np.arange(count), np.arange(count)))


def assert_normal(draws, mean, covariance):
    assert_mean(draws, mean)
    assert_mean((draws - mean)[:, :, None] * (draws - mean)[:, None, :], covariance)


def test_recruitment_is_one_ar1_across_its_eras():
    eras = {"years": [2001, 2004], "early": {"years": [1999, 2000]}, "late": {}}
    draws = deviations_of(with_recruitment(eras | {"sd": 0.7, "autocorrelation": -0.6}), RECRUITS)
    assert_normal(draws, 0, 0.49 * ar1(8, -0.6))


def test_survival_is_ar1_over_years_and_ages():
    document, sd = made.document({}), np.array([0.3, 0.1, 0.1])
    spec = {"years": [2002, 2004], "ages": [2, 4], "sd": {"by_age": {"2": 0.3, "3-": 0.1}}}
    spec |= {"year_correlation": 0.6, "age_correlation": -0.4}
    document["stocks"]["cod"]["survival_deviations"] = spec
    draws = deviations_of(document, "stocks.cod.survival_deviations")
    assert_normal(draws, 0, np.kron(ar1(3, 0.6), ar1(3, -0.4) * np.outer(sd, sd)))


def test_a_sum_to_zero_treats_the_last_year_like_the_others():
    draws = deviations_of(with_recruitment({"sd": 0.5, "sum_to_zero": True}), RECRUITS)
    assert_normal(np.c_[draws, -draws.sum(1)], 0, 0.25 * (np.eye(6) - 1 / 6))


def test_fixed_deviations_stay_and_the_rest_follow_from_them():
    early = {"years": [2000, 2000], "phase": None, "values": [1.0]}
    spec = {"sd": 0.5, "autocorrelation": 0.8, "early": early}
    draws, pull = deviations_of(with_recruitment(spec), RECRUITS), 0.8 ** np.arange(1, 7)
    assert (draws[:, 0] == 1).all()
    assert_normal(draws[:, 1:], pull, 0.25 * (ar1(6, 0.8) - np.outer(pull, pull)))


@pytest.mark.parametrize(
    ("settings", "covariance"),
    [
        ({"form": "ar1", "autocorrelation": 0.5}, 0.04 * ar1(6, 0.5)),
        ({"form": "random_walk"}, 0.04 * np.eye(6)),  # the values are its steps
        ({"standardised": True}, np.eye(6)),
    ],
)
def test_parameter_deviations(settings, covariance):
    document = with_recruitment(None)
    varying = {"value": 0.3, "deviations": {"sd": 0.2} | settings}
    document["stocks"]["cod"]["natural_mortality"] = varying
    assert_normal(deviations_of(document, "stocks.cod.natural_mortality"), 0, covariance)


def test_curve_deviations_are_correlated_both_ways():
    document = with_recruitment(None)
    document["fleets"]["trawl"]["selectivity"]["deviations"] = {
        "years": [2002, 2004],
        "range": [1, 2],
        "sd": {"by_age": {"1": 0.2, "2-": 0.5}},
        "year_correlation": 0.7,
        "bin_correlation": -0.4,
    }
    across = ar1(2, -0.4) * np.outer([0.2, 0.5], [0.2, 0.5])
    assert_normal(deviations_of(document, "fleets.trawl"), 0, np.kron(ar1(3, 0.7), across))


def test_mean_recruitment_is_on_the_curve():
    document = with_recruitment({"sd": 0.8})
    document["stocks"]["cod"]["recruitment"] |= {"form": "mean", "steepness": None}
    source = simulator(document, process=True)
    recruits = [source.draw(1, k).state()["rep/recruits"].values for k in range(300)]
    assert_mean(np.ravel(recruits), 1000)


def test_draws_are_kept_within_bounds_with_a_warning():
    source = simulator(with_recruitment({"sd": 1, "bounds": [-0.1, 0.1]}), process=True)
    replicate = source.draw(1)
    assert np.abs(replicate.state()["rep/recruitment_deviation"].values).max() == 0.1
    assert "beyond the bounds" in replicate.warnings[0]


@pytest.mark.parametrize("catch", [{}, {"f_parameters": {}}])
@pytest.mark.parametrize("keep", ["catch", "f"])
def test_either_catch_or_f_is_kept(keep, catch):
    document = with_recruitment({"sd": 0.5}, reported_fraction=0.8, **catch)
    before = simulator(document).draw(1).state()
    replicate = simulator(document, process=True, expected=True, keep=keep).draw(1)
    after = at_truth(replicate)
    for name, is_kept in (("landings", keep == "catch"), ("fleet_f", keep == "f")):
        assert np.allclose(after[f"rep/{name}"], before[f"rep/{name}"].values) == is_kept
    np.testing.assert_allclose(
        replicate.model.records[CATCH].catch, 0.8 * after["rep/landings"].ravel()
    )
    assert not replicate.warnings


@pytest.mark.parametrize("catch", [{}, {"f_parameters": {}}])
def test_catch_that_the_stock_cannot_give_is_cut_and_reported(catch):
    document = with_recruitment({"sd": 0.5}, **catch)
    document["fleets"]["trawl"]["catch"]["data"]["rows"][3][1] = 5000
    replicate = simulator(document, process=True, expected=True).draw(1)
    written, true = replicate.model.records[CATCH].catch, truth(replicate, {})
    assert written[0] == 100 and written[3] < 4900
    np.testing.assert_allclose(written, true["rep/landings"].ravel())
    assert any("could not give" in warning for warning in true.warnings)


@pytest.mark.parametrize("keep", ["catch", "f"])
def test_analytic_catchability_is_not_refitted_to_the_old_data(keep):
    document = with_recruitment({"sd": 1}, {"index": made.series("index", sd=0.2)})
    q = at_truth(simulator(document, expected=True).draw(1))["obs/index/catchability"]
    after = at_truth(simulator(document, process=True, expected=True, keep=keep).draw(1))
    np.testing.assert_allclose(after["obs/index/catchability"], q)
    np.testing.assert_allclose(after["obs/index/residual"], 0, atol=1e-6)


def test_a_model_with_no_deviations_is_refused():
    with pytest.raises(mas.InputError, match="no deviations"):
        simulator(with_recruitment(None), process=True)
