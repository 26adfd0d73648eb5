"""An operating model some of whose parameters are drawn with a bias and a covariance."""

import numpy as np
import pytest
from worlds import NO_ERROR, begin, followed, manager, operation, template

import mas

M, STEEPNESS, R0 = (
    f"stocks.cod.{key}" for key in ("natural_mortality", "recruitment.steepness", "recruitment.r0")
)


def drawn(world, names, count):
    course, found = world._course, []
    layout = course.objective.parameters
    cells = layout.cells[np.array([layout.names.index(name) for name in names])]
    for number in range(1, count + 1):
        course.draw_parameters(lambda _, seed=number: np.random.default_rng(seed), number)
        found.append(course.store[cells])
    return np.array(found)


def test_a_bias_gives_the_stock_of_the_model_with_that_value():
    subset = {"parameters": [M], "bias": [np.log(0.8)], "covariance": [[0]]}
    runs = []
    for fit, keys in (
        (template("simple"), {"subset": subset}),
        (template("simple", f"{M}=0.2"), {}),
    ):
        world = operation(fit, 3, **NO_ERROR, **keys)
        rule = manager(world, f="msy")
        begin(world)
        runs.append(followed(world, rule))
    for name in ("past_ssb", "ssb", "ssb_target", "f_limit", "limit"):
        np.testing.assert_allclose(runs[0][name], runs[1][name], 1e-6)


@pytest.mark.validation
def test_draws_have_the_bias_and_covariance_that_are_given():
    covariance = np.array([[4e-4, -3e-4], [-3e-4, 9e-4]])
    subset = {"parameters": [M, STEEPNESS], "bias": [0.02, -0.05], "scale": "linear"}
    world = operation(template("simple"), 1, subset=subset | {"covariance": covariance.tolist()})
    values = drawn(world, [M, STEEPNESS], 1500)
    assert values.mean(0) == pytest.approx([0.27, 0.75], abs=0.003)
    np.testing.assert_allclose(np.cov(values.T), covariance, 0.15)
    assert any("not fitted to the data" in text for text in world.warnings)


@pytest.mark.validation
def test_the_covariance_is_by_default_the_fits():
    fit, name = template("simple", fitted=True), "fleets.trawl.selectivity.x50"
    logs = np.log(drawn(operation(fit, 1, subset={"parameters": [name]}), [name], 1000))
    value, se = (fit[f"par/{key}"][fit["par/name"] == name].item() for key in ("value", "se"))
    assert logs.std() == pytest.approx(se / value, rel=0.08)


@pytest.mark.validation
def test_a_stock_that_cannot_give_the_catch_is_drawn_again():
    world = operation(template("simple"), 1, subset={"parameters": [R0], "covariance": [[1]]})
    assert any("made again" in text for text in world.warnings)
    least = drawn(world, [R0], 100).min()
    assert not any("could not take" in w for w in template("simple", f"{R0}={least}").warnings)


@pytest.mark.parametrize(
    ("subset", "words"),
    [
        ({"parameters": [M]}, "no variance"),
        ({"parameters": [f"{M}s"]}, "Did you mean"),
        ({"parameters": [R0], "bias": [-5], "covariance": [[0]]}, "100% of the draws"),
        ({"parameters": [M, R0], "covariance": [[1, 2], [2, 1]]}, "negative variance"),
        ({"parameters": [M, R0], "bias": [0]}, "one bias"),
        ({"parameters": [M, M]}, "twice"),
    ],
)
def test_faults_are_named(subset, words):
    with pytest.raises((mas.InputError, ValueError), match=words):
        operation(template("simple"), 1, subset=subset)
