import numpy as np
import pytest
from toy_objective import SETTINGS, ToyObjective

from mas.inference import diagnosis
from mas.inference.phases import estimate
from mas.inference.record import fit_arrays

RNG = np.random.default_rng(1)
DESIGN = (RNG.normal(size=(40, 3)) + RNG.normal(size=(40, 1))) * [1, 1e4, 1e-2]
DATA = DESIGN @ [2, 3, 400] + RNG.normal(size=40)


def regression(p):
    return np.sum((DESIGN @ p[:3] - DATA) ** 2) / 2


def fit(toy):
    found = estimate(toy, toy.parameters.value, SETTINGS)
    arrays = fit_arrays(toy, found, toy.parameters.value)
    messages = [*diagnosis.failures(toy, found, arrays), *diagnosis.warnings(toy, found)]
    return {path: array.values for path, array in arrays.items()}, " ".join(messages)


@pytest.mark.parametrize("log", [False, True])
def test_covariance_and_delta_method_match_linear_regression(log):
    toy = ToyObjective(regression, [1, 1, 100], log=log, derived=lambda p: p[:2] * p[2])
    result, messages = fit(toy)
    truth = np.linalg.inv(DESIGN.T @ DESIGN)
    a, b, c = result["par/value"]
    jacobian = np.array([[c, 0, a], [0, c, b]])
    assert messages == ""
    np.testing.assert_allclose(result["cov/matrix"], truth, rtol=1e-5)
    np.testing.assert_allclose(result["par/se"] ** 2, truth.diagonal(), rtol=1e-5)
    np.testing.assert_allclose(
        result["rep/derived_se"] ** 2, np.diag(jacobian @ truth @ jacobian.T), rtol=1e-5
    )


def test_an_estimate_on_a_bound_is_held_fixed():
    result, messages = fit(ToyObjective(regression, [1, 1, 1], upper=[1.5, np.inf, np.inf]))
    assert result["rep/converged"] and "on a bound" in messages and "p0 = 1.5" in messages
    assert result["cov/name"].tolist() == ["p1", "p2"]
    assert result["par/at_bound"].tolist() == [1, 0, 0] and np.isnan(result["par/se"][0])
    truth = np.linalg.inv(DESIGN[:, 1:].T @ DESIGN[:, 1:])
    np.testing.assert_allclose(result["cov/matrix"], truth, rtol=1e-5)


def test_differences_are_one_sided_next_to_a_bound():
    toy = ToyObjective(lambda p: 1e4 * (np.exp(p[0]) - p[0]), [1.0], lower=-1e-6, upper=4)
    result, messages = fit(toy)
    assert "close to a bound" in messages
    assert result["par/se"][0] == pytest.approx(0.01, rel=1e-7)


def test_steps_shrink_to_suit_a_tiny_parameter():
    toy = ToyObjective(lambda p: 1e-3 * (1e6 * p[0] - np.log(p[0])), [1e-3], lower=1e-12)
    assert fit(toy)[0]["par/se"][0] == pytest.approx(1e-6 / np.sqrt(1e-3), rel=1e-3)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_confounded_parameters_are_named(log, seed):
    def product(p):
        return 20 * (p[0] * p[2] - 2) ** 2 + (p[1] - p[0] * p[2]) ** 2 + np.cosh(p[1] - 1)

    start = np.random.default_rng(seed).uniform(0.5, 3, 3)
    result, messages = fit(ToyObjective(product, start, log=log))
    assert not result["rep/converged"] and "cov/matrix" not in result
    assert np.isnan(result["rep/derived_se"]).all()
    assert "flat along" in messages and "p0" in messages and "p2" in messages
    assert "p1" not in messages


@pytest.mark.parametrize("effect", [lambda p: 0 * p, lambda p: np.exp(-p)])
def test_an_idle_parameter_is_held_fixed_unless_it_moves_a_result(effect):
    def function(p):
        return regression(p) + effect(p[3])

    result, messages = fit(ToyObjective(function, [1, 1, 1, 40]))
    assert result["rep/converged"] and "no effect" in messages and "p3" in messages
    np.testing.assert_allclose(result["cov/matrix"], np.linalg.inv(DESIGN.T @ DESIGN), rtol=1e-5)

    result, messages = fit(ToyObjective(function, [1, 1, 1, 40], derived=lambda p: p[3:]))
    assert not result["rep/converged"] and "flat along p3" in messages
