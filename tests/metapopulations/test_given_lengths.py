"""Length at age as an input."""

import numpy as np
import pytest
from mixing_models import assert_gradient, document, refused, reported, stock, table
from scipy import stats

EDGES, MIDDLES = [10, 20, 30, 40], np.array([15, 25, 35, 45])
KEY = np.array([[0.8, 0.2, 0, 0], [0.1, 0.7, 0.2, 0], [0, 0.2, 0.6, 0.2], [0, 0, 0.3, 0.7]])
WIDE = table("age 10 20 30 40", *((age, *row) for age, row in enumerate(KEY.tolist(), 1)))
SELECTED = 1 / (1 + np.exp(-(MIDDLES - 28) / 5))


def sampled(given, **domain):
    """Stock a has the given lengths, beside one that grows."""
    sizes = {"length_weight": {"a": 1e-4, "b": 3}, "weight_at_age": None}
    stocks = {
        "b": stock(growth={"linf": 50, "k": 0.4, "t0": 0}, **sizes),
        "a": stock(length_at_age=given, **sizes),
    }
    rows = [(year, 2, 50, 1, 2, 3, 4) for year in (2002, 2003)]
    data_set = {"kind": "length_composition", "fleet": "net", "stocks": ["a"], "timing": 0}
    data_set |= {"added": 0, "data": table("year season sample_size 10 20 30 40", *rows)}
    selectivity = {"form": "logistic", "at": "length", "x50": 28, "width": 5}
    model = document(stocks, fleets={"net": {"selectivity": selectivity}})
    model["domain"] |= {"lengths": EDGES} | domain
    return model | {"observations": {"x": data_set}}


def assert_lengths(found, keys):
    for record, key in enumerate(keys):
        fish = found["rep/numbers"][record + 1, 1, :, 1].sum(0) @ key * SELECTED
        np.testing.assert_allclose(found["obs/x/predicted"][record, 0], fish / fish.sum(), 1e-9)


def test_a_key_gives_lengths_and_weights():
    found = reported(sampled({"age_length_key": WIDE}))
    assert_lengths(found, [KEY, KEY])
    np.testing.assert_allclose(found["rep/weight_at_age"][0, 0, 1], KEY @ (1e-4 * MIDDLES**3))
    np.testing.assert_allclose(found["rep/length_at_age"][0, 0, 0, 1], KEY @ MIDDLES)


def test_a_long_key_may_change_by_year():
    rows = [
        (year, a + 1, EDGES[k], key[a, k].item())
        for year, key in ((None, KEY), (2003, KEY[::-1]))
        for a, k in np.argwhere(key).tolist()
    ]
    found = reported(sampled({"age_length_key": table("year age length value", *rows)}))
    assert_lengths(found, [KEY, KEY[::-1]])


@pytest.mark.parametrize(
    ("interpolate", "domain", "mean"),
    [
        (False, {}, [16, 24, 32, 36]),
        (True, {}, [18, 26, 33, 36]),
        (True, {"ageing": 1}, [16, 24, 32, 36]),
    ],
)
def test_a_mean_and_spread_give_a_normal_key(interpolate, domain, mean):
    given = {"mean": [16, 24, 32, 36], "sd": 2, "cv": 0.1, "interpolate": interpolate}
    mean = np.array(mean)[:, None]
    key = np.diff(stats.norm.cdf([-np.inf, 20, 30, 40, np.inf], mean, 2 + 0.1 * mean))
    assert_lengths(reported(sampled(given, **domain)), [key, key])


def test_the_gradient():
    mean = {"by_age": {"1": 16, "2": {"value": 24, "phase": 1}, "3-": 33}}
    assert_gradient(sampled({"mean": mean, "cv": {"value": 0.2, "phase": 1}, "interpolate": True}))


def with_rows(*rows, columns="age 10 20 30 40"):
    return {"age_length_key": table(columns, *rows)}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (with_rows(*WIDE["rows"][:3]), "no values for ages 4"),
        (with_rows(*WIDE["rows"], WIDE["rows"][0]), "same age and length"),
        (with_rows((1, 0.5, 0.1, 0, 0)), "sum to 0.6"),
        (with_rows((1, 1), columns="age 15"), "not lower edges"),
        ({"age_length_key": [1, 2, 3, 4]}, "need named columns"),
        ({"age_length_key": WIDE, "cv": 0.1}, "stands alone"),
        ({"mean": [16, 24, 32, 36]}, "give sd, cv or both"),
        ({"mean": [0, 24, 32, 36], "sd": 2}, "must be above 0"),
    ],
)
def test_slips_are_named(given, message):
    assert message in refused(sampled(given))


def test_the_thompson_curve_has_its_published_values():
    curve = {"form": "thompson", "at": "length", "x50": 100, "slope": 0.1, "dome": 0.2}
    model = sampled({"mean": [60, 90, 120, 150], "sd": 9}, lengths=[50, 70, 130, 170])
    model["fleets"]["net"]["selectivity"] = curve
    found = reported(model)["rep/selectivity_at_length"][0, 0, 0, 0, 0]
    np.testing.assert_allclose(found[:3], [0.066023, 0.824692, 0.602714], atol=1e-6)
