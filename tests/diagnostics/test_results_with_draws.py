"""Projections, comparisons, ensembles and reports of draws, and of fits with random effects."""

import numpy as np
import pytest
from scipy import optimize, stats
from simple_stock import COD, RECRUITS, document, fitted

import mas
from mas.inference.derived_draws import DRAW, derived_draws
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment
from mas.results.arrays import Labelled, text, under
from mas.results.draws import parameter_draws, quantity_draws
from mas.results.result import Result

R0, X50 = f"{RECRUITS}.r0", "fleets.trawl.selectivity.x50"
DRAWN = np.array([[3600, 2.5], [4200, 3.0], [5000, 3.5], [7000, 2.8], [4000, 3.2], [np.nan] * 2])
RANDOM = f"{RECRUITS}.deviations.random=true", f"{RECRUITS}.deviations.sd.phase=3"


def with_posterior(fit, **checks):
    """Two chains of DRAWN, of which the second stopped short."""
    values, names = np.tile(fit["par/value"], (len(DRAWN), 1)), fit["par/name"].tolist()
    values[:, [names.index(R0), names.index(X50)]] = DRAWN
    arrays = derived_draws(Assessment(fit.model), values)
    arrays["parameters"] = Labelled(DRAWN, (DRAW, "parameter"))
    for path, array in arrays.items():
        if array.dims[0] == DRAW:
            chains = array.values.reshape(2, 3, *array.values.shape[1:])
            arrays[path] = Labelled(chains, ("chain", *array.dims))
    arrays = fit.arrays | under("posterior", arrays | {"parameter": text([R0, X50], "parameter")})
    arrays |= {f"checks/{name}": Labelled(np.array(value)) for name, value in checks.items()}
    return Result(arrays, fit.attributes | {"command": "mcmc"})


@pytest.fixture(scope="module")
def posterior(fit):
    return with_posterior(fit, dic=100.0, waic=200.0, p_d=5.0)


@pytest.fixture(scope="module")
def marginal():
    return fitted(document(*RANDOM))


def test_each_trajectory_is_that_of_a_model_at_one_draw(fit, posterior):
    settings = {"years": 3, "harvest": {"f": "msy"}, "recruitment": {"sd": 0}}
    found = mas.project(posterior, seed=1, **settings)
    assert found["proj/parameters_from"].tolist() == ["posterior"]
    assert found["proj/trajectories"].tolist() == [5]
    order = np.argsort(found["proj/sample/ssb"][0, :, 0, 0])
    alone = []
    for row, values in enumerate(parameter_draws(posterior)):
        start = Result(fit.arrays | {"par/value": Labelled(values, ("name",))}, fit.attributes)
        own = mas.fit(fit.model, start=start, evaluate=True)
        for path in ("rep/ssb", "ref/f", "ref/ssb_status"):
            np.testing.assert_allclose(quantity_draws(posterior, path)[row], own[path], 1e-9)
        alone.append(mas.project(own, **settings))
    alone.sort(key=lambda each: each["proj/ssb"][0, 0, 0])
    for name in ("ssb", "f", "catch"):
        wanted = [each[f"proj/{name}"][0] for each in alone]
        np.testing.assert_allclose(found[f"proj/sample/{name}"][0, order], wanted, 1e-6)
    np.testing.assert_allclose(
        found["proj/past/ssb"], np.nanmedian(posterior["posterior/ssb"], (0, 1))
    )


def test_a_projection_says_what_it_drew_from(fit, posterior, marginal):
    def sources(*results, **settings):
        found = mas.project(results, years=1, trajectories=4, seed=1, **settings)
        return found["proj/parameters_from"].tolist()

    assert sources(posterior, fit, marginal) == ["posterior", "covariance", "covariance"]
    assert sources(posterior, parameters="covariance") == ["covariance"]
    assert sources(posterior, parameters="estimates") == ["estimates"]
    assert "not its draws" in mas.project(posterior, years=1, trajectories=0).warnings[0]


def test_a_median_curve_is_not_called_the_mean(cli, fit):
    assert "with mean recruitment" in cli("project fit.h5 --years 1").out
    median = mas.fit(
        from_document(document(f"{RECRUITS}.deviations.bias_adjustment=0")), output="m.h5"
    )
    assert "with median recruitment" in cli("project m.h5 --years 1").out
    found = mas.project(median, years=1, recruitment={"base": "mean"})
    assert found["proj/recruitment_level"] == "mean"


def test_sets_take_medians_and_the_percentiles_of_the_mixture(fit, posterior):
    found, drawn = mas.ensemble([posterior, fit], weights=[1, 3]), posterior["posterior/ssb"]
    wanted = np.nanpercentile(drawn, [50, 2.5, 97.5], axis=(0, 1))
    np.testing.assert_allclose(
        [found[f"compare/ssb{e}"][0] for e in ("", "_lower", "_upper")], wanted
    )
    np.testing.assert_allclose(found["ensemble/ssb"], (wanted[0] + 3 * fit["rep/ssb"]) / 4)
    last, value, se = np.sort(drawn[..., 0, -1], None)[:5], fit["rep/ssb"], fit["rep/ssb_se"]
    law = stats.lognorm(se[0, -1] / value[0, -1], scale=value[0, -1])

    def excess(x, share):
        return np.interp(x, last, np.linspace(0, 1, 5)) / 4 + 3 * law.cdf(x) / 4 - share

    for end, share in (("lower", 0.025), ("upper", 0.975)):
        limit = optimize.brentq(excess, 1, 1e6, (share,))
        assert found[f"ensemble/ssb_{end}"][0, -1] == pytest.approx(limit, rel=0.005)
    assert mas.project(found, years=1, trajectories=4)["proj/parameters_from"][0] == "posterior"


def test_dic_and_waic_weigh_only_posteriors(fit, posterior):
    other = with_posterior(fit, dic=102.0, waic=196.0, p_d=-1.0)
    weights = mas.ensemble([posterior, other], weights="waic")["ensemble/weight"]
    np.testing.assert_allclose(weights, np.array([1, np.exp(2)]) / (1 + np.exp(2)))
    for results, why in (
        ([posterior, other], "positive effective number"),
        ([posterior, fit], "there is none for fit 2"),
        ([fit, fit], "needs posteriors"),
    ):
        with pytest.raises(mas.InputError, match=why):
            mas.ensemble(results, weights="dic")


def test_criteria_count_no_random_effect_and_compare_only_like_methods(fit, marginal):
    prior = '{"form": "lognormal", "median": 0.25, "sd": 0.2}'
    m = (f"{COD}.natural_mortality.{key}" for key in ("phase=3", "random=true", f"prior={prior}"))
    found = mas.compare([marginal, other := fitted(document(*RANDOM, *m), start=marginal)])
    assert found["compare/parameters"].tolist() == [7, 7]  # with the analytic catchability
    wanted = [2 * each["rep/objective"] + 14 for each in (marginal, other)]
    np.testing.assert_allclose(found["compare/aic"], wanted)
    assert np.isfinite(found["compare/aic_weight"]).all()
    restricted = Result(marginal.arrays, marginal.attributes | {"method": "reml"})
    for both, why in (([fit, marginal], "is marginal"), ([restricted, restricted], "REML")):
        found = mas.compare(both)
        assert why in found["compare/not_comparable"].item()
        assert np.isnan(found["compare/bic_weight"]).all()


@pytest.mark.validation
def test_every_command_takes_a_bootstrap_or_refuses_it(cli, folder):
    cli("bootstrap fit.h5 --replicates 3 -o b.h5")
    assert "from the bootstrap's refits" in cli("project b.h5 --years 2 -o p.h5").out
    assert "b.h5 (bootstrap)" in cli("compare fit.h5 b.h5").out
    assert "Median of draws" in cli("show b.h5 --parameters").out
    cli("export b.h5 -o tables")
    assert (folder / "tables" / "bootstrap_by_replicate_parameter.csv").exists()
    cli("simulate b.h5 -o simulated")
    for command in ("retro", "jitter", "crossval", "diagnose", "reweight"):
        assert "give that of mas fit" in cli(f"{command} b.h5 -o other", 2).err
    cli("report b.h5 p.h5 -o b.html")
    page = (folder / "b.html").read_text()
    assert "Parametric bootstrap" in page and "has no section" not in page
    assert "not in this report" not in page
