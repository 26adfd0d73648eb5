"""Random projections, against the distributions that they should have."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import mas
from mas.management import drawn_references
from mas.management.summaries import describe, describe_each

approx = pytest.approx
MANY = 4000


def sampled(fit, **settings):
    settings = {"years": 6, "trajectories": MANY, "stored_trajectories": MANY, "seed": 1} | settings
    return mas.project(fit, **{"parameters": "estimates"} | settings)


def test_recruits_are_ar1_lognormal_about_the_analytic_mean(cod):
    recruitment = {"base": "unfished", "sd": 0.6, "autocorrelation": 0.5}
    result = sampled(cod, recruitment=recruitment)
    recruits = result["proj/sample/recruits"][0, :, 0]
    error = recruits.std(0) / np.sqrt(MANY)
    assert (abs(recruits.mean(0) - result["proj/recruits"][0, 0]) < 4 * error).all()
    assert recruits[:, -1].mean() == approx(cod["ref/recruits"][0, 0], rel=0.04)
    logs = np.log(recruits)
    assert logs.std(0) == approx(0.6 * np.sqrt(1 - 0.25 ** np.arange(1, 7)), rel=0.04)
    assert np.corrcoef(logs[:, -2], logs[:, -1])[0, 1] == approx(0.5, abs=0.04)


def test_resampled_recruits_are_those_of_the_chosen_years(cod):
    recruitment = {"base": "mean", "deviations": "resampled", "years": [2000, 2004]}
    drawn = sampled(cod, recruitment=recruitment)["proj/sample/recruits"]
    assert np.unique(drawn) == approx(np.sort(cod["rep/recruits"][0, 5:10]))


def test_starting_states_have_the_fits_uncertainty(cod):
    # The first year's recruits are not mature, so its CV is close to that of the year before.
    result = sampled(cod, years=1, parameters="covariance", trajectories=500)
    cv = result["proj/summary/ssb"][0, result["proj/statistic"].tolist().index("cv")].item()
    assert cv == approx(cod["rep/ssb_se"][0, -1] / cod["rep/ssb"][0, -1], rel=0.25)


def test_they_are_centred_on_the_estimates(cod, two_stocks):
    for fit in (cod, two_stocks):
        # With no new deviation, the first year's spawners are those that the fit leaves.
        result = sampled(fit, years=1, parameters="covariance", recruitment={"sd": 0})
        above = (result["proj/sample/ssb"][0, :, :2] > result["proj/ssb"][0, :2]).mean(0)
        assert above == approx(0.5, abs=0.03)


def test_first_order_reference_points_are_close_to_those_searched_for(template, monkeypatch):
    free = 'stocks.cod.natural_mortality={"value": 0.25, "phase": 3, "prior": PRIOR}'
    prior = '{"form": "normal", "mean": 0.25, "sd": 0.03}'
    fit = template("simple", free.replace("PRIOR", prior), fitted=True)
    settings = {"years": 300, "trajectories": 50, "parameters": "covariance"}
    settings |= {"harvest": {"f": "biomass"}, "recruitment": {"sd": 0}}
    quick = sampled(fit, **settings)["proj/sample/depletion"][..., -1]
    monkeypatch.setattr(drawn_references, "CLOSE", 0)
    searched = sampled(fit, **settings)["proj/sample/depletion"][..., -1]
    assert searched == approx(0.4, rel=1e-6)
    assert 1e-6 < abs(quick / 0.4 - 1).mean() < 0.01


def test_implementation_error_has_its_mean_and_sd(cod):
    result = sampled(cod, harvest={"catch": 500}, implementation={"mean": 1.1, "sd": 0.2})
    catch = result["proj/sample/catch"]
    assert [catch.mean(), np.log(catch).std()] == approx([550, 0.2], rel=0.015)


def test_risks_rise_with_the_catch_limit_and_count_the_trajectories(cod):
    result = sampled(cod, trajectories=300, catch_limits=[2000, 3500, 4500], years=8)
    catch, ofl, ssb = (result[f"proj/sample/{name}"] for name in ("catch", "ofl", "ssb"))
    limit = 0.5 * cod["ref/ssb"][0, cod["ref/point"].tolist().index("msy")]
    for name, happens in (("catch_above_ofl", catch > ofl), ("depleted", ssb < limit)):
        assert result[f"proj/probability/{name}"] == approx(happens.mean(1))
        assert (np.diff(happens.mean(1)[1:, 0, -1]) > 0).all()


def test_the_rebuilding_f_gives_its_probability(cod):
    goal = {"year": 2030, "probability": 0.7}
    result = sampled(cod, trajectories=200, rebuild=goal, target={"share": 0.6, "of": "unfished"})
    assert result["proj/probability/target_ssb"][-1, 0, -1] == approx(0.7)
    assert result["proj/f"][-1] == approx(result["proj/rebuild/f"].item())


def test_fits_are_weighted_and_seeds_repeat(cod, template):
    other = template("simple", "stocks.cod.natural_mortality=0.35", fitted=True)
    both, again = (sampled([cod, other], weights=[3, 1], trajectories=40) for _ in range(2))
    alone = [mas.project(fit, years=6)["proj/ssb"] for fit in (cod, other)]
    assert both["proj/ssb"] == approx(0.75 * alone[0] + 0.25 * alone[1])
    assert both["proj/trajectories"].tolist() == [30, 10]
    assert (both["proj/sample/ssb"] == again["proj/sample/ssb"]).all()


def test_a_covariance_that_is_not_positive_definite_is_refused_by_name(cod):
    matrix = cod["cov/matrix"].copy()
    matrix[0, 1] = matrix[1, 0] = 5 * np.sqrt(matrix[0, 0] * matrix[1, 1])
    broken = copy.copy(cod)
    broken.arrays = cod.arrays | {"cov/matrix": replace(cod.arrays["cov/matrix"], values=matrix)}
    with pytest.raises(mas.InputError, match=f"not positive definite.*{cod['cov/name'][0]}"):
        mas.project(broken, trajectories=5)


def test_constant_and_repeated_series_are_summarised_as_any_other():
    x = np.random.default_rng(1).lognormal(size=(30, 3))
    series = {"x": x, "same": x.copy(), "nearly": np.vstack([x[1], x[1:]]), "constant": 0 * x + 2}
    for name, found in describe_each(series, [5], 0.1).items():
        assert np.vstack(found) == approx(np.vstack(describe(series[name], [5], 0.1)))


def test_summaries_are_scipys():
    x = np.random.default_rng(1).lognormal(size=(57, 3))
    statistics, percentiles = describe(x, [2.5, 90], 0.1)
    means = [x.mean(0), stats.trim_mean(x, 0.1), stats.hmean(x), stats.gmean(x), np.median(x, 0)]
    spreads = [x.std(0, ddof=1), stats.variation(x, ddof=1), x.var(0, ddof=1), stats.iqr(x, 0)]
    assert statistics == approx(np.array([*means, *spreads]))
    assert percentiles == approx(np.percentile(x, [2.5, 90], 0))


def test_fits_in_other_units_are_not_averaged(template):
    tonnes, kilograms = (
        template("simple", f'metadata.units={{"biomass": "{unit}"}}') for unit in ("t", "kg")
    )
    with pytest.raises(mas.InputError, match="units of biomass: kg and t"):
        mas.project([tonnes, template("simple"), kilograms], years=1)
    assert not mas.project([tonnes, template("simple")], years=1).failures


def test_random_recruits_about_a_median_curve_are_said_to_be_low(template, cod):
    fit = template("simple", "stocks.cod.recruitment.deviations.bias_adjustment=0", fitted=True)
    ratio = (fit["rep/recruits"] / fit["rep/expected_recruits"]).mean()
    few = {"years": 1, "trajectories": 2}
    (warning,) = (text for text in sampled(fit, **few).warnings if "median" in text)
    assert f"averaged {ratio:.3g} times" in warning
    assert mas.project(fit, years=1)["proj/recruitment_level"] == "median"
    for result in (sampled(cod, **few), sampled(fit, recruitment={"base": "mean"}, **few)):
        assert not any("median" in text for text in result.warnings)


@pytest.mark.parametrize("harvest", [{"f": 0.2}, {"f": 0.2, "max_increase": 2}])
def test_a_harvest_at_its_target_does_not_exceed_it_by_the_solvers_error(cod, harvest):
    result = sampled(cod, harvest=harvest, target_f=0.2, trajectories=50, stored_trajectories=0)
    assert (result["proj/probability/target_f"] == 1).all()


def test_fits_that_are_judged_by_other_points_are_named(template):
    fits = [template("simple"), template("simple", 'analysis.reference_points.status="spr"')]
    assert any("differ in analysis.ref" in text for text in mas.project(fits, years=1).warnings)
