import csv
import errno
import os
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import xarray
from manual.pages import blocks_of
from manual.reader import Reader

from mas.model.errors import InputError
from mas.results.arrays import Labelled, text
from mas.results.export import export_csv
from mas.results.hdf5 import check_output, write_arrays
from mas.results.result import Result

DOCUMENT = {"metadata": {"name": "Merlu é"}, "rows": [[year, 0.1] for year in range(5000)]}


@pytest.fixture
def result():
    arrays = {
        "rep/year": Labelled(np.array([2001, 2002, 2003]), ("year",), "Year"),
        "rep/stock": text(["côtier"], "stock"),
        "rep/ssb": Labelled(np.array([[3.0, 2.0, 0.1]]), ("stock", "year"), "SSB", {"units": "t"}),
        "rep/converged": Labelled(np.array(True), attrs={"tolerance": 1e-4}),
        "rep/detail/f": Labelled(np.arange(6.0).reshape(2, 3).T, ("year", "draw")),
        "obs/=a b/sex": text(["=1+1", "@x", " -y", "plain"], "record"),
        "obs/=a b/value": Labelled(np.array([-1.5, np.nan, 2, 3]), ("record",)),
        "obs/=A B/value": Labelled(np.ones(4000), ("record",)),
        "obs/none/value": Labelled(np.zeros(0), ("record",)),
    }
    spec = SimpleNamespace(metadata=SimpleNamespace(name="Merlu é"))
    model = SimpleNamespace(document=DOCUMENT, spec=spec)
    return Result.of(model, "fit", arrays, [], {"seed": str(2**70), "jitter": 0.5, "note": ""})


@pytest.fixture
def path(result, tmp_path):
    result.write(tmp_path / "fit.h5")
    return tmp_path / "fit.h5"


def test_a_result_is_read_as_it_was_written(result, path):
    again = Result.read(path)
    assert again.attributes == result.attributes
    assert (again.document, again.warnings, again.converged) == (DOCUMENT, [], True)
    assert set(again) == set(result)
    for name, array in result.arrays.items():
        read = again.arrays[name]
        np.testing.assert_array_equal(read.values, array.values)
        assert (read.dims, read.description, read.attrs) == (
            array.dims,
            array.description,
            array.attrs,
        )
    assert again.labels("/rep/detail/f")["year"].tolist() == [2001, 2002, 2003]


def test_storage_is_portable(path):
    with h5py.File(path) as file:
        assert file["rep/converged"].dtype == np.int8
        assert file["model/json"].compression == "gzip"
        assert not file["model/json"].shuffle


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_xarray_sees_labelled_axes(path, engine):
    pytest.importorskip({"netcdf4": "netCDF4"}.get(engine, engine))
    with xarray.open_dataset(path, group="rep", engine=engine) as rep:
        assert rep.ssb.dims == ("stock", "year")
        assert rep.ssb.sel(stock="côtier", year=2002) == 2
        assert rep.ssb.attrs["units"] == "t"
    with xarray.open_dataset(path, group="rep/detail", engine=engine) as detail:
        assert detail.f.sel(year=2003).values.tolist() == [2, 5]
        assert "draw" not in detail.variables
    with xarray.open_datatree(path, engine=engine) as tree:
        assert tree.attrs["title"] == "Merlu é"


def test_the_manuals_r_function_sees_labelled_axes(path):
    (function,) = (b.text.split("\n\n")[0] for b in blocks_of("results") if b.language == "r")
    script = f"""
        ssb <- read_mas("{path.name}", "rep/ssb")
        f <- read_mas("{path.name}", "rep/detail/f")
        cat(names(dimnames(ssb)), ssb["c\\u00f4tier", "2002"], f["2003", ], is.null(colnames(f)))
    """
    reader = Reader(path.parent)
    reader.r(function + script, "results.md")
    assert reader.printed == "stock year 2 2 5 TRUE"


def test_axes_of_two_lengths_are_a_fault(tmp_path):
    arrays = {"a/x": Labelled(np.ones(2), ("n",)), "a/y": Labelled(np.ones(3), ("n",))}
    with pytest.raises(ValueError, match="axis n"):
        write_arrays(tmp_path / "bad.h5", arrays, {})


def truncate(path):
    path.write_bytes(path.read_bytes()[:5000])


def foreign(path):
    with h5py.File(path, "w") as file:
        file["x"] = 1


def newer(path):
    with h5py.File(path, "a") as file:
        file.attrs["format_version"] = 2


def altered(path):
    with h5py.File(path, "a") as file:
        file["model/json"][20] = 0


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (truncate, "cut short"),
        (foreign, "not one written by mas"),
        (newer, "upgrade mas"),
        (altered, "checksum"),
        (lambda path: path.write_text("{}"), "not an HDF5 file"),
        (lambda path: path.unlink(), "no such file"),
    ],
)
def test_an_unusable_file_is_explained(path, spoil, message):
    spoil(path)
    with pytest.raises(InputError, match=message):
        Result.read(path)


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_leaves_the_old_result(result, path, monkeypatch, fault, raised):
    def fail(_):
        raise fault

    before = path.read_bytes()
    result.attributes["command"] = "other"
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        result.write(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_bad_output_is_found_before_the_run(path):
    check_output(path)
    (path.parent / "catch.csv").write_text("year,catch\n")
    for name, message in {
        "no/x.h5": "does not exist",
        ".": "folder",
        "catch.csv": "not a result",
    }.items():
        with pytest.raises(InputError, match=message):
            check_output(path.parent / name)


def test_export_is_tidy_and_keeps_names_as_text(result, tmp_path):
    paths = export_csv(result, tmp_path / "tables")
    tables = {p.stem: list(csv.reader(p.read_text("utf-8").splitlines())) for p in paths}
    assert tables["rep_by_stock_year"][::3] == [["stock", "year", "ssb"], ["côtier", "2003", "0.1"]]
    assert tables["rep_detail_by_year_draw"][2] == ["2001", "2", "3.0"]
    assert tables["rep_scalars"] == [["converged"], ["1"]]
    assert tables["obs__a_b_by_record"][1:] == [
        ["1", "'=1+1", "-1.5"],
        ["2", "'@x", ""],
        ["3", "' -y", "2.0"],
        ["4", "plain", "3.0"],
    ]
    assert len(tables["obs__A_B_by_record_2"]) == 4001
