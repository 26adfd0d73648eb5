"""A projection whose start is adjusted by Mohn's rho."""

import numpy as np
import pytest
from small_stock import STOCK, evaluated, warned

import mas

approx = pytest.approx
OUTPUT = ("weight_at_age", "maturity")
CLOSED = {"years": 2, "harvest": {"f": 0}}


@pytest.mark.parametrize("rho", [0.6, -0.2])
def test_the_start_and_its_recruits_follow_the_equations(rho):
    fit = evaluated()
    numbers = fit["rep/numbers"][-1, 0, 0, 0] * np.exp(-0.25 - fit["rep/f_at_age"][0, -1])
    depletion, output = fit["rep/depletion"][0, -1], np.multiply(*map(STOCK.get, OUTPUT))
    numbers, depletion, ssb, recruits = numbers / (1 + rho), depletion / (1 + rho), [], []
    for _ in range(2):
        recruits.append(1000 * 3 * depletion / (0.25 + 2.75 * depletion))
        numbers = np.r_[recruits[-1], numbers[:-2], numbers[-2:].sum()]
        ssb.append(numbers @ output)
        numbers, depletion = numbers * np.exp(-0.25), ssb[-1] / fit["rep/unfished_ssb"][0]
    found = mas.project(fit, rho=rho, **CLOSED)
    assert found["proj/ssb"][0, 0] == approx(ssb)
    assert found["proj/recruits"][0, 0] == approx(recruits)
    assert found["proj/rho"].item() == rho and warned(found, f"a by {1 + rho:g}")
    assert found["proj/reference/target"] == mas.project(fit, **CLOSED)["proj/reference/target"]


def test_every_draw_of_the_named_stock_is_adjusted(two_stocks):
    settings = CLOSED | {"trajectories": 20, "seed": 1}
    plain, adjusted = (
        mas.project(two_stocks, rho=rho, **settings)["proj/sample/ssb"][0, :, :2, 0]
        for rho in (None, {"southern": 0.25})
    )
    assert adjusted == approx(plain / [1, 1.25], rel=1e-3)


def test_each_fit_keeps_the_rho_of_its_own_model():
    fits = evaluated({"analysis.projection": {"rho": 0.5}}), evaluated()
    assert mas.project(fits, **CLOSED)["proj/rho"].tolist() == [[0.5], [0]]
    assert mas.project(fits, rho=0.1, **CLOSED)["proj/rho"].tolist() == [[0.1], [0.1]]


def test_rho_comes_from_the_fits_own_retrospective(cod):
    retro = mas.retro(cod, peels=1)
    given = mas.project(cod, rho=retro["retro/rho_ssb"].item(), **CLOSED)
    assert mas.project(cod, retro=retro, **CLOSED)["proj/ssb"] == approx(given["proj/ssb"])
    for fits, keys, words in [
        (evaluated(), {"retro": retro}, "not the retrospective of"),
        ([cod, evaluated()], {"retro": retro}, "give one retrospective"),
        (cod, {"retro": cod}, "give one of mas retro"),
        (cod, {"retro": retro, "rho": 0.1}, "not both"),
        (cod, {"rho": -1}, "rho"),
        (cod, {"rho": 45}, "write 0.45"),
        (cod, {"rho": {"cdo": 0.1}}, '"cod"'),
    ]:
        with pytest.raises(mas.InputError, match=words):
            mas.project(fits, **keys)
    retro["retro/converged"][0] = 0
    with pytest.raises(mas.InputError, match="did not converge"):
        mas.project(cod, retro=retro)
