"""Fits against TMB's, by automatic differentiation: see benchmarks/state_space.py."""

import csv
from pathlib import Path

import numpy as np
import pytest

import mas

DATA = Path(__file__).resolve().parents[2] / "testdata" / "state_space"
LONG = [pytest.param(case, marks=pytest.mark.validation) for case in ("recruitment", "correlated")]


@pytest.mark.parametrize("case", ["penalised", "model", "reml", *LONG])
def test_the_fit_agrees_with_tmb(case):
    with open(DATA / "tmb.csv", newline="") as file:
        theirs = {row["name"]: row for row in csv.DictReader(file) if row["case"] == case}
    fit = mas.fit(DATA / f"{case}.json", threads=1)
    own = fit["par/estimated"].astype(bool)
    names = [*fit["par/name"][own], *(f"ssb.{year}" for year in fit["rep/year"])]
    assert fit.converged and {"objective", *names} == theirs.keys()

    def gap(column, *parts):
        return abs(np.append(*parts) / [float(theirs[name][column]) for name in names] - 1).max()

    objective = abs(fit["rep/objective"] - float(theirs["objective"]["estimate"]))
    estimates = gap("estimate", fit["par/value"][own], fit["rep/ssb"])
    errors = gap("se", fit["par/se"][own], fit["rep/ssb_se"])
    print(f"\n{case}: objective {objective:.1e}, estimates {estimates:.1e}, errors {errors:.1e}")
    assert objective < 1e-4 and estimates < 1e-3 and errors < 1e-2
