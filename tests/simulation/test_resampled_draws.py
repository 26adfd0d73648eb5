"""Data whose errors are resampled residuals."""

import numpy as np
import pytest
import sampled_models as made
from metapopulations.mixing_models import everything as mixed
from scipy import stats

from mas.distributions import quantile_residuals
from mas.distributions.errors import ErrorFamily
from mas.distributions.resampling import ResidualPool
from mas.reference_points.assessment import Assessment
from mas.simulation.resampling import residual_pools, sources_of_error
from mas.simulation.simulator import Simulator

FAMILIES = [
    ErrorFamily(),
    ErrorFamily(logged=True, mean_unbiased=True),
    ErrorFamily(relative=True),
    ErrorFamily(logged=True, freedom=3),
    ErrorFamily(relative=True, skewed=True),
]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_number_has_the_residual_that_it_was_given(family):
    z, predicted, sd = np.linspace(-4, 4, 9), np.full(9, 7.0), np.full(9, 0.2)
    found = family.quantile_residual(family.with_residual(z, predicted, sd), predicted, sd)
    np.testing.assert_allclose(found, z, atol=1e-6)


@pytest.mark.parametrize("concentration", [None, 12.0])
def test_normal_residuals_give_the_likelihoods_own_counts(concentration):
    count, fish, shares = 4000, 30, np.array([0.2, 0, 0.5, 0.01, 0.29, 0])
    z = np.random.default_rng(1).standard_normal((count, len(shares)))
    alpha = concentration and np.full(count, concentration)
    with np.errstate(all="ignore"):
        counts = quantile_residuals.composition_with(
            z, np.full(count, fish), np.tile(shares, (count, 1)), alpha
        )
    law = stats.binom(fish, 0.2) if alpha is None else stats.betabinom(fish, 2.4, 9.6)
    np.testing.assert_array_equal(counts[:, 0], law.ppf(stats.norm.cdf(z[:, 0])))
    extra = 1 if alpha is None else (fish + concentration) / (1 + concentration)
    made.assert_moments(counts, fish * shares, fish * shares * (1 - shares) * extra)
    assert (counts.sum(1) == fish).all()


def resampled(model, values, count):
    """The report of the data, and of replicates that resample their residuals."""
    objective = Assessment(model)
    with np.errstate(all="ignore"):
        report = objective.report(values)
    pools, simulator = residual_pools(objective, report, {}), Simulator(objective, values)
    drawn = [made.at_truth(simulator.draw(1, number, pools)) for number in range(count)]
    return report, drawn, sources_of_error(objective, pools)


def test_resampled_data_have_the_errors_of_the_data_and_not_those_stated():
    def model(sd, **keys):
        ages = made.composition("age", "1 2 3 4 5", 200, 150, ("female", "male"), **keys)
        return made.document({"index": made.series("index", 25, sd=sd), "ages": ages})

    wide = {"likelihood": "dirichlet_multinomial", "concentration": 66}
    data = made.simulator(model(0.4, **wide)).draw(1)
    stated = model(0.1, pool_above=4)
    for name, own in data.model.document["observations"].items():
        stated["observations"][name]["data"] = own["data"]
    simulator = made.simulator(stated)
    report, drawn, _ = resampled(simulator.objective.model, simulator.values, 8)
    for path, factor in (("obs/index/residual", 4), ("obs/ages/observed_mean", None)):
        spread = np.std([each[path] for each in drawn])
        assert spread == pytest.approx(report[path].values.std(), rel=0.1)
        assert spread > 0.8 * (factor or 2 * report["obs/ages/mean_se"].values.mean())


def test_a_pool_is_centred_and_scaled_and_keeps_samples_whole():
    residuals = np.outer(np.arange(13.0), [1, -2, np.nan])
    fitted, kinds = np.arange(13) != 9, (np.arange(13) > 9).astype(int)
    pool = ResidualPool.of(residuals, fitted, kinds)
    drawn = pool.draw(np.random.default_rng(1))
    assert np.isin(drawn[:10, 0], (np.arange(9) - 4) * np.sqrt(9 / 8)).all()
    np.testing.assert_allclose(drawn[:10, 1], -2 * drawn[:10, 0])
    assert np.isfinite(drawn).all() and (pool.group[10:] == -1).all()
    leverage = np.array([0.75] * 8 + [0.99])
    pool = ResidualPool.of(np.arange(9.0), np.ones(9, bool), np.zeros(9, int), leverage)
    np.testing.assert_allclose(pool.residuals[pool.donors[0], 0], 2 * (np.arange(8) - 3.5))


@pytest.mark.parametrize("make", [made.every_kind, mixed])
def test_every_kind_is_resampled_or_says_why_not(make, monkeypatch):
    monkeypatch.setattr("mas.distributions.resampling.FEWEST", 2)
    data = made.simulator(make()).draw(1)
    report, drawn, sources = resampled(data.model, data.values, 1)
    names, used, why = (sources[key].values for key in ("data_set", "errors_from", "why"))
    assert set(data.model.spec.observations) <= set(names) and (used == "residuals").sum() > 1
    assert (why[used == "likelihood"] != "").all() and np.isfinite(drawn[0]["rep/objective"])
    for name in names[used == "residuals"]:
        path = f"obs/{name}/fitted"
        np.testing.assert_array_equal(drawn[0][path], report[path].values)
