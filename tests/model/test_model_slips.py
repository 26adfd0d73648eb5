"""Input that would give wrong numbers in silence is refused, or gets a warning."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from made_up_models import changed, table

import mas
from mas.cli import check
from mas.importers.asap import import_asap
from mas.importers.mfcl import import_mfcl
from mas.importers.ss3 import import_ss3
from mas.model.errors import InputError
from mas.model.load import from_document, load
from mas.reference_points.assessment import Assessment

YEARS = range(2001, 2007)
AT_LENGTH = {"form": "logistic", "at": "length", "x50": 40, "width": 4}
OGIVE = {"form": "logistic", "x50": 3, "width": 0.6}
COD, TRAWL = "stocks.cod", "fleets.trawl"
BASE = {
    "domain": {"years": [2001, 2006], "ages": [1, 8], "lengths": list(range(4, 88, 4))},
    "stocks": {
        "cod": {
            "natural_mortality": 0.25,
            "growth": {"linf": 70, "k": 0.3, "t0": -0.2},
            "length_weight": {"a": 1e-5, "b": 3},
            "maturity": AT_LENGTH,
            "recruitment": {"r0": {"value": 1000, "phase": 1}, "steepness": 0.75},
        }
    },
    "fleets": {
        "trawl": {"selectivity": OGIVE, "catch": table("year catch", *((y, 90) for y in YEARS))}
    },
    "observations": {
        "index": {
            "kind": "index",
            "fleet": "trawl",
            "cv": 0.2,
            "data": table("year value", (2001, 1), (2003, 0.9), (2006, 0.8)),
        }
    },
    "analysis": {"reference_points": None},
}
NO_GROWTH = {f"{COD}.growth": None, f"{COD}.length_weight": None, f"{COD}.weight_at_age": 1}
NO_GROWTH |= {f"{COD}.maturity": 1}


def document(changes):
    return changed(json.loads(json.dumps(BASE)), changes)


def evaluated(changes):
    return mas.fit(from_document(document(changes)), evaluate=True)


def catch(*rows, columns="year catch", **keys):
    return {f"{TRAWL}.catch": {"data": table(columns, *rows)} | keys}


def steady(amount, **keys):
    return catch(*((year, amount) for year in YEARS), **keys)


@pytest.mark.parametrize(
    "share",
    [
        OGIVE | {"height": 100},
        OGIVE | {"floor": -0.1},
        {"form": "free", "values": {"1": 0, "3": 50}},
        {"form": "product", "factors": {"a": OGIVE, "b": [0, 20, 60, 90, 99, 99, 99, 99]}},
        {"form": "at_length", "values": [80] * 21},
        {"value": 0.5, "blocks": {"2003-": 2}},
    ],
)
@pytest.mark.parametrize("key", [f"{COD}.maturity", f"{TRAWL}.retention"])
def test_shares_beyond_their_range_are_refused(key, share):
    with pytest.raises(InputError, match=r"0 (and|to) 1"):
        from_document(document({key: share}))


def test_shares_vary_on_the_logit_scale_and_are_bounded():
    varying = {"value": 0.9, "deviations": {"sd": 1, "values": [2] * 6}}
    height = OGIVE | {"height": {"value": 0.9, "phase": 2}}
    result = evaluated({f"{TRAWL}.retention": varying, f"{COD}.maturity": height})
    kept = result["rep/retained_catch"] / result["rep/dead_catch"]
    np.testing.assert_allclose(kept, 1 / (1 + np.exp(-2) / 9))
    assert result["par/upper"][result["par/name"] == f"{COD}.maturity.height"] == 1


SWOLLEN = {"range": [7, 8], "sd": 1, "values": [[0.5, 0.5]] * 6}
WARNED = [
    ({f"{TRAWL}.retention": OGIVE | {"deviations": SWOLLEN}}, "retention is a share, but reaches"),
    ({f"{COD}.maturity": OGIVE | {"normalise": "geometric_mean"}}, "maturity is a share, but"),
    ({"domain.lengths": list(range(4, 44, 4)), f"{COD}.maturity": 1}, "outgrows the length bins"),
    ({"domain.lengths": list(range(100, 900, 40)), f"{COD}.maturity": 1}, "too small for the"),
    (
        {f"{COD}.growth": None, f"{COD}.length_at_age": {"mean": 500, "cv": 0.1}},
        "100% of its unfished biomass is in fish above 88",
    ),
    ({f"{COD}.growth.transition": {}, f"{COD}.growth.linf": 150}, "outgrows the length bins"),
    ({f"{COD}.growth.transition": {}, f"{COD}.spawning.timing": 0.9}, "too short, by 24%"),
    ({f"{COD}.growth.transition": {}, "observations.index.timing": 1}, 'at the data "index"'),
    (catch((2001, 90), (2002, 90)), "no row after 2002"),
    (catch(*((year, 90) for year in YEARS), sd=0.2), "sd or cv has no effect"),
    (catch(*((y, 90, 0.2) for y in YEARS), columns="year catch cv"), "sd or cv has no effect"),
    (catch(*((year, 90) for year in YEARS), reported_fraction=80), "80% is written 0.8"),
    ({f"{COD}.maturity": AT_LENGTH | {"at": "age"}}, 'add "at": "length"'),
    ({f"{TRAWL}.selectivity": OGIVE | {"at": "length"}}, 'remove "at": "length"'),
    ({f"{COD}.recruitment.deviations": {"sd": 30}}, "30% is written 0.3"),
    ({f"{TRAWL}.selectivity": OGIVE | {"x50": -999}}, "it does not mean missing"),
    ({"observations.index.cv": 30}, "a CV of 30"),
    ({"fishing.max_exploitation": 0.5}, "max_exploitation: it has no effect"),
    ({"fishing": {"equation": "pulse", "max_f": 2}}, "max_f: it has no effect"),
    (NO_GROWTH | {"domain.growth_steps": 2}, 'unless some stock has "growth"'),
    ({f"{COD}.recruitment.deviations": {"bias_adjustment": 80}}, "80% is written 0.8"),
    (steady(90_000), '"trawl" weighs 9e+04 in 2001, '),
    (steady(90_000, units="numbers"), "raise r0"),
    (steady(0.09), "lower r0"),
    ({f"{COD}.length_weight.a": 1e-2}, "lower r0"),
    ({f"{COD}.growth.transition": {}} | steady(90_000), "raise r0"),
    ({"fleets.line": {"catch": steady(0.09)[f"{TRAWL}.catch"]}}, "is 1,000 times that of all"),
    (
        {
            "domain.ages": [0, 8],
            f"{COD}.natural_mortality": {
                "form": "lorenzen",
                "value": 0.2,
                "ages": [4, 6],
                "shape": "year_behind",
            },
        },
        '"year_behind" has no value',
    ),
]


@pytest.mark.parametrize(("changes", "expected"), WARNED)
def test_check_and_fit_both_warn(tmp_path, changes, expected):
    (tmp_path / "model.json").write_text(json.dumps(document(changes)))
    checked = CliRunner().invoke(check.command, [str(tmp_path / "model.json"), "--json"])
    (warning,) = json.loads(checked.stdout)["warnings"]
    assert expected in warning
    assert any(expected in each for each in evaluated(changes).warnings)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        catch((2001, 90), (2002, 0)),
        catch(*((year, 90) for year in YEARS), sd=0.2, f_parameters={}),
        {f"{TRAWL}.retention": AT_LENGTH | {"x50": 1}},
        {f"{TRAWL}.selectivity": OGIVE | {"x50": 20, "width": -5}},
        {f"{COD}.growth.transition": {}},
        steady(90, units="numbers"),
        steady(90_000) | {f"{COD}.recruitment.r0": 1e6},
        {"fleets.line": {"catch": steady(1e-6)[f"{TRAWL}.catch"]}},
    ],
)
def test_sound_neighbours_are_quiet(changes):
    model = from_document(document(changes))
    objective = Assessment(model)
    assert not model.warnings + objective.warnings(objective.parameters.value)


AREAS = {"domain.areas": ["north", "south"]}
PULLS, INDEX = {"north": 1, "south": {"value": 2, "phase": 3}}, "observations.index"
DOME = {"form": "double_normal", "peak": 3, "plateau": 0.2, "ascending_width": 1}
DOME |= {"descending_width": 9}
CROWDED = {f"{COD}.natural_mortality": {"value": 0.2, "covariates": {"fish": {"slope": 0.1}}}}
AGES = {"kind": "age_composition", "data": table("year sample_size 1 2", (2001, 9, 1, 2))}


@pytest.mark.parametrize(
    ("changes", "key", "value"),
    [
        ({}, f"{COD}.growth.spread.log", True),
        ({}, f"{COD}.start.offset_weight", 2),
        (
            {f"{COD}.recruitment": {"form": "mean", "r0": 999}},
            f"{COD}.recruitment.added_spawners",
            1,
        ),
        (
            AREAS | {f"{COD}.movement": {"form": "fractional", "attraction": PULLS}},
            f"{COD}.movement.prior_sd",
            0.1,
        ),
        ({f"{TRAWL}.selectivity": DOME}, f"{TRAWL}.selectivity.final_at", 6),
        ({f"{TRAWL}.initial.f": 0.1}, f"{TRAWL}.initial.sd", 0.3),
        (steady(90), f"{TRAWL}.catch.weight", 0.1),
        (steady(90), f"{TRAWL}.catch.unknown_sd", 0.1),
        (CROWDED | {"environment.fish.state": "spawning_biomass"}, "environment.fish.first_age", 4),
        ({}, f"{INDEX}.extra_sd_adds", "sd"),
        ({f"{INDEX}.measure": "spawning_biomass"}, f"{INDEX}.timing", 0.9),
        ({"observations.ages": AGES}, "observations.ages.period_mean", "shares"),
    ],
)
def test_a_key_that_changes_nothing_says_so(changes, key, value):
    def objective(model):
        built = Assessment(model)
        return built.evaluate(built.parameters.value * 1.1, built.total)

    changes = json.loads(json.dumps(changes))
    without = from_document(document(changes))
    given = from_document(document(changes | {key: value}))
    assert not without.warnings and objective(given) == objective(without)
    assert [text.partition(" unless")[0] for text in given.warnings] == [f"{key}: it has no effect"]


def test_an_ageing_error_that_nothing_names():
    changes = {"observations.ages": AGES, "ageing_errors.reader.sd": [0.5] * 8}
    (warning,) = from_document(document(changes)).warnings
    assert "so ages are exact" in warning


UNEVEN = np.array([310, 95, 720, 150, 40, 260])


@pytest.mark.parametrize(
    ("factors", "year"),
    [
        ([1, 1, 1, 1000, 1000, 1000], 2004),
        ([2205, 2205, 1, 1, 1, 1], 2003),
        ([1, 1, 1, 30, 30, 30], None),
        ([*(0.1 / UNEVEN[:3]), 1, 1, 1], None),
    ],
)
def test_an_uneven_catch_that_changes_its_unit(factors, year):
    rows = zip(YEARS, (UNEVEN * factors).tolist(), strict=True)
    warnings = from_document(document(catch(*rows))).warnings
    assert [f"in {year} catch goes from" in text for text in warnings] == [True] * bool(year)


def unit_warnings(model):
    objective = Assessment(model)
    found = model.warnings + objective.schedule_warnings(objective.parameters.value)
    return [text for text in found if re.search(r"\bunits?\b|no effect unless", text)]


@pytest.mark.validation
def test_no_unit_is_doubted_in_templates_or_real_assessments(shared_data):
    documents = [import_ss3(folder).document for folder in (shared_data / "ss3").iterdir()]
    documents += [import_asap(file).document for file in shared_data.glob("[ac]*/*.dat")]
    documents += [import_mfcl(shared_data / "mfcl" / "skipjack_2022").document]
    templates = Path(mas.__file__).parent.glob("templates/*/model.json")
    for model in (*map(from_document, documents), *map(load, templates)):
        assert not unit_warnings(model)


def test_a_cv_of_length_as_a_percentage():
    (warning,) = from_document(document({f"{COD}.growth.spread.young": 10})).warnings
    assert "spread.young: 10 is very large" in warning


def test_spawning_grounds_that_no_fish_reach_are_named():
    changes = {"domain.areas": ["north", "south"], f"{COD}.spawning.areas": ["south"]}
    result = evaluated(changes | {f"{COD}.recruitment.area_shares": {"north": 1, "south": 0}})
    assert any("no mature fish reach its spawning areas" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("curve", "span", "classes"), [(OGIVE, [2, 4], "2 3 4"), (AT_LENGTH, [20, 30], "22 26 30")]
)
def test_each_age_of_a_curves_deviations_has_an_sd(curve, span, classes):
    deviations = {"range": span, "sd": {"value": 0.2, "phase": 3, "each": ["age"]}}
    names = evaluated({f"{TRAWL}.selectivity": curve | {"deviations": deviations}})["par/name"]
    assert [name.rpartition(".")[2] for name in names if "sd.by_age" in name] == classes.split()


@pytest.mark.parametrize(
    "change", ["r0=5000", "r0.value=5000", 'r0={"value": 5000}', "r0=1000", "r0.phase=2"]
)
def test_a_value_that_is_set_is_the_truth_of_a_simulation(tmp_path, change):
    fit = mas.fit(from_document(document({})), hessian=False)
    is_r0 = fit["par/name"] == f"{COD}.recruitment.r0"
    mas.simulate(fit, tmp_path / "out", seed=1, overrides=[f"{COD}.recruitment.{change}"])
    expected = 5000 if "5000" in change else 1000 if "1000" in change else fit["par/value"][is_r0]
    assert fit["par/value"][is_r0] != pytest.approx(1000, rel=0.01)
    assert mas.read(tmp_path / "out" / "truth.h5")["par/value"][is_r0] == pytest.approx(expected)
