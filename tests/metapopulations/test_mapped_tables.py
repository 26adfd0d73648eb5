"""Files that are read in place, whatever their layout."""

import json

import numpy as np
import pytest
from mixing_models import AREAS, document, refused, stock

from mas.model.load import from_document, load

FILE = """Yr,Quarter,Zone,Gear,Vessel,Tonnes,CV
2001,Q1,W,net,Ada,10,0.1
2002,Q2,mid,net,Ada,20,
2002,Q2,mid,line,Bea,30,0.3
2003,Q1,W,pot,Cy,40,0.3
"""
MAPPING = {
    "file": "landed.csv",
    "where": {"Gear": "net"},
    "columns": {"Yr": "year", "Quarter": "season", "Zone": "area", "Tonnes": "catch"},
    "values": {"season": {"Q1": 1, "Q2": 2}, "area": {"W": "west"}},
    "fill": {"cv": 0.2},
    "ignore": ["Vessel"],
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "landed.csv").write_text(FILE)
    return tmp_path


def fishing(**changes):
    return document({"a": stock()}, fleets={"net": {"catch": MAPPING | changes}})


@pytest.mark.parametrize("ignore", [["Vessel"], True])
def test_a_mapped_file_gives_its_records_and_a_model_that_needs_no_file(folder, ignore):
    model = from_document(fishing(ignore=ignore), folder)
    for each in (model, from_document(model.document)):
        records = each.records["fleets.net.catch.data"]
        found = [records.year, records.season, records.area, records.catch]
        np.testing.assert_array_equal(found, [[2001, 2002], [0, 1], [0, 1], [10, 20]])
        np.testing.assert_allclose(records.sd**2, np.log1p([0.01, 0.04]))


@pytest.mark.parametrize("text", ["Jahr,Fang\n2001,4.5\n", "Anlandungen\nJahr;Fang\n2001;4,5\n"])
def test_a_file_with_none_of_our_headings(tmp_path, text):
    (tmp_path / "fang.csv").write_text(text)
    catch = {"file": "fang.csv", "columns": {"Jahr": "year", "Fang": "catch"}}
    catch["fill"] = {"season": 1, "area": AREAS[0]}
    model = from_document(document({"a": stock()}, fleets={"net": {"catch": catch}}), tmp_path)
    records = model.records["fleets.net.catch.data"]
    assert (records.year.tolist(), records.catch.tolist()) == ([2001], [4.5])


def test_rows_that_are_alike_add_up_but_a_missing_amount_is_not_lost(folder):
    model = fishing(where={}, ignore=["Vessel", "Gear", "CV"], sum="catch")
    assert from_document(model, folder).records["fleets.net.catch.data"].catch[1] == 50
    for cell in ("", "-999"):
        (folder / "landed.csv").write_text(FILE.replace(",30,", f",{cell},"))
        assert " 4: " in refused(model, folder)


@pytest.mark.parametrize("gear", ["NET", "net.", ""])
def test_a_row_that_nearly_matches_is_not_left_out_in_silence(folder, gear):
    assert not any("Gear" in each for each in from_document(fishing(), folder).warnings)
    (folder / "landed.csv").write_text(FILE.replace("pot", gear))
    assert "line 5: rows whose Gear is" in from_document(fishing(), folder).warnings[0]


def test_the_file_is_sought_beside_the_model_that_names_it(folder):
    (folder / "base.json").write_text(json.dumps(fishing()))
    (folder / "runs").mkdir()
    changed = {"extends": "../base.json", "fleets": {"net": {"catch": {"units": "numbers"}}}}
    (folder / "runs" / "other.json").write_text(json.dumps(changed))
    assert load(folder / "runs" / "other.json").records["fleets.net.catch.data"].catch.sum() == 30


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"where": {"Gear": "nett"}}, 'Did you mean "net"'),
        ({"where": {"Geer": "net"}}, 'no column "Geer"'),
        ({"where": {"Gear": ["net", "line"]}}, "lines 3 and 4"),
        ({"where": "net"}, 'give "where" as in'),
        ({"ignore": []}, '"vessel" is not known'),
        ({"colums": {}}, 'Did you mean "columns"'),
        ({"columns": {"Yr": "cv"}}, 'two columns would be "cv"'),
        ({"values": {"season": {"Q3": 1}}}, 'no row has "Q3"'),
        ({"file": 3}, 'give "file" as in'),
        ({"file": "absent.csv"}, "absent.csv"),
    ],
)
def test_slips_are_named(folder, changes, message):
    assert message in refused(fishing(**changes), folder)
