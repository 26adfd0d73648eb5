"""Real ASAP3 files, against ASAP's results and the stock reductions of Huynh et al."""

import numpy as np
import pytest
from asap_equations import Asap, read_estimates

import mas
from mas.importers.asap import import_asap
from mas.importers.asap.dat_file import read_dat
from mas.model.load import from_document

REDUCTIONS = {  # the file, the tolerance, and the authors' rho
    "cod_M02": ("GOM_COD_2019_UPDATE_M02.dat", 0.03, 0.805),
    "cod_MRAMP": ("GOM_COD_2019_UPDATE_MRAMP.dat", 0.03, 0.288),
    "pollock_base": ("2019_POK_UNIT_MOD_BaseASAPInput.dat", 0.05, 0.27),
    "pollock_flatsel": ("2019_POK_UNIT_MOD_FlatSelASAPInput.dat", 0.05, 0.37),
}


def largest_error(fit, series):
    theirs = np.genfromtxt(series, delimiter=",", names=True)["ssb_t"]
    error = np.abs(fit["rep/ssb"][0] / theirs - 1).max()
    print(f"\n{series.name}: spawning biomass within {error:.3%}")
    return error


def test_yellowtail_is_fitted_as_by_asap(shared_data):
    fit = mas.fit(from_document(import_asap(shared_data / "asap/gb_yellowtail.dat").document))
    assert fit.converged
    assert largest_error(fit, shared_data / "asap/gb_yellowtail.series.csv") < 1e-3


@pytest.mark.validation
def test_yellowtail_has_asaps_rho(shared_data):
    fit = mas.fit(from_document(import_asap(shared_data / "asap/gb_yellowtail.dat").document))
    (rho,) = mas.retro(fit, peels=5)["retro/rho_ssb"]
    print(f"\nyellowtail: rho {rho:.4f}")
    assert rho == pytest.approx(2.144, abs=0.1)


def test_haddock_has_asaps_biomass_at_its_estimates(shared_data):
    document = import_asap(shared_data / "asap/gb_haddock.dat", use_par=True).document
    fit = mas.fit(from_document(document), evaluate=True, hessian=False)
    assert largest_error(fit, shared_data / "asap/gb_haddock.series.csv") < 1e-5


def test_the_haddock_results_are_from_a_run_with_other_months(shared_data):
    """That run had fractions of the year where the .dat file has months, which puts each index
    just before 1 January. Its objective also checks the equations of the other tests."""
    d = {k: e.values for k, e in read_dat(shared_data / "asap/gb_haddock.dat").entries.items()}
    p = read_estimates(shared_data / "asap/gb_haddock.par")
    assert Asap(d, p).objective > 14446.7 + 40
    asap = Asap(d | {"index month": np.round((d["index month"] - 1) / 12, 3)}, p)
    assert asap.objective == pytest.approx(14446.7, abs=0.05)
    np.testing.assert_allclose(asap.best_log_q, p["log_q_year1"], atol=1e-6)


@pytest.mark.validation
def test_haddock_is_fitted_as_by_asap_with_its_indices_at_the_new_year(shared_data):
    document = import_asap(shared_data / "asap/gb_haddock.dat").document
    series = shared_data / "asap/gb_haddock.series.csv"
    as_given = mas.fit(from_document(document))
    largest_error(as_given, series)
    for fleet in document["fleets"].values():
        fleet |= {} if "catch" in fleet else {"timing": 0}
    fit = mas.fit(from_document(document))
    assert as_given.converged and fit.converged
    assert largest_error(fit, series) < 0.02


@pytest.mark.validation
@pytest.mark.parametrize("name", REDUCTIONS)
def test_the_stock_reductions_are_the_authors(name, shared_data):
    (file, tolerance, theirs), folder = REDUCTIONS[name], shared_data / "cod-pollock"
    fit = mas.fit(from_document(import_asap(folder / file, stock_reduction=True).document))
    assert fit.converged
    assert largest_error(fit, folder / f"{name}.series.csv") < tolerance
    retro = mas.retro(fit, peels=7)
    (rho,), (usual,) = retro["retro/forecast_rho_ssb"], retro["retro/rho_ssb"]
    print(f"rho {rho:.3f} (theirs {theirs}); at the last year of data {usual:.3f}")
    assert rho == pytest.approx(theirs, abs=0.03)
