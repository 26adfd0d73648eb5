"""The bootstrap, against posteriors that are known and against the Hessian."""

import json
from dataclasses import replace

import linear_stock
import numpy as np
import pytest
from scipy import stats
from simple_stock import COD, RECRUITS, assert_same, document, fitted

import mas
from mas.inference.bootstrap import Bootstrap
from mas.inference.replicates import Experiment
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment
from mas.results.draws import parameter_draws, quantity_draws
from mas.runs.jobs import Failure
from mas.runs.study import Plan
from mas.simulation.simulator import Design


@pytest.fixture(scope="module")
def linear():
    return fitted(linear_stock.document())


@pytest.mark.parametrize("count", [50, pytest.param(500, marks=pytest.mark.validation)])
def test_refits_of_a_linear_model_have_its_posterior(linear, count):
    """Also in the years that have no data, and for a level on which the prior has a say."""
    found = mas.bootstrap(linear, replicates=count, seed=1)
    draws = found["bootstrap/parameters"].copy()
    draws[:, 0] = np.log(draws[:, 0])
    mean, covariance = linear_stock.posterior()
    z = np.linalg.solve(np.linalg.cholesky(covariance), (draws - mean).T)
    assert np.abs(z.mean(1)).max() < 3.5 / np.sqrt(count)
    assert np.abs(z.std(1) - 1).max() < 3.5 / np.sqrt(2 * count)
    assert abs(z.var() - 1) < 3 * np.sqrt(2 / z.size) and len(found.warnings) == (count < 100)
    print(f"Whitened refits: variance {z.var():.3f}, mean {z.mean():+.3f}")
    recruits = np.exp(draws[:, :1] + draws[:, 1:])
    np.testing.assert_allclose(found["bootstrap/recruits"][:, 0], recruits)
    limits = np.percentile(recruits, found["bootstrap/percentiles/percentile"], axis=0)
    np.testing.assert_allclose(found["bootstrap/percentiles/recruits"][:, 0], limits)
    bias = recruits.mean(0) - linear["rep/recruits"][0]
    np.testing.assert_allclose(found["bootstrap/bias/recruits"][0], bias)
    np.testing.assert_allclose(found["bootstrap/sd/recruits"][0], recruits.std(0, ddof=1))


@pytest.mark.parametrize(
    "prior",
    [
        {"form": "normal", "mean": 0.3, "sd": 0.02},
        {"form": "normal", "scale": "logit", "mean": -1, "sd": 0.2},
        {"form": "lognormal", "median": 0.3, "sd": 0.1},
        {"form": "gamma", "mean": 0.3, "sd": 0.03},
        {"form": "inverse_gamma", "shape": 80, "rate": 24},
        {"form": "beta", "mean": 0.3, "sd": 0.03},
        {"form": "beta", "mean": 0.3, "concentration": 200},
        {"form": "symmetric_beta", "shape": 60},
        {"form": "student_t", "median": 0.3, "sd": 0.01, "degrees_of_freedom": 5},
    ],
    ids=lambda prior: prior["form"],
)
def test_a_parameter_that_only_its_prior_informs_has_that_priors_spread(prior):
    m = {"value": 0.3, "phase": 1, "bounds": [0.01, 0.9], "prior": prior}
    model = from_document(linear_stock.document(natural_mortality=m))
    objective, grid = Assessment(model), np.linspace(0.1, 0.7, 601)
    at = objective.parameters.names.index(f"{COD}.natural_mortality")

    def density(own):
        node = own.population.parameters.prior_densities[f"{COD}.natural_mortality"]
        run, found = own.store.runner(own.store.needed_for([node])), []
        for x in grid:
            own.store[own.parameters.cells[at]] = x
            run()
            found.append(own.store[node].item())
        return np.exp(min(found) - np.array(found))

    wanted, values = density(objective), objective.parameters.value.copy()
    values[at] = grid[wanted.argmax()]
    path = f"{COD}.natural_mortality.prior"
    objective.evaluate(values)
    draw, random = objective.population.parameters.anchors.draws[path], np.random.default_rng(1)
    shifts = np.sort([draw(objective.store.__getitem__, random) for _ in range(2000)])
    # The mode rises with the shift, so three refits give three percentiles of them all.
    shares, below = np.array([0.1, 0.5, 0.9]), wanted.cumsum() / wanted.sum()
    moved = (Assessment(replace(model, shifts={path: x})) for x in np.quantile(shifts, shares))
    low, middle, high = (grid[density(each).argmax()] for each in moved)
    width = np.ptp(np.interp(shares, below, grid))
    assert high - low == pytest.approx(width, rel=0.1) and abs(middle - values[at]) < 0.05 * width


def test_what_is_not_drawn_again_is_said_to_be_too_narrow():
    made = linear_stock.document()
    made["observations"]["young"] |= {"sd": 0.02, "weight": 0.01}
    found = mas.bootstrap(fitted(made), replicates=20, seed=1)
    assert "Only 20 refits" in found.warnings[0]
    assert "too narrow" in found.warnings[1] and "recruits in" in found.warnings[1]
    assert any("too narrow" in text for text in mas.compare([found, found]).warnings)


@pytest.mark.parametrize(("lost", "is_fatal"), [(1, False), (2, True), (10, True)])
def test_refits_that_fail_are_counted_and_left_out(linear, lost, is_fatal):
    plan = Plan(Bootstrap, linear, {"replicates": 10, "seed": 1})
    done = {name: plan(name) for name in plan.study.names()}
    done["0001"]["failure"].values = np.array("The gradient is large.")
    done |= {name: Failure("out of memory") for name in list(done)[1:lost]}
    found = plan.result(done)
    assert f"{lost} of 10 refits" in (found.failures if is_fatal else found.warnings)[0]
    assert bool(found.failures) == is_fatal
    assert len(parameter_draws(found)) == len(quantity_draws(found, "rep/ssb")) == 10 - lost
    assert np.isnan(found["bootstrap/ssb"][:lost]).all()


def test_a_bootstrap_is_the_same_in_shards_and_keeps_its_fit(cli, fit):
    line = "bootstrap fit.h5 --replicates 2 --seed 5 --residuals"
    assert "survey_ages     residuals" in cli(f"{line} -o whole.h5").out
    for k in (1, 2):
        cli(f"{line} --shard {k}/2 -o {k}.h5")
    printed = json.loads(cli("merge 2.h5 1.h5 -o merged.h5 --json").out)
    whole = mas.read("whole.h5")
    assert_same(whole, mas.read("merged.h5"))
    assert printed["bootstrap"]["converged"] == [1, 1] and printed["errors_from"] == "residuals"
    for path in fit:
        if not path.startswith("messages"):
            np.testing.assert_array_equal(whole[path], fit[path], path)
    assert "give that of mas fit" in cli("bootstrap whole.h5", 2).err
    assert "from 2 to" in cli("bootstrap fit.h5 --replicates 1", 2).err


@pytest.mark.validation
@pytest.mark.parametrize("residuals", [False, True])
def test_the_spread_of_an_assessments_refits_is_the_hessians(fit, residuals):
    count = 400
    found = mas.bootstrap(fit, replicates=count, residuals=residuals, seed=2)
    own = found["bootstrap/sd/parameters"] / fit["par/se"][fit["par/estimated"] > 0]
    ratios = {"parameters": own}
    for path in ("rep/ssb", "rep/recruits", "rep/f", "ref/ssb_status", "ref/f_status"):
        ratios[path] = found[f"bootstrap/sd/{path.removeprefix('rep/')}"] / fit[f"{path}_se"]
    for name, ratio in ratios.items():
        print(f"{name}: SD over SE {np.median(ratio):.3f}, {ratio.min():.2f} to {ratio.max():.2f}")
        # Residuals also carry the chance of the one data set that was observed.
        assert abs(np.median(ratio) - 1) < 3 / np.sqrt(2 * count) + 0.05 * residuals
    assert found["bootstrap/converged"].all() and not found.warnings


@pytest.mark.validation
def test_intervals_cover_the_truth():
    """New stocks, each with its own data. With 19 refits, their range is a 90% interval."""
    made = document("domain.years=[2010,2024]", "analysis.reference_points=null")
    source = fitted(made)
    experiment, inside = Experiment.of(source.model, source, Design(process=True, keep="f"), 1), {}
    for number in range(1, (stocks := 80) + 1):
        replicate = experiment.draw(number)
        fit, truth = mas.fit(replicate.model, hessian=False), replicate.state()
        found = mas.bootstrap(fit, replicates=19, residuals=number % 2 == 0, seed=number)
        for name in ("ssb", "depletion", "recruits", "f"):
            drawn, true = quantity_draws(found, f"rep/{name}"), truth[f"rep/{name}"].values
            covers = (drawn.min(0) < true) & (true < drawn.max(0))
            inside.setdefault(name, []).append(covers[:, 1:])  # depletion starts at exactly 1
    least, most = stats.binom.interval(0.995, stocks, 0.9)
    for name, each in inside.items():
        every, last = np.mean(each), np.array(each)[:, 0, -1]
        print(f"{name}: 90% intervals cover {every:.1%}; in the last year {last.mean():.1%}")
        print(f"  parametric {np.mean(each[::2]):.1%}, residuals {np.mean(each[1::2]):.1%}")
        assert least <= last.sum() <= most and 0.84 < every < 0.96


@pytest.mark.validation
@pytest.mark.parametrize("standardised", [False, True])
def test_the_sd_of_random_effects_has_its_standard_error(standardised):
    sd = {"value": 0.3, "phase": 3}
    if standardised:
        path = "observations.survey_biomass.catchability"
        varying = {"sd": sd, "random": True, "standardised": True}
        made = document("observations.survey_biomass.sd=0.05")
        made["observations"]["survey_biomass"]["catchability"] = {
            "value": 1,
            "phase": 1,
            "deviations": varying,
        }
    else:
        path, made = RECRUITS, document(f"{RECRUITS}.deviations.random=true")
        made["stocks"]["cod"]["recruitment"]["deviations"]["sd"] = sd
    made["analysis"] = {"reference_points": None}
    fit, name = fitted(made), f"{path}.deviations.sd"
    found = mas.bootstrap(fit, replicates=100, seed=1)
    drawn = parameter_draws(found)[:, (at := fit["par/name"].tolist().index(name))]
    ratio, bias = drawn.std() / fit["par/se"][at], drawn.mean() / fit["par/value"][at] - 1
    print(f"{name}: SD over SE {ratio:.2f}, bias {bias:+.1%}")
    assert abs(ratio - 1) < 3 / np.sqrt(200) and abs(bias) < 0.1
