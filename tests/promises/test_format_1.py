"""Files of format 1 open in every later version. Never make the stored ones again to pass this."""

import h5py
import numpy as np
import pytest
from stored_files import RESULTS

import mas

slow = pytest.mark.validation


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_whole(cli, name):
    result, stored = mas.read(f"{name}.h5"), {}
    with h5py.File(f"{name}.h5") as file:
        assert file.attrs["format_version"] == 1
        file.visititems(lambda k, v: stored.update({k: v[()]}) if "axes" in v.attrs else None)
    assert result.command == name and stored.keys() <= result.keys()
    for path, values in stored.items():
        if result[path].dtype.kind != "U":
            assert result[path].tobytes() == values.tobytes()
    assert result.model.spec.stocks["cod"]
    assert "Format 1" in cli(f"show {name}.h5").out


@pytest.mark.parametrize("name", ["fit", *(pytest.param(n, marks=slow) for n in RESULTS[1:])])
def test_a_result_is_printed_and_exported(cli, name):
    assert cli(f"show {name}.h5 --json").out.startswith("{")
    assert cli(f"export {name}.h5").out.count(".csv") > 2


@pytest.mark.parametrize(
    "name", [n if n == "retro" else pytest.param(n, marks=slow) for n in RESULTS]
)
def test_a_result_is_reported(cli, folder, name):
    cli(f"report {name}.h5")
    assert "<img" in (folder / f"{name}.html").read_text("utf-8")


def test_the_model_gives_its_fit(folder):
    stored = mas.read("fit.h5")
    there = mas.fit("model.json", start=stored, evaluate=True)
    assert there["rep/objective"] == pytest.approx(stored["rep/objective"], abs=1e-8)
    again = mas.fit("model.json")
    assert again["par/name"].tolist() == stored["par/name"].tolist()
    for path in ("rep/objective", "rep/ssb", "rep/ssb_se", "ref/yield"):
        np.testing.assert_allclose(again[path], stored[path], rtol=1e-5)
    assert_same_layout(again, stored)


def test_the_fit_gives_its_projection(cli):
    cli("project fit.h5 --years 3 --f msy --trajectories 10 --seed 1 -o again.h5")
    again, stored = mas.read("again.h5"), mas.read("project.h5")
    for path in ("proj/ssb", "proj/catch"):
        np.testing.assert_allclose(again[path], stored[path], rtol=1e-6)
    assert_same_layout(again, stored)


@pytest.mark.parametrize("name", ["mcmc", "bootstrap"])
def test_draws_are_projected(folder, name):
    found = mas.project(f"{name}.h5", years=2, seed=1)
    assert found["proj/parameters_from"].tolist() == [name.replace("mcmc", "posterior")]


def test_the_evaluation_file_is_valid(cli):
    assert "is valid" in cli("check mse.json").out


@slow
@pytest.mark.parametrize(
    "line",
    [
        "retro fit.h5 --peels 2",
        "mcmc fit.h5 --chains 2 --draws 15 --warmup 100 --seed 1",
        "bootstrap fit.h5 --replicates 6 --seed 1",
        "mse mse.json --seed 1",
    ],
)
def test_a_study_keeps_its_layout(cli, line):
    cli(f"{line} -o again.h5", 3 * line.startswith("mcmc"))
    assert_same_layout(mas.read("again.h5"), mas.read(f"{line.split()[0]}.h5"))


def assert_same_layout(new, old):
    """Users' scripts read these by name. Additions are free."""
    axes = [{(path, array.dims) for path, array in own.arrays.items()} for own in (old, new)]
    assert not axes[0] - axes[1] and not old.attributes.keys() - new.attributes.keys()
