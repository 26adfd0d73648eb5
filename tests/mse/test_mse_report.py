"""An evaluation's file, summary and report show the numbers that it holds."""

import csv
import json

import numpy as np
import pytest
from click.testing import CliRunner
from mse import made_up
from report.reported import Html, marked

import mas
from mas.cli import show
from mas.report.blocks import Note, Table
from mas.report.drawing.panel import Chart
from mas.report.source import Source
from mas.report.studies import mse
from mas.report.studies.mse_view import cell, percent
from mas.results.export import export_csv


@pytest.fixture(scope="module")
def result():
    return made_up.result(procedures=4, models=2, simulations=6, years=12, tuned=True)


@pytest.fixture(scope="module")
def file(result, tmp_path_factory):
    result.write(path := tmp_path_factory.mktemp("mse") / "mse.h5")
    return path


@pytest.fixture(scope="module")
def blocks(result):
    return list(mse.charts(Source("mse.h5", result)))


def chart(blocks, name):
    return next(block for block in blocks if isinstance(block, Chart) and block.name == name)


def test_rounding_hides_no_risk():
    shares = (0, 0.001, 0.5, 0.996, 1, 1.5)
    assert [percent(x) for x in shares] == ["0%", "<1%", "50%", ">99%", "100%", "150%"]
    assert cell("above_limit", 0.9496, 0.012) == "95.0% ±1.2"
    assert cell("yield_by_fleet", 0.01234, 0.0002) == "0.0123 ±0.0002"


def test_the_headlines_name_the_worst_stock(result):
    _, long, *_ = (block for block in mse.tables(result) if isinstance(block, Table))
    total, worst = long.rows[-2:]
    ssb, limit = (result[f"mse/{name}"][0, -1, :, 1, 6:] for name in ("ssb", "ssb_limit"))
    assert worst[1] == "worst: offshore" and worst[2].startswith(f"{(ssb >= limit).mean():.1%}")
    assert total[5].startswith(f"{result['mse/catch'][:, -1, :, -1, 6:].mean():,.0f} ")


def test_show_prints_tables_or_json(file, result):
    text = CliRunner().invoke(show.command, [str(file)]).stdout
    assert "Period long (2027-2032)" in text and "90.2% ±4.0" in text
    content = json.loads(CliRunner().invoke(show.command, [str(file), "--json"]).stdout)
    assert content["mse"]["measures/yield"] == result["mse/measures/yield"].tolist()


def test_it_opens_in_xarray_and_is_exported(file, result, tmp_path):
    export_csv(mas.read(file), tmp_path)
    with (tmp_path / "mse_measures_by_procedure_period_stock.csv").open() as table:
        *_, last = csv.DictReader(table)
    assert float(last["yield_se"]) == result["mse/measures/yield_se"][-1, -1, -1]
    xarray = pytest.importorskip("xarray")
    with xarray.open_dataset(file, group="mse", engine="h5netcdf") as series:
        own = series.catch.sel(procedure="procedure 2", stock="total", year=slice(2027, None))
        mean = float((own.mean(["simulation", "year"]) * series.weight).sum())
    with xarray.open_dataset(file, group="mse/measures", engine="h5netcdf") as measures:
        found = measures["yield"].sel(procedure="procedure 2", stock="total", period="long")
        assert float(found) == pytest.approx(mean)


def test_charts_show_the_arrays(result, blocks):
    panel = chart(blocks, "mse trade-offs").panels[3]
    dot = marked(panel, "procedure 4")
    assert dot.x == result["mse/measures/yield"][3, 1, -1]
    assert dot.y == 100 * result["mse/measures/above_limit"][3, 1, :-1].min()
    bar = panel.marks[-3].x
    assert np.diff(bar) == pytest.approx(3.92 * result["mse/measures/yield_se"][3, 1, -1], 1e-3)
    fan = chart(blocks, "mse world 1, offshore").panels[5]
    assert marked(fan, "Median").y == pytest.approx(np.median(result["mse/catch"][0, 1, :, 1], 0))
    kobe = marked(chart(blocks, "mse kobe world 1").panels[1], "Each simulation in 2032")
    assert kobe.y == pytest.approx(result["mse/f"][0, 0, :, 1, -1] / 0.125)
    rho = marked(chart(blocks, "mse rho world 2").panels[0], "Median")
    assert rho.x.tolist() == list(range(2021, 2033, 2))


def test_the_settings_are_in_words(blocks):
    items = [item for block in blocks if isinstance(block, Note) for item in block.items]
    assert "procedure 1: A constant harvest. The harvest is a catch of 1." in items


def test_the_smallest_evaluation_has_a_whole_report(tmp_path):
    made_up.result(1, 1, 1, 1).write(tmp_path / "mse.h5")
    mas.write_report(tmp_path / "mse.h5", output=tmp_path / "mse.html")
    page = Html(tmp_path / "mse.html")
    assert len(page.figures()) == 9 and "no section" not in page.text and "nan" not in page.text


def test_simulations_that_are_not_finite_are_counted_and_not_drawn(monkeypatch):
    def job(number, *_):
        return made_up.job(made_up.record(catch=np.nan if number < 3 else 7, ssb=100 * number))

    monkeypatch.setattr(made_up, "random_job", job)
    some, none = (made_up.result(1, 1, count, 4) for count in (3, 2))
    assert "Left out for every procedure: 2 of 3" in next(mse.tables(some)).text
    panel = chart(mse.charts(Source("mse.h5", some)), "mse ").panels[0]
    assert (marked(panel, "Median").y == 300).all()
    assert [*mse.tables(none), *mse.charts(Source("mse.h5", none))]
