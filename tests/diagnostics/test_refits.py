"""Profiles, jitters, cross-validation and reweighting, against fits that were set up by hand."""

import json

import numpy as np
import pytest
from scipy import stats
from simple_stock import COD, RECRUITS, document, edit_rows, fitted

import mas
from mas.diagnostics.bias_ramp import nearest_ramp
from mas.diagnostics.profile import interval
from mas.model.load import from_document


@pytest.mark.parametrize(
    ("path", "value"), [(f"{RECRUITS}.r0", 3700), (f"{COD}.natural_mortality", 0.3)]
)
def test_a_point_of_a_profile_is_the_fit_with_that_value_fixed(fit, path, value):
    by_hand = fitted(document(f"{path}={value}", f"{path}.phase=null"))
    found = mas.profile(fit, path.rpartition(".")[2], values=[value])
    np.testing.assert_allclose(found["profile/likelihood"][0], by_hand["rep/likelihood"], atol=1e-5)
    np.testing.assert_allclose(found["profile/ssb"][0], by_hand["rep/ssb"], 1e-6)


@pytest.mark.parametrize("name", ["unfished_ssb", "ref/ssb:unfished"])
def test_a_quantity_in_proportion_to_a_parameter_has_its_profile(fit, name):
    shares = np.array([0.85, 1.1])
    theirs = mas.profile(fit, "r0", values=shares * fit["rep/unfished_recruits"])
    ours = mas.profile(fit, name, values=shares * fit["rep/unfished_ssb"])
    assert ours["profile/converged"].all()
    np.testing.assert_allclose(ours["profile/likelihood"], theirs["profile/likelihood"], atol=1e-3)


def test_a_profile_over_depletion_holds_it_and_curves_as_its_standard_error_says(fit):
    value, se = fit["rep/depletion"][0, 10], fit["rep/depletion_se"][0, 10]
    found = mas.profile(fit, "depletion:2005", values=[value - 0.1 * se, value + 0.1 * se])
    np.testing.assert_allclose(found["profile/depletion"][:, 0, 10], found["profile/value"], 2e-6)
    assert found["profile/rise"].mean() == pytest.approx(0.1**2 / 2, rel=0.01)


def test_the_interval_of_a_parabola():
    x = np.array([4.0, -3, 0, 1, 2, 7])
    assert interval(x, ((x - 1) / 2) ** 2 / 2 + 9) == pytest.approx((1 - 3.92, 1 + 3.92), abs=1e-3)
    assert np.isnan(interval(x, ((x + 3) / 2) ** 2 / 2)[0])


def test_a_jitter_is_repeated_by_its_seed_and_finds_a_lower_optimum(fit):
    found = mas.jitter(fit, starts=2, seed=1)
    assert found["jitter/outcome"].tolist() == ["same", "same"]
    again = mas.fit(
        fit.model, start=fit, jitter=0.3, seed=int(found["jitter/seed"][1]), hessian=False
    )
    np.testing.assert_array_equal(again["rep/ssb"], found["jitter/ssb"][1])

    stuck = fitted(document(f"{RECRUITS}.r0=5000", f"{RECRUITS}.r0.phase=null"))
    stuck = mas.Result.of(fit.model, "fit", stuck.arrays, [], stuck.attributes)
    better = mas.jitter(stuck, starts=1, seed=1)
    assert better["jitter/outcome"] == "lower" and "below the fit's" in better.warnings[0]
    np.testing.assert_allclose(better["par/value"], fit["par/value"], 1e-5, 1e-6)


def test_a_fold_is_the_fit_without_its_records(fit):
    made = document()
    for data_set in made["observations"].values():
        edit_rows(data_set["data"], "fit", lambda year, _: year < 2015)
    by_hand, found = fitted(made), mas.crossval(fit, block=10)
    assert found["crossval/fold"].tolist() == ["1995-2004", "2005-2014", "2015-2024"]
    np.testing.assert_allclose(found["crossval/ssb"][2], by_hand["rep/ssb"], 1e-5)
    observed, predicted = (
        by_hand[f"obs/survey_biomass/{k}"][-10:] for k in ("observed", "predicted")
    )
    ages = [by_hand[f"obs/trawl_ages/{k}"][-10:] for k in ("observed", "predicted", "sample_size")]
    counts = (ages[0][:, 0] * ages[2][:, None]).round()
    expected = [
        -stats.lognorm.logpdf(observed, 0.2, scale=predicted).sum(),
        -sum(
            stats.multinomial.logpmf(x, x.sum(), p)
            for x, p in zip(counts, ages[1][:, 0], strict=True)
        ),
    ]
    assert found["crossval/predicted_nll"][2, [0, 2]] == pytest.approx(expected, rel=1e-4)
    final = found["crossval/ssb"][:, 0, -1]
    jackknife = np.sqrt(2 / 3 * ((final - final.mean()) ** 2).sum())
    assert found["crossval/jackknife_ssb_se"][0, -1] == pytest.approx(jackknife)
    # Tukey's pseudovalues, whose mean is the estimate without its bias.
    own = fit["par/estimated"] > 0
    np.testing.assert_allclose(
        found["crossval/parameters"][2], by_hand["par/value"][own], 1e-3, 1e-4
    )
    for name, estimate in (("ssb", fit["rep/ssb"]), ("parameters", fit["par/value"][own])):
        pseudo = 3 * estimate - 2 * found[f"crossval/{name}"]
        bias, se = (found[f"crossval/jackknife_{name}_{key}"] for key in ("bias", "se"))
        assert estimate - bias == pytest.approx(pseudo.mean(0))
        assert se == pytest.approx(stats.sem(pseudo))


def test_leverage_is_how_far_a_record_pulls_its_prediction(fit):
    made = document()
    edit_rows(
        made["observations"]["survey_biomass"]["data"],
        "value",
        lambda y, x: x * np.exp(0.01 * (y == 2024)),
    )
    pull = np.log(
        fitted(made)["obs/survey_biomass/predicted"] / fit["obs/survey_biomass/predicted"]
    )
    found = mas.crossval(fit, by="data_set", data_sets=["survey_biomass"])
    assert found["crossval/leverage/leverage"][-1] == pytest.approx(pull[-1] / 0.01, rel=0.01)
    del made["observations"]["survey_biomass"]
    np.testing.assert_allclose(found["crossval/ssb"][0], fitted(made)["rep/ssb"], 1e-5)


@pytest.mark.parametrize("method", ["francis", "mcallister_ianelli"])
def test_reweighting_undoes_overstated_precision(method, tmp_path):
    made = document("observations.survey_biomass.sd=0.05")
    edit_rows(made["observations"]["trawl_ages"]["data"], "sample_size", lambda _, size: 10 * size)
    tuned = mas.reweight(
        fitted(made), output=tmp_path / "new.json", compositions=method, indices=True
    )
    sets = tuned.model.spec.observations
    assert 0.06 < sets["trawl_ages"].sample_size_multiplier < 0.2
    assert np.hypot(0.05, sets["survey_biomass"].extra_sd.value) == pytest.approx(0.2, abs=0.05)
    assert np.mean(tuned["obs/survey_biomass/residual"] ** 2) == pytest.approx(1, abs=0.05)
    assert tuned[f"residuals/{method}"][2] == pytest.approx(1, abs=0.02)
    assert mas.fit(tmp_path / "new.json")["rep/objective"] == pytest.approx(tuned["rep/objective"])


def test_the_ramp_nearest_to_a_ramp_is_itself():
    years, ramp = np.arange(1950.0, 2021), [1957.3, 1978.5, 2014.2, 2019.6, 0.85]
    assert nearest_ramp(years, np.interp(years, ramp[:4], [0, 0.85, 0.85, 0])) == pytest.approx(
        ramp
    )


def test_the_battery_fails_a_model_that_is_wrong(fit):
    made = document()
    edit_rows(
        made["observations"]["survey_biomass"]["data"], "value", lambda y, x: x * 3 ** (y // 5 % 2)
    )
    verdicts = []
    for each in (fit, fitted(made)):
        found = mas.diagnose(each, peels=2, starts=1, points=3, seed=1)
        rows = zip(
            *(found[f"diagnose/{key}"] for key in ("test", "subject", "verdict")), strict=True
        )
        verdicts.append({(test, subject) for test, subject, verdict in rows if verdict == "fail"})
    assert (
        not verdicts[0] and {("runs", "survey_biomass"), ("SDNR", "survey_biomass")} <= verdicts[1]
    )


@pytest.mark.parametrize(
    ("line", "heading"),
    [
        ("diagnose fit.h5 --peels 1 --starts 1 --points 3 -o out.h5", "Likelihood profile"),
        ("crossval fit.h5 --block 15 -o out.h5", "Cross-validation"),
        ("reweight fit.h5 --bias-ramp --iterations 1 -o out.json", "Reweighting"),
    ],
)
def test_each_has_a_table_a_result_and_a_section(cli, line, heading, tmp_path):
    printed = cli(line).out
    assert len(printed.splitlines()) > 5
    assert json.loads(cli("show out.h5 --json").out)["warnings"] == mas.read("out.h5").warnings
    assert line.startswith("reweight") or cli("show out.h5").out == printed
    cli("report out.h5")
    cli("export out.h5")
    page = (tmp_path / "out.html").read_text()
    assert heading in page and "has no section" not in page
    assert not list(tmp_path.glob("*.jobs"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("retro fit.h5 --peels 29", "from 1 to 28"),
        ("retro fit.h5 --horizon 9", "horizon"),
        ("retro fit.h5 -o fit.h5", "replace an input"),
        ("retro fit.h5 --shard 3/2", "K/N"),
        ("retro fit.h5 --scheduler absent.json", "no Dask scheduler"),
        ("profile fit.h5 x50", "give more of its name"),
        ("profile fit.h5 steepnes", "Did you mean"),
        ("profile fit.h5 ssb:1800", 'no label "1800" (stock: cod; year: 1995 to 2024)'),
        ("profile fit.h5 ref/yield:mys", "point: unfished, recent, msy, spr, biomass, f01, fmax"),
        ("profile fit.h5 ssb:2000:2001", "second label"),
        ("profile fit.h5 depletion --values 0", "give values between"),
        ("profile fit.h5 steepness --values 0.1", "give values between"),
        ("jitter fit.h5 --jitter 0", "not a size"),
        ("jitter fit.h5 --shard 1/2", "same --seed"),
        ("crossval fit.h5 --data-set trawl_age", "Did you mean"),
        ("reweight fit.h5 -o new.json --compositions none", "nothing to tune"),
        ("reweight fit.h5 -o new.h5", "names the new model"),
        ("merge fit.h5 -o out.h5", "without --shard"),
        ("compare fit.h5", "at least two"),
    ],
)
def test_bad_input_writes_nothing(cli, line, message, tmp_path):
    assert message in cli(line, 2).err
    assert [path.name for path in tmp_path.iterdir()] == ["fit.h5"]


def test_json_names_the_arrays_that_it_leaves_out(cli, monkeypatch):
    monkeypatch.setattr("mas.cli.studies.LARGEST_IN_JSON", 20)
    printed = json.loads(cli("retro fit.h5 --peels 1 --json").out)
    assert "retro/ssb" in printed["too_large"] and "ssb" not in printed["retro"]
    assert len(printed["retro"]["rho_ssb"]) == 1


def test_refits_that_do_not_converge_give_no_rho(cli):
    mas.fit(from_document(document("analysis.estimation.max_iterations=1")), output="fit.h5")
    output = cli("retro fit.h5 --peels 1", 3)
    assert "itself did not converge" in output.err and "1 of 1 refits did not" in output.err
    assert np.isnan(mas.read("fit.retro.h5")["retro/rho_ssb"]).all()
