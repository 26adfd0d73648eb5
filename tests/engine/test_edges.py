"""Zeros, edges and inputs on which other assessment programs have gone wrong."""

import numpy as np
import pytest
from agreement import components
from numpy.testing import assert_allclose
from random_models.draws import table
from small_models import (
    COD,
    TRAWL,
    YEARS,
    assert_finite,
    catches,
    changed,
    composition,
    free,
    run,
)

import mas
from mas.model.errors import InputError
from mas.model.load import from_document

CATCH, CURVE = f"{TRAWL}.catch.data", f"{COD}.recruitment"
EMPTY_BINS = table(["year", "sample_size", *"123456"], [[2003, 50, 0, 0, 9, 0, 0, 0]])
EDGES = {
    "zero catch": {CATCH: catches(0, 100, 0)},
    "no catch at all": {CATCH: catches(*[0] * 8)},
    "unknown catch": {CATCH: catches(None, 100, None, 0)},
    "zero catch with F as parameters": {CATCH: catches(0), f"{TRAWL}.catch.f_parameters": {}},
    "more catch than fish": {CATCH: catches(1e6, 1e6)},
    "zero initial F": {f"{TRAWL}.initial": {"f": 0}},
    "initial F beyond collapse": {f"{TRAWL}.initial": {"f": free(0.9)}, f"{CURVE}.steepness": 0.25},
    "zero selectivity at two ages": {f"{TRAWL}.selectivity.zero_below": 3},
    "zero selectivity at all ages": {f"{TRAWL}.selectivity.height": 0},
    "nothing retained": {f"{TRAWL}.retention": 0},
    "steepness 1": {f"{CURVE}.steepness": free(1), f"{TRAWL}.initial": {"f": free(0.2)}},
    "steepness 0.2": {f"{CURVE}.steepness": free(0.2)},
    "no natural mortality when young": {f"{COD}.natural_mortality": [0, 0, 0.2, 0.2, 0.2, 0.2]},
    "no fish mature before the plus group": {f"{COD}.maturity": [0, 0, 0, 0, 0, 1]},
    "empty bins": {"observations.ages.data": EMPTY_BINS, "observations.ages.added": 0},
    "no females": {"domain.sexes": 2, f"{COD}.female_fraction": 0},
    "an area without fish": {"domain.areas": ["full", "empty"], f"{COD}.areas": ["full"]},
    "all fish leave an area": {
        "domain.areas": ["nursery", "sea"],
        f"{COD}.movement": {"moves": {"nursery": {"sea": 1}}},
    },
}


@pytest.mark.parametrize("equation", ["baranov", "pulse"])
@pytest.mark.parametrize("edge", EDGES)
def test_edge_values_give_a_finite_objective_and_gradient(edge, equation):
    arrays, _ = assert_finite(EDGES[edge] | {"fishing.equation": equation})
    assert (arrays["rep/numbers"] >= 0).all()


@pytest.mark.parametrize("likelihood", ["multinomial", "dirichlet_multinomial", "robust_normal"])
@pytest.mark.parametrize("height", [0, 1e-200])
def test_fish_seen_where_none_are_predicted(likelihood, height):
    assert_finite(
        {
            f"{TRAWL}.selectivity": [height, 0.5, 1, 1, 1, 1],
            "observations.ages.likelihood": likelihood,
            "observations.ages.added": 0,
        }
    )


def test_a_year_without_catch_has_no_f_but_has_a_composition():
    arrays, warnings = assert_finite({CATCH: catches(0, 100, 0)})
    assert not warnings
    assert (arrays["rep/f"][0, [0, 2]] == 0).all()
    assert_allclose(arrays["rep/landings"].ravel()[:3], [0, 100, 0])
    selected = (arrays["rep/numbers"][0] * arrays["rep/selectivity"][0, 0]).ravel()
    assert_allclose(arrays["obs/ages/predicted"][0, 0], selected / selected.sum(), atol=1e-6)


def test_unknown_catch_is_not_zero_catch():
    assert run({CATCH: catches(100, None)})["rep/landings"].ravel()[1] > 0


def test_lengths_do_not_need_ages_of_the_same_year():
    fewer = run({"observations.ages.data": composition(range(1, 7), [2001, 2008])})
    assert_allclose(fewer["obs/lengths/predicted"], run({})["obs/lengths/predicted"], rtol=1e-13)


def test_steepness_1_gives_r0_at_any_depletion():
    arrays = run(EDGES["steepness 1"])
    assert arrays["rep/depletion"].max() < 0.8
    assert_allclose(arrays["rep/expected_recruits"], 1000, rtol=1e-12)


def test_catch_beyond_the_stock_is_penalised_and_reported():
    arrays, warnings = assert_finite({CATCH: catches(100, 1e6)})
    assert components(arrays)["penalties"] > 100
    assert "could not take its catch in 2002" in " ".join(warnings)


def test_negative_selectivity_is_reported():
    widths = {"ascending_width": 2, "descending_width": 9}
    dome = {"form": "double_normal", "peak": 2, "plateau": 0.1, "final": 0.1, "final_at": 5}
    _, warnings = assert_finite({"fleets.survey.selectivity": dome | widths})
    assert "selectivity is negative" in " ".join(warnings)


def test_a_closed_fishery_in_a_forecast():
    fit = mas.fit(from_document(changed({"analysis": {}})), evaluate=True)
    forecast = mas.project(fit, years=3, harvest={"f": 0})
    assert not forecast["proj/catch"].any() and not forecast["proj/f"].any()
    assert_allclose(forecast["proj/spr"], 1)
    series = [path for path, array in forecast.arrays.items() if "scenario" in array.dims[:1]]
    numbers = [forecast[path] for path in series if "year" in forecast.arrays[path].dims]
    assert numbers and all(np.isfinite(values).all() for values in numbers)


def equilibrium(initial):
    """A fit of initial F alone, and its warnings."""
    recruitment = {"r0": 1000, "steepness": 0.7, "deviations": None}
    changes = {
        "domain.lengths": None,
        "observations": None,
        COD: {"natural_mortality": 0.25, "recruitment": recruitment}
        | {"weight_at_age": [0.1, 0.4, 0.9, 1.4, 2, 2.5], "maturity": [0, 0, 0.5, 1, 1, 1]},
        TRAWL: {"selectivity": [0, 1, 1, 1, 1, 1], "catch": catches(*[1] * 8), "initial": initial},
    }
    return mas.fit(from_document(changed(changes)))


def sustainable_yield(f):
    """Of that stock, by hand."""
    weight, mature = np.array([0.1, 0.4, 0.9, 1.4, 2, 2.5]), np.array([0, 0, 0.5, 1, 1, 1])

    def per_recruit(f):
        z = 0.25 + f * (np.arange(6) > 0)
        alive = np.exp(z - np.cumsum(z)) / np.r_[[1] * 5, -np.expm1(-z[-1])]
        return alive @ (weight * mature), (alive * -np.expm1(-z) * (z - 0.25) / z) @ weight

    spawners, catch = per_recruit(f)
    return 1000 * catch * (2.8 - 0.3 * per_recruit(0)[0] / spawners) / 2.5


GRID = np.linspace(0.01, 0.6, 591)
YIELDS = np.array([sustainable_yield(f) for f in GRID])


@pytest.mark.parametrize("f", [0.005, 0.1, 0.18])
@pytest.mark.parametrize("start", [0.01, 0.3, 0.5])
def test_initial_f_is_the_low_root(start, f):
    peak = GRID[YIELDS.argmax()]
    assert f < peak < 0.3
    fit = equilibrium({"catch": sustainable_yield(f), "f": free(start)})
    assert_allclose(fit["par/value"][fit["par/name"] == f"{TRAWL}.initial.f"], f, rtol=1e-4)


def test_initial_catch_above_msy_is_flagged():
    assert "has no equilibrium" in " ".join(equilibrium({"catch": 1.3 * YIELDS.max()}).warnings)


def test_every_fleet_takes_its_catch():
    line = {"catch": catches(40, 0, 60)}
    as_parameters = {f"{TRAWL}.catch.f_parameters": {}, "fleets.line": line}
    arrays, _ = assert_finite(as_parameters)
    assert_allclose(arrays["rep/landings"][0, :, :3, 0, 0], [[150, 300, 250], [40, 0, 60]])


def test_mean_f_is_over_its_own_ages():
    arrays = run({"analysis.reporting": {"f": "mean", "f_ages": [3, 5]}})
    selectivity = 1 / (1 + np.exp(-(np.arange(3, 6) - 2.5) / 0.6))
    assert_allclose(arrays["rep/f"][0], arrays["rep/fleet_f"].ravel() * selectivity.mean())


@pytest.mark.parametrize("first_age", [0, 1, 2])
def test_recruits_come_from_the_spawners_of_their_year_of_birth(first_age):
    arrays = run({"domain.ages": [first_age, 6], "observations": None})
    depletion = np.r_[[1.0] * first_age, arrays["rep/depletion"][0]][: len(YEARS)]
    assert_allclose(arrays["rep/expected_recruits"][0], 2800 * depletion / (0.3 + 2.5 * depletion))
    ages = np.arange(first_age, 7)
    assert_allclose(arrays["rep/maturity"][0, 0, 0], 1 / (1 + np.exp(-(ages - 3) / 0.5)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"analysis.reporting": {"f_range": [3, 5]}}, "f_range"),
        ({"analysis.reporting": {"f_ages": [3, 5]}}, "f_ages"),
        ({f"{COD}.weight_at_age": [1, 2, -999, 4, 5, 6]}, "-999"),
        ({f"{COD}.natural_mortality": {"value": 0.2, "bounds": [0.3, 1]}}, "outside its bounds"),
    ],
)
def test_what_would_be_ignored_or_clamped_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        from_document(changed(changes))


def test_any_number_of_ages_at_length_is_fitted():
    columns = [
        "year",
        "sample",
        "length_from",
        "length_to",
        "ageing_error",
        "sample_size",
        *"123456",
    ]
    rows = [
        [2003, f"s{i}", *[20 + i % 5 * 10] * 2, ["sharp", "vague"][i % 2], 5, 1, 2, 3, 2, 1, 1]
        for i in range(101)
    ]
    errors = {"sharp": {"sd": [0.2] * 6}, "vague": {"sd": [1.0] * 6}}
    arrays, _ = assert_finite(
        {"ageing_errors": errors, "observations.ages.data": table(columns, rows)}
    )
    counts = np.unique(arrays["obs/ages/nll"].round(9), return_counts=True)[1]
    assert sorted(counts) == [10] * 9 + [11]
