"""A normal hierarchy of catchabilities, whose marginal likelihood is known, by each method."""

import numpy as np
import pytest
from normal_hierarchy import SD, YEARS, document, logs_of
from numpy.testing import assert_allclose
from scipy import optimize, stats

import mas
from mas.model.load import from_document

LOGS, N = logs_of(6), len(YEARS)
MEANS, ERROR = LOGS.mean(1), SD**2 / N
TYPICAL, SPREAD = "hyperparameters.typical", "hyperparameters.spread"


def model(random=True, bounds=None, **spread):
    prior = {"form": "lognormal", "median": {"same_as": TYPICAL}, "sd": {"same_as": SPREAD}}
    q = {"value": 0.4, "phase": 1, "random": random, "prior": prior, "bounds": bounds}
    named = {"typical": {"value": 0.4, "phase": 2}, "spread": {"value": 0.3, "phase": 2} | spread}
    return from_document(document(LOGS, q, hyperparameters=named))


def estimates(fit, column="value"):
    own = dict(zip(fit["par/name"].tolist(), fit[f"par/{column}"], strict=True))
    return own[TYPICAL], own[SPREAD], [own[f"observations.index{i}.catchability"] for i in range(6)]


def test_laplace_gives_the_analysis_of_variance():
    fit = mas.fit(model())
    typical, spread, q = estimates(fit)
    variance = MEANS.var() - ERROR
    shrunk = MEANS.mean() + (MEANS - MEANS.mean()) * variance / MEANS.var()
    assert fit.converged
    assert_allclose([np.log(typical), spread], [MEANS.mean(), np.sqrt(variance)], atol=1e-4)
    assert_allclose(np.log(q), shrunk, atol=1e-4)
    assert_allclose(estimates(fit, "se")[0] / typical, np.sqrt(MEANS.var() / 6), rtol=1e-3)
    law = stats.multivariate_normal(np.full(N, MEANS.mean()), SD**2 * np.eye(N) + variance)
    assert_allclose(fit["rep/objective"], LOGS.sum() - law.logpdf(LOGS).sum(), atol=1e-6)


def test_a_penalised_fit_maximises_the_truncated_density():
    def nll(x):
        (mean, sd), logs = x[:2], x[2:]
        prior = stats.truncnorm.logpdf(logs, (np.log(0.2) - mean) / sd, np.inf, mean, sd) - logs
        return N * ((logs - MEANS) ** 2).sum() / (2 * SD**2) - prior.sum()

    bounds = [(None, None), (0.01, None), *[(np.log(0.2), None)] * 6]
    best = optimize.minimize(nll, [-1, 0.3, *MEANS.clip(-1.5)], bounds=bounds, tol=1e-13).x
    fit = mas.fit(model(random=False, bounds=[0.2, None]))
    typical, spread, q = estimates(fit)
    assert_allclose([np.log(typical), spread, *np.log(q)], best, atol=1e-3)
    assert any("collapse" in warning for warning in fit.warnings)


@pytest.mark.validation
@pytest.mark.filterwarnings("ignore")
def test_the_sampler_gives_the_posterior_and_its_criteria(tmp_path):
    arviz = pytest.importorskip("arviz")
    fit = mas.fit(model(prior={"form": "cauchy", "median": 0, "sd": 0.5}))
    result = mas.mcmc(fit, output=tmp_path / "draws.h5", chains=2, draws=4000, seed=1, jobs=1)
    # With a flat prior on the log of the median, only the SD needs a grid.
    sd = np.linspace(1e-4, 10, 100_000)
    total = sd**2 + ERROR
    weight = stats.cauchy.pdf(sd, 0, 0.5) * total**-2.5 * np.exp(-3 * MEANS.var() / total)
    weight /= weight.sum()
    pull = ERROR / total
    p_d = weight @ (6 - 5 * pull + (pull - weight @ pull) ** 2 * 6 * MEANS.var() / ERROR)
    exact = [weight @ sd, MEANS.mean(), MEANS[0] - weight @ pull * (MEANS[0] - MEANS.mean())]
    names = result["posterior/parameter"].tolist()
    chosen = [names.index(name) for name in (SPREAD, TYPICAL, "observations.index0.catchability")]
    draws = result["posterior/parameters"].reshape(-1, len(names))[:, chosen]
    draws[:, 1:] = np.log(draws[:, 1:])
    error = draws.std(0) / np.sqrt(result["mcmc/ess_bulk"][chosen])
    data = arviz.from_netcdf(tmp_path / "draws.h5")
    waic, loo = (f(data, scale="deviance") for f in (arviz.waic, arviz.loo))
    print(f"\nmeans {draws.mean(0)}, exact {exact}, errors {error}")
    print(f"p_d {result['checks/p_d']:.2f}, exact {p_d:.2f}; WAIC {result['checks/waic']:.3f}")
    print(f"ArviZ: WAIC {waic.elpd_waic:.3f}, LOO {loo.elpd_loo:.3f}")
    assert not result.failures and (np.abs(draws.mean(0) - exact) < 3.5 * error).all()
    assert_allclose(result["checks/p_d"], p_d, atol=0.2)
    assert_allclose(result["checks/waic"], waic.elpd_waic, atol=0.01)
    assert_allclose(result["checks/waic"], loo.elpd_loo, atol=0.5)
