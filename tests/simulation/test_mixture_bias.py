"""The worked example of docs/metapopulations.md."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import mas

FOLDER = Path(__file__).parents[2] / "testdata" / "two_stock"


def test_one_stock_for_two_hides_that_the_smaller_is_overfished(tmp_path):
    mas.simulate(FOLDER / "uneven.json", tmp_path, expected=True)
    shutil.copy(FOLDER / "one_stock.json", tmp_path)
    truth = mas.read(tmp_path / "truth.h5")
    two, one = (mas.fit(tmp_path / name) for name in ("model.json", "one_stock.json"))
    assert two.converged and one.converged and not one.warnings

    for path in ("rep/ssb", "ref/ssb_status", "ref/f_status"):
        np.testing.assert_allclose(two[path][:, -1], truth[path][:, -1], rtol=0.03)
    assert truth["ref/ssb_status"][0, -1] < 1 < truth["ref/f_status"][0, -1]
    assert one["ref/f_status"][0, -1] < 1 < one["ref/ssb_status"][0, -1]
    assert one["rep/ssb"][0, -1] / truth["rep/ssb"][:, -1].sum() == pytest.approx(0.79, abs=0.01)
