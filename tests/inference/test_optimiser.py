from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import lsq_linear
from toy_objective import SETTINGS, ToyObjective

from mas.inference.diagnosis import failures
from mas.inference.phases import estimate, evaluate


def fit(toy, settings=SETTINGS, **options):
    return estimate(toy, toy.parameters.value, settings, **options)


def reasons(toy, found):
    with np.errstate(all="ignore"):
        return " ".join(failures(toy, found, toy.report(found.values)))


def rosenbrock(p):
    return np.sum(100 * (p[1:] - p[:-1] ** 2) ** 2 + (1 - p[:-1]) ** 2)


def test_a_curved_valley_is_followed_to_its_end():
    found = fit(ToyObjective(rosenbrock, [-1.2, 1, 3]))
    assert found.converged
    np.testing.assert_allclose(found.values, 1, atol=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_bounded_least_squares_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    design = (rng.normal(size=(30, 12)) + 2 * rng.normal(size=(30, 1))) * np.logspace(-1, 2, 12)
    data = design @ rng.normal(size=12)
    start = rng.choice([-0.7, 0.0, 0.7], 12)
    found = fit(ToyObjective(lambda p: np.sum((design @ p - data) ** 2) / 2, start, -0.7, 0.7))
    truth = lsq_linear(design, data, (-0.7, 0.7), method="bvls", tol=1e-14)
    assert found.converged
    np.testing.assert_allclose(found.values, truth.x, atol=1e-6)
    assert (found.covariance.free == (truth.active_mask == 0)).all()


def test_the_gradient_finishes_what_round_off_hides():
    def noisy(p):
        noise = 1e-11 * np.sin(1e12 * p.real.sum())
        return 1e4 + noise + 1e6 * np.sum(np.cosh(p - 1) - 1) + 1e5 * (p[0] * p[1] - 1) ** 2

    found = fit(ToyObjective(noisy, [3, -2, 0.5]))
    assert found.max_gradient < 1e-6


def test_non_finite_trial_points_are_survived():
    bad = []

    def barrier(p):
        if p[0].real <= 0:
            bad.append(p[0])
            return p[0] * np.nan
        return 1000 * p[0] - np.log(p[0])

    found = fit(ToyObjective(barrier, [0.5]))
    assert bad and found.converged
    assert found.values[0] == pytest.approx(0.001, rel=1e-6)


def test_a_distant_start_does_not_fly_off():
    seen = []

    def gentle(p):
        seen.append(p[0].real)
        return np.sqrt(1 + np.log(p[0]) ** 2)

    found = fit(ToyObjective(gentle, [1e9], log=True))
    assert found.values[0] == pytest.approx(1, abs=1e-5)
    assert min(seen) > 0.01


def test_a_large_parameter_with_a_small_gradient_is_still_fitted():
    found = fit(ToyObjective(lambda p: 50 * np.log(p[0] / 3e7) ** 2, [1e7], lower=1))
    assert found.values[0] == pytest.approx(3e7, rel=1e-4)


def test_kinks_on_the_way_are_crossed():
    shape = np.array([0.2, 0.6, 1.0, 0.7])

    def normalised(p):
        curve = np.exp(np.append(0, p))
        return 500 * np.sum((curve / curve[np.argmax(curve.real)] - shape) ** 2)

    found = fit(ToyObjective(normalised, [0.0, 0.0, 1.0]))
    assert found.converged
    np.testing.assert_allclose(found.values, np.log(shape[1:] / shape[0]), atol=1e-6)


def test_a_minimum_on_a_kink_is_reached_and_not_called_converged():
    toy = ToyObjective(
        lambda p: np.sqrt((p[0] - 0.3) ** 2 + 1e-40) + 0.3 * p[0] + p[1] ** 2, [2, 1]
    )
    found = fit(toy)
    assert found.values[0] == pytest.approx(0.3, abs=1e-6)
    assert not found.converged
    assert "gradient is above 0.0001 for p0" in reasons(toy, found)


def test_a_saddle_is_left():
    found = fit(ToyObjective(lambda p: (p[0] ** 2 - 1) ** 2 + p[1] ** 2, [0, 0]))
    assert found.converged
    assert abs(found.values[0]) == pytest.approx(1)


def test_phases_free_parameters_in_turn():
    toy = ToyObjective(lambda p: np.sum((p - 1) ** 2), [5, 6, 7], phase=[3, 1, 0])
    saved = {}
    found = fit(toy, after_phase=saved.__setitem__)
    np.testing.assert_allclose(saved[1], [5, 1, 7], atol=0.1)
    np.testing.assert_allclose(found.values, [1, 1, 7], atol=1e-6)
    assert [(r.phase, r.parameters) for r in found.phases] == [(1, 1), (3, 2)]


def test_a_model_with_nothing_to_estimate_converges():
    assert fit(ToyObjective(rosenbrock, [2, 2], phase=0)).converged


def test_the_limit_on_iterations_is_reported():
    toy = ToyObjective(rosenbrock, [-1.2, 1])
    found = fit(toy, SimpleNamespace(max_gradient=1e-4, max_iterations=3, reml=False))
    assert (found.converged, found.phases[0].iterations) == (False, 3)
    assert "max_iterations" in reasons(toy, found)


def test_a_non_finite_start_names_its_component():
    toy = ToyObjective(lambda p: np.log(p[0]), [-1.0])
    assert "not finite at the start of phase 1, in toy" in reasons(toy, fit(toy))


def test_evaluating_moves_nothing_and_claims_nothing():
    toy = ToyObjective(rosenbrock, [1, 1])
    found = evaluate(toy, toy.parameters.value, SETTINGS)
    assert (found.objective, found.converged, reasons(toy, found)) == (0, False, "")


@pytest.mark.parametrize("seed", range(5))
def test_noise_in_the_value_does_not_stop_a_fit_whose_gradient_is_good(seed):
    rng = np.random.default_rng(seed)
    stiffness = 10 ** rng.uniform(0, 6, 8)

    def noisy(p):
        gaps = p - np.roll(p, 1) / 3 - 1
        return 4e4 + stiffness @ (np.cosh(gaps) - 1) + 3e-7 * rng.standard_normal()

    toy = ToyObjective(noisy, rng.normal(size=8))
    assert fit(toy, hessian=False).converged
