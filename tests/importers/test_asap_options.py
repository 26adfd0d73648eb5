"""Converted models against ASAP's equations, option by option."""

import numpy as np
import pytest
from asap_equations import Asap
from asap_example import YEARS, changed, estimates, write

from mas.importers.asap import import_asap
from mas.model.load import from_document, load
from mas.model.peel import peeled
from mas.model.write import write_model
from mas.objective.objective import Objective

DISCARDS = {
    "release mortality": [1, 0.4],
    "release proportion": [1, 0.6, 0.2, 0.1, 0],
    ("release proportion", 0, 0): 0,
    "lambda for discards": [1, 2],
}
OPTIONS = {
    "plain": {},
    "fecundity": {"fecundity option": 1, "maturity": [0, 2, 5, 9, 14], "stock-recruit flag": 0},
    "spawning at the new year": {"fraction of the year before spawning": 0},
    "lambdas": {
        "lambda for index": [0.5, 1, 0],
        "lambda for catch": [3, 0],
        "lambda for recruitment deviations": 0.2,
        "recruitment CV": [0.2] * 3 + [0.6] * 8 + [0],
    },
    "likelihood constants": {"use likelihood constants": 1},
    "discards": DISCARDS,
    "discard weights": DISCARDS | {"weight pointers": [1, 3, 2, 1, 1, 1, 2, 3]},
    "no discards seen": DISCARDS | {("discards", 1, 3, -1): 0},
    "a fleet that lands nothing": DISCARDS | {("release proportion", 1): 1, ("catch", 1): 0},
    "part of the ages": {"fleet start age": [2, 1], "fleet end age": [5, 4]},
    "part of the ages, with discards": DISCARDS
    | {"fleet start age": [2, 2], "fleet end age": [4, 5], "discards sample size": 0},
    "forms that change": {"selectivity option": [2, 1, 3, 2]},
    "blocks that recur": {
        "selectivity option": [1, 3, 1, 3],
        "selectivity block": [[1, 1, 2, 2, 1, 1, 3, 3, 4, 4, 2, 2], [4] * 3 + [1] * 5 + [3] * 4],
    },
    "one block for both": {"selectivity block": [[1] * 6 + [2] * 6, [1] * 12]},
    "selectivity priors": {
        "selectivity option": [1, 3, 2, 2],
        ("selectivity", ..., 2): 2,
        ("index selectivity", ..., 2): 0.5,
    },
    "indices in weight": {"index units": [1, 1, 2], "index proportion units": [2, 1, 1]},
    "indices of some ages": {
        "index start age": [2, 1, 2],
        "index end age": [2, 5, 4],
        "index month": [-1, 1, 13],
    },
    "an index with a fleet's selectivity": {
        "selectivity option": [2, 1, 3, 2],
        "index link to fleet": [1, -1, 2],
        "index end age": [4, 5, 5],
        "estimate proportions": [1, 1, 0],
    },
    "catchability priors": {"lambda for catchability": [2, 0, 0]},
    "catchability walks": {
        "phase for catchability deviations": 3,
        "lambda for catchability deviations": [1, 1, 2],
    },
    "free catchability steps": {"phase for catchability deviations": 3},
    "F penalties": {"lambda for F in the first year": [1, 2], "lambda for F deviations": [0, 3]},
    "constant F": {"phase for F deviations": -1},
    "stock-recruit priors": {
        "lambda for steepness": 2,
        "lambda for stock-recruit scaler": 3,
        "stock-recruit flag": 0,
    },
    "numbers about equilibrium": {"lambda for N in the first year": 2},
    "numbers about guesses": {"lambda for N in the first year": 2, "N in the first year flag": 2},
    "fixed": {
        f"phase for {name}": -1
        for name in (
            *("F in the first year", "recruitment deviations", "N in the first year"),
            *("catchability", "stock-recruit scaler", "steepness"),
        )
    },
    "a bycatch fleet": {"directed fleet": [1, 0], "average F option": 2},
}


def evaluated(model):
    objective = Objective(model)
    values = objective.enter(objective.phase, objective.parameters.value)
    population = objective.population
    return objective.evaluate(values, objective.total, population.history.spawners)


@pytest.mark.parametrize("option", OPTIONS)
def test_the_objective_moves_as_asaps_does(option, tmp_path):
    d, gaps = changed(OPTIONS[option]), []
    for seed in (1, 2):
        p = estimates(d, seed)
        document = import_asap(write(tmp_path, d, p), use_par=True).document
        analytic = ["catchability" not in document["observations"][n] for n in ("spring", "fall")]
        p["log_q_year1"] = np.where(analytic, Asap(d, p).best_log_q, p["log_q_year1"])
        asap = Asap(d, p)
        for data_set in document["observations"].values():
            data_set |= {"added": 0} if data_set["kind"] == "age_composition" else {}
        model = from_document(document)
        objective, ssb = evaluated(model)
        np.testing.assert_allclose(ssb.ravel(), asap.ssb, rtol=1e-9)
        gaps.append(objective - asap.objective)
    assert all("catch is empty" in warning for warning in model.warnings)
    # ASAP adds 1e-5 to each total.
    assert gaps[0] == pytest.approx(gaps[1], abs=2e-3)
    assert len(from_document(peeled(model, 5)).axes.years) == YEARS - 5


@pytest.mark.parametrize("stock_reduction", [False, True])
@pytest.mark.parametrize("option", ["blocks that recur", "discard weights", "catchability walks"])
def test_the_written_model_is_the_same(option, stock_reduction, tmp_path):
    imported = import_asap(write(tmp_path, changed(OPTIONS[option])), False, stock_reduction)
    model = load(write_model(imported.document, tmp_path / "out" / "model.json")[0])
    assert list(model.spec.fleets) == ["Otter_trawl", "gillnet", "spring", "fall"]
    assert evaluated(model)[0] == pytest.approx(evaluated(from_document(imported.document))[0])


def test_a_stock_reduction_adds_discards_to_landings(tmp_path):
    d = changed(DISCARDS)
    document = import_asap(write(tmp_path, d), stock_reduction=True).document
    catch = np.array(document["fleets"]["gillnet"]["catch"]["data"]["rows"])[:, 1]
    ages = np.array(document["observations"]["gillnet_ages"]["data"]["rows"])
    np.testing.assert_allclose(catch, (d["catch"] + d["discards"])[1, :, -1])
    np.testing.assert_allclose((ages[:, 2:] * d["weights"][1]).sum(1), catch, rtol=1e-7)
    np.testing.assert_allclose(
        ages[:, 1], (d["catch sample size"] + d["discards sample size"])[:, 1]
    )
