"""The 2022 Pacific skipjack assessment at MULTIFAN-CL's estimates, against its own reports."""

import gzip

import numpy as np
import pytest

from mas.importers.mfcl import import_mfcl
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment


def block(lines, heading, rows):
    first = next(i for i, line in enumerate(lines) if line.strip() == f"# {heading}") + 1
    return np.array([line.split() for line in lines[first : first + rows]], dtype=float)


@pytest.fixture(scope="module")
def folder(shared_data):
    return shared_data / "mfcl" / "skipjack_2022"


@pytest.fixture(scope="module")
def ours(folder):
    document = import_mfcl(folder, use_par=True).document
    del document["observations"]["tags"]  # they have no part in these figures
    objective = Assessment(from_document(document))
    found = objective.report(objective.enter(objective.phases[-1], objective.parameters.value))
    return {path: array.values for path, array in found.items()}


@pytest.fixture(scope="module")
def theirs(folder):
    return (folder / "plot-09.par.rep").read_text().splitlines()


def test_adult_biomass_agrees_in_every_quarter_and_region(ours, theirs):
    found, expected = ours["rep/ssb_by_season"].reshape(200, 8), block(theirs, "Adult biomass", 200)
    total, regional = abs(found.sum(1) / expected.sum(1) - 1).max(), abs(found / expected - 1).max()
    print(f"\nlargest difference: total {total:.2%}, regional {regional:.2%}")
    assert total < 0.01 and regional < 0.02


def test_depletion_in_the_last_year_agrees(ours, theirs):
    fished, unfished = (
        block(theirs, f"Adult biomass{which}", 200)[-4:].sum()
        for which in ("", " in absence of fishing")
    )
    found = ours["rep/ssb"][0, -1] / ours["ref/dynamic_b0"][0, -1]
    print(f"\ndepletion {found:.4f}, against {fished / unfished:.4f}")
    assert found == pytest.approx(fished / unfished, abs=0.01)


def test_the_likelihoods_of_indices_and_lengths_agree(ours, folder):
    with gzip.open(folder / "test_plot_output.gz", "rt") as file:
        lines = file.read().splitlines()
    squares = [
        (np.log(ours[f"obs/cpue_{n}/observed"] / ours[f"obs/cpue_{n}/predicted"]) ** 2).sum()
        for n in (32, 33, 34)
    ]
    expected = block(lines, "Survey_index_like_by_group", 1)[0, -3:]
    assert np.array([5.2, 28.6, 8.3]) * squares == pytest.approx(expected, rel=0.005)
    # That version counted each sample twice: in the fit, and in the run without fishing.
    expected = block(lines, "total length component of likelihood for each fishery", 1)[0] / 2
    found = ours["rep/likelihood"][np.char.endswith(ours["rep/component"], "_lengths")]
    print(f"\nlengths {found.sum():.1f}, against {expected.sum():.1f}")
    # These fleets have fish of lengths that no selected age reaches; each adds a constant.
    others = ~np.isin(np.arange(1, 42), [6, 21, 23, 27, 31])
    assert found[others] == pytest.approx(expected[others], abs=1)
    assert found == pytest.approx(expected, rel=0.003)
