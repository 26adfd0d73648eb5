import runpy
from pathlib import Path

import numpy as np
import pytest

import mas
from mas.model.load import from_document

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "testdata" / "make_templates.py"))
NAMES = ["two-stock", "simple", "lengths"]


@pytest.mark.parametrize("name", NAMES)
def test_shipped_tables_are_those_that_the_truth_gives(name):
    folder, tables = SCRIPT["TEMPLATES"] / name, SCRIPT["tables"](name)
    assert {file.name for file in folder.iterdir()} == {"model.json", "catch.csv", *tables}
    for file, text in tables.items():
        assert (folder / file).read_text(encoding="utf-8") == text, file


@pytest.mark.parametrize("name", NAMES)
def test_templates_fit_cleanly_and_come_near_their_truth(name):
    fit = mas.fit(SCRIPT["TEMPLATES"] / name / "model.json")
    truth = mas.fit(SCRIPT["truth_of"](name), evaluate=True)
    assert fit.converged and fit.attributes["hessian"] == "positive definite"
    assert not fit.warnings
    assert (np.abs(fit["rep/ssb"] - truth["rep/ssb"]) < 4 * fit["rep/ssb_se"]).all()


@pytest.mark.parametrize("jitter", [0, 1])
def test_two_stock_recovers_its_truth_from_noise_free_data(jitter, tmp_path):
    steady = [f"stocks.{stock}.recruitment.deviations=null" for stock in ("northern", "southern")]
    written = mas.simulate(
        SCRIPT["truth_of"]("two-stock"), tmp_path, expected=True, overrides=steady
    )
    truth = mas.read(tmp_path / "truth.h5")
    # The template's own generic starting values, with the noise-free tables.
    document = mas.load(SCRIPT["TEMPLATES"] / "two-stock" / "model.json", steady).document
    for name, data_set in mas.load(written.models[0]).document["observations"].items():
        document["observations"][name]["data"] = data_set["data"]
    fit = mas.fit(from_document(document), jitter=jitter, seed=jitter or None)

    estimated = fit["par/estimated"].astype(bool)
    assert fit.converged and fit["par/name"].tolist() == truth["par/name"].tolist()
    assert sum("movement" in name for name in fit["par/name"][estimated]) == 4
    start, found, true = (
        x[estimated] for x in (fit["par/start"], fit["par/value"], truth["par/value"])
    )
    assert np.median(np.abs(start / true - 1)) > 0.25
    print(f"largest relative error {np.abs(found / true - 1).max():.1e}")
    np.testing.assert_allclose(found, true, rtol=1e-4)
