"""Beyond each limit, input is refused before anything large is allocated; the manual has each."""

import json
import re
import tracemalloc
from importlib.util import find_spec
from pathlib import Path

import pytest
from importers import mfcl_example, ss3_example
from made_up_models import changed, simple, table

import mas
from mas.cli.main import run
from mas.importers.mfcl import import_mfcl
from mas.importers.ss3 import import_ss3
from mas.management.ensemble import MOST_BYTES
from mas.model import limits
from mas.model.errors import InputError
from mas.model.evaluation_file import evaluation_of
from mas.model.grid_file import read_grid
from mas.model.load import from_document
from mas.model.write import write_model
from mas.numerics import graph
from mas.objective.objective import Objective

M, COD = "stocks.cod.natural_mortality", "stocks.cod"
VAST, LONG = 10**12, {"domain.years": [1, 5000]}
OLD = {"domain.ages": [1, 999], f"{COD}.weight_at_age": 1, f"{COD}.maturity": 1}
CURVE = {"form": "logistic", "deviations": {"range": [1, 999], "sd": 0.2}}


def names(count):
    return [f"n{number}" for number in range(count)]


def named(count, item):
    return dict.fromkeys(names(count), item)


def nested(depth):
    """The SD of each area's deviations has deviations for each area, and so on."""
    sd = nested(depth - 1) if depth else 0.1
    return {"value": 0.2, "each": ["area"], "deviations": {"sd": sd}}


BY_DAY = {"domain.seasons": [1 / 365] * 365, "domain.ageing": "every_season"}
MORPHS, EARLY = {f"{COD}.morphs": names(50)}, table("year 1", (1500, 1))
TAGS = {
    "kind": "tags",
    "reporting": {"trawl": 1},
    "releases": table("release year age released", *((name, 2001, 1, 5) for name in names(300))),
    "data": table("release year fleet recaptured", ("n0", 2002, "trawl", 1)),
}


def refusal(action, megabytes=30):
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as caught:
            action()
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()
    return str(caught.value)


MODELS = [
    ({"domain.years": [VAST, VAST + 1]}, "within 100,000 of zero"),
    ({"domain.seasons": [1 / 367] * 367}, "366 seasons"),
    ({"domain.areas": names(501)}, "500 areas"),
    ({"domain.ages": [0, VAST]}, "up to 1000"),
    ({"domain.lengths": {"first": 0, "last": VAST, "width": 1}}, "2,000 length bins"),
    ({"domain.growth_steps": VAST}, "1,000 growth steps"),
    ({"stocks": named(201, simple()["stocks"]["cod"])}, "200 stocks"),
    ({"fleets": named(1001, {})}, "1,000 fleets"),
    ({f"{COD}.morphs": names(5001)}, "5,000 groups"),
    (LONG | {"domain.seasons": [1 / 50] * 50}, "years x seasons is 250,000"),
    (LONG | OLD, "ages x areas is 4,995,000"),
    (LONG | {"domain.areas": names(100)}, "ages x areas x areas is 200,000,000"),
    (OLD | {"domain.areas": names(50), "fleets": named(300, {})}, "ages x areas x fleets is"),
    (OLD | {"domain.years": [1, 2000], "domain.lengths": list(range(50))}, "x length bins is"),
    (OLD | BY_DAY, "the size of an equilibrium is"),
    (OLD | {"domain.areas": names(110), M: {"value": 1, "each": ["area", "age"]}}, '"each" makes'),
    (OLD | MORPHS | {"fishing.historical_catch.data": EARLY}, "historical_catch.data: years x"),
    (OLD | MORPHS | {"observations.tags": TAGS}, "releases x seasons at liberty x"),
    ({"domain.areas": names(330), M: nested(3)}, '"each" makes'),
    ({M: {"value": 0.2, "deviations": {"sd": 1, "years": [-VAST, VAST]}}}, "deviations.years"),
    ({f"{COD}.recruitment.deviations.years": [-VAST, 2004]}, "deviations.years"),
    ({f"{COD}.recruitment.deviations.early.years": [-VAST, 2000]}, "early.years"),
    ({f"{COD}.survival_deviations": {"sd": 1, "years": [2002, VAST]}}, "deviations.years"),
    ({f"{COD}.recruitment.settlements.a.age": 2**63}, "equal to 1000"),
    ({"fleets.survey.selectivity": {"form": "free", "per_age": 1, "range": [0, VAST]}}, "range"),
    ({"analysis.projection.years": VAST}, "equal to 5000"),
]


@pytest.mark.parametrize(("changes", "message"), MODELS, ids=[text for _, text in MODELS])
def test_models(changes, message):
    assert message in refusal(lambda: from_document(changed(simple(), changes)))


def test_parameters_and_random_effects(monkeypatch):
    changes = {"fleets.trawl.selectivity": CURVE, "domain.years": [2001, 3100]} | OLD
    model = from_document(changed(simple(), changes))
    assert "the count of parameters is 1,100,0" in refusal(lambda: Objective(model), 100)
    monkeypatch.setattr(limits, "ESTIMATED", 10)
    model = from_document(changed(simple(), {f"{COD}.survival_deviations": {"sd": 0.1}}))
    assert "estimated parameters is" in refusal(lambda: Objective(model))


def test_the_store_is_limited_whatever_fills_it(tmp_path, monkeypatch, capsys):
    path = write_model(simple(), tmp_path / "model.json")[0]
    monkeypatch.setattr(graph, "MOST_CELLS", 100)
    assert run(["check", str(path)]) == 2
    assert "more than the limit of 100 numbers" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("models", "procedures", "keys", "message"),
    [
        (1, 1, {"years": VAST}, "equal to 300"),
        (1, 1, {"simulations": VAST}, "equal to 100000"),
        (11, 1, {"simulations": 100_000}, "models x simulations is 1,100,000"),
        (2, 2, {"simulations": 100_000, "years": 300}, "procedures x years is 120,000,000"),
    ],
)
def test_evaluations(models, procedures, keys, message):
    document = {
        "operating_models": named(models, {"model": "m.json"}),
        "procedures": named(procedures, {"kind": "constant", "harvest": {"f": 0}}),
    }
    assert message in refusal(lambda: evaluation_of(document | keys))


def test_levels_of_a_grid(tmp_path):
    grid = {"model": "absent.json", "factors": {M: list(range(10_001))}}
    (tmp_path / "grid.json").write_text(json.dumps(grid))
    assert "count of levels is 10,001" in refusal(lambda: read_grid(tmp_path / "grid.json"))


@pytest.fixture(scope="module")
def fit():
    return mas.fit(from_document(changed(simple(), {"fleets.trawl.selectivity": 1})))


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("mcmc", {"draws": VAST}, "to 1,000,000"),
        ("mcmc", {"chains": 1000, "draws": 10**6}, "x parameters is"),
        ("bootstrap", {"replicates": VAST}, "to 1,000,000"),
        ("selftest", {"replicates": VAST}, "to 1,000,000"),
        ("jitter", {"starts": VAST}, "to 100,000"),
        ("jitter", {"jobs": VAST}, "to 1,000"),
        ("project", {"trajectories": VAST}, "equal to 1000000"),
    ],
)
def test_draws(fit, command, options, message):
    if command == "mcmc" and not find_spec("nutpie"):
        pytest.skip("the sampler is not installed")
    with pytest.raises(InputError, match=message):
        getattr(mas, command)(fit, **options)


@pytest.mark.parametrize(
    "entries",
    [
        {"years": f"2001 {VAST}"},
        {"last_age": f"{VAST}"},
        {"fleets": f"{VAST}"},
        {"population_bins": f"2 0.001 10 {VAST}"},
        {"morphs": f"{VAST}"},
        {"forecast": f"1 {VAST} 1"},
    ],
    ids=str,
)
def test_counts_of_ss3(tmp_path, entries):
    ss3_example.write(tmp_path, **entries)
    assert ", line " in refusal(lambda: import_ss3(tmp_path))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("made.frq", "2 5 1 2 2000", "501 5 1 2 2000", "from 1 to 500"),
        ("made.frq", "2 5 1 2 2000", "2 1001 1 2 2000", "from 1 to 1000"),
        ("made.frq", "120 20 10", f"{VAST} 20 10", "the number of records"),
        ("made.frq", "120 20 10", f"120 {VAST} 10", "the number of length bins"),
        ("made.frq", "2005 11 1 5", "9999 11 1 5", "the year is 9999"),
        ("made.ini", "1003\n8", "1003\n1001", "from 2 to 1000"),
    ],
)
def test_counts_of_mfcl(tmp_path, name, old, new, message):
    path = mfcl_example.write(tmp_path) / name
    path.write_text(path.read_text().replace(old, new, 1))
    assert message in refusal(lambda: import_mfcl(tmp_path))


def test_importers_limit_the_size_of_files(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 3000)
    ss3_example.write(tmp_path / "ss3", data_end="999" + " " * 3000)
    assert "tiny.dat: larger than" in refusal(lambda: import_ss3(tmp_path / "ss3"))
    assert "made.frq: larger than" in refusal(lambda: import_mfcl(mfcl_example.write(tmp_path)))


def test_the_manual_states_every_limit():
    manual = (Path(__file__).parents[2] / "docs" / "model-file.md").read_text("utf-8")
    section = manual.partition("## Limits")[2].replace(",", "")
    units = {"": 1, " million": 10**6, " MB": 10**6, " GB": 10**9}
    stated = {int(n) * units[unit] for n, unit in re.findall(r"(\d+)( million| [MG]B|)", section)}
    numbers = [value for value in vars(limits).values() if isinstance(value, int)]
    assert {*numbers, *limits.DIMENSIONS.values(), graph.MOST_CELLS, MOST_BYTES} <= stated
