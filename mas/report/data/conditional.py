"""Ages that are conditional on length."""

import numpy as np

from mas.report.blocks import Blocks
from mas.report.data.bins import mean_panel, residual_chart, sexes
from mas.report.data.data_set import DataSet
from mas.report.drawing.panel import Chart, Floats

MOST_PANELS = 60


def _length(data: DataSet) -> Floats:
    """The middle of each record's range of length bins."""
    sides = data.source.axes.length_edges
    first = np.searchsorted(sides[:-1], data["length_from"] - 1e-9)
    return (sides[first] + sides[np.searchsorted(sides[:-1], data["length_to"] + 1e-9)]) / 2


def blocks(data: DataSet) -> Blocks:
    length, age, panels = data.source.label("length"), data.source.age_label, []
    for title, part in data.split("year", "sex", "area", "season", most=MOST_PANELS):
        panels.append(mean_panel(title, part, _length(part), small=True))
    caption = f"{data.name}: mean age at length. Bars are 1.96 standard errors."
    columns, height = min(len(panels), 5), 52 * (len(panels) > 4)
    name = f"age at length {data.name}"
    yield Chart(name, caption, panels, length, age, columns, height, True, True)

    cells = []
    for sex, half, own in sexes(data):
        part = data.where(own)
        lengths, which = np.unique(_length(part), return_inverse=True)
        residuals = part["quantile_residual"][:, half]
        total, count = np.zeros((2, len(lengths), residuals.shape[1]))
        np.add.at(total, which, np.nan_to_num(residuals))
        np.add.at(count, which, ~np.isnan(residuals))
        cells.append((sex, lengths[:, None], part["centre"], total / np.sqrt(count.clip(1))))
    caption = (
        f"{data.name}: quantile residuals of age at length, summed over the samples and divided by "
        "the root of their number."
    )
    yield residual_chart(data, caption, cells, length, age)
