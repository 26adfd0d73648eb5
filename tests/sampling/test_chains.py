"""One objective, the same draws however they are run, and a plain verdict."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import mas
from mas.inference.monitor import Monitor
from mas.inference.sampling import nuts
from mas.inference.sampling.chain_checks import verdict
from mas.inference.sampling.target import Target
from mas.report.source import Source
from mas.report.studies import blocks_of
from mas.results.arrays import Labelled
from mas.results.draws import parameter_draws

MODEL = Path(mas.__file__).parent / "templates" / "simple" / "model.json"
DEVIATIONS = "stocks.cod.recruitment.deviations"
CHANGES = [
    f"{DEVIATIONS}.sum_to_zero=true",
    f'{DEVIATIONS}.bias_adjustment={{"years": [2016, 2019, 2021, 2024], "maximum": 0.8}}',
    "observations.trawl_ages.weight=0.5",
    "domain.years=[2017, 2024]",
    "analysis.reference_points=null",
]
SHORT = {"chains": 2, "warmup": 100, "draws": 60, "seed": 3}
WORDS = " ".join(f"--{key} {value}" for key, value in SHORT.items())


@pytest.fixture(scope="module")
def fit():
    return mas.fit(mas.load(MODEL, overrides=CHANGES))


@pytest.fixture(scope="module")
def drawn(fit):
    return mas.mcmc(fit, **SHORT)


@pytest.fixture
def folder(fit, tmp_path, monkeypatch):
    fit.write(tmp_path / "fit.h5")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_same(one, other):
    assert one.keys() == other.keys()
    for path in one:
        np.testing.assert_array_equal(one[path], other[path], path)


def replayed(result, chain, draw):
    """What `mas fit --evaluate` reports at a draw, from the result alone."""
    values = parameter_draws(result)[chain * result["posterior/draw"].size + draw]
    start = mas.Result(
        result.arrays | {"par/value": Labelled(values, ("name",))}, result.attributes
    )
    return mas.fit(result.model, start=start, evaluate=True)


def test_saved_draws_reproduce_their_log_density_with_deviations_that_sum_to_zero(drawn):
    names = drawn["posterior/parameter"].tolist()
    assert sum(name.startswith(f"{DEVIATIONS}.") for name in names) == drawn["rep/year"].size - 1
    lp, objective, jacobian = (
        drawn[f"sample_stats/{k}"] for k in ("lp", "objective", "log_jacobian")
    )
    np.testing.assert_allclose(lp, jacobian - objective, rtol=1e-12)
    for at in ((0, 0), (1, 59)):
        again = replayed(drawn, *at)
        assert again["rep/objective"] == pytest.approx(objective[at], rel=1e-12)
        assert again["rep/recruitment_deviation"].sum() == pytest.approx(0, abs=1e-12)
        np.testing.assert_allclose(drawn["posterior/ssb"][at], again["rep/ssb"], rtol=1e-12)


def test_the_ramp_and_the_weights_stay_as_in_the_fit_and_are_named(fit, drawn):
    assert drawn["mcmc/objective_at_fit"] == pytest.approx(fit["rep/objective"], rel=1e-14)
    assert drawn.attributes["model_sha256"] == fit.attributes["model_sha256"]
    assert not drawn["mcmc/differences"].size and not drawn["mcmc/full_bias_adjustment"]
    assert (drawn["mcmc/weighted"].tolist(), drawn["mcmc/weight"]) == (["trawl_ages"], [0.5])
    assert any("--full-bias-adjustment" in warning for warning in drawn.warnings)


def test_full_bias_adjustment_is_recorded_and_replays_with_its_reference_points():
    fit = mas.fit(mas.load(MODEL, overrides=CHANGES[:-1]))
    full = mas.mcmc(fit, **SHORT | {"chains": 1, "draws": 10}, full_bias_adjustment=True)
    by_hand = mas.fit(mas.load(MODEL, overrides=[CHANGES[0], *CHANGES[2:]]))
    assert full["mcmc/objective_at_fit"] == pytest.approx(by_hand["rep/objective"], rel=1e-9)
    assert abs(full["rep/objective"] - fit["rep/objective"]) > 1e-3
    assert full["mcmc/full_bias_adjustment"] and "full bias" in full["mcmc/differences"][0]
    assert not any("ramp" in warning for warning in full.warnings)
    objective = full["sample_stats/objective"][0, 9]
    again = replayed(full, 0, 9)
    assert again["rep/objective"] == pytest.approx(objective, rel=1e-12)
    np.testing.assert_allclose(full["posterior/ref/f"][0, 9], again["ref/f"], rtol=1e-6)


def test_the_gradient_is_that_of_the_density(tmp_path):
    import known_posterior

    known_posterior.write(tmp_path / "model.json")
    target = Target(mas.fit(tmp_path / "model.json"))
    u = np.random.default_rng(1).normal(size=target.sampled.sum())
    density = target.density()
    steps = [(density(u + h)[0] - density(u - h)[0]) / 2e-6 for h in 1e-6 * np.eye(u.size)]
    np.testing.assert_allclose(density(u)[1], steps, atol=1e-6)
    np.testing.assert_allclose(density.scale.of(density.scale.natural(u)[0]), u)


def test_an_interrupted_run_has_its_draws_and_goes_on_to_the_same_ones(fit, drawn, folder):
    class Impatient(Monitor):
        def advance(self, done, objective=None):
            if done == 160 + 150:  # the second chain has 50 draws
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mas.mcmc(fit, output="out.h5", monitor=Impatient(), **SHORT)
    partial = mas.read("out.h5")
    assert partial["mcmc/draws"].tolist() == [60, 50] and "110 of its 120" in partial.failures[0]
    np.testing.assert_array_equal(parameter_draws(partial), parameter_draws(drawn)[:110])
    assert len(blocks_of("mcmc")(Source("out.h5", partial))) > 8
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(nuts, "tune", None)  # nothing is done twice
        assert_same(mas.mcmc(fit, output="out.h5", **SHORT), drawn)
    assert not (folder / "out.h5.jobs").exists()


def test_poor_mixing_gives_status_3_with_results_and_advice(cli, drawn):
    shards = [f"{k}.h5" for k in (1, 2)]
    for k, name in enumerate(shards, 1):
        cli(f"mcmc fit.h5 {WORDS} --shard {k}/2 -o {name}")
    said = cli(f"merge {' '.join(shards)} -o out.h5", 3)
    assert "NOT CONVERGED" in said.out and "Run with --draws" in said.err
    assert_same(mas.read("out.h5"), drawn)
    assert json.loads(cli("show out.h5 --json").out)["mcmc"]["converged"] == 0


@pytest.mark.parametrize(
    ("change", "warned", "failed"),
    [
        ({}, "", ""),
        ({"divergences": [19, 0]}, "--target-accept 0.98", ""),
        ({"divergences": [19, 1]}, "", "--target-accept 0.98"),
        ({"r_hat": [1.01]}, "", "R-hat"),
        ({"r_hat": [np.nan]}, "", "R-hat"),
        ({"ess_tail": [399]}, "", "effective size"),
        ({"cut_short": [300, 0]}, "--max-depth 12", ""),
        ({"bfmi": [0.2, 1]}, "BFMI", ""),
    ],
)
def test_verdicts(change, warned, failed):
    good = {"parameter": ["m"], "r_hat": [1.009], "ess_bulk": [400], "ess_tail": [400]}
    good |= {"draws": [2000, 2000], "divergences": [0, 0], "cut_short": [0, 0], "bfmi": [1, 1]}
    good |= {"target_accept": 0.9, "max_depth": 10}
    found = {name: Labelled(x, ("any",) * np.ndim(x)) for name, x in (good | change).items()}
    for said, wanted in zip(verdict(found, np.array([True])), (warned, failed), strict=True):
        assert len(said) == bool(wanted) and wanted in "".join(said)


def test_an_sd_of_deviations_with_no_prior_is_called_improper():
    from mas.inference.sampling.posterior_notes import warnings

    changes = [f"{DEVIATIONS}.sd.phase=3", f"{DEVIATIONS}.random=true"]
    (said,) = warnings(Target(mas.fit(mas.load(MODEL, overrides=changes))))
    assert f"improper in {DEVIATIONS}.sd:" in said


def test_a_level_density_is_refused():
    with pytest.raises(mas.InputError, match="improper"):
        nuts.sample(lambda u: (0.0, 0 * u), nuts.State(np.ones(1), np.eye(1), 0.5), 10, 1, 5)


def test_bad_input(cli, drawn, monkeypatch):
    for option in ("--chains 0", "--draws 1", "--warmup 5", "--target-accept 1", "--seed -1"):
        assert option.split()[0][2:].replace("-", "_") in cli(f"mcmc fit.h5 {option}", 2).err
    drawn.write("drawn.h5")
    assert "give that of mas fit" in cli("mcmc drawn.h5", 2).err
    monkeypatch.setattr(nuts, "find_spec", lambda name: None)
    assert "[mcmc]" in cli("mcmc fit.h5", 2).err
    assert sorted(path.name for path in Path().iterdir()) == ["drawn.h5", "fit.h5"]


@pytest.mark.validation
def test_chains_on_dask_report_their_steps_and_change_no_draw(fit, drawn, folder):
    from distributed import LocalCluster

    seen, watcher = [], Monitor()
    watcher.advance = seen.append
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        place = {"scheduler": cluster.scheduler_address, "monitor": watcher}
        assert_same(mas.mcmc(fit, output="out.h5", **SHORT, **place), drawn)
    assert seen[0] == 15 and seen[-1] == 320


@pytest.mark.validation
@pytest.mark.skipif(sys.platform == "win32", reason="has no SIGINT for another process")
@pytest.mark.parametrize(("first", "second"), [(1, 2), (2, 1)])
def test_ctrl_c_and_another_number_of_processes_change_no_draw(fit, folder, first, second):
    command = [sys.executable, "-m", "mas", "mcmc", "fit.h5", "-o", "out.h5", *WORDS.split()]
    command += ["--draws", "1000"]
    process = subprocess.Popen([*command, f"-j{first}"], stderr=subprocess.PIPE, text=True)
    while len(list(folder.glob("*.jobs/*.job"))) < 12 and process.poll() is None:
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    said = process.communicate()[1]
    assert process.returncode == 130 and "goes on" in said and "Traceback" not in said
    assert 0 < mas.read("out.h5")["mcmc/draws"].sum() < 2000
    assert subprocess.run([*command, f"-j{second}"]).returncode in (0, 3)
    assert_same(mas.read("out.h5"), mas.mcmc(fit, **SHORT | {"draws": 1000}))
