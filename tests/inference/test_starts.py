import numpy as np
import pytest
from toy_objective import ToyObjective

from mas.inference import starts
from mas.inference.checkpoint import Checkpoint, checkpoint_beside
from mas.model.errors import InputError
from mas.results.arrays import Labelled, text
from mas.results.result import Result


@pytest.fixture
def toy():
    return ToyObjective(np.sum, [1, 1, 1, 1], 0, 4, phase=[1, 2, 3, 0])


def earlier(values, fitted=True):
    arrays = {
        "par/name": text(values, "name"),
        "par/value": Labelled(np.array(list(values.values())), ("name",)),
    }
    if fitted:
        arrays["phases/objective"] = Labelled(np.ones(1), ("phase",))
    return Result(arrays, {})


def test_values_are_matched_by_name_and_every_mismatch_is_told(toy):
    start = starts.from_earlier(toy, earlier({"gone": 1, "p3": 3, "p1": 9, "p0": 2.0}), "")
    assert (start.values.tolist(), start.phases) == ([2, 4, 1, 1], [3])
    told = [(warning.split()[0], warning.split()[-1]) for warning in start.warnings]
    assert told == [("Not", "p2."), ("In", "gone."), ("Fixed", "p3."), ("Out", "p1.")]


def test_an_evaluation_is_not_a_finished_fit(toy):
    assert starts.from_earlier(toy, earlier({"p0": 2.0}, fitted=False), "").phases == [1, 2, 3]


def test_an_unrelated_fit_is_refused(toy):
    with pytest.raises(InputError, match="none of its parameters"):
        starts.from_earlier(toy, earlier({"other": 1.0}), "")


@pytest.mark.parametrize(
    ("phase", "sha256", "left"), [(1, "same", [2, 3]), (3, "same", [3]), (2, "other", [1, 2, 3])]
)
def test_a_checkpoint_resumes_after_its_phase(toy, tmp_path, phase, sha256, left):
    values = {"p0": 0.1, "p1": 2.0, "p2": 3.0, "p3": 1.0}
    Checkpoint(sha256, phase, values, {"seed": "7"}).write(checkpoint_beside(tmp_path / "fit.h5"))
    start = starts.from_earlier(toy, tmp_path / "fit.h5", "same")
    assert (start.values.tolist(), start.phases) == (list(values.values()), left)
    assert start.origin["seed"] == "7"


def test_a_broken_checkpoint_is_explained(toy, tmp_path):
    checkpoint_beside(tmp_path / "fit.h5").write_text('{"values": [')
    with pytest.raises(InputError, match="not a whole checkpoint"):
        starts.from_earlier(toy, tmp_path / "fit.h5", "")


def test_jitter_is_seeded_of_the_stated_size_and_inside_the_bounds(toy):
    def draw(size, seed):
        return starts.jittered(toy, starts.from_model(toy), size, seed).values

    assert (draw(1, 5) == draw(1, 5)).all()
    far = np.array([draw(5, seed) for seed in range(100)])
    assert ((far > 0) & (far < 4)).all() and (far[:, 3] == 1).all()
    assert np.std([draw(0.1, seed)[:3] for seed in range(300)]) == pytest.approx(0.1, rel=0.1)
