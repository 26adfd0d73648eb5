"""Ages that are conditional on length."""

import numpy as np

from mas.report.blocks import Blocks
from mas.report.data.bins import centres, moments, residual_chart, sexes
from mas.report.data.data_set import DataSet, observed_dots, predicted_line
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.results.summary import Z_95

MOST_PANELS = 60


def _length(data: DataSet) -> Floats:
    """The middle of each record's range of length bins."""
    sides = data.source.axes.length_edges
    first = np.searchsorted(sides[:-1], data["length_from"] - 1e-9)
    return (sides[first] + sides[np.searchsorted(sides[:-1], data["length_to"] + 1e-9)]) / 2


def blocks(data: DataSet) -> Blocks:
    length, age, panels = data.source.label("length"), data.source.age_label, []
    for title, part in data.split("year", "sex", "area", "season", most=MOST_PANELS):
        x, (observed, predicted, se) = _length(part), moments(part)
        panel = Panel(title).whiskers(x, observed - Z_95 * se, observed + Z_95 * se)
        panels.append(
            observed_dots(predicted_line(panel, x, predicted), x, observed, part.fitted, small=True)
        )
    caption = f"{data.name}: mean age at length. Bars are 1.96 standard errors."
    columns, height = min(len(panels), 5), 52 * (len(panels) > 4)
    name = f"age at length {data.name}"
    yield Chart(name, caption, panels, length, age, columns, height, True, True)

    cells = []
    for sex, half, own in sexes(data):
        part = data.where(own)
        lengths, which = np.unique(_length(part), return_inverse=True)
        observed, predicted = (part[key][:, half] for key in ("observed", "predicted"))
        size = part["effective_size"][:, None]
        gap, variance = np.zeros((2, len(lengths), observed.shape[1]))
        np.add.at(gap, which, np.nan_to_num(size * (observed - predicted)))
        np.add.at(variance, which, np.nan_to_num(size * predicted * (1 - predicted)))
        cells.append((sex, lengths[:, None], centres(part), gap / np.sqrt(variance)))
    caption = f"{data.name}: Pearson residuals of age at length, with the years' counts summed."
    yield residual_chart(data, caption, cells, length, age)
