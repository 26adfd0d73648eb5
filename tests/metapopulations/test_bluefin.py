"""The real Atlantic bluefin data, read where they lie."""

import csv
from pathlib import Path

import numpy as np
import pytest

import mas

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data" / "bluefin"


@pytest.mark.validation
@pytest.mark.skipif(not DATA.is_dir(), reason="needs the bluefin data in ../shared/data")
def test_it_converges_and_takes_the_catch():
    fit = mas.fit(ROOT / "benchmarks" / "models" / "bluefin.json")
    assert fit.converged and fit.attributes["hessian"] == "positive definite"
    taken = fit["rep/retained_catch"].sum(0)
    given = np.zeros_like(taken)
    axes = {
        name: list(map(str, fit[f"rep/{name}"])) for name in ("fishery", "year", "season", "area")
    }
    with (DATA / "catch.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            row["fishery"] = row["fleet"]
            given[tuple(axis.index(row[name]) for name, axis in axes.items())] += float(
                row["catch_t"]
            )
    error = abs(taken[given > 0] / given[given > 0] - 1).max()
    print(f"largest relative error in a catch {error:.1e}")
    np.testing.assert_allclose(taken, given, rtol=1e-6)
