import numpy as np
import pytest

from mas.inference.laplace.precision import Precision
from mas.inference.laplace.structure import Structure


def shuffled_matrix(random, size, width, border):
    lag = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    pattern = lag < width
    pattern[:border] = pattern[:, :border] = True
    matrix = random.normal(size=(size, size)) * pattern
    matrix += matrix.T
    matrix += np.eye(size) * (0.05 - np.linalg.eigvalsh(matrix)[0])
    order = random.permutation(size)
    return matrix[np.ix_(order, order)]


def precision(matrix, structure, steps, damping=0):
    basis = np.tril(np.ones((structure.border.size,) * 2)) @ np.diag(steps)[structure.border]
    basis[:, structure.band] = 0.1
    band = structure.read_band(structure.probes * steps @ matrix, steps)
    return Precision(structure, band, basis, basis @ matrix, damping)


@pytest.mark.parametrize(
    ("size", "width", "border"), [(1, 1, 0), (9, 1, 0), (40, 2, 0), (90, 7, 3), (12, 12, 0)]
)
def test_a_band_and_border_give_the_dense_answers_from_few_products(size, width, border):
    random = np.random.default_rng(size)
    matrix, steps = shuffled_matrix(random, size, width, border), random.uniform(1, 3, size)
    structure, inverse = Structure(matrix != 0), np.linalg.inv(matrix)
    found = precision(matrix, structure, steps)
    assert structure.cost <= min(size, width + border)
    assert found.half_log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1] / 2)
    np.testing.assert_allclose(found.solve(steps), inverse @ steps, atol=1e-10)
    directions = found.directions()
    assert len(directions) <= min(size, width + border)
    np.testing.assert_allclose((directions.T @ directions - inverse)[matrix != 0], 0, atol=1e-10)


@pytest.mark.parametrize("border", [0, 2, 30])
def test_an_indefinite_matrix_is_known_as_such_and_can_be_damped(border):
    matrix, steps = shuffled_matrix(np.random.default_rng(1), 30, 3, border), np.ones(30)
    matrix -= 0.1 * np.eye(30)
    structure = Structure(matrix != 0)
    assert not precision(matrix, structure, steps).is_definite
    assert precision(matrix, structure, steps, damping=1).is_definite
