"""What is alive within a season of pulses, and the units of initial F, against closed forms."""

import numpy as np
import pytest

import mas
from mas.model.load import from_document

M, MOMENTS = 0.25, [0, 0.2, 0.3, 0.5, 0.8, 0.9, 1]


def evaluated(fleets, fishing, domain=None, spawning=0):
    """Every fish weighs 1, is mature, and is fully selected."""
    rows = [{"year": 2001, "season": 1, "timing": t, "value": 1} for t in MOMENTS]
    survey = {"kind": "index", "measure": "numbers", "catchability": 1, "cv": 0.2, "data": rows}
    stock = {
        "natural_mortality": M,
        "weight_at_age": 1,
        "maturity": 1,
        "spawning": {"timing": spawning},
        "recruitment": {"form": "mean", "r0": 1000, "deviations": None},
    }
    document = {
        "domain": {"years": [2001, 2001], "ages": [1, 6]} | (domain or {}),
        "stocks": {"cod": stock},
        "fleets": fleets,
        "fishing": fishing,
        "observations": {"survey": survey},
        "analysis": {"reference_points": None},
    }
    return mas.fit(from_document(document), evaluate=True)


def fleet(amount, **keys):
    return {"catch": {"data": [{"year": 2001, "season": 1, "catch": amount}]} | keys}


@pytest.mark.parametrize("spawning", [0.2, 0.3, 0.5, 0.9])
@pytest.mark.parametrize("within_season", ["stepped", "smooth"])
def test_fish_go_at_each_fleets_timing(within_season, spawning):
    fleets = {"early": fleet(500, timing=0.3), "late": fleet(900, timing=0.8)}
    result = evaluated(
        fleets, {"equation": "pulse", "within_season": within_season}, None, spawning
    )
    start, t = 1000 / (1 - np.exp(-M)), np.array(MOMENTS)
    early, late = 500 / (start * np.exp(-0.3 * M)), 900 / (start * np.exp(-0.8 * M))
    left = 1 - np.array([0, 0, early / 2, early, early + late / 2, early + late, early + late])
    alive = start * np.exp(-M * t) * (left if within_season == "stepped" else left[-1] ** t)
    np.testing.assert_allclose(result["obs/survey/predicted"], alive, rtol=1e-10)
    assert result["rep/ssb"][0, 0] == pytest.approx(alive[MOMENTS.index(spawning)], rel=1e-10)


@pytest.mark.parametrize("year_length", [1, 0.25])
@pytest.mark.parametrize("equation", ["baranov", "pulse"])
def test_initial_f_is_for_a_model_year(equation, year_length):
    domain = {"seasons": [0.25, 0.75], "year_length": year_length}
    result = evaluated(
        {"trawl": fleet(1) | {"initial": {"f": 0.2}}}, {"equation": equation}, domain
    )
    escaping = (1 - 0.05) * (1 - 0.15) if equation == "pulse" else np.exp(-0.2)
    expected = 1000 / (1 - np.exp(-M * year_length) * escaping)
    assert result["rep/initial_ssb"][0] == pytest.approx(expected, rel=1e-10)
