"""Grids, comparisons and ensembles."""

import json

import numpy as np
import pytest
from simple_stock import COD, MODEL, RECRUITS, document, edit_rows, fitted

import mas
from mas.model.load import from_document
from mas.model.write import csv_text

M = f"{COD}.natural_mortality"


@pytest.fixture(scope="module")
def fits(fit):
    others = (f"{M}.phase=3",), (f"{RECRUITS}.form=ricker",)
    return [fit, *(fitted(document(*changes)) for changes in others)]


def grid_file(folder, factors, **others):
    path = folder / "grid.json"
    path.write_text(json.dumps({"model": str(MODEL), "factors": factors} | others))
    return path


def test_criteria_and_the_average_follow_the_equations(fits):
    nll, k = (
        np.array([f[path].sum() for f in fits]) for path in ("rep/objective", "par/estimated")
    )
    k = k + 1  # the analytic catchability
    rows = {name: len(each["data"]["rows"]) for name, each in document()["observations"].items()}
    n = rows["survey_biomass"] + 7 * (rows["survey_ages"] + rows["trawl_ages"])
    found, aic = mas.ensemble(fits, weights="aic"), 2 * nll + 2 * k
    np.testing.assert_allclose(found["compare/aic"], aic)
    np.testing.assert_allclose(found["compare/aicc"], aic + 2 * k * (k + 1) / (n - k - 1))
    np.testing.assert_allclose(found["compare/bic"], 2 * nll + k * np.log(n))
    weights = np.exp(-(aic - aic.min()) / 2) / np.exp(-(aic - aic.min()) / 2).sum()
    np.testing.assert_allclose(found["ensemble/weight"], weights)
    mean = sum(w * f["rep/ssb"] for w, f in zip(weights, fits, strict=True))
    se = sum(
        w * np.sqrt(f["rep/ssb_se"] ** 2 + (f["rep/ssb"] - mean) ** 2)
        for w, f in zip(weights, fits, strict=True)
    )
    np.testing.assert_allclose([found["ensemble/ssb"], found["ensemble/ssb_se"]], [mean, se])
    credible = mas.ensemble(fits, weights="aic", within=2)["ensemble/weight"]
    assert ((credible > 0) == (aic - aic.min() <= 2)).all() and not credible.all()
    assert found["compare/key"].tolist() == [f"{M}.phase", f"{RECRUITS}.form"]


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ("observations.trawl_ages.likelihood=dirichlet_multinomial", ""),
        ("observations.survey_biomass.likelihood=lognormal_mean", ""),
        ("observations.trawl_ages.likelihood=robust_normal", "likelihood measure"),
        ("observations.trawl_ages.likelihood=self_scaling_multinomial", "likelihood measure"),
        ("observations.trawl_ages.sample_size_multiplier=0.5", "sample sizes"),
        ("observations.trawl_ages.pool_above=6", "data"),
        ("observations.survey_biomass.weight=2", "weight"),
        ("observations.survey_biomass=null", "is fitted in fit 1, and not in fit 2"),
        ("fleets.trawl.catch.f_parameters={}", "taken as known"),
        ("domain.years=[1995,2023]", "data"),
    ],
)
def test_only_likelihoods_of_the_same_data_and_measure_give_weights(fit, change, why):
    both = [fit, fitted(document(change), hessian=False, start=fit)]
    found = mas.compare(both)
    assert why in found["compare/not_comparable"].item()
    assert np.isnan(found["compare/aic_weight"]).all() == bool(why)
    if why:
        with pytest.raises(mas.InputError, match="cannot weigh"):
            mas.ensemble(both, weights="bic")


def test_an_ensemble_leaves_out_what_did_not_converge_and_is_projected(fits, tmp_path):
    failed = mas.fit(from_document(document("analysis.estimation.max_iterations=1")))
    found = mas.ensemble([fits[0], failed, fits[2]], output=tmp_path / "set.h5", weights=[1, 5, 3])
    assert found["ensemble/weight"].tolist() == [0.25, 0, 0.75]
    assert "1 of 3 models did not converge" in found.warnings[0]
    settings = {"years": 3, "trajectories": 20, "seed": 1}
    ours, theirs = (
        mas.project(tmp_path / "set.h5", **settings),
        mas.project(fits[::2], weights=[1, 3], **settings),
    )
    np.testing.assert_array_equal(ours["proj/percentiles/ssb"], theirs["proj/percentiles/ssb"])
    assert found.warnings[0] in ours.warnings


def test_what_is_defined_in_different_ways_is_not_averaged(fit):
    other = fitted(document("analysis.reporting.f=exploitation"), start=fit)
    found = mas.ensemble([fit, other])
    assert (
        "ensemble/f" not in found and "ensemble/ssb" in found and "differ in F" in found.warnings[0]
    )


def test_a_grids_models_are_those_that_its_levels_describe(cli, tmp_path):
    made = document(f"{RECRUITS}.r0=4000", f"{RECRUITS}.r0.phase=null")
    edit_rows(made["fleets"]["trawl"]["catch"], "catch", lambda _, catch: 0.9 * catch)
    (tmp_path / "less.csv").write_text(csv_text(made["fleets"]["trawl"]["catch"]))
    catch = {"all": {}, "less": {"fleets": {"trawl": {"catch": "less.csv"}}}}
    factors = {"catch": catch, f"{RECRUITS}.r0": [4000, 4400]}
    grid_file(tmp_path, factors, weights={"catch": {"all": 3, "less": 1}})
    cli("grid grid.json -o grid.h5")
    found = mas.read("grid.h5")
    assert found["grid/model"][2] == "catch=less, r0=4000"
    np.testing.assert_allclose(found["compare/ssb"][2], fitted(made)["rep/ssb"], 1e-9)
    cli("export grid.h5 -o tables")
    np.testing.assert_array_equal(mas.read("tables/fit_3.h5")["rep/ssb"], found["compare/ssb"][2])
    assert json.loads(cli("ensemble grid.h5 -o set.h5 --json").out)["ensemble"]["weight"] == [
        0.375,
        0.375,
        0.125,
        0.125,
    ]
    assert "grid.h5: catch=less, r0=4400" in cli("compare fit.h5 grid.h5 -o both.h5").out
    cli("report grid.h5 set.h5 both.h5 -o all.html")
    assert "has no section" not in (tmp_path / "all.html").read_text()


def test_a_doubt_about_a_levels_table_is_passed_on(tmp_path):
    catch = document()["fleets"]["trawl"]["catch"]
    del catch["rows"][10]
    found = mas.grid(
        grid_file(tmp_path, {"catch": {"gap": {"fleets.trawl.catch": catch}}}), hessian=False
    )
    assert "2005" in found.warnings[0] and len(found.warnings[0]) < 250


def test_a_sample_is_settled_by_its_seed_and_a_failed_model_stops_no_other(tmp_path):
    ages = {"all": {}, "few": {"analysis.reporting.f": "mean", "analysis.reporting.f_ages": [7, 8]}}
    path = grid_file(
        tmp_path, {"ages": ages, "f": {"as it is": {}, "sum": {"analysis.reporting.f": "sum"}}}
    )
    found = mas.grid(path, hessian=False)
    assert found["compare/converged"].tolist() == [1, 1, 1, 0] and not found.failures
    assert "f_ages" in found["compare/failure"][3] and "1 of 4 refits" in found.warnings[-1]
    assert "1 of its models stopped" in " ".join(mas.ensemble(found).warnings)
    huge = grid_file(tmp_path, {f"factor {i}": {"a": {}, "b": {}} for i in range(40)})
    drawn = [mas.grid(huge, sample=2, seed=seed, shard="1/2")["shard/job"][0] for seed in (1, 1, 2)]
    assert drawn[0] == drawn[1] != drawn[2]


@pytest.mark.parametrize(
    ("factors", "others", "message"),
    [
        ({f"{COD}.natural_mortalty": [0.2]}, {}, "natural_mortality"),
        ({M: [0.2, -1]}, {}, f"{M} = -1"),
        ({M: [0.2, 0.2]}, {}, "different values"),
        ({"catch": {"new": {"fleets.trawl.catch": "absent.csv"}}}, {}, "absent.csv"),
        ({}, {}, 'give "factors"'),
        ({M: [0.2]}, {"weight": {}}, 'Did you mean "weights"'),
        ({M: [0.2, 0.3]}, {"weights": {M: {"0.2": 1}}}, "one for each of 0.2, 0.3"),
    ],
)
def test_faults_in_a_grid_are_named_before_any_fit(tmp_path, factors, others, message):
    with pytest.raises(mas.InputError, match=message):
        mas.grid(grid_file(tmp_path, factors, **others))
