"""What is wrong in an evaluation's file is said before anything runs, with its place."""

import json

import pytest
from evaluations import SIMPLE, TEMPLATES, write

import mas
from mas.model.errors import InputError
from mas.model.evaluation_file import read_evaluation

PERFECT = {"kind": "perfect", "harvest": {"f": "msy"}}
INDEX = {"kind": "index", "indices": ["survey_biomass"]}
TWO = TEMPLATES / "two-stock" / "model.json"
THIRDS = {"north": 1, "bank": 1, "south": 1}
TUNE = {"parameter": "harvest.buffer", "between": [0.5, 1], "level": 0.9}
SPLIT = {
    "regions": {"coast": ["north", "bank"]},
    "shares": {"coast": 1, "south": 1},
    "within": {"north": 1, "bank": 1},
    "sectors": {"coast": {"trawl": 1}},
}
NO_RATES = {
    "regions": {"coast": ["north", "bank"]},
    "survey": {"index": "survey_biomass", "relative_rates": {"coast": 0, "south": 0}},
}
EFFORT = {"observations.survey_biomass": {"measure": "effort", "fleet": "trawl"}}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("procedure", "keys", "message"),
    [
        ({"kind": "prefect"}, {}, 'Did you mean "perfect"'),
        (PERFECT | {"harvets": {}}, {}, 'procedures.one.harvets: "harvets" is not a key here. Did'),
        ({"kind": "perfect"}, {}, "procedures.one.harvest: give one of catch, f"),
        ({"kind": "constant", "harvest": {"f": "msy"}}, {}, "only the truth has that point"),
        ({"kind": "constant", "harvest": {"f": 0.1, "ramp": {}}}, {}, "needs the stock's state"),
        (INDEX | {"harvest": {"f": 0.1}}, {}, "an index gives no F"),
        (INDEX | {"indices": ["survey_ages"]}, {}, 'index "survey_ages" is not defined'),
        (INDEX, {"sampling": {"survey_biomass": None}}, "has no future"),
        (INDEX | {"harvest": {"buffer": 90}}, {}, "for 90%, write 0.9"),
        (PERFECT | {"kind": "assessment", "assessments": ["a"]}, {}, '"a" is not defined'),
        ({"like": "two"}, {}, 'earlier procedure "two" is not defined'),
        (PERFECT | {"distribution": {"shares": {"north": 1}}}, {}, "give one for bank, south too"),
        (
            PERFECT | {"distribution": {"shares": THIRDS, "sectors": {"bank": {"longline": 1}}}},
            {},
            "longline: it does not work in bank",
        ),
        (PERFECT | {"distribution": {"survey": {"index": "trawl_cpue"}}}, {}, "in each region"),
        ({"kind": "by_region", "parts": {"east": INDEX}}, {}, 'region "east" is not defined'),
        (PERFECT | {"distribution": SPLIT}, {}, "coast.trawl: it does not work in north"),
        (
            {"kind": "perfect", "harvest": {"f": 0.1, "fleets": {"longline": {"effort": 1}}}}
            | {"distribution": {"shares": THIRDS, "sectors": {"north": {"longline": 1}}}},
            {},
            "it has a harvest of its own",
        ),
        (PERFECT | {"distribution": NO_RATES}, {}, "relative_rates: give some above 0"),
        (INDEX | {"harvest": {"buffer": 0.9, "buffer_on": "f"}}, {}, "this kind has no F"),
        (INDEX, {"operating_models": {"a": {"model": SIMPLE, "set": EFFORT}}}, "of abundance"),
        (PERFECT, {"tuning": {"one": TUNE | {"level": 1}}}, "a whole range of values"),
        (
            PERFECT,
            {"operating_models": {"a": {"model": SIMPLE, "fit": False}}, "parameters": "draws"},
            "nothing to draw from",
        ),
        (PERFECT, {"performance": {"periods": {"far": [2040, 2050]}}}, "evaluation, 2025-2030"),
        (PERFECT, {"tuning": {"two": TUNE}}, 'procedure "two" is not defined'),
        (PERFECT, {"operating_models": {"a": {"model": "absent.json"}}}, "absent.json"),
    ],
)
def test_a_fault_is_named_with_its_line(cli, folder, procedure, keys, message):
    write(folder, {"one": procedure}, TWO, **keys)
    said = cli("check mse.json", 2).err
    assert message in said
    assert "mse.json, line" in said


def test_what_would_be_taken_otherwise_than_meant_is_warned_of(cli, folder):
    stated = {"analysis.projection": {"years": 3, "recruitment": {"autocorrelation": 0.5}}}
    assessed = PERFECT | {"kind": "assessment", "assessments": ["a"]}
    procedures = {"one": assessed, "two": {"like": "one"}}
    procedures["three"] = {"kind": "by_region", "parts": {"south": assessed}}
    keys = {
        "operating_models": {"a": {"model": str(TWO), "set": stated}},
        "assessments": {
            "a": {"model": str(TWO), "set": {"fleets.trawl.catch.reported_fraction": 0.8}}
        },
    }
    write(folder, procedures, tuning={"one": TUNE}, catch_terms="actual", **keys)
    warnings = json.loads(cli("check mse.json --json").out)["warnings"]
    wanted = (
        "not with the tuned harvest.buffer",
        "analysis.projection.recruitment is not used",
        "and all of that is taken in south",
        "takes it as actual catch",
    )
    assert len(warnings) == len(wanted)
    assert all(text in warning for text, warning in zip(wanted, warnings, strict=True))


def test_models_must_end_together_and_a_model_is_no_evaluation(cli, folder):
    short = {"model": SIMPLE, "set": {"domain.years": [1995, 2023]}}
    write(folder, {"one": PERFECT}, operating_models={"a": {"model": SIMPLE}, "b": short})
    assert "its last year is 2023" in cli("mse mse.json", 2).err
    assert "this is a model" in cli(f"mse {SIMPLE} -o out.h5", 2).err


def test_the_top_is_inherited_and_like_extends_and_set_change_a_procedure(folder):
    models = {"a": {"model": SIMPLE}, "b": {"model": SIMPLE, "implementation": {"sd": 0.3}}}
    two = {"like": "one", "harvest": {"every": 3}}
    write(folder, {"one": PERFECT, "two": two}, operating_models=models, implementation={"sd": 0.1})
    (folder / "long.json").write_text(json.dumps({"extends": "mse.json", "years": 40}))
    spec = read_evaluation(
        folder / "long.json", ["procedures.one.harvest.buffer=0.8"], ["two"]
    ).spec
    assert [each.implementation.sd for each in spec.operating_models.values()] == [0.1, 0.3]
    (harvest,) = (each.harvest for each in spec.procedures.values())
    assert (spec.years, harvest.f, harvest.buffer, harvest.every) == (40, "msy", 0.8, 3)


def test_a_file_cannot_name_code(folder):
    (folder / "rules.py").write_text("raise SystemExit('this was run')")
    with pytest.raises(InputError, match="is not a key here"):
        mas.mse(write(folder, {"one": {"kind": "function", "function": "rules.py:rule"}}))
    with pytest.raises(InputError, match=r"give it as --procedure one=FILE\.py:FUNCTION"):
        mas.mse(write(folder, {"one": {"kind": "function"}}))
