"""The templates' evaluations, and the cod experiment of Huynh et al."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from evaluations import series

import mas

COD = {
    "m02": "GOM_COD_2019_UPDATE_M02.dat",
    "mramp": "GOM_COD_2019_UPDATE_MRAMP.dat",
    "pollock": "2019_POK_UNIT_MOD_BaseASAPInput.dat",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_single_stock_procedure_overfishes_the_weaker_stock(cli):
    cli("new two-stock -o mixed")
    said = cli("mse mixed/mse.json --simulations 2 --years 15 --seed 1 -o mse.h5").out
    result = mas.read("mse.h5")
    assert "southern" in said and result["mse/stock"].tolist() == ["northern", "southern", "total"]
    over = {
        name: (series(result, "f", name) / result["mse/f_limit"][0, ..., None]).mean((0, 2))
        for name in ("as_one", "as_two")
    }
    assert over["as_one"][1] > 1.2 > 1 > max(over["as_one"][0], *over["as_two"])


def test_halibut_limits_are_distributed_by_region_and_sector(cli):
    cli("new halibut -o halibut")
    cli("mse halibut/mse.json --simulations 3 --years 10 --seed 1 -o mse.h5")
    result = mas.read("mse.h5")
    fleets = result["mse/fleet"].tolist()
    inshore = series(result, "catch_by_fleet", "fixed_shares")[
        :, fleets.index("commercial_inshore")
    ]
    limited = [fleets.index(name) for name in ("commercial", "commercial_inshore", "recreational")]
    under_limit = series(result, "catch_by_fleet", "fixed_shares")[:, limited].sum(1)
    np.testing.assert_allclose(inshore / under_limit, 0.3 * 0.2, 1e-6)
    west = [
        series(result, "catch_by_area", n)[:, 2:].sum() for n in ("by_survey", "sparing_the_west")
    ]
    assert west[1] < 0.95 * west[0]


@pytest.fixture
def cod(cli, folder, shared_data):
    shutil.copytree(Path(__file__).parents[2] / "benchmarks/models/cod", folder, dirs_exist_ok=True)
    for name, file in COD.items():
        shutil.copy(shared_data / "cod-pollock" / file, folder)
        cli(f"import asap {file} --stock-reduction -o {name}/model.json")


@pytest.mark.parametrize("changes", [[], ["stocks.stock.recruitment.steepness=0.81"]])
def test_the_missing_catch_model_is_the_authors(cod, shared_data, changes):
    fit = mas.fit(mas.load("missing_catch.json", overrides=changes))
    theirs = np.genfromtxt(shared_data / "cod-pollock/cod_MC.series.csv", delimiter=",", names=True)
    error = np.abs(fit["rep/ssb"][0] / theirs["ssb_t"] - 1).max()
    f_msy = fit["ref/f"][0, fit["ref/point"].tolist().index("msy")]
    retro = mas.retro(fit, peels=7)
    rho = retro["retro/rho_ssb"][0], retro["retro/forecast_rho_ssb"][0]
    print(f"\n{changes}: biomass within {error:.2%}, F at MSY {f_msy:.4f}, rho {np.round(rho, 3)}")
    assert fit.converged and error < 0.03 and max(map(abs, rho)) < 0.05
    assert f_msy == pytest.approx(0.174, rel=0.05)


@pytest.mark.validation
def test_their_other_operating_models_run_as_variations(cod):
    others = [f'operating_models.{n}={{"model": "{n}.json"}}' for n in ("higher_m", "both_causes")]
    for file, changes in (("mse.json", others), ("pollock.json", [])):
        result = mas.mse(file, simulations=1, years=4, seed=1, overrides=changes)
        assert not result.failures
        assert len(np.unique(result["mse/ssb"][:, 0, 0, 0, 0].round())) == 3
