"""Conventional tags: closed forms, test values, draws, messages and recovery."""

from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import mas
from mas.distributions import censored_gamma, counts
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.numerics.graph import Graph
from mas.numerics.program import Store
from mas.reference_points.assessment import Assessment
from mas.simulation.simulator import Simulator

ROOT = Path(__file__).parents[2]
M, F, RATE = 0.2, 0.3, 0.6
YEARS = range(2001, 2007)
RELEASE = {"release": "a", "year": 2001, "age": 2, "released": 1000}
RECAPTURE = {"release": "a", "year": 2002, "fleet": "trawl", "recaptured": 80}
GROWTH = {"linf": 80, "k": 0.3, "t0": -0.5, "spread": {"young": 0.1}}


def document(stock=None, **tags):
    """One stock whose fish all meet the same M and F."""
    catch = [{"year": year, "catch": 100, "f": F} for year in YEARS]
    own = {"natural_mortality": M, "weight_at_age": [1] * 5, "maturity": [1] * 5}
    own["recruitment"] = {"form": "mean", "r0": 50_000, "deviations": None}
    keys = {"releases": [RELEASE], "data": [RECAPTURE], "reporting": {"trawl": RATE}}
    return {
        "domain": {"years": [2001, 2006], "ages": [1, 5], "lengths": list(range(10, 100, 5))},
        "stocks": {"cod": own | (stock or {})},
        "fleets": {
            "trawl": {"selectivity": 1, "catch": {"data": catch, "f_parameters": {"phase": 1}}},
            "survey": {},
        },
        "observations": {"tags": {"kind": "tags"} | keys | tags},
        "analysis": {"reference_points": None},
    }


def evaluated(stock=None, **tags):
    return mas.fit(from_document(document(stock, **tags)), evaluate=True)


def value_of(function, *numbers):
    graph = Graph()
    node = function(*(graph.constant([float(x)]) for x in numbers))
    return Store(graph).evaluate(node)[0].item()


def test_the_negative_binomial_has_its_test_value():
    assert value_of(counts.negative_binomial_nll, 3, 2, 1) == approx(2.079442, abs=1e-6)


@pytest.mark.parametrize(
    ("x", "mean", "scale", "plain", "robust"),
    [
        (0, 0.5, 2, 0.184546, 0.178448),
        (3, 2, 2, 2.193147, 2.231723),
        (0.95, 1, 1, 0.885332, 0.914303),
        (30, 2, 2, 15.692494, 10.145857),
    ],
)
def test_the_censored_gamma_has_its_test_values(x, mean, scale, plain, robust):
    for is_robust, expected in ((False, plain), (True, robust)):
        found = value_of(lambda *a, r=is_robust: censored_gamma.nll(*a, 0.9, r), x, mean, scale)
        assert found == approx(expected, abs=1e-6)


def test_recaptures_follow_the_catch_equation():
    fit, z = evaluated(initial_loss=0.1, loss_rate=0.05, likelihood="poisson"), M + F + 0.05
    expected = 900 * RATE * F / z * (1 - np.exp(-z)) * np.exp(-z * np.arange(6))
    assert fit["obs/tags/predicted"] == approx(expected)
    nll = -stats.poisson(expected).logpmf([0, 80, 0, 0, 0, 0]).sum()
    assert fit["obs/tags/cohort_nll"].sum() == approx(nll)


def test_unmixed_tags_lose_their_own_recaptures():
    fit = evaluated(mixing=2)
    assert fit["obs/tags/fitted"].tolist() == [0, 1, 1, 1, 1]
    assert fit["obs/tags/predicted"][0] == approx(80, rel=1e-5)


def test_pooling_changes_no_total():
    releases = [RELEASE, RELEASE | {"release": "b", "year": 2002}]
    apart, pooled = (evaluated(releases=releases, max_liberty=most) for most in (None, 1))
    by_year = [np.bincount(f["obs/tags/year"], f["obs/tags/predicted"]) for f in (apart, pooled)]
    assert by_year[1] == approx(by_year[0])
    assert (pooled["obs/tags/release"] == "(pool)").sum() == 4


def test_recapture_conditioned_tags_say_nothing_of_mortality():
    model = mas.load(ROOT / "mas/templates/tags/model.json").document
    model["observations"]["tags"] |= {"likelihood": "recapture_conditioned", "mixing": 0}
    found = []
    for loss, moving in ((0.05, 0.25), (0.9, 0.25), (0.05, 0.6)):
        model["observations"]["tags"] |= {"initial_loss": loss, "added": 1e-12}
        model["observations"]["tags"]["max_liberty"] = None
        model["stocks"]["tuna"]["movement"]["moves"]["west"]["east"]["value"] = moving
        fit = mas.fit(from_document(deepcopy(model)), evaluate=True)
        found.append(fit["obs/tags/cohort_nll"].sum())
    assert found[1] == approx(found[0]) and abs(found[2] - found[0]) > 1


def test_tagging_more_fish_than_exist_is_capped_penalised_and_told():
    fit = evaluated(releases=[RELEASE | {"released": 1e6}])
    alive, tagged = 50_000 * np.exp(-M), fit["obs/tags/cohort_tagged"][0]
    assert 0.99 * alive < tagged < alive
    penalty = fit["rep/likelihood"][fit["rep/component"].tolist().index("penalties")]
    assert penalty == approx((np.log(tagged / 1e6) / 0.05) ** 2 / 2)
    assert any("tags more fish" in text for text in fit.warnings)
    plenty = evaluated(releases=[RELEASE | {"released": 1e6}], fish_per_unit=1000)
    assert not any("tags more fish" in text for text in plenty.warnings)


def test_impossible_recaptures_are_told():
    fit = evaluated(mixing=2, data=[RECAPTURE | {"recaptured": 900}])
    assert any("too few tags" in text for text in fit.warnings)
    fit = evaluated(initial_loss=1)
    assert any("80 recaptures, by trawl" in text for text in fit.warnings)
    assert np.isfinite(fit["rep/objective"])


@pytest.mark.parametrize(
    ("keys", "ratio"),
    [
        ({"likelihood": "poisson"}, 1),
        ({"dispersion": 2}, 3),
        ({"dispersion": 2, "by_age": True, "data": [RECAPTURE | {"age": 2}]}, 3),
        ({"likelihood": "negative_binomial_total", "dispersion": 2}, 3),
        ({"likelihood": "censored_gamma", "dispersion": 2}, 2),
        ({"likelihood": "robust_censored_gamma", "dispersion": 2}, 2.8),
    ],
)
def test_draws_have_the_likelihoods_mean_and_variance(keys, ratio):
    releases = [RELEASE | {"release": f"r{i}", "released": 2000} for i in range(1000)]
    keys = keys | {"data": [keys.get("data", [RECAPTURE])[0] | {"release": "r0"}]}
    model = from_document(document(releases=releases, fish_per_unit=1000, **keys))
    drawn = Simulator(Assessment(model)).draw(1).model
    residuals = mas.fit(from_document(drawn.document), evaluate=True)["obs/tags/residual"]
    records = drawn.records["observations.tags.data"]
    first = records.recaptured[records.year == 2001]
    assert first.var() / first.mean() == approx(ratio, rel=0.2)
    assert abs(residuals.mean()) < 0.05 and residuals.var() == approx(1, abs=0.1)


def test_conditioned_draws_keep_each_seasons_total():
    sets = ["observations.tags.likelihood=recapture_conditioned"]
    model = mas.load(ROOT / "mas/templates/tags/model.json", overrides=sets)
    old = model.records["observations.tags.data"]
    new = Simulator(Assessment(model)).draw(1).model.records["observations.tags.data"]
    assert np.bincount(new.year, new.recaptured) == approx(np.bincount(old.year, old.recaptured))
    assert np.bincount(new.fleet, new.recaptured) != approx(np.bincount(old.fleet, old.recaptured))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"data": [RECAPTURE | {"release": "b"}]}, 'release "b" is not defined'),
        ({"releases": [RELEASE | {"year": 2003}]}, "before they were released"),
        ({"data": [RECAPTURE | {"fleet": "survey"}]}, "has no catch"),
        ({"data": {"columns": list(RECAPTURE), "rows": []}}, "there are no rows"),
        ({"reporting": {}}, "has no reporting rate"),
        ({"reporting": {"trawl": 0.5, "trwal": 0.5}}, 'Did you mean "trawl"'),
        ({"reporting": {"trawl": 1.5}}, "reporting.trawl"),
        ({"releases": [RELEASE, RELEASE]}, "add them up"),
        ({"releases": [RELEASE, RELEASE | {"year": 2002, "age": 3}]}, "another year"),
        ({"releases": [RELEASE | {"length": 30}]}, "not both"),
        ({"releases": [RELEASE | {"age": None, "length": 30}]}, 'need "growth"'),
        ({"releases": [RELEASE | {"programme": "x"}]}, 'programme "x" is not defined'),
        ({"by_age": True}, "give the age or the length"),
        ({"by_age": True, "data": [RECAPTURE | {"age": 4}]}, "no fish of this age"),
        ({"mixing": 4, "max_liberty": 2}, "mixing outlasts max_liberty"),
        ({"likelihood": "poisson", "dispersion": 2}, "poisson has no dispersion"),
        ({"pool": {}}, "pool needs max_liberty"),
        ({"fleet_groups": {"a": ["trawl"], "b": ["trawl"]}}, "is also in"),
        ({"move_on_release": True}, "no tagged stock moves"),
        ({"dispersion": {"value": 1, "blocks": {"2003-": 2}}}, "cannot vary in time"),
    ],
)
def test_faults_are_named(keys, words):
    with pytest.raises(InputError, match=words):
        from_document(document(**keys))


def test_a_model_cut_short_drops_later_releases_and_recaptures():
    later = {"release": "b", "year": 2006}
    whole = document(releases=[RELEASE, RELEASE | later], data=[RECAPTURE, RECAPTURE | later])
    whole["domain"]["years"] = [2001, 2005]
    fit = mas.fit(from_document(whole), evaluate=True)
    assert fit["obs/tags/predicted"] == approx(evaluated()["obs/tags/predicted"][:5])


def test_a_release_with_no_recaptures_is_still_fitted():
    fit = evaluated(data=[RECAPTURE | {"year": 2009}], likelihood="poisson")
    assert fit["obs/tags/cohort_nll"].sum() == approx(fit["obs/tags/predicted"].sum())


def growth_document(rows, **keys):
    model = document({"growth": deepcopy(GROWTH)})
    model["observations"] = {"growth": {"kind": "tag_growth", "data": rows} | keys}
    return model


def test_growth_increments_are_a_mixture_of_bivariate_normals():
    row = {"year": 2001, "length": 48, "years_at_liberty": 1.3, "recapture_length": 60}
    fit = mas.fit(from_document(growth_document([row], correlation=0.8)), evaluate=True)
    ages = np.arange(1.5, 6)
    fish = np.exp(-M * np.arange(5)) / np.append(np.ones(4), 1 - np.exp(-M))
    joint = marginal = 0
    for age, share in zip(ages, fish, strict=True):
        mean = 80 * (1 - np.exp(-0.3 * (age + np.array([0, 1.3]) + 0.5)))
        covariance = np.outer(mean, mean) * 0.01 * np.array([[1, 0.8], [0.8, 1]])
        joint += share * stats.multivariate_normal(mean, covariance).pdf([48, 60])
        marginal += share * stats.norm(mean[0], 0.1 * mean[0]).pdf(48)
    assert fit["obs/growth/nll"][0] == approx(-np.log(joint / marginal))


@pytest.mark.parametrize("form", ["cv", "log_sd"])
def test_growth_is_recovered_from_increments(form, tmp_path):
    rng = np.random.default_rng(0)
    fish = zip(rng.uniform(25, 70, 800).tolist(), rng.uniform(0.2, 3, 800).tolist(), strict=True)
    rows = [
        {"year": 2001, "length": x, "years_at_liberty": t, "recapture_length": x} for x, t in fish
    ]
    model = growth_document(rows, correlation={"value": 0.85, "phase": 1, "bounds": [0, 0.99]})
    growth = model["stocks"]["cod"]["growth"]
    growth |= {key: {"value": growth[key], "phase": 1} for key in ("linf", "k")}
    growth["spread"]["form"] = form
    fit = mas.fit(Simulator(Assessment(from_document(model))).draw(1).model)
    own = [i for i, name in enumerate(fit["par/name"]) if "growth" in name and fit["par/se"][i] > 0]
    errors = (fit["par/value"] - fit["par/start"])[own] / fit["par/se"][own]
    assert fit.converged and len(own) == 3 and 0.01 < np.abs(errors).max() < 3.5
    assert fit["obs/growth/residual"].std() == approx(1, abs=0.1)
    mas.write_report(fit, tmp_path / "report.html")
    assert "Fit to growth, and its" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("replicates", [8, pytest.param(100, marks=pytest.mark.validation)])
def test_simulation_recovers_movement_and_reporting_rates(replicates):
    objective = Assessment(mas.load(ROOT / "testdata/tags/truth.json"))
    names = objective.parameters.names
    own = [i for i, name in enumerate(names) if ".moves." in name or ".reporting." in name]
    true, simulator = objective.parameters.value[own], Simulator(objective)
    template, found = mas.load(ROOT / "mas/templates/tags/model.json").document, []
    for number in range(replicates):  # each from the template's own starting values
        for key, data_set in simulator.draw(2, number).model.document["observations"].items():
            template["observations"][key]["data"] = data_set["data"]
        fit = mas.fit(from_document(deepcopy(template)))
        assert fit.converged
        found.append([fit["par/value"][own], fit["par/se"][own]])
    estimates, se = np.array(found).transpose(1, 0, 2)
    bias, covered = np.median(estimates / true - 1, 0), (abs(estimates - true) < 1.96 * se).mean(0)
    for i, *row in zip(own, true, bias, covered, strict=True):
        print("{}: true {:g}, median error {:+.1%}, coverage {:.0%}".format(names[i], *row))
    assert len(own) == 5 and (abs(bias) < 0.03 + 0.5 / np.sqrt(replicates)).all()
    assert covered.mean() > 0.85
