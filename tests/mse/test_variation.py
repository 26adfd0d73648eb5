"""The process variation of an operating model."""

from itertools import groupby

import numpy as np
import pytest
from advice.small_stock import evaluated
from worlds import NO_ERROR, begin, followed, manager, operation, simulations, template

import mas
from mas.management.mse.truth.regimes import regime_series
from mas.management.mse.truth.variation import random_series
from mas.model.schema.operating_model import Regimes, Varying

M = "stocks.a.natural_mortality"


def series(shape, **keys):
    return random_series(Varying(of=[M], **keys), np.random.default_rng(1), shape)


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


def test_a_series_has_its_sd_and_correlations():
    keys = {"form": "ar1", "autocorrelation": 0.6, "between_areas": 0.3, "between_ages": 0.8}
    x = series((10_000, 3, 4), sd=0.2, **keys)
    np.testing.assert_allclose(x.std(0), 0.2, 0.04)
    found = [correlation(x[1:], x[:-1]), correlation(x[:, 0], x[:, 2])]
    found += [correlation(x[..., 0], x[..., 1]), correlation(x[..., 1], x[..., 3])]
    np.testing.assert_allclose(found, [0.6, 0.3, 0.8, 0.64], atol=0.03)


def test_a_walk_spreads_with_time_and_is_reflected_at_its_limit():
    keys = {"form": "random_walk", "sd": 0.1, "between_areas": 0}
    free = series((25, 5000, 1), **keys)
    np.testing.assert_allclose(free.std((1, 2)), 0.1 * np.sqrt(np.arange(1, 26)), 0.04)
    held = series((100, 5000, 1), limit=0.3, **keys)
    assert np.abs(held).max() < 0.3
    assert held[-1].std() == pytest.approx(0.3 / np.sqrt(3), 0.03)  # it ends up uniform


def test_spells_have_their_mean_and_least_lengths():
    spec = Regimes(values=[0, 1, 5], mean_years=[4, 10, 6], least_years=3)
    found = regime_series(spec, np.array([5.0, 0.9]), np.random.default_rng(1), 60_000)
    assert (found[:2] == 1).all()  # the spell had one year behind it
    spells = np.array([(value, len(list(run))) for value, run in groupby(found)][1:-1])
    assert spells[:, 1].min() == 3
    means = [spells[spells[:, 0] == value, 1].mean() for value in spec.values]
    np.testing.assert_allclose(means, [4, 10, 6], 0.04)
    assert (spells[1:, 0][spells[:-1, 0] == 1] == 0).mean() == pytest.approx(0.5, abs=0.03)


def mortality(fit, count, years=12, **keys):
    """[simulation, year, age], from the numbers of a stock that is not fished."""
    world, found = operation(fit, years, **keys), []
    rule = manager(world, f=0)
    for number in range(1, count + 1):
        begin(world, number)
        numbers = []
        for row in range(years):
            numbers.append(world.truth(row)["numbers"].sum((0, 1)))
            rule.follow(row, False)
        found.append(np.log(np.array(numbers)[:-1, 1:-2] / np.array(numbers)[1:, 2:-1]))
    return np.array(found)


def test_variation_reaches_the_stock_by_age():
    varying = {"of": [M], "sd": 0.3, "between_ages": 0.5}
    x = np.log(mortality(evaluated(), 150, variation={"m": varying}) / 0.25)
    assert (x.mean(), x.std()) == pytest.approx((0, 0.3), abs=0.015)
    assert correlation(x[..., 1:], x[..., :-1]) == pytest.approx(0.5, abs=0.04)


def test_regimes_reach_the_stock():
    changes = {"environment": {"warm": [0] * 8 + [1, 1]}}
    changes[M] = {"value": 0.25, "covariates": {"warm": {"slope": np.log(2)}}}
    regimes = {"warm": {"values": [0, 1], "mean_years": 4, "least_years": 4}}
    found = mortality(evaluated(changes), 1, regimes=regimes)[0, :, 0]
    np.testing.assert_allclose(found, [0.5] * 2 + [0.25] * 4 + [0.5] * 4 + [0.25])


def test_the_models_own_deviations_go_on_from_the_last():
    deviations = {"form": "ar1", "sd": 0.2, "autocorrelation": 0.7, "values": [0] * 9 + [0.5]}
    fit = evaluated({M: {"value": 0.25, "deviations": deviations}})
    x, lags = np.log(mortality(fit, 300, 6)[..., 0] / 0.25), np.arange(1, 6)
    np.testing.assert_allclose(x.mean(0), 0.5 * 0.7**lags, atol=0.03)
    np.testing.assert_allclose(x.std(0), 0.2 * np.sqrt(1 - 0.49**lags), 0.12)
    none = np.log(mortality(fit, 1, 6, deviations="none")[0, :, 0] / 0.25)
    np.testing.assert_allclose(none, 0.5 * 0.7**lags)


def test_with_none_a_walk_stays_where_it_ended():
    walk = {"form": "random_walk", "sd": 0.2, "values": [0.02] * 10}
    fit = evaluated({M: {"value": 0.25, "deviations": walk}})
    np.testing.assert_allclose(mortality(fit, 1, deviations="none"), 0.25 * np.exp(0.2))
    assert any(f"the random walk {M}" in text for text in operation(fit).warnings)


def test_survival_deviations_have_their_sd_and_correlation():
    survival = {"sd": 0.2, "age_correlation": 0.6, "random": False}
    x = 0.25 - mortality(evaluated({"stocks.a.survival_deviations": survival}), 150)
    assert (x.mean(), x.std()) == pytest.approx((-0.02, 0.2), abs=0.01)
    assert correlation(x[..., 1:], x[..., :-1]) == pytest.approx(0.6, abs=0.04)


@pytest.mark.validation
def test_recruits_and_implementation_have_their_errors():
    recruitment = {"base": "unfished", "sd": 0.5, "autocorrelation": 0.4}
    error = {"mean": 1.1, "sd": 0.2}
    world = operation(evaluated(), 30, recruitment=recruitment, implementation=error)
    found = simulations(world, manager(world, catch=50), 150)
    ratios, errors = found["recruits"][:, 0, 5:] / 1000, found["catch"] / 50
    logs = np.log(ratios)
    assert (ratios.mean(), logs.std()) == pytest.approx((1, 0.5), abs=0.03)
    assert correlation(logs[:, 1:], logs[:, :-1]) == pytest.approx(0.4, abs=0.04)
    assert (errors.mean(), np.log(errors).std()) == pytest.approx((1.1, 0.2), abs=0.01)


@pytest.mark.validation
def test_a_table_is_multiplied_and_a_share_stays_below_one():
    def ssb(path, sd, count):
        world = operation(evaluated(), 1, variation={"x": {"of": [f"stocks.a.{path}"], "sd": sd}})
        return simulations(world, manager(world, f=0), count)

    found = ssb("weight_at_age", 0.1, 200)
    assert np.log(found["ssb"]).std() == pytest.approx(0.1, 0.12)
    np.testing.assert_allclose(
        found["ssb"] / found["biomass"], (found["ssb"] / found["biomass"])[0, 0, 0]
    )
    found = ssb("maturity", 5, 10)
    assert (found["ssb"] <= found["biomass"]).all()
    assert found["ssb"].std() > 0


def test_growth_that_varies_is_that_of_a_model_with_those_values():
    fit = template("lengths")
    name, last = next(iter(fit.model.spec.stocks)), fit.model.axes.years[-1]
    path = f"stocks.{name}.growth.k.by_sex.female"
    world = operation(fit, 5, **NO_ERROR, variation={"k": {"of": [path], "sd": 0.09}})
    assert any("may change sign" in text for text in world.warnings)
    rule = manager(world, f=0.1)
    begin(world)
    found, course = followed(world, rule), world._course
    base = fit["par/value"][fit["par/name"] == path].item()
    k = base + course.store[course.long.parameters.changes["k"].cells].ravel()
    blocks = ", ".join(f'"{last + 1 + row}": {value}' for row, value in enumerate(k))
    given = operation(template("lengths", f"{path}.blocks={{{blocks}}}"), 5, **NO_ERROR)
    rule = manager(given, f=0.1)
    begin(given)
    np.testing.assert_allclose(found["ssb"], followed(given, rule)["ssb"], 1e-10)
    assert np.ptp(k) > 0


def test_a_parameter_that_follows_another_changes_once():
    male = {"value": 0, "offset_from": f"{M}.by_sex.female"}
    fit = evaluated({"domain.sexes": 2, M: {"by_sex": {"female": 0.25, "male": male}}})
    keys = {"variation": {"m": {"of": [M], "sd": 0.3}}}
    np.testing.assert_allclose(mortality(fit, 2, **keys), mortality(evaluated(), 2, **keys))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"of": ["stocks.a.natural_mortalty"]}, "Did you mean"),
        ({"of": ["stocks.a.recruitment"]}, "not a parameter"),
        ({"of": ["fleets.trawl.catch.data"]}, "not a parameter"),
        ({"of": ["fleets.trawl.initial.f"]}, "cannot change"),
        ({"of": ["fleets.trawl.selectivity.x50"], "between_ages": 0.5}, "not given by age"),
        ({"of": ["stocks.a.recruitment.r0"], "between_areas": 0.5}, "among areas"),
        ({"of": ["fleets.trawl.discard_mortality"]}, "end of its scale"),
    ],
)
def test_variation_that_can_have_no_effect_is_refused(keys, words):
    changes = {"fleets.trawl.initial": {"f": 0.1}, "fleets.trawl.retention": 0.9}
    fit = evaluated(changes | {"fleets.trawl.discard_mortality": 0})
    with pytest.raises(mas.InputError, match=f"truth.variation.x.of: .*{words}"):
        operation(fit, variation={"x": keys | {"sd": 0.1}})


@pytest.mark.parametrize(
    ("name", "words"), [("cold", "not defined"), ("warm", "no effect"), ("stock", "own state")]
)
def test_regimes_need_a_table_that_is_used(name, words):
    changes = {"environment": {"warm": [0] * 10, "stock": {"state": "biomass"}}}
    changes[M] = {"value": 0.25, "covariates": {"stock": {"slope": 0.1}}}
    with pytest.raises(mas.InputError, match=f"truth.regimes.{name}: .*{words}"):
        operation(evaluated(changes), regimes={name: {"values": [0, 1], "mean_years": 5}})
