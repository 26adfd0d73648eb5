"""Simulated data have the distribution that their likelihood assumes."""

from typing import get_args

import numpy as np
import pytest
import sampled_models as made
from metapopulations.mixing_models import everything as mixed
from sampled_models import assert_mean, assert_moments, at_truth, simulator
from scipy import stats

from mas.model.schema.fleet import Likelihood
from mas.observations.kinds import KINDS

SD = 0.25


def law(likelihood, p, sd):
    """The manual's table of errors, as SciPy's distributions; and whether it is of the log."""
    return {
        "lognormal": (stats.norm(np.log(p), sd), True),
        "lognormal_mean": (stats.norm(np.log(p) - sd**2 / 2, sd), True),
        "normal": (stats.norm(p, sd), False),
        "normal_cv": (stats.norm(p, sd * p), False),
        "student_t": (stats.t(3, p, sd), False),
        "log_student_t": (stats.t(3, np.log(p), sd), True),
        "cauchy": (stats.cauchy(p, sd), False),
        "log_cauchy": (stats.cauchy(np.log(p), sd), True),
        "gamma": (stats.gamma(sd**-2, scale=p * sd**2), False),
        "exponential": (stats.expon(scale=p), False),
    }[likelihood]


def errors(likelihood, sd=SD):
    keys = {"likelihood": likelihood, "cv" if likelihood in ("normal_cv", "gamma") else "sd": sd}
    if likelihood == "exponential":
        del keys["sd"]
    return keys | ({"degrees_of_freedom": 3} if "student" in likelihood else {})


def assert_follows(draws, likelihood, predicted, sd):
    distribution, logged = law(likelihood, predicted, sd)
    quantiles = distribution.cdf(np.log(draws) if logged else draws)
    assert stats.kstest(quantiles.ravel(), "uniform").pvalue > 1e-4


def observed(made_up, name="data", replicates=1):
    """Draws [replicate, record, ...], and the results at the truth for the first replicate."""
    source = simulator(made_up)
    drawn = [source.draw(1, k) for k in range(replicates)]
    records = [each.model.records[f"observations.{name}.data"] for each in drawn]
    draws = np.array([r.shares if hasattr(r, "shares") else r.value for r in records])
    results = at_truth(drawn[0])
    return draws, {key.split("/")[-1]: a for key, a in results.items() if f"/{name}/" in key}


@pytest.mark.parametrize("kind", ["index", "discards", "mean_size"])
@pytest.mark.parametrize("likelihood", get_args(Likelihood))
def test_single_numbers_follow_their_likelihood(kind, likelihood):
    q = {"catchability": 0.01} if kind == "index" else {}
    data = made.series(kind, copies=100, **errors(likelihood), **q)
    draws, fit = observed(made.document({"data": data}), replicates=10)
    assert_follows(draws, likelihood, fit["predicted"], SD)


@pytest.mark.parametrize(("adds", "total"), [("variance", 0.5), ("sd", 0.7)])
def test_an_index_has_its_extra_sd(adds, total):
    data = made.series("index", 100, sd=0.3, extra_sd=0.4, extra_sd_adds=adds, catchability=2)
    draws, fit = observed(made.document({"data": data}), replicates=10)
    assert_follows(draws, "lognormal", fit["predicted"], total)


@pytest.mark.parametrize("likelihood", ["lognormal", "lognormal_mean", "normal", "gamma"])
def test_catch_with_a_likelihood_is_drawn_from_it(likelihood):
    source = simulator(made.document({}, f_parameters={}, **errors(likelihood)))
    draws = [source.draw(1, k).model.records["fleets.trawl.catch.data"].catch for k in range(300)]
    assert_follows(np.array(draws), likelihood, 100.0, SD)


def test_catch_has_standard_residuals_with_an_added_fraction():
    source = simulator(made.document({}, f_parameters={}, sd=0.1, added_fraction=0.5))
    draws = [source.draw(1, k).model.records["fleets.trawl.catch.data"].catch for k in range(300)]
    catch = np.ravel(draws)
    assert_moments(np.log(1.5 * catch / (100 + 0.5 * catch)), 0, 0.1**2)


def test_catch_with_no_likelihood_in_the_last_phase_is_exact():
    source = simulator(made.document({}, f_parameters={"last_phase": 1}, sd=0.3))
    assert (source.draw(1).model.records["fleets.trawl.catch.data"].catch == 100).all()


def test_initial_catch_is_drawn():
    document = made.document({})
    document["fleets"]["trawl"]["initial"] = {"f": 0.1, "catch": 5, "sd": SD}
    source, exact = simulator(document), simulator(document, expected=True).draw(1).model
    draws = [source.draw(1, k).model.spec.fleets["trawl"].initial.catch for k in range(300)]
    assert_follows(np.array(draws), "lognormal", exact.spec.fleets["trawl"].initial.catch, SD)


def test_a_negative_catch_is_drawn_again_with_a_warning():
    replicate = simulator(made.document({}, f_parameters={}, likelihood="normal", sd=900)).draw(1)
    assert (replicate.model.records["fleets.trawl.catch.data"].catch > 0).all()
    assert any("drawn again" in warning for warning in replicate.warnings)


COMPOSITIONS = {
    "age": lambda *a, **k: made.composition("age", "1 2 3 5", *a, ageing_error="poor", **k),
    "joint": lambda *a, **k: made.composition("age", "1 2 3", *a, ("female", "male"), **k),
    "length": lambda *a, **k: made.composition("length", "10 25 40", *a, **k),
    "weight": lambda *a, **k: made.composition("weight", "0 0.25 0.8", *a, **k),
    "sex": made.sex_ratio,
}
DM = {"likelihood": "dirichlet_multinomial"}
# The settings, and the size of a multinomial of the same variance, for a stated size of 25.
DISPERSIONS = {
    "multinomial": ({}, 25),
    "robust": ({"likelihood": "robust_normal"}, 25),
    "multiplier": ({"sample_size_multiplier": 0.06}, 1.5),
    "minimum": ({"min_sample_size": 40}, 40),
    "theta": (DM | {"theta": 0.2, "sample_size_multiplier": 2}, 50 * 11 / 60),
    "concentration": (DM | {"concentration": 3}, 25 * 4 / 28),
}


@pytest.mark.parametrize("kind", COMPOSITIONS)
@pytest.mark.parametrize("dispersion", DISPERSIONS)
def test_compositions_have_the_mean_and_variance_of_their_likelihood(kind, dispersion):
    settings, size = DISPERSIONS[dispersion]
    data = COMPOSITIONS[kind](25, 1000, added=0, **settings)
    draws, fit = observed(made.document({"data": data}), replicates=4)
    p = np.nan_to_num(fit["predicted"][0])
    assert_moments(draws.reshape(-1, *p.shape), p, p * (1 - p) / size)


def test_pooling_and_the_added_constant_apply_once():
    pooling = {"added": 0.05, "pool_above": 4, "pool_sexes_below": 2}
    data = made.composition("age", "1 2 3 4 5", 30, 3000, ("female", "male"), **pooling)
    draws, fit = observed(made.document({"data": data}))
    kept = ~np.isnan(fit["predicted"][0])
    assert kept.sum() == 7 and draws[0].any(0).all()
    assert_mean(fit["observed"][:, kept], fit["predicted"][0, kept])


def test_ages_that_are_never_caught_keep_their_bins():
    document = made.document({"data": made.composition("age", "1 2 3 4 5", 50, 20)})
    document["fleets"]["trawl"]["selectivity"]["zero_below"] = 3
    draws, fit = observed(document)
    assert (draws[0, :, 0].any(0) == [False, False, True, True, True]).all()
    assert np.isfinite(fit["nll"]).all()


def test_mean_size_at_age_narrows_with_the_sample():
    _, single = observed(made.document({"data": made.size_at_age(sample_size_multiplier=1 / 8)}))
    draws, _ = observed(made.document({"data": made.size_at_age(3000, sample_size_multiplier=2)}))
    assert_moments(draws.reshape(-1, 2), single["predicted"], single["sd"] ** 2 / 16)


@pytest.mark.parametrize("form", ["cv", "log_sd"])
def test_a_growth_study_scatters_about_the_curve(form):
    document = made.document({"data": made.study("growth", "age length", (3, 1), copies=5000)})
    document["stocks"]["cod"]["growth"]["spread"]["form"] = form
    mean = 60 * (1 - np.exp(-0.4 * 3.2))
    likelihood = "normal_cv" if form == "cv" else "lognormal_mean"
    assert_follows(observed(document)[0], likelihood, mean, 0.15)


def test_a_maturity_study_is_binomial():
    data = made.study("maturity", "length mature examined", (40, 1, 12), copies=5000)
    p = 1 / (1 + np.exp(-1))
    assert_moments(observed(made.document({"data": data}))[0][0], 12 * p, 12 * p * (1 - p))


@pytest.mark.parametrize(("kind", "column"), [("fecundity",) * 2, ("length_weight", "weight")])
def test_weight_and_fecundity_studies_have_the_curve_as_mean(kind, column):
    data = made.study(kind, f"length {column}", (40, 1), copies=5000, sd=0.5)
    assert_follows(observed(made.document({"data": data}))[0], "lognormal_mean", 0.64, 0.5)


def test_the_two_models_have_every_kind():
    sets = [data for make in (made.every_kind, mixed) for data in make()["observations"].values()]
    assert {data["kind"] for data in sets} == set(KINDS)


@pytest.mark.parametrize("make", [made.every_kind, mixed])
def test_every_kind_varies_by_seed_and_is_exact_without_noise(make):
    document = make()
    source = simulator(document)
    one, two, again = (at_truth(source.draw(seed)) for seed in (1, 2, 1))
    exact = at_truth(simulator(document, expected=True).draw(1))
    for name in document["observations"]:
        path = f"obs/{name}/observed"
        assert not np.allclose(one[path], two[path], equal_nan=True), name
        np.testing.assert_array_equal(one[path], again[path])
        fitted = exact[f"obs/{name}/fitted"]
        predicted = exact[f"obs/{name}/predicted"]
        np.testing.assert_allclose(exact[path][fitted], predicted[fitted], rtol=1e-9, err_msg=name)


def test_a_data_set_does_not_disturb_the_draws_of_another():
    index = made.series("index", sd=0.2)
    alone, _ = observed(made.document({"data": index}))
    together, _ = observed(made.document({"first": made.sex_ratio(9), "data": index}))
    np.testing.assert_array_equal(alone, together)
