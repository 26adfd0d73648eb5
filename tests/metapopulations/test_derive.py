"""`mas derive`."""

import json
from pathlib import Path

import numpy as np
import pytest
from mixing_models import document, stock, table

from mas.cli.main import run
from mas.model.load import load
from mas.model.moves import allowed_moves

CATCH = table(
    "year season area catch",
    *((2001, 1, "west", 10), (2001, 2, None, 60), (2002, 1, "mid", 0), (2003, 1, "mid", 7)),
)
TAGS = table(
    "year season from to tags stock",
    *((2001, 1, "west", "mid", 2, "a"), (2001, 2, "mid", "east", 1, None)),
    (2001, 2, "mid", "west", 0, "a"),
)
INDEX = "year,area,value\n2001,west,1\n2001,mid,0.5\n2001,east,0.5\n"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stocks = {
        "a": stock(movement={"form": "markov"}),
        "b": stock(
            areas=["mid", "east"], movement={"form": "gravity", "timing": "before_mortality"}
        ),
    }
    observations = {"tags": {"kind": "tag_transitions", "data": TAGS}}
    model = document(stocks, fleets={"net": {"catch": CATCH}}, observations=observations)
    Path("model.json").write_text(json.dumps(model))
    Path("index.csv").write_text(INDEX)


def test_partial_f_is_catch_over_the_index_with_a_mean_of_one(capsys):
    assert run(["derive", "effort", "model.json", "index.csv", "-o", "effort.csv"]) == 0
    assert 'no index for catch of fleet "net" in 2003' in capsys.readouterr().err
    changes = ["fleets.net.catch=effort.csv", 'fleets.net.effort={"catchability": 0.1}']
    records = load("model.json", changes).records["fleets.net.catch.data"]
    np.testing.assert_allclose(records.effort, [0.5, 1.5, np.nan, np.nan])
    np.testing.assert_allclose(records.catch, [10, 60, 0, 7])


@pytest.mark.parametrize(
    ("index", "options", "message"),
    [
        (INDEX.replace("west,1", "west,0"), [], "the index is 0"),
        (INDEX + "2001,mid,3\n", [], "lines 3 and 5"),
        ("year,value\n2001,1\n", [], 'column "area" is needed'),
        (INDEX, ["--fleet", "nett"], 'Did you mean "net"'),
        (INDEX, ["-o", "index.csv"], "already exists"),
    ],
)
def test_a_bad_index_is_refused(index, options, message, capsys):
    Path("index.csv").write_text(index)
    assert run(["derive", "effort", "model.json", "index.csv", *options]) == 2
    assert message in capsys.readouterr().err


def derived(*options):
    """For each stock: the season, from and to of each move that the new model allows."""
    Path("runs").mkdir()
    assert run(["derive", "moves", "model.json", "-o", "runs/masked.json", *options]) == 0
    model, leaves = load("runs/masked.json"), ~np.eye(3, dtype=bool)
    return [
        np.argwhere(allowed_moves(each, model.axes) & leaves).tolist()
        for each in model.spec.stocks.values()
    ]


def test_moves_are_those_that_were_seen_in_any_season(capsys):
    assert derived() == [[[0, 0, 1], [0, 1, 2], [1, 0, 1], [1, 1, 2]], [[0, 1, 2], [1, 1, 2]]]
    assert 'No tag of stock "a" left "east"' in capsys.readouterr().err


def test_moves_by_season_follow_each_stocks_timing():
    assert derived("--by-season") == [[[0, 0, 1], [1, 1, 2]], [[0, 1, 2]]]


def test_further_tags_and_reverse_moves():
    Path("spaghetti.csv").write_text("year,season,from,to,tags,elapsed\n2002,2,west,east,1,7\n")
    a, b = derived("--tags", "spaghetti.csv", "--both-ways")
    assert (len(a), len(b)) == (12, 4)
