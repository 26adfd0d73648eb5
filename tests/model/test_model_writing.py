"""Written models, the JSON Schema, and the manual's pages."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from made_up_models import changed, errors_of, simple, spatial, table
from manual.pages import blocks_of, file_of, text_of

from mas.model.json_schema import json_schema
from mas.model.load import from_document, load
from mas.model.reference import evaluation_reference, reference
from mas.model.write import write_model

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.mark.parametrize("make", [simple, spatial])
def test_round_trip(tmp_path, make):
    document = make()
    files = write_model(document, tmp_path / "model.json")
    assert document == make()
    assert sorted(files) == sorted(tmp_path.iterdir())
    assert '"rows"' not in files[0].read_text()
    assert load(files[0]).document == document


def test_full_precision_and_line_width(tmp_path):
    values = np.random.default_rng(1).random(40) * 10.0 ** np.arange(-20, 20)
    changes = {
        "domain.years": [2001, 2040],
        "fleets.trawl.catch": table("year catch", *zip(range(2001, 2041), values, strict=True)),
        "stocks.cod.recruitment.deviations.values": values,
    }
    path = write_model(changed(simple(), changes), tmp_path / "model.json")[0]
    model = load(path)
    assert model.records["fleets.trawl.catch.data"].catch.tolist() == values.tolist()
    assert model.spec.stocks["cod"].recruitment.deviations.values == values.tolist()
    assert max(map(len, path.read_text().splitlines())) <= 100


def test_like_tables_share_a_file_and_models_do_not(tmp_path):
    weights = table("1 2 3 4", (1, 2, 3, 4))
    changes = {"stocks.cod.weight_at_age": weights, "fleets.trawl.weight_at_age": weights}
    first, second = (
        write_model(changed(simple(), changes), tmp_path / n) for n in ("model.json", "b.json")
    )
    assert [f.name for f in first[1:]] == [
        "weight_at_age.csv",
        "trawl_catch.csv",
        "index.csv",
        "ages.csv",
    ]
    assert not {*first} & {*second}


def test_no_table_is_named_as_a_device_of_windows(tmp_path):
    table = {"columns": ["year", "value"], "rows": [[2000, 1]]}
    files = write_model({"observations": {"Aux": {"data": table}}}, tmp_path / "model.json")
    assert files[1].name == "Aux_2.csv"


def test_json_schema(tmp_path):
    jsonschema = pytest.importorskip("jsonschema")
    jsonschema.Draft202012Validator.check_schema(schema := json_schema())
    valid = jsonschema.Draft202012Validator(schema).is_valid
    written = json.loads(write_model(spatial(), tmp_path / "m.json")[0].read_text())
    partial = {"extends": "m.json", "observations": {"ages": None}}
    for document in (simple(), spatial(), written | {"$schema": "s.json"}, partial):
        assert valid(document)
    for path in (
        "x",
        "domain.x",
        "fleets.trawl.selectivity.x",
        "fleets.trawl.catch.x",
        "stocks.cod.recruitment.r0.x",
    ):
        assert not valid(changed(simple(), {path: 1}))
    assert not valid({"domain": simple()["domain"]})


def test_reference_page_is_current():
    page = (DOCS / "model-reference.md").read_text(encoding="utf-8")
    assert page == reference(), "run: python -m mas.model.reference > docs/model-reference.md"
    page = (DOCS / "mse-reference.md").read_text(encoding="utf-8")
    assert page == evaluation_reference(), "run the command that the page names"


def test_the_guides_parameters_and_mapped_table_mean_what_it_says(tmp_path):
    guide, smallest = text_of("model-file"), file_of("model-file", "model.json")
    for block in blocks_of("model-file"):
        if block.file:
            (tmp_path / block.file).write_text(block.text)
        elif "landings.csv" in block.text:
            mapped = block.text
    landings = "year,zone,gear,vessel,tonnes\n2020,N,trawl,A,3\n2020,N,seine,B,4\n2020,N,pot,C,5\n"
    (tmp_path / "landings.csv").write_text(landings)
    document = json.loads(smallest)
    document["domain"]["areas"] = ["north"]
    fleet = next(iter(document["fleets"]))
    document["fleets"][fleet] |= json.loads(f"{{{mapped}}}")
    assert from_document(document, tmp_path).records[f"fleets.{fleet}.catch.data"].catch == [7]
    parameters = re.findall(
        r"^\| `(\{.*\})` \| [A-Z].*\|$", guide.split("## Tables")[0], re.MULTILINE
    )
    assert len(parameters) == 6
    for text in parameters:
        document = changed(json.loads(smallest), {"stocks.cod.natural_mortality": json.loads(text)})
        assert not from_document(document, tmp_path).warnings


def test_loading_needs_no_numba_or_scipy():
    code = "import sys, mas.model.load; sys.exit(bool({'numba', 'scipy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a"])
def test_no_cell_can_run_as_a_formula(tmp_path, name):
    (error,) = errors_of(changed(simple(), {"domain.areas": [name]}))
    assert f'take the name "{name}" for a formula' in error
    noted = table("year value cv sample note", (2001, 5, 0.2, name, name), (2001, 6, 0.2, -1, "-2"))
    path, *_ = write_model(
        changed(simple(), {"observations.index.data": noted}), tmp_path / "m.json"
    )
    lines = (tmp_path / "m.index.csv").read_text().splitlines()
    assert lines[1:] == [f"2001,5,0.2,'{name},'{name}", "2001,6,0.2,-1,-2"]
    assert sorted(load(path).records["observations.index.data"].value) == [5, 6]
