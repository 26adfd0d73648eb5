from pathlib import Path

import numpy as np

import mas
from mas.inference import columns
from mas.objective.objective import Objective

MODEL = Path(mas.__file__).with_name("templates") / "two-stock" / "model.json"


def test_threads_change_no_digit(monkeypatch):
    twins, twin = [], Objective.twin
    monkeypatch.setattr(Objective, "twin", lambda self: twins.append(twin(self)) or twins[-1])
    monkeypatch.setattr(columns, "WORTH_SHARING", 0)
    alone, shared = mas.fit(MODEL, threads=1), mas.fit(MODEL, threads=3)
    assert len(twins) == 2 and shared.converged
    for path in alone:
        np.testing.assert_array_equal(shared[path], alone[path], path)
