"""Process error on survival."""

import numpy as np

from mas.report.blocks import Blocks
from mas.report.drawing.colours import DIVERGING, Shades
from mas.report.drawing.panel import Chart, Panel, shade_key
from mas.report.source import Source

STEPS = (0.05, 0.25, 0.5, 0.75, 1)  # of the largest deviation, to each side


def blocks(source: Source) -> Blocks:
    deviations, axes = source["rep/survival_deviation"], source.axes
    top = float(np.nan_to_num(abs(deviations), posinf=0).max()) or 1.0
    edges = [float(f"{top * step:.2g}") for step in STEPS]
    shades = Shades((*(-edge for edge in edges[::-1]), *edges), DIVERGING)
    panels = []
    for row, (stock, spec) in enumerate(source.spec.stocks.items()):
        if (own := spec.survival_deviations) and own.years and own.ages:
            years, ages = (np.arange(first, last + 2) for first, last in (own.years, own.ages))
            values = deviations[row, years[:-1] - axes.years[0]][:, ages[:-1] - axes.ages[0]]
            panel = Panel(source.stock_title(stock), y_limits=(None, None))
            panel.note = f"mean: {values.mean():z.3f}"
            panels.append(panel.heat(years - 0.5, ages - 0.5, values.T, shades))
    caption = (
        "Log deviations in the numbers that begin each year, before bias adjustment. Above zero, "
        "more fish are there than mortality and catch would leave. Runs of one sign along years, "
        "ages or cohorts suggest that the model lacks a process."
    )
    key = shade_key(shades)
    yield Chart("survival deviations", caption, panels, y=source.age_label, columns=1, key=key)
