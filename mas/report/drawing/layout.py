"""A chart on the page: its legend, its grid of panels, and their axes."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from mas.report.drawing.colours import GREY, GRID, INK, RED
from mas.report.drawing.panel import Chart, Mark, Panel
from mas.report.drawing.pen import Box, Format, Pen, has_glyphs, shortened, width_of
from mas.report.drawing.scales import Scale, scale_of

WIDTH, TALLEST = 500.0, 600.0  # points: the text block of an A4 or letter page
TICK, LABEL, TITLE = 7.0, 8.0, 8.0  # type sizes
LINE, GAP, EDGE, LONGEST_NAME = 12.0, 10.0, 8.0, 190.0
DENSE = 40_000  # points in a chart above which a PNG is the lighter


def pages(chart: Chart) -> list[Chart]:
    """The chart with its sizes settled, cut into figures that each fit on a page."""
    count = len(chart.panels)
    columns = chart.columns or (count if count < 4 else 2 if count == 4 else 3 if count < 13 else 4)
    height = min(chart.height or {1: 150, 2: 125, 3: 95}.get(columns, 68), TALLEST - 60)
    extras = 16 + 12 * (not chart.same_x) + 12 * any(panel.x for panel in chart.panels)
    rows = max(int(TALLEST // (height + extras)), 1)
    sheets = max(math.ceil(count / (rows * max(columns, 1))), 1)
    each = max(math.ceil(count / max(columns, 1) / sheets) * columns, 1)
    return [
        replace(chart, panels=chart.panels[first : first + each], columns=columns, height=height)
        for first in range(0, count, each)
    ]


def is_dense(chart: Chart) -> bool:
    marks = [mark for panel in chart.panels for mark in panel.marks]
    return sum(m.x.size * (2 if m.kind == "dots" else 1) for m in marks) > DENSE


def suits_png(chart: Chart) -> bool:
    words = [chart.x, chart.y]
    for panel in chart.panels:
        words += [panel.title, panel.x, panel.y, *panel.x_names, *panel.y_names]
        words += [mark.label for mark in panel.marks]
    return has_glyphs("".join(words))


def _legend(chart: Chart) -> list[tuple[Mark, float, int]]:
    """Each entry, with its place and its row."""
    marks = [m for panel in chart.panels for m in panel.marks if m.kind != "words"] + chart.key
    entries: dict[str, Mark] = {}
    for mark in marks:
        if mark.label and not np.isnan(mark.y).all():
            entries.setdefault(mark.label, replace(mark, label=shortened(mark.label, 220, TICK)))
    placed, x, row = [], EDGE, 0
    for mark in entries.values():
        width = 24 + width_of(mark.label, TICK)
        if x + width > WIDTH:
            x, row = EDGE, row + 1
        placed.append((mark, x, row))
        x += width
    return placed


def _swatch(pen: Pen, mark: Mark, x: float, y: float) -> None:
    xs, ys = {
        "line": ([0, 14], [0, 0]),
        "fill": ([3, 14, 14, 3], [-3.5, -3.5, 3.5, 3.5]),
        "dots": ([9], [0]),
    }[mark.kind]
    size = float(np.ravel(mark.size)[0])
    if mark.kind == "dots" and not mark.label[1:].isdigit():  # a bubble's size is its meaning
        size = size if size < 1 else max(size, 2.0)
    pen.mark(replace(mark, size=size), x + np.array(xs, float), y + 2.5 + np.array(ys, float))
    pen.text(x + 17, y, mark.label, TICK)


def _scales(chart: Chart, axis: Literal["x", "y"], length: float) -> list[Scale]:
    label = getattr(chart, axis)
    if getattr(chart, f"same_{axis}"):
        return [scale_of(chart.panels, axis, length, label)] * len(chart.panels)
    return [scale_of([p], axis, length, getattr(p, axis) or label) for p in chart.panels]


def _widest(scales: list[Scale]) -> float:
    labels = {label for scale in scales for label in scale.labels}
    return min(max((width_of(label, TICK) for label in labels), default=0), LONGEST_NAME)


def draw(chart: Chart, form: Format, dpi: float = 200, stamp: str = "") -> bytes:
    """One of `pages`. The stamp is a warning that travels with the figure."""
    panels, columns, legend = chart.panels, chart.columns, _legend(chart)
    rows, ys = math.ceil(len(panels) / columns), _scales(chart, "y", chart.height)
    own_y = LINE * any(panel.y for panel in panels)
    margins = [_widest(ys[column::columns]) + 5 + own_y for column in range(columns)]
    if chart.same_y:
        margins[1:] = [0.0] * (columns - 1)
    left = 3 + LINE * bool(chart.y)
    width = (WIDTH - left - EDGE - sum(margins) - GAP * (columns - 1)) / columns
    xs = _scales(chart, "x", width)
    turned = any(
        p.x_names and _widest([s]) + 3 > width / len(p.x_names)
        for p, s in zip(panels, xs, strict=True)
    )
    ticks = 6 + min(_widest(xs), 70) if turned else LINE
    above = 6 + 10 * any(panel.title for panel in panels)
    below = ticks * (not chart.same_x) + LINE * any(panel.x for panel in panels)
    top = 2 + LINE * (bool(stamp) + (legend[-1][2] + 1 if legend else 0))
    bottom = 4 + LINE * bool(chart.x) + ticks * chart.same_x
    height = round(top + rows * (above + chart.height + below) + bottom)

    pen = Pen(WIDTH, height, form, dpi)
    pen.text(WIDTH - EDGE, height - 9, stamp, TICK, "right", RED, bold=True)
    for mark, x, row in legend:
        _swatch(pen, mark, x, height - 10 - LINE * (row + bool(stamp)))
    for i, panel in enumerate(panels):
        row, column = divmod(i, columns)
        x = left + sum(margins[: column + 1]) + column * (width + GAP)
        y = height - top - row * (above + chart.height + below) - above - chart.height
        box = (round(x, 1), round(y, 1), round(width, 1), chart.height)
        _panel(pen, panel, box, xs[i], ys[i])
        if not chart.same_x or i + columns >= len(panels):
            _x_labels(pen, xs[i], box, turned)
        if not chart.same_y or column == 0:
            _y_labels(pen, ys[i], box)
        pen.text(
            x + width / 2, y - ticks - 9, shortened(panel.x, width + GAP, LABEL), LABEL, "center"
        )
        label = shortened(panel.y, chart.height + above + below, LABEL)
        pen.text(
            x - margins[column] + 7, y + chart.height / 2, label, LABEL, "center", upright=True
        )
    pen.text((left + margins[0] + WIDTH - EDGE) / 2, 5, chart.x, LABEL, "center")
    middle = (height - top - above + bottom + below) / 2
    pen.text(10, middle, shortened(chart.y, height - 4, LABEL), LABEL, "center", upright=True)
    return pen.finish()


def _panel(pen: Pen, panel: Panel, box: Box, across: Scale, up: Scale) -> None:
    x, y, width, height = box
    at_x = across.place(np.array(across.ticks, dtype=float), x, width)
    at_y = up.place(np.array(up.ticks, dtype=float), y, height)
    if not (panel.x_names and panel.y_names):
        pen.line(np.tile([x, x + width, np.nan], len(at_y)), np.repeat(at_y, 3), GRID, 0.5)
    for mark in panel.marks:
        if mark.x.size:
            pen.clip = (x, y, width, height) if mark.soft else None
            pen.mark(mark, across.place(mark.x, x, width), up.place(mark.y, y, height))
    pen.clip = None
    xs = np.concatenate([[x, x, x + width, np.nan], np.repeat(at_x, 3)])
    ys = np.concatenate([[y + height, y, y, np.nan], np.tile([y, y - 2.5, np.nan], len(at_x))])
    pen.line(xs, ys, GREY, 0.6)
    room = width - width_of(panel.note, 6) - 2
    pen.text(x, y + height + 4, shortened(panel.title, room, TITLE, True), TITLE, bold=True)
    pen.text(x + width, y + height + 4, panel.note, 6, "right", GREY)
    if not any(np.isfinite(mark.y + mark.x).any() for mark in panel.marks):
        pen.text(x + width / 2, y + height / 2, "No finite values", TICK, "center", GREY)


def _x_labels(pen: Pen, scale: Scale, box: Box, turned: bool) -> None:
    x, y, width, _ = box
    places = scale.place(np.array(scale.ticks, dtype=float), x, width).tolist()
    taken = -math.inf
    for at, label in zip(places, scale.labels, strict=True):
        half = 3.0 if turned else width_of(label, TICK) / 2 + 1
        if at - half < taken:
            continue
        taken = at + half
        if turned:
            pen.text(at + 2.5, y - 4, shortened(label, 70, TICK), TICK, "right", INK, upright=True)
        else:
            pen.text(min(at, WIDTH - half), y - 10, label, TICK, "center")


def _y_labels(pen: Pen, scale: Scale, box: Box) -> None:
    x, y, _, height = box
    places = scale.place(np.array(scale.ticks, dtype=float), y, height).tolist()
    for at, label in zip(places, scale.labels, strict=True):
        pen.text(x - 3, at - 2.5, shortened(label, LONGEST_NAME, TICK), TICK, "right")
