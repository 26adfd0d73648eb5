import csv
import json
import signal
import subprocess
import sys

import numpy as np
import pytest
import xarray

import mas
from mas.api.templates import templates
from mas.cli.main import COMMANDS, run

R0 = "stocks.cod.recruitment.r0"
YEARS = range(2001, 2016)


def made_up_model():
    """A falling stock. The data only have to give a proper optimum."""
    rng = np.random.default_rng(3)
    shares = np.array([0.1, 0.25, 0.25, 0.17, 0.1, 0.13])
    index = [[y, float(np.exp(rng.normal(0, 0.1) - 0.04 * (y - 2001))), 0.15] for y in YEARS]
    ages = [[y, 40, *rng.multinomial(40, shares).tolist()] for y in YEARS]
    selectivity = {"form": "logistic", "at": "age", "x50": {"value": 2, "phase": 3}, "width": 0.5}
    return {
        "metadata": {"name": "Made-up cod"},
        "domain": {"years": [2001, 2015], "ages": [1, 6]},
        "stocks": {
            "cod": {
                "natural_mortality": 0.4,
                "weight_at_age": [0.2, 0.6, 1.1, 1.6, 2.0, 2.4],
                "maturity": [0, 0.3, 0.8, 1, 1, 1],
                "recruitment": {"r0": {"value": 2000, "phase": 1}, "steepness": 0.7},
            }
        },
        "fleets": {
            "trawl": {
                "selectivity": selectivity,
                "catch": {"columns": ["year", "catch"], "rows": [[y, 200] for y in YEARS]},
            }
        },
        "observations": {
            "cpue": {
                "kind": "index",
                "fleet": "trawl",
                "data": {"columns": ["year", "value", "sd"], "rows": index},
            },
            "ages": {
                "kind": "age_composition",
                "fleet": "trawl",
                "data": {"columns": ["year", "sample_size", *"123456"], "rows": ages},
            },
        },
    }


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "model.json").write_text(json.dumps(made_up_model()))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def files(folder):
    return sorted(path.name for path in folder.iterdir())


def test_fit_prints_a_summary_and_writes_one_labelled_file(cli, folder):
    output = cli("fit model.json")
    assert "Converged" in output.out and R0 in output.out and "Phase" not in output.out
    assert "Phase 1" in output.err
    assert files(folder) == ["model.h5", "model.json"]
    assert cli("show model.h5").out == output.out
    with xarray.open_datatree("model.h5", engine="h5netcdf") as tree:
        assert tree["rep/ssb_se"].sel(stock="cod", year=2015) > 0
        variance = tree["cov/matrix"].sel(name=R0, other=R0)
        assert float(variance) == pytest.approx(float(tree["par/se"].sel(name=R0)) ** 2)


def test_the_command_and_the_api_agree(cli):
    summary = json.loads(cli("fit model.json --json --quiet").out)
    result = mas.fit("model.json")
    assert summary["converged"] and summary["objective"] == result["rep/objective"]
    assert summary["stocks"]["cod"]["ssb"]["se"] == result["rep/ssb_se"][0, -1]


def test_a_result_needs_no_other_file(cli, folder):
    cli("fit model.json --set stocks.cod.natural_mortality=0.35")
    (folder / "model.json").unlink()
    result = mas.read("model.h5")
    again = mas.fit(result.model, start=result, evaluate=True)
    assert again["rep/objective"] == pytest.approx(result["rep/objective"], abs=1e-9)
    assert again.attributes["model_sha256"] == result.attributes["model_sha256"]
    (folder / "back.json").write_text(cli("show model.h5 --model").out)
    assert mas.load("back.json").spec.stocks["cod"] == result.model.spec.stocks["cod"]


def test_a_standard_error_matches_the_curvature_of_the_profile(folder):
    best = mas.fit("model.json")
    row = best["par/name"].tolist().index(R0)
    value, step = best["par/value"][row], best["par/se"][row] / 50
    rises = [
        mas.fit(mas.load("model.json", overrides=[f"{R0}={r0}", f"{R0}.phase=null"]), start=best)[
            "rep/objective"
        ]
        - best["rep/objective"]
        for r0 in (value - step, value + step)
    ]
    assert sum(rises) == pytest.approx(1 / 50**2, rel=1e-2)


def test_evaluate_and_no_hessian(cli):
    assert "not fitted" in cli("fit model.json --evaluate").out
    result = mas.read("model.h5")
    np.testing.assert_allclose(result["par/value"], result["par/start"], rtol=1e-14)
    assert not result.converged
    cli("fit model.json --no-hessian")
    result = mas.read("model.h5")
    assert result.converged and "cov/matrix" not in result and np.isnan(result["par/se"]).all()


def test_a_fit_that_fails_is_written_and_says_why(cli):
    output = cli("fit model.json --set analysis.estimation.max_iterations=1 --no-hessian", 3)
    assert "NOT CONVERGED" in output.out
    assert "gradient is above" in output.err.splitlines()[-1]
    assert not mas.read("model.h5").converged


def test_start_goes_straight_to_the_last_phase(cli):
    cli("fit model.json")
    cli("fit model.json --start model.h5 -o again.h5")
    again = mas.read("again.h5")
    assert again["phases/phase"].tolist() == [3] and again["phases/iterations"][0] <= 1


def test_jitter_records_a_seed_that_repeats_it(cli):
    cli("fit model.json --jitter 0.3")
    first = mas.read("model.h5")
    cli(f"fit model.json --jitter 0.3 --seed {first.attributes['seed']}")
    np.testing.assert_array_equal(mas.read("model.h5")["par/value"], first["par/value"])
    assert not np.array_equal(first["par/start"], mas.fit("model.json", evaluate=True)["par/start"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit absent.json", "absent.json"),
        ("fit model.json -o no/fit.h5", "does not exist"),
        ("fit model.json -o model.json", "not a result"),
        ("fit model.json --start absent.h5", "no such file"),
        ("fit model.json --set stocks.cod.natral_mortality=1", "natural_mortality"),
        ("fit model.json --jitter nan", "jitter"),
        ("fit model.json --seed 1", "jitter"),
        ("show model.json", "not an HDF5 file"),
        ("new no-such", "templates:"),
        ("import ss3 absent -o other.json", "absent"),
        ("fitt", "No such command"),
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(cli, folder, line, message):
    output = cli(line, 2)
    assert message in output.err and "Traceback" not in output.err and "Phase" not in output.err
    assert files(folder) == ["model.json"]


def test_a_fault_of_ours_is_status_1(cli, monkeypatch):
    monkeypatch.setattr("mas.api.assessment.load", lambda *_, **__: 1 / 0)
    assert "fault in mas" in cli("fit model.json", 1).err.splitlines()[-1]


KILLED = """
import os, sys
from mas.cli import main, progress
def begin(self, title, total=None, plain=progress.Lines.begin):
    plain(self, title, total)
    if title.startswith("Phase 3"):
        os.kill(os.getpid(), int(os.environ["SIGNAL"]))
progress.Lines.begin = begin
main.main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 130), ("SIGKILL", -9)])
def test_a_killed_run_harms_nothing_and_resumes(cli, folder, monkeypatch, name, status):
    cli("fit model.json -o whole.h5")
    cli("fit model.json --evaluate")
    before = (folder / "model.h5").read_bytes()
    monkeypatch.setenv("SIGNAL", str(getattr(signal, name).value))
    killed = subprocess.run(
        [sys.executable, "-c", KILLED, "fit", "model.json"], capture_output=True
    )
    assert killed.returncode == status and b"Traceback" not in killed.stderr
    assert (folder / "model.h5").read_bytes() == before
    assert files(folder) == ["model.h5", "model.h5.checkpoint", "model.json", "whole.h5"]

    saved = json.loads((folder / "model.h5.checkpoint").read_text())["values"]
    cli("fit model.json --start model.h5")
    resumed = mas.read("model.h5")
    assert resumed["phases/phase"].tolist() == [3]
    assert resumed["par/start"].tolist() == list(saved.values())
    # A checkpoint holds no curvature, so the way to the optimum differs.
    np.testing.assert_allclose(resumed["par/value"], mas.read("whole.h5")["par/value"], rtol=1e-6)
    assert files(folder) == ["model.h5", "model.json", "whole.h5"]


def test_a_terminal_gets_a_bar(folder, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("mas.cli.progress.Bar.interval", 0)
    monkeypatch.setenv("TERM", "xterm")
    assert run(["fit", "model.json"]) == 0
    assert "━" in capsys.readouterr().err


def test_show_and_export_give_the_stored_numbers(cli, folder):
    cli("fit model.json")
    ssb = mas.read("model.h5")["rep/ssb"]
    assert json.loads(cli("show model.h5 rep/ssb --json").out)["values"] == ssb.tolist()
    assert "rep/ssb_se" in cli("show model.h5 --list").out
    assert len(cli("show model.h5 --parameters").out.splitlines()) == 1 + 17
    assert 'Did you mean "rep/ssb"' in cli("show model.h5 rep/sbb", 2).err
    cli("export model.h5 -o tables")
    rows = csv.DictReader((folder / "tables/rep_by_stock_year.csv").read_text().splitlines())
    assert [float(row["ssb"]) for row in rows] == ssb[0].tolist()


def test_check_counts_data_and_parameters(cli):
    summary = json.loads(cli("check model.json --json").out)
    assert summary["phases"] == {"1": 1, "2": 16, "3": 17}
    catch = mas.load("model.json").records["fleets.trawl.catch.data"].catch
    assert summary["catch"]["trawl"]["total"] == catch.sum()
    assert summary["observations"]["ages"]["records"] == 15
    assert R0 in cli("check model.json --parameters").out


def test_schema_is_json(cli):
    assert "stocks" in json.loads(cli("schema").out)["properties"]


def test_new_writes_every_template_and_overwrites_nothing(cli):
    assert "two-stock" in cli("new").out
    for name in templates():
        cli(f"new {name} -o made/{name}")
        cli(f"check made/{name}/model.json")
        assert "already holds" in cli(f"new {name} -o made/{name}", 2).err


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(cli, name):
    assert f"Usage: mas {name}" in cli(f"{name} --help").out


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", {"numpy", "pydantic"}),
        ("check model.json", {"numba", "llvmlite", "scipy", "h5py"}),
        ("fit model.json", {"numba", "scipy", "rich"}),
    ],
)
def test_start_up_imports_only_what_is_needed(cli, line, unwanted):
    cli(line)  # fills the kernel cache
    code = f"import sys; from mas.cli.main import run; run({line.split()}); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not unwanted & set(done.stdout.splitlines()[-1].split())
