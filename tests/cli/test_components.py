"""The templates of a model's parts."""

import json
import re
from importlib.resources import files

import numpy as np
import pytest

import mas
from mas.api.templates import components
from mas.cli.main import run
from mas.objective.objective import Objective

PLACES = {
    "a stock": '{"stocks": {"cod": {%s}}, "extends": "host.json"}',
    "a fleet": '{"fleets": {"trawl": {%s}}, "extends": "host.json"}',
    "observations": '{"observations": {%s}, "extends": "host.json"}',
    "analysis": '{"analysis": {%s}, "extends": "host.json"}',
    "the model": '{%s, "extends": "host.json"}',
}
GROWTH = {"young_age": 1, "young_length": 20, "k": 0.2, "spread": {"form": "cv", "young": 0.1}}


def pasted(name, folder, capsys):
    """Into a model with two areas, two sexes and lengths."""
    assert run(["new", "--component", name]) == 0
    text = capsys.readouterr().out
    for file, lines in re.findall(r"// (\w+\.csv):\n((?://   .*\n)+)", text):
        (folder / file).write_text(lines.replace("//   ", ""))
    host = {
        "extends": str(files("mas") / "templates" / "simple" / "model.json"),
        "domain": {"areas": ["north", "south"], "sexes": 2, "lengths": list(range(10, 120, 10))},
        "observations": {"survey_biomass": {"catchability": 1}},
        "stocks": {"cod": {} if name.startswith("growth") else {"growth": GROWTH | {"linf": 90}}},
    }
    (folder / "host.json").write_text(json.dumps(host))
    (folder / "model.json").write_text(PLACES[re.match("// In (.+?):", text)[1]] % text)
    return mas.load(folder / "model.json")


@pytest.mark.parametrize("name", components())
def test_each_is_valid_where_it_says_that_it_goes(name, tmp_path, capsys):
    assert not pasted(name, tmp_path, capsys).warnings


@pytest.mark.validation
@pytest.mark.parametrize("name", components())
def test_each_gives_a_finite_objective(name, tmp_path, capsys):
    objective = Objective(pasted(name, tmp_path, capsys))
    values = objective.enter(objective.phases[-1], objective.parameters.value)
    assert np.isfinite(objective.evaluate(values, objective.by_component)[0]).all()


def test_they_are_listed_and_a_slip_is_named(capsys):
    assert run(["new"]) == 0 and "movement-gravity" in capsys.readouterr().out
    assert run(["new", "--component", "tag"]) == 2 and '"tags"' in capsys.readouterr().err
    assert run(["new", "simple", "--component", "tags"]) == 2
