import numpy as np
import pytest

from mas.numerics import distinct


@pytest.mark.parametrize("colliding", [False, True])
def test_equal_rows_are_merged_and_no_others(colliding, monkeypatch):
    if colliding:
        monkeypatch.setattr(distinct, "_multipliers", lambda width: np.ones(width, dtype=np.int64))
    table = np.random.default_rng(1).integers(-2, 2, (500, 3))
    first, which = distinct.distinct_rows(table)
    assert len(first) == len(np.unique(table, axis=0)) and (np.diff(first) > 0).all()
    np.testing.assert_array_equal(table[first][which], table)
