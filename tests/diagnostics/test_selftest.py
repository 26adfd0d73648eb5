import json
from pathlib import Path

import numpy as np
import pytest

import mas
from mas.diagnostics.recovery import recovery

TEMPLATES = Path(mas.__file__).parent / "templates"


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.suffix != ".h5"}


def test_simulate_writes_a_model_that_fits_and_its_truth(cli):
    written = json.loads(cli("simulate fit.h5 -o out --json").out)
    assert written["models"] == [str(Path("out/model.json"))]
    fit, truth = mas.read("fit.h5"), mas.read("out/truth.h5")
    assert truth.attributes["seed"] == written["seed"]
    np.testing.assert_allclose(truth["par/value"], fit["par/value"])
    np.testing.assert_allclose(truth["rep/ssb"], fit["rep/ssb"])
    assert "Converged" in cli("fit out/model.json").out
    observed = mas.read("out/model.h5")["obs/survey_biomass/observed"]
    np.testing.assert_array_equal(observed, truth["obs/survey_biomass/observed"])
    assert not np.isin(observed, fit["obs/survey_biomass/observed"]).any()
    assert "(simulated)" in cli("show out/truth.h5").out
    cli(f"simulate fit.h5 -o again --seed {written['seed']}")
    assert contents("again") == contents("out")


def test_a_replicate_is_the_same_whatever_the_count_or_workers(cli):
    line = "simulate fit.h5 --process --seed 4"
    cli(f"{line} -o one")
    cli(f"{line} -o two --replicates 2")
    cli(f"{line} -o three --replicates 3 --jobs 2")
    assert contents("one") == contents("two/0001") == contents("three/0001")
    assert contents("two/0002") == contents("three/0002") != contents("one")


def test_set_changes_the_truth_of_a_fit(cli):
    cli("simulate fit.h5 -o out --expected --set stocks.cod.natural_mortality=0.2")
    fit, truth = mas.read("fit.h5"), mas.read("out/truth.h5")
    changed = ~np.isclose(truth["par/value"], fit["par/value"])
    assert truth["par/name"][changed].tolist() == ["stocks.cod.natural_mortality"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate fit.h5 -o .", "not an empty folder"),
        ("simulate fit.h5 -o fit.h5", "not an empty folder"),
        ("simulate fit.h5 -o fit.h5/inside", "inside"),
        ("simulate absent.h5 -o out", "no such file"),
        ("simulate absent.json -o out", "absent.json"),
        ("simulate fit.h5 -o out --keep f", "together with --process"),
        ("simulate fit.h5 -o out --seed -1", "seed"),
        ("simulate fit.h5 -o out --replicates 0", "replicates"),
        ("simulate fit.h5 -o out --jobs 0", "jobs"),
        ("selftest fit.h5 --expected", "all replicates alike"),
        ("selftest fit.h5 -o fit.h5", "would replace an input"),
    ],
)
def test_bad_input_writes_nothing(cli, line, message):
    assert message in cli(line, 2).err
    assert [path.name for path in Path().iterdir()] == ["fit.h5"]


def test_selftest_refits_the_replicates_that_simulate_writes(cli):
    drawing = "fit.h5 --replicates 3 --seed 2 --process --keep f"
    table = cli(f"selftest {drawing}").out
    assert "3 of 3 refits converged" in table and cli("show fit.selftest.h5").out == table
    summary = json.loads(cli(f"selftest {drawing} -o parallel.h5 --jobs 2 --json").out)
    result, parallel = mas.read("fit.selftest.h5"), mas.read("parallel.h5")
    for path in result:
        np.testing.assert_array_equal(result[path], parallel[path], path)
    assert summary["quantities"]["ssb"][0]["bias"] == result["selftest/ssb/bias"][0, -1]

    cli(f"simulate {drawing} -o out")
    fit, truth = mas.fit("out/0002/model.json"), mas.read("out/0002/truth.h5")
    for name, wanted in (("truth", truth["rep/ssb"]), ("estimate", fit["rep/ssb"])):
        np.testing.assert_allclose(result[f"selftest/ssb/{name}"][1], wanted, rtol=1e-6)
    np.testing.assert_allclose(result["selftest/ssb/se"][1], fit["rep/ssb_se"], rtol=1e-4)
    assert "result of mas selftest" in cli("simulate parallel.h5 -o more", 2).err


def test_refits_that_fail_are_counted(cli):
    output = cli("selftest fit.h5 --replicates 2 --set analysis.estimation.max_iterations=1", 3)
    assert "0 of 2 refits converged" in output.out and "2 of 2 refits did not" in output.err
    assert np.isnan(mas.read("fit.selftest.h5")["selftest/ssb/bias"]).all()


def test_statistics_of_a_known_estimator():
    """Columns: honest; 10% high; intervals half as wide as they should be; on a bound; exact."""
    count, rng = 20_000, np.random.default_rng(1)
    estimate = 50 * np.exp(rng.normal(0, 0.4, (count, 5))) * [1, 1.1, 1, 1, 1]
    estimate[:, 4] = 50
    numbers = np.stack([np.full((count, 5), 50), estimate, estimate * [0.4, 0.4, 0.2, np.nan, 0]])
    converged = np.arange(count) >= 2000
    numbers[1, ~converged] = 1e9
    found = recovery(numbers, converged, ("case",), np.array(True), np.array(True))
    np.testing.assert_allclose(found["bias"].values, [0, 0.1, 0, 0, 0], atol=0.015)
    np.testing.assert_allclose(
        found["coverage"].values, [0.95, 0.943, 0.673, 0, np.nan], atol=0.012
    )
    assert found["bias_se"].values[0] == pytest.approx(1.2533 * 0.4 / 18_000**0.5, rel=0.25)


def test_a_point_that_a_refit_lacks_is_a_miss_and_one_that_the_truth_lacks_is_left_out():
    numbers = np.array([[1, 1, 1, np.nan], [1.1, 1.3, np.nan, 9], [1, 1, np.nan, 1]])
    found = recovery(numbers, np.ones(4, bool), (), np.array(True), np.array(False))
    assert [found[k].values for k in ("count", "bias", "coverage")] == pytest.approx(
        [2, 0.2, 2 / 3]
    )


@pytest.mark.validation
@pytest.mark.parametrize("design", [{}, {"process": True, "keep": "f"}], ids=["data", "process"])
def test_two_stock_is_unbiased_and_its_intervals_cover(design):
    fit = mas.fit(TEMPLATES / "two-stock" / "model.json")
    result = mas.selftest(fit, replicates=200, seed=1, jobs=2, **design)
    bias, error, coverage = (
        result[f"selftest/ssb/{k}"][:, -1] for k in ("bias", "bias_se", "coverage")
    )
    converged = result["selftest/converged"].sum()
    print(f"{design}: {converged} converged, bias {bias} (SE {error}), coverage {coverage}")
    assert converged >= 198
    assert (np.abs(bias) < 0.05).all()
    assert ((coverage >= 0.90) & (coverage <= 0.99)).all()
