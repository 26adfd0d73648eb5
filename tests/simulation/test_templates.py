import runpy
from pathlib import Path

import numpy as np
import pytest

import mas
from mas.model.load import from_document

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "testdata" / "make_templates.py"))
NAMES = sorted(file.parent.name for file in SCRIPT["TEMPLATES"].glob("*/model.json"))
SPATIAL = [name for name in NAMES if name not in ("simple", "lengths")]

# Noise-free counts would drive a dispersion to its bound.
NO_DISPERSION = {
    "tags": ["observations.tags.likelihood=poisson", "observations.tags.dispersion=null"]
}


@pytest.mark.parametrize("name", NAMES)
def test_shipped_tables_are_those_that_the_truth_gives(name):
    folder, tables = SCRIPT["TEMPLATES"] / name, SCRIPT["tables"](name)
    text = (folder / "model.json").read_text(encoding="utf-8")
    assert all(f'"{file.name}"' in text for file in folder.glob("*.csv"))
    for file, text in tables.items():
        assert (folder / file).read_text(encoding="utf-8") == text, file


@pytest.mark.parametrize("name", NAMES)
def test_templates_fit_cleanly_and_come_near_their_truth(name):
    fit = mas.fit(SCRIPT["TEMPLATES"] / name / "model.json")
    truth = mas.fit(SCRIPT["truth_of"](name), evaluate=True)
    assert fit.converged and fit.attributes["hessian"] == "positive definite"
    # Halibut weight at age changes so much that its two unfished levels are named.
    expected = ["Unfished spawning output"] if name == "halibut" else []
    assert [warning[:24] for warning in fit.warnings] == expected
    assert (np.abs(fit["rep/ssb"] - truth["rep/ssb"]) < 4 * fit["rep/ssb_se"]).all()


@pytest.mark.parametrize(("name", "jitter"), [*((name, 0) for name in SPATIAL), ("two-stock", 1)])
def test_the_truth_is_recovered_from_noise_free_data(name, jitter, tmp_path):
    template = SCRIPT["TEMPLATES"] / name / "model.json"
    steady = [f"stocks.{s}.recruitment.deviations=null" for s in mas.load(template).axes.stocks]
    steady += NO_DISPERSION.get(name, [])
    written = mas.simulate(SCRIPT["truth_of"](name), tmp_path, expected=True, overrides=steady)
    truth = mas.read(tmp_path / "truth.h5")
    # The template's own generic starting values, with the noise-free tables.
    document, simulated = (
        mas.load(template, overrides=steady).document,
        mas.load(written.models[0]).document,
    )
    for key, data_set in simulated["observations"].items():
        document["observations"][key]["data"] = data_set["data"]
    for key, fleet in simulated["fleets"].items():
        if "effort" in fleet:
            document["fleets"][key]["catch"] = fleet["catch"]
    fit = mas.fit(from_document(document), jitter=jitter, seed=jitter or None)

    estimated = fit["par/estimated"].astype(bool)
    assert fit.converged and fit["par/name"].tolist() == truth["par/name"].tolist()
    assert any(key in "".join(fit["par/name"][estimated]) for key in ("movement", "by_area"))
    start, found, true = (
        x[estimated] for x in (fit["par/start"], fit["par/value"], truth["par/value"])
    )
    assert np.median(np.abs(start / true - 1)) > 0.25
    print(f"{name}: largest relative error {np.abs(found / true - 1).max():.1e}")
    np.testing.assert_allclose(found, true, rtol=1e-4)


@pytest.mark.validation
@pytest.mark.parametrize("name", [name for name in SPATIAL if name != "two-stock"])
def test_final_spawning_biomass_has_little_bias(name):
    truth = mas.fit(SCRIPT["truth_of"](name), evaluate=True)
    result = mas.selftest(truth, replicates=50, seed=1, jobs=1)
    bias, converged = result["selftest/ssb/bias"][:, -1], result["selftest/converged"].sum()
    print(f"{name}: {converged} of 50 converged, median bias {bias}")
    assert converged >= 49 and (np.abs(bias) < 0.1).all()
