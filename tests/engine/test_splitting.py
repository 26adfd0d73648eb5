"""Splitting a model into identical parts changes no total, and parts sum to totals."""

import numpy as np
import pytest
from agreement import components, gap, report
from numpy.testing import assert_allclose, assert_array_equal
from random_models import random_document
from random_models.draws import table
from small_models import COD, TRAWL, YEARS, changed, free, run

from mas.model.load import from_document
from mas.reference_points.assessment import Assessment

# Growth is unfinished at the last age and changes, so the plus group's size follows its numbers.
CHANGING = {
    f"{COD}.growth.k": free(0.2, blocks={"2003-2005": 0.3}),
    f"{COD}.growth.plus_group": {"mortality": 0.2, "update": True},
    f"{TRAWL}.initial": {"f": 0.15},
}
TOTALS = ("ssb", "recruits", "biomass", "unfished_ssb", "initial_ssb", "landings", "dead_catch")
AREAS = {"domain.areas": ["north", "south", "west"]}
SPLITS = {
    "areas": AREAS,
    "unequal areas with movement": AREAS
    | {
        f"{COD}.recruitment.area_shares": {"north": 0.01, "south": 1, "west": 3},
        f"{COD}.movement": {"moves": {"north": {"south": 0.6}, "west": {"north": 0.1}}},
    },
    "sexes": {"domain.sexes": 2},
    "unequal sexes": {"domain.sexes": 2, f"{COD}.female_fraction": 0.2},
    "morphs": {f"{COD}.morphs": ["one", "other"]},
    "settlements": {f"{COD}.recruitment.settlements": {"one": {"share": 3}, "other": {}}},
}


def assert_same_totals(parts, whole, names=TOTALS):
    for name in names:
        a, b = parts[f"rep/{name}"].sum(0), whole[f"rep/{name}"].sum(0)
        a, b = (x.sum((2, 3)) if x.ndim == 4 else x for x in (a, b))  # over seasons and areas
        assert_allclose(a, b, rtol=1e-10, err_msg=name)
    a, b = (arrays["rep/numbers"][:, 0].sum((1, 2)) for arrays in (parts, whole))
    assert_allclose(a, b, rtol=1e-10)


@pytest.mark.parametrize("equation", ["baranov", "pulse"])
@pytest.mark.parametrize("split", SPLITS)
def test_identical_parts(split, equation):
    common = CHANGING | {"fishing.equation": equation}
    whole, parts = run(common), run(common | SPLITS[split])
    assert parts["rep/numbers"].size > whole["rep/numbers"].size
    assert_same_totals(parts, whole, (*TOTALS, "f", "depletion"))
    # Recruitment's density above all is charged once, not once for each part.
    assert components(parts) == pytest.approx(components(whole), rel=1e-10, abs=1e-12)


@pytest.mark.parametrize("equation", ["baranov", "pulse"])
def test_identical_stocks(equation):
    whole = changed(CHANGING | {"fishing.equation": equation})
    parts = changed({"stocks.twin": whole["stocks"]["cod"]}, whole)
    parts = changed({f"{COD}.recruitment.r0": 300, "stocks.twin.recruitment.r0": 700}, parts)
    whole, parts = (report(from_document(document)) for document in (whole, parts))
    assert_same_totals(parts, whole)
    expected = components(whole) | {"recruitment": 2 * components(whole)["recruitment"]}
    assert components(parts) == pytest.approx(expected, rel=1e-10, abs=1e-12)


def test_a_catch_for_each_identical_area():
    rows = [(year, area, 50) for year in YEARS for area in AREAS["domain.areas"]]
    parts = run(CHANGING | AREAS | {f"{TRAWL}.catch": table(["year", "area", "catch"], rows)})
    whole = run(CHANGING | {f"{TRAWL}.catch": table(["year", "catch"], [(y, 150) for y in YEARS])})
    assert_same_totals(parts, whole)
    assert components(parts) == pytest.approx(components(whole), rel=1e-10, abs=1e-12)


def in_seasons(durations, changes):
    """With one F through each year, and catch in numbers, which growth does not alter."""
    rows = [
        (year, season + 1, 100 * duration, (0.1 + year % 3 / 10) * duration)
        for year in YEARS
        for season, duration in enumerate(durations)
    ]
    data = table(["year", "season", "catch", "f"], rows)
    catch = {"data": data, "units": "numbers", "f_parameters": {}}
    return run(changes | {"domain.seasons": durations, f"{TRAWL}.catch": catch, "observations": {}})


@pytest.mark.parametrize("durations", [[0.5, 0.5], [0.1, 0.6, 0.3]])
@pytest.mark.parametrize("areas", [{}, SPLITS["unequal areas with movement"]])
def test_seasons(durations, areas):
    whole, parts = in_seasons([1], CHANGING), in_seasons(durations, CHANGING | areas)
    assert_same_totals(parts, whole, (*TOTALS[:-1], "f", "mean_length_at_age"))
    # Recruits enter once a year, and the series reports just those.
    assert_allclose(parts["rep/numbers"][:, 0, :, :, 0].sum((1, 2)), parts["rep/recruits"][0])
    assert_allclose(parts["rep/ssb_by_area"].sum(2), parts["rep/ssb"])
    assert_allclose(parts["rep/biomass_by_area"].sum(2), parts["rep/biomass"])


def test_records_of_a_period_are_on_one_scale():
    """One record spans two identical areas and one names an area, so it has half the fish."""
    columns = ["year", "area", "period", "sample_size", *"123456"]
    rows = [[year, area, "both", 50, *[1] * 6] for year, area in ((2002, None), (2005, "north"))]
    arrays = run(
        {"domain.areas": ["north", "south"], "observations.ages.data": table(columns, rows)}
    )
    selected = arrays["rep/selectivity"][0, :, 0, 0, 0]
    z = 0.25 + arrays["rep/fleet_f"][0, :, 0, :1] * selected
    seen = arrays["rep/numbers"][:, 0, 0, 0] * selected * -np.expm1(-z) / z
    pooled = 2 * seen[1] + seen[4]
    assert_allclose(arrays["obs/ages/predicted"][0, 0], pooled / pooled.sum(), atol=1e-6)


def test_reporting_changes_nothing():
    fecundity = [0, 1, 4, 9, 16, 25]
    empirical = {f"{COD}.fecundity": fecundity, f"{COD}.weight_at_age": [1, 2, 3, 4, 5, 6]}
    changes = empirical | {f"{COD}.maturity": None, "analysis": {}}
    model = from_document(changed(changes))
    objective = Assessment(model)
    values = objective.parameters.value
    problem = objective.problem(values, objective.active(objective.phase))
    before = problem.value_and_gradient(problem.start)
    first = {path: np.array(array.values) for path, array in objective.report(values).items()}
    for path, array in objective.report(values).items():
        assert_array_equal(array.values, first[path], err_msg=path)
    assert_allclose(first["rep/fecundity"][:, 0, 0], np.tile(fecundity, (8, 1)))
    assert_array_equal(model.records[f"{COD}.fecundity"].values.ravel(), fecundity)
    after = problem.value_and_gradient(problem.start)
    assert_allclose(np.r_[after], np.r_[before], rtol=1e-10)


@pytest.mark.parametrize("seeds", [4, pytest.param(100, marks=pytest.mark.validation)])
def test_a_twin_morph_in_a_random_model(seeds):
    documents = {seed: random_document(seed) for seed in range(seeds)}
    single = {seed: d for seed, d in documents.items() if "morphs" not in d["stocks"]["a"]}
    assert single
    for seed, document in single.items():
        twins = changed({"stocks.a.morphs": ["main", "twin"]}, document)
        whole, parts = (report(from_document(one)) for one in (document, twins))
        for path in ("rep/ssb", "rep/landings", "rep/f", "rep/objective"):
            assert gap(parts[path], whole[path]) < 1e-9, (seed, path)
