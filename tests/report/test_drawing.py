"""Axes, pages and the placing of marks."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from mas.report.drawing.colours import BLUE, RED, Shades
from mas.report.drawing.layout import draw, is_dense, pages, suits_png
from mas.report.drawing.panel import Chart, Panel
from mas.report.drawing.pen import drawing
from mas.report.drawing.scales import scale_of


@given(st.lists(st.floats(), min_size=1, max_size=4), st.sampled_from([0, None]))
def test_an_axis_holds_its_values_and_its_labels_are_its_ticks(values, floor):
    scale = scale_of([Panel(y_limits=(floor, None)).dots(0, values)], "y", 60, "")
    assert all(scale.low <= value <= scale.high for value in values if abs(value) < 1e300)
    read = [float(s.replace(",", "").replace("\N{MINUS SIGN}", "-")) for s in scale.labels]
    assert read == pytest.approx(scale.ticks, rel=1e-9, abs=0)
    assert 1 <= len(set(read)) == len(read) < 8


def test_a_vast_interval_does_not_squash_the_estimates():
    panel = Panel().band([0, 1], 0, [1e9, np.inf]).line([0, 1], [5, 10])
    assert 20 <= scale_of([panel], "y", 100, "").high < 22


def test_many_panels_are_cut_into_pages_and_none_is_lost():
    panels = [Panel(str(i)).line([0, 1], [0, i]) for i in range(101)]
    sheets = pages(Chart("many", "", panels))
    assert [panel.title for sheet in sheets for panel in sheet.panels] == [p.title for p in panels]
    with drawing():
        assert 400 < Image.open(io.BytesIO(draw(sheets[0], "png", 72))).height < 680


def test_a_heat_map_has_its_first_named_row_on_top():
    panel = Panel(x_names=["a", "b"], y_names=["a", "b"])
    sides = [-0.5, 0.5, 1.5]
    panel.heat(sides, sides, np.array([[0, 1.0], [0, np.nan]]), Shades((0, 0.5, 1), (BLUE, RED)))
    with drawing():
        image = np.asarray(
            Image.open(io.BytesIO(draw(pages(Chart("", "", [panel]))[0], "png", 72)))
        )
    corners = ["#" + bytes(image[y, x]).hex() for y in (40, 120) for x in (100, 400)]
    assert corners == [BLUE, RED, BLUE, "#ffffff"]


def test_dense_charts_are_rasterised_unless_letters_would_be_lost():
    chart = Chart("", "", [Panel("Sør").dots(np.arange(30_000), 1)])
    with drawing():
        assert is_dense(chart) and suits_png(chart)
        chart.panels[0].title = "\U00013000"
        assert not suits_png(chart)
