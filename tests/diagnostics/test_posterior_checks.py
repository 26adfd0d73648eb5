"""DIC, WAIC and p-values on exact posterior draws, and their terms against the objective's."""

from pathlib import Path

import numpy as np
import pytest
from normal_hierarchy import SD, YEARS, document, logs_of, objective_of
from numpy.testing import assert_allclose
from scipy import stats

import mas
from mas.inference.sampling import posterior_checks
from mas.inference.sampling.data_points import data_points
from mas.inference.sampling.posterior_checks import criteria, pointwise
from mas.model.load import load
from mas.reference_points.assessment import Assessment
from mas.results.hdf5 import write_arrays
from mas.simulation.simulator import Simulator

N, Q = len(YEARS), {"value": 0.4, "phase": 1}
TEMPLATES = sorted(Path(mas.__file__).with_name("templates").glob("*/model.json"))


def checked(objective, values, chains=2):
    rng = np.random.default_rng(0)
    parts = [pointwise(objective, part, rng) for part in np.split(values, chains)]
    arrays, warnings = criteria(objective, values.mean(0), parts)
    return (
        {path.removeprefix("checks/"): a.values for path, a in arrays.items()},
        warnings,
        arrays,
    )


def normal_means(logs, weight=1, draws=1000):
    """With flat priors. The draws are the posterior's quantiles, shuffled."""
    given = document(logs, Q)
    for index in given["observations"].values():
        index["weight"] = weight
    objective, rng = objective_of(given), np.random.default_rng(0)
    z = stats.norm.ppf((np.arange(draws) + 0.5) / draws)
    values = np.tile(objective.parameters.value, (draws, 1))
    for at, row in zip(np.flatnonzero(objective.parameters.phase), logs, strict=True):
        values[:, at] = np.exp(row.mean() + rng.permutation(z / z.std()) * SD / np.sqrt(N * weight))
    return objective, values


@pytest.mark.parametrize("weight", [1, 0.5])
def test_normal_means_have_their_closed_forms(weight):
    logs = logs_of(3)
    found, _, _ = checked(*normal_means(logs, weight))
    v, gaps = SD**2 / (N * weight), logs - logs.mean(1, keepdims=True)
    least = -2 * weight * (stats.norm.logpdf(gaps, 0, SD) - logs).sum()
    assert_allclose(found["mean_deviance"], least + 3, atol=1e-8)
    # The mean of q is exp(v / 2) times its median, which costs v / 4 in each deviance.
    assert_allclose(found["p_d"], 3 * (1 - v / 4), atol=1e-4)
    assert_allclose(found["dic"], least + 6 - 3 * v / 4, atol=1e-4)
    assert_allclose(found["p_v"], 3, rtol=0.1)
    variance = weight**2 * (gaps**2 * v + v**2 / 2) / SD**4
    assert_allclose(found["p_waic"], variance.sum(), rtol=0.005)
    if weight == 1:
        density = stats.norm.logpdf(gaps, 0, np.sqrt(SD**2 + v)) - logs
        assert_allclose(found["waic"], -2 * (density - variance).sum(), atol=0.03)
    # The realised sum of squares is that about the mean, plus a chi-square of one degree.
    extra = stats.chi2.ppf((np.arange(500) + 0.5) / 500, 1)[:, None]
    p = stats.chi2.sf(weight * (gaps**2).sum(1) / SD**2 + extra, N).mean(0)
    assert_allclose(found["p_value"], p, atol=3 * 0.5 / np.sqrt(500))


def test_only_wrong_errors_are_flagged():
    logs = logs_of(3)
    logs[1] *= 4
    found, warnings, _ = checked(*normal_means(logs))
    assert found["p_value"][1] < 0.01 and (abs(found["p_value"][[0, 2]] - 0.5) < 0.49).all()
    assert [w for w in warnings if "p-value" in w and w.endswith(": index1.")]
    assert [w for w in warnings if "WAIC may be unreliable" in w and "index1" in w]


def test_an_analytic_q_takes_one_degree_of_freedom_from_the_copy_too():
    objective = objective_of(document(logs_of(1), None))
    found, _, _ = checked(objective, np.tile(objective.parameters.value, (1000, 1)), 4)
    assert found["analytic_q"] == 1
    assert_allclose(found["replicated"].mean(), N - 1, atol=3 * np.sqrt(2 * N / 1000))


def test_a_negative_p_d_is_warned_of():
    objective, values = normal_means(logs_of(1), draws=100)
    values[0, objective.parameters.phase > 0] *= 1e3
    found, warnings, _ = checked(objective, values)
    assert found["p_d"] < 0 < found["p_v"] and "DIC cannot be used" in warnings[0]


def test_many_points_are_thinned(monkeypatch):
    monkeypatch.setattr(posterior_checks, "MOST_CELLS", 2000)
    found, _, _ = checked(*normal_means(logs_of(1)))
    assert found["log_likelihood/data"].shape == (2, 250, N)
    assert found["log_likelihood/draw"][:2].tolist() == [0, 2]


@pytest.mark.validation
@pytest.mark.filterwarnings("ignore")
def test_arviz_agrees(tmp_path):
    arviz = pytest.importorskip("arviz")
    found, _, arrays = checked(*normal_means(logs_of(3)))
    write_arrays(tmp_path / "checks.h5", arrays, {})
    data = arviz.from_netcdf(tmp_path / "checks.h5")
    theirs, draws = arviz.waic(data, scale="deviance"), 1000
    assert_allclose(found["p_waic"] * (1 - 1 / draws), theirs.p_waic, rtol=1e-5)  # its divisor is n
    assert_allclose(found["waic"] - 2 * found["p_waic"] / draws, theirs.elpd_waic, atol=1e-3)
    assert_allclose(found["waic_se"], theirs.se, rtol=1e-3)
    assert_allclose(arviz.loo(data, reff=1, scale="deviance").elpd_loo, found["waic"], atol=0.5)


@pytest.mark.validation
@pytest.mark.parametrize("path", TEMPLATES, ids=lambda path: path.parent.name)
def test_p_values_are_uniform_at_the_true_parameters(path):
    simulator, found = Simulator(Assessment(load(path))), []
    for number in range(30):
        copy = simulator.draw(1, number)
        objective = Assessment(copy.model)
        found.append(checked(objective, np.tile(copy.values, (40, 1)), 1)[0]["p_value"])
    for each, mean in zip(data_points(objective), np.mean(found, 0), strict=True):
        print(f"{path.parent.name}, {each.name}: mean p-value {mean:.2f}")
        assert not each.discrepancy or abs(mean - 0.5) < 3.5 / np.sqrt(12 * 30)
