"""A bootstrap moves the centre of every set of deviations, and of every other anchor."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from random_models import random_model

from mas.objective.objective import Objective
from mas.simulation.anchors import new_shifts
from mas.simulation.simulator import stream


class Watched(dict):
    def __getitem__(self, name):
        self.used.add(name)
        return super().__getitem__(name)

    def get(self, name, default):
        self.used.add(name)
        return super().get(name, default)


@pytest.mark.parametrize(
    "seed", [*range(2), *(pytest.param(n, marks=pytest.mark.validation) for n in range(2, 30))]
)
def test_every_shift_is_used_and_moves_no_fish(seed):
    source = Objective(model := random_model(seed))
    values = source.enter(source.phases[-1], source.parameters.value)
    shifts = Watched(new_shifts(source, values, partial(stream, 1, 1)))
    shifts.used = set()
    moved = Objective(replace(model, shifts=shifts))
    assert set(shifts) <= shifts.used and moved.parameters.names == source.parameters.names
    assert np.isfinite(moved.evaluate(values, moved.total)[0])
    ours, theirs = (o.evaluate(values, o.population.history.numbers) for o in (moved, source))
    np.testing.assert_array_equal(ours, theirs)
