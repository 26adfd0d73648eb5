"""Figures for a kind of data that has none of its own."""

import numpy as np

from mas.report.blocks import Blocks, Table, joined, words
from mas.report.data.data_set import DataSet, residual_panel
from mas.report.drawing.colours import GREY
from mas.report.drawing.panel import Chart, Floats, Panel


def blocks(data: DataSet) -> Blocks:
    panels = []
    if "observed" in data and "predicted" in data:
        observed, predicted = (data[key].astype(float) for key in ("observed", "predicted"))
        panel = Panel(x="Predicted", y="Observed", y_limits=(None, None))
        if (known := predicted[np.isfinite(predicted)]).size:
            panel.line([known.min(), known.max()], [known.min(), known.max()], GREY, "Equal", 0.7)
        panels.append(panel.dots(predicted, observed, radius=1.5, alpha=0.7))
        residuals = data["residual"] if "residual" in data else observed - predicted
        x, label = _position(data, "observed")
        panel = residual_panel(x, residuals.ravel(), np.ones(x.size, dtype=bool))
        if "residual" not in data:
            panel = Panel(y="Observed less predicted").level(0).dots(x, residuals.ravel())
        panel.x = label
        panels.append(panel)
    else:
        for name, array in data.arrays.items():
            if array.dims and array.values.dtype.kind == "f":
                x, label = _position(data, name)
                panels.append(Panel(words(name), label).dots(x, array.values.ravel(), radius=1.3))
    yield Chart(f"fit {data.name}", f"{data.name}: all its records.", panels, x="")
    rows = [(name, joined(a.dims), a.description) for name, a in data.arrays.items()]
    caption = f"The arrays of {data.name}, which mas export writes as tables."
    yield Table(caption, ("Array", "Axes", "Content"), rows, left=3, folded=bool(panels))


def _position(data: DataSet, name: str) -> tuple[Floats, str]:
    """Of each value of an array along its first axis: the year, if there is one."""
    array = data.arrays[name]
    values = np.atleast_1d(array.values)
    by_year = "year" in data and data.arrays["year"].dims == array.dims[:1]
    x = data["year"] if by_year else np.arange(1, len(values) + 1)
    return np.repeat(x * 1.0, values.size // max(len(values), 1)), "Year" if by_year else "Record"
