"""Whatever is done to a file, it loads or gives InputError; what loads, loads again the same.

Each case is made from its seed alone. To fuzz for longer, widen the seeds of a test.
"""

import json
import random
import re
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest
from made_up_models import changed, errors_of, mixed, reduced, simple, spatial, table
from model_damage import (
    KEYS,
    ODD,
    damage_bytes,
    damage_document,
    damage_table,
    odd_cells,
    odd_setting,
    places,
    promptly,
)

from mas.cli.main import run
from mas.model.errors import InputError
from mas.model.evaluation_file import read_evaluation
from mas.model.files.jsonfile import parse_json
from mas.model.files.merge import is_number
from mas.model.grid_file import read_grid
from mas.model.horizon import lengthened
from mas.model.load import from_document, load
from mas.model.peel import peeled
from mas.model.write import write_model
from mas.objective.objective import Objective

MADE_UP = (simple, spatial, mixed, reduced)
SEEDS = [
    pytest.param(range(15), id="quick"),
    pytest.param(range(15, 1000), id="long", marks=pytest.mark.validation),
]
pytestmark = pytest.mark.filterwarnings("error")


def loaded(loader, *arguments):
    """None if it is refused."""
    try:
        with promptly():
            model = loader(*arguments)
    except InputError as error:
        assert error.problems
        return None
    again = from_document(json.loads(json.dumps(model.document, allow_nan=False)))
    assert (again.spec, repr(again.records)) == (model.spec, repr(model.records))
    return model


def use(model):
    """As `mas check`, `mas retro` and `mas mse` do."""
    with promptly(60), suppress(InputError):
        objective = Objective(model)
        objective.schedule_warnings(objective.parameters.value)
        lengthened(model, 2, estimating=True)
        if len(model.axes.years) > 3:
            from_document(peeled(model, 1))


def damaged(document, rng):
    for _ in range(rng.choice([1, 1, 2])):
        damage_document(document, rng)
    return document


def document_case(rng, folder):
    return loaded(from_document, damaged(rng.choice(MADE_UP)(), rng), folder)


@cache
def sound(source):
    """A made-up model or, by its seed, a random one; those have every key of the engine."""
    if callable(source):
        return from_document(source())
    return import_module("random_models").random_model(source)


def setting_case(rng, folder, sources=MADE_UP):
    model = sound(rng.choice(sources))
    return loaded(from_document, model.document, folder, [odd_setting(model.spec, rng)])


def used_case(rng, folder):
    if model := setting_case(rng, folder, [*MADE_UP * 10, *range(40)]):
        use(model)
    return model


def override_case(rng, folder):
    document = rng.choice(MADE_UP)()
    path = ".".join(rng.choice(list(places(document)))[2])
    path += rng.choice(["", "", ".phase", f".{rng.choice(KEYS)}"])
    return loaded(from_document, document, folder, [f"{path}={json.dumps(rng.choice(ODD))}"])


def extending_case(rng, folder):
    make = rng.choice(MADE_UP)
    change = damaged({"extends": written(make, folder)[0].name} | make(), rng)
    return loaded(load, saved(folder / "changed.json", change))


@cache
def written(make, folder):
    return write_model(make(), folder / f"{make.__name__}.json")


def saved(path, content):
    path.write_text(json.dumps(content))
    return path


def with_damaged(path, damage, rng, model):
    path.write_bytes(damage(original := path.read_bytes(), rng))
    try:
        return loaded(load, model)
    finally:
        path.write_bytes(original)


def model_bytes_case(rng, folder):
    path = written(rng.choice(MADE_UP), folder)[0]
    return with_damaged(path, damage_bytes, rng, path)


def table_case(rng, folder):
    path, *tables = written(rng.choice(MADE_UP), folder)
    damage = rng.choice([damage_bytes, damage_table, odd_cells])
    return with_damaged(rng.choice(tables), damage, rng, path)


def used_table_case(rng, folder):
    if model := table_case(rng, folder):
        use(model)
    return model


def mapping_case(rng, folder):
    content = b"year,gear,boat,zone,tonnes\n2001,net,a,N,5\n2001,net,b,N,6\n2002,line,a,,7\n"
    source = {
        "file": "landings.csv",
        "where": {"gear": ["net", "line"]},
        "columns": {"tonnes": "catch", "zone": "area"},
        "ignore": ["boat", "gear"],
        "values": {"area": {"N": "all"}},
        "fill": {"f": 0.1},
        "sum": "catch",
    }
    if rng.random() < 0.5:
        content = damage_table(content, rng)
    else:
        damaged(source, rng)
    (folder / "landings.csv").write_bytes(content)
    return loaded(from_document, changed(simple(), {"fleets.trawl.catch": source}), folder)


def evaluation(model):
    ramp = {"upper": 0.3, "lower": 0.1}
    weight = {"of": ["stocks.cod.weight_at_age"], "form": "ar1", "sd": 0.1, "autocorrelation": 0.5}
    return {
        "years": 4,
        "simulations": 2,
        "operating_models": {"a": {"model": model, "set": {"stocks.cod.natural_mortality": 0.3}}},
        "recruitment": {"base": "mean", "years": [2001, 2003]},
        "variation": {"weight": weight},
        "sampling": {"index": {"every": 2, "like": 2003}},
        "catch_reports": {"trawl": {"sd": 0.1}},
        "assessments": {"usual": {"model": model, "data": {"ages": None}}},
        "procedures": {
            "fit": {"kind": "assessment", "assessments": ["usual"], "harvest": {"f": "spr"}},
            "ramped": {"like": "fit", "harvest": {"ramp": ramp}, "rho": {"peels": 1}},
            "rule": {"kind": "index", "indices": ["index"], "distribution": {"shares": {"all": 1}}},
            "local": {
                "kind": "by_region",
                "parts": {"all": {"kind": "constant", "harvest": {"catch": 3}}},
            },
        },
        "performance": {"periods": {"end": [2006, 2008]}, "limit": {"share": 0.2}},
        "tuning": {"rule": {"parameter": "gain", "between": [0, 2], "level": 0.9}},
    }


def is_valid(path, *options):
    with promptly(60):
        status = run(["check", str(path), *options])
    assert status in (0, 2)
    return status == 0


def evaluation_case(rng, folder):
    path = saved(folder / "mse.json", damaged(evaluation(written(simple, folder)[0].name), rng))
    if rng.random() < 0.1:
        path.write_bytes(damage_bytes(path.read_bytes(), rng))
    return is_valid(path)


def evaluation_setting_case(rng, folder):
    path = saved(folder / "mse.json", evaluation(written(simple, folder)[0].name))
    return is_valid(path, "--set", odd_setting(read_evaluation(path).spec, rng))


def grid_case(rng, folder):
    levels = {"low": {"stocks.cod.recruitment.steepness": 0.6}, "none": {"observations.ages": None}}
    grid = {
        "model": written(simple, folder)[0].name,
        "factors": {"stocks.cod.natural_mortality": [0.1, 0.3], "other": levels},
        "weights": {"other": {"low": 1, "none": 2}},
    }
    with promptly(), suppress(InputError):
        base, factors, _ = read_grid(saved(folder / "grid.json", damaged(grid, rng)))
        *_, overrides = factors.popitem()[1].values()
        assert loaded(from_document, base.document, None, overrides)
        return True
    return False


CASES = [document_case, override_case, extending_case, model_bytes_case, table_case, mapping_case]
CASES += [setting_case, evaluation_case, evaluation_setting_case, grid_case]
SLOW = [pytest.param(case, marks=pytest.mark.validation) for case in (used_case, used_table_case)]


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("case", [*CASES, *SLOW])
def test_damaged_input_loads_or_is_refused(tmp_path, monkeypatch, case, seeds):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "engine")
    outcomes = {bool(case(random.Random(seed), tmp_path)) for seed in seeds}
    assert outcomes == {True, False} or len(seeds) < 100


@pytest.mark.parametrize(
    "count", [pytest.param(4, id="quick"), pytest.param(999, marks=pytest.mark.validation)]
)
@pytest.mark.parametrize("make", [spatial, mixed, reduced])
def test_a_changed_number_is_never_lost(tmp_path, make, count):
    path, *tables = write_model(make(), tmp_path / "model.json")
    whole = load(path)
    numbers = [(file, at) for file in tables for at in re.finditer(r"[\d.]+", file.read_text())]
    for file, at in random.Random(0).sample(numbers, min(count, len(numbers))):
        file.write_text(f"{at.string[: at.start()]}{float(at[0]) + 1}{at.string[at.end() :]}")
        with suppress(InputError):
            model = load(path)
            assert (repr(model.records), model.warnings) != (repr(whole.records), whole.warnings)
        file.write_text(at.string)


def test_a_model_file_that_is_cut_short_is_refused():
    text = "// a\n" + json.dumps(simple(), indent=1).replace("]", ",] /* b */", 1)
    assert parse_json(text, "m.json") == simple()
    for end in range(0, len(text), 3):
        with pytest.raises(InputError):
            parse_json(text[:end], "m.json")


@pytest.mark.parametrize("make", [mixed, reduced])
def test_true_is_never_taken_for_one(make):
    document = make()
    found = [(h, k) for h, k, at in places(document) if is_number(h[k]) and "rows" not in at]
    for holder, key in random.Random(0).sample(found, 12):
        number, holder[key] = holder[key], True
        assert errors_of(document)
        holder[key] = number


@pytest.mark.parametrize("spelled", [float, str])
def test_years_that_are_spelled_otherwise_are_peeled_and_lengthened_alike(spelled):
    def model(spell):
        varying = {"sd": 0.1, "years": [spell(2002), spell(2004)], "values": [0.1, 0.2, 0.3]}
        changes = {"stocks.cod.natural_mortality": {"value": 0.2, "deviations": varying}}
        changes["analysis.reference_points.average_years"] = spell(2)
        return from_document(changed(simple(), changes))

    assert peeled(model(spelled), 1) == peeled(model(int), 1)
    longer, expected = (lengthened(model(spell), 3, False).document for spell in (spelled, int))
    assert longer["analysis"] == expected["analysis"]
    assert longer["analysis"]["reference_points"]["average_years"] == [2003, 2004]


def test_an_evaluation_refuses_true_for_a_number(tmp_path):
    with pytest.raises(InputError, match="simulations: give a number, not true"):
        read_evaluation(saved(tmp_path / "mse.json", evaluation("m.json") | {"simulations": True}))


def test_a_share_too_small_to_have_a_logit_error_is_refused():
    share = table("year season value se", (2001, "wet", 1e-320, 0.1))
    (error,) = errors_of(changed(mixed(), {"observations.share.data": share}))
    assert "between 0 and 1" in error


def test_a_vast_year_is_refused():
    warmth = table("year value", (None, 0), (1e99, 1))
    (error,) = errors_of(changed(mixed(), {"environment.warmth": warmth}))
    assert "row 2: year 1e+99 is far too large" in error


def test_releases_whose_names_are_equal_as_numbers_stay_apart(tmp_path):
    rows = "".join(f"{name},2001,wet,north,{age},9\n" for name, age in (("3.1", 1), ("3.10", 2)))
    (tmp_path / "r.csv").write_text(f"release,year,season,area,age,released\n{rows}")
    (tmp_path / "c.csv").write_text("release,year,season,fleet,recaptured\n3.10,2002,dry,trawl,1")
    changes = {"observations.tags.releases": "r.csv", "observations.tags.data": "c.csv"}
    records = from_document(changed(mixed(), changes), tmp_path).records
    assert records["observations.tags.releases"].names == ["3.1", "3.10"]
    assert records["observations.tags.data"].release.tolist() == [1]
