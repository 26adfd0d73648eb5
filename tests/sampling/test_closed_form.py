"""The command against a posterior that is known exactly."""

import warnings

import known_posterior as known
import numpy as np
import pytest
from scipy import stats

import mas
from mas.cli.main import run

LONG = pytest.mark.validation


@pytest.fixture(
    scope="module",
    params=[("", 1000), pytest.param(("--no-hessian", 20_000), marks=LONG)],
    ids=["covariance", "no covariance"],
)
def sampled(request, tmp_path_factory):
    folder, (option, draws) = tmp_path_factory.mktemp("known"), request.param
    known.write(folder / "model.json")
    model, fit, out = (str(folder / name) for name in ("model.json", "fit.h5", "out.h5"))
    assert run(["fit", model, "-o", fit, *option.split()]) == 0
    settings = f"--seed 1 --chains 2 --warmup 200 --draws {draws}".split()
    assert run(["mcmc", fit, "-o", out, *settings]) == 0
    return out


def draws_of(result, name):
    return result["posterior/parameters"][:, :, result["posterior/parameter"].tolist().index(name)]


def test_every_marginal_is_the_known_one(sampled):
    from arviz_stats.base import array_stats

    result, errors = mas.read(sampled), []
    assert np.abs(result["par/at_bound"]).sum() == 3
    for name, cdf in known.TRUTH.items():
        shares = cdf(draws_of(result, name))
        for point in (0.05, 0.25, 0.5, 0.75, 0.95):
            below = (shares < point).astype(float)
            size = array_stats.ess(below, method="mean")
            errors.append((below.mean() - point) / np.sqrt(point * (1 - point) / size))
        distance = stats.kstest(shares.ravel(), "uniform").statistic
        print(f"{name}: Kolmogorov distance {distance:.4f}")
        assert distance < 2.5 / np.sqrt(shares.size), name
    print(f"{len(errors)} quantiles, in Monte Carlo errors: SD {np.std(errors):.2f}, ", end="")
    print(f"largest {np.abs(errors).max():.2f}")
    assert np.abs(errors).max() < 4
    pair = [np.log(draws_of(result, f"hyperparameters.{k}")).ravel() for k in ("first", "second")]
    assert np.corrcoef(pair)[0, 1] == pytest.approx(known.CORRELATION, abs=0.025)


def test_the_measure_is_recorded_and_what_has_no_posterior_is_held(sampled):
    result = mas.read(sampled)
    names = [name.split(".")[1] for name in result["mcmc/parameter"]]

    def flagged(key, value=1):
        return {
            name for name, own in zip(names, result[f"mcmc/{key}"], strict=True) if own == value
        }

    assert flagged("improper") == {"free", "on_lower", "endless"}
    assert (
        flagged("held") == {"endless"} and (draws_of(result, "hyperparameters.endless") == 1).all()
    )
    assert flagged("measure", "logit") == {"prior_of_logit"}
    logs = {"free", "flat_in_log", "on_lower", "on_upper", "prior_of_log", "first", "second"}
    assert flagged("measure", "log") == logs
    assert any("held at their estimates: hyperparameters.endless" in w for w in result.warnings)
    for name in ("prior_of_log", "prior_of_value"):
        x, drawn = (result[f"mcmc/{key}"][names.index(name)] for key in ("grid", "prior_density"))
        density = stats.lognorm(known.PRIOR_SD, scale=known.PRIOR_MEDIAN).pdf(x)
        np.testing.assert_allclose(drawn, density / density.max(), rtol=1e-9)


def test_arviz_loads_the_file_and_finds_the_same_statistics(sampled):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        import arviz

    result, data = mas.read(sampled), arviz.from_netcdf(sampled)
    assert data.posterior.ssb.dims == ("chain", "draw", "stock", "year")
    assert data.sample_stats.diverging.dtype == bool
    own = data.posterior[["parameters"]].sel(parameter=list(known.TRUTH))
    chosen = result["mcmc/held"] == 0
    for key, theirs in {
        "r_hat": arviz.rhat(own),
        "ess_bulk": arviz.ess(own),
        "ess_tail": arviz.ess(own, method="tail"),
    }.items():
        np.testing.assert_allclose(result[f"mcmc/{key}"][chosen], theirs.parameters, rtol=1e-6)
    np.testing.assert_allclose(result["mcmc/bfmi"], arviz.bfmi(data))
