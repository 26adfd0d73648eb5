"""Performance measures against cases worked by hand, and their errors against repeated draws."""

from typing import get_args

import numpy as np
import pytest
from mse.made_up import evaluation, job, record

from mas.management.mse.performance.measures import catch_variation, default_periods, measured
from mas.management.mse.performance.monte_carlo import mean_and_error
from mas.management.mse.performance.record import collected
from mas.model.errors import InputError
from mas.model.schema.evaluation import Measure
from mas.results.arrays import Labelled, inside
from mas.runs.jobs import Failure

WHOLE = {"periods": {"all": [2021, 2024]}}
NAN = np.nan


def gather(jobs, procedures=("p",), weights=None, performance=WHOLE):
    """`jobs` holds each operating model's simulations."""
    count = len(next(iter(jobs.values())))
    spec = evaluation(weights or list(jobs), procedures, count, performance=performance)
    done = {(name, n): own for name, each in jobs.items() for n, own in enumerate(each, 1)}
    arrays, warnings = collected(spec, done)
    return {path: a.values for path, a in inside("mse", arrays).items()}, warnings, arrays


def test_every_measure_by_hand():
    first = record(
        ssb=[40, 50, 100, 150], f=[0.3, 0.1, 0.2, 0.4], catch=[20, 0, 10, 10], limit=[20, 0, 9, 10]
    )
    _, warnings, arrays = gather({"a": [job(first), job(record())]})
    expected = {
        "above_limit": (3 / 4, 1),
        "always_above_limit": (0, 1),
        "above_target": (2 / 4, 1),
        "overfishing": (2 / 4, 0),
        "kobe_green": (1 / 4, 1),
        "ssb_ratio": (0.85, 2),
        "yield": (10, 10),
        "catch_variation": ((10 + 20 + 10 + 0) / 40, 0),
        "closures": (1 / 4, 0),
    }
    assert set(expected) == set(get_args(Measure)) and not warnings
    for name, (a, b) in expected.items():
        for stock in (None, "cod", "total"):
            found = measured(arrays, name, "p", None, stock)
            assert found == pytest.approx(((a + b) / 2, abs(a - b) / 2)), name


def test_periods_take_their_own_years_and_the_catch_before_them():
    one = record(catch=[10, 30, 20, 40], ssb=[10, 200, 200, 200])
    found, _, arrays = gather({"a": [job(one)]}, performance={})
    assert found["period"].tolist() == ["short", "long"]
    assert found["measures/catch_variation"][0, :, 0] == pytest.approx([20 / 40, 30 / 60])
    assert found["measures/always_above_limit"][0, :, 0].tolist() == [0, 1]
    assert measured(arrays, "yield", "p", None, None)[0] == 30
    assert measured(arrays, "yield", "p", "short", None)[0] == 20
    assert np.isnan(found["measures/yield_se"]).all()  # of one simulation


@pytest.mark.parametrize(
    ("count", "short", "long"),
    [(1, (1, 1), (1, 1)), (5, (1, 2), (3, 5)), (19, (1, 9), (10, 19)), (50, (1, 10), (41, 50))],
)
def test_default_periods(count, short, long):
    assert default_periods(np.arange(count) + 1) == {"short": short, "long": long}


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize(
    ("before", "catch", "expected"),
    [(0, [0, 0], 0), (10, [0, 0], 1), (10, [1e-12, 0], 1), (0, [0, 5], 1), (5, [0, 5, 0, 5], 2)],
)
def test_catch_variation_is_finite_through_closures(before, catch, expected):
    found = catch_variation(np.array(catch, float), np.array([before], float))
    assert found == pytest.approx(expected)


def test_a_stock_held_at_its_levels_meets_them():
    found, *_ = gather({"a": [job(record(ssb=100 - 1e-7, f=0.2 + 1e-9))]})
    assert (found["measures/kobe_green"] == 1).all()


def test_regions_add_up_their_areas_and_fleets_have_yields():
    one = record(
        areas=("n", "m", "s", "nursery"),
        fleets=("trawl", "line"),
        ssb_by_area=[[10, 10, 60, 60], [80, 90, 80, 80], [49] * 4, [0] * 4],
        ssb_limit_by_area=[[50], [50], [50], [0]],
        catch_by_area=[[0, 0, 4, 4], [0, 8, 8, 0], [1] * 4, [0] * 4],
        catch_by_fleet=[[1, 2, 3, 4], [5] * 4],
    )
    found, *_ = gather({"a": [job(one)]}, performance=WHOLE | {"regions": {"north": ["n", "m"]}})
    assert found["region"].tolist() == ["north", "s", "nursery"]
    for name, expected in {
        "above_limit_by_region": [3 / 4, 0, NAN],
        "closures_by_region": [1 / 4, 0, 1],
        "yield_by_region": [6, 1, 0],
        "catch_variation_by_region": [(20 + 8 + 4 + 8) / 24, 9 / 10, 1],
        "yield_by_fleet": [2.5, 5],
    }.items():
        assert found[f"measures/{name}"][0, 0] == pytest.approx(expected, nan_ok=True), name


def test_models_that_differ_are_weighted_among_those_that_have_a_label():
    two = record(stocks=("ling", "cod"), areas=("bay", "sea"), catch=[[1], [2], [3]], past=5)
    jobs = {"a": [job(record(past_ssb=[1, 2, 3]))], "b": [job(two)]}
    found, warnings, _ = gather(jobs, weights={"a": 1, "b": 3})
    assert found["stock"].tolist() == ["cod", "ling", "total"] and not warnings
    assert found["measures/yield"][0, 0] == pytest.approx([4, 1, 4.75])
    assert found["by_model/yield"][0, 0, 0] == pytest.approx([10, NAN, 10], nan_ok=True)
    assert found["past_ssb"][0, 0, 0] == pytest.approx([NAN, NAN, 1, 2, 3], nan_ok=True)
    assert np.isnan(found["by_model/closures"][0, 0, 0, 1])
    assert found["measures/above_limit_by_region"][0, 0].tolist() == [1, 1]


def test_a_simulation_that_stopped_or_is_not_finite_is_left_out_for_every_procedure():
    broken = job(record(catch=1000, fits=1), record(ssb=[1, 1, np.inf, NAN]))
    jobs = [job(record(fits=1), record(catch=2)), Failure("no"), broken, job(record(), record())]
    found, warnings, _ = gather({"a": jobs}, ("p", "q"))
    assert found["outcome"].tolist() == [["used", "stopped", "not finite", "used"]]
    assert found["measures/yield"][:, 0, 0].tolist() == [10, 6]
    assert found["counts/fits"].tolist() == [[4, 0]]
    assert len(warnings) == 1 and "1 of 4 simulations, first number 3" in warnings[0]


def test_a_model_with_no_simulation_is_not_passed_over():
    found, warnings, arrays = gather({"a": [Failure("no")], "b": [job(record())]})
    assert np.isnan(found["measures/yield"]).all() and found["by_model/yield"][1, 0, 0, 0] == 10
    assert "operating_models.a: no simulation can be used" in warnings[0]
    with pytest.raises(InputError, match="yield has no value"):
        measured(arrays, "yield", "p", None, None)


def test_a_level_that_does_not_exist_is_neither_met_nor_missed():
    jobs = [job(record(ssb_limit=NAN, f_limit=NAN)), job(record(f=1)), job(record(f=1))]
    found, warnings, _ = gather({"a": jobs})
    assert (found["measures/above_limit"] == 1).all() and (found["measures/overfishing"] == 1).all()
    assert len(warnings) == 2 and all("in 1 of 3 simulations" in text for text in warnings)


def test_estimates_are_compared_with_the_year_before_and_fits_are_counted():
    assessed = record(
        ssb=[50, 400, 10, 10],
        estimated_ssb=[150, NAN, 300, NAN],
        rho=[0.1, NAN, 0.3, NAN],
        fits=[6, NAN, 6, 1],
        failed_fits=[0, NAN, 1, 1],
        fallback=[0, NAN, 0, 1],
        shortfall=[0, 0, 0.5, 0],
    )
    found, warnings, _ = gather({"a": [job(record(past_ssb=[1, 1, 100]), assessed)]}, ("p", "q"))
    expected = {"estimation_error": 0.125, "absolute_estimation_error": 0.375, "rho": 0.2}
    for name, value in expected.items():
        assert found[f"measures/{name}"][:, 0] == pytest.approx([NAN, value], nan_ok=True)
    counts = [found[f"counts/{n}"][0, 1] for n in ("decisions", "fits", "failed_fits", "fallback")]
    assert counts == [3, 13, 2, 1]
    assert len(warnings) == 1 and '25% of years under "q"' in warnings[0]


def test_the_error_of_a_difference_is_that_of_pairs():
    jobs = [job(record(catch=a), record(catch=b)) for a, b in ((10, 11), (50, 52), (90, 93))]
    found, *_ = gather({"a": jobs, "twin": jobs}, ("p", "q"))
    # A second model that meets the same random numbers in the same way adds no information.
    assert found["measures/yield_se"][:, 0, 0] == pytest.approx(np.array([40, 41]) / 3**0.5)
    assert found["measures/yield_difference_se"][:, 0, 0] == pytest.approx([0, 1 / 3**0.5])


@pytest.mark.parametrize("likeness", [-0.8, 0, 0.9])
@pytest.mark.parametrize("left_out", [0, 10])
def test_errors_match_the_scatter_of_repeated_evaluations(likeness, left_out):
    first, other = np.random.default_rng(1).standard_normal((2, 30, 5000))
    second = likeness * first + (1 - likeness**2) ** 0.5 * other
    values = np.stack([first > 0.5, 5 + 0.3 * second])
    values[1, :left_out] = NAN
    means, errors = mean_and_error(values, np.array([[1.0], [2.0]]))
    assert np.sqrt((errors**2).mean()) == pytest.approx(means.std(), rel=0.03)


def test_stored_data_have_a_procedure_and_a_simulation():
    def with_data(*values):
        return record() | {"data/survey/observed": Labelled(np.array(values), ("record",))}

    jobs = [job(with_data(1.0, 2.0), with_data(3.0, NAN)), job(record(), record())]
    found, *_ = gather({"a": jobs}, ("p", "q"))
    assert found["data/1/stored_simulation"].tolist() == [1]
    np.testing.assert_equal(found["data/1/survey/observed"], [[[1, 2]], [[3, NAN]]])
