"""The effective sizes that a composition's likelihood estimates."""

import numpy as np

from mas.report.blocks import Blocks
from mas.report.data.data_set import DataSet
from mas.report.drawing.colours import BLUE, GREY
from mas.report.drawing.panel import Chart, Panel


def blocks(data: DataSet) -> Blocks:
    used = data.where(data.fitted)
    given, effective = used["sample_size"], used["effective_size"]
    if np.allclose(given, effective):
        return
    by_size = Panel(x="Sample size", y="Effective size").dots(given, effective, BLUE, "Effective")
    by_year = Panel(x="Year", y="Effective size").dots(used.time, effective, BLUE, "Effective")
    if "multinomial_size" in used:
        for panel, x in ((by_size, given), (by_year, used.time)):
            panel.dots(x, used["multinomial_size"], GREY, "Given the random effects", hollow=True)
    caption = (
        f"{data.name}: the size of a multinomial sample with the variance that the likelihood "
        "gives each fitted sample."
    )
    yield Chart(f"effective size {data.name}", caption, [by_size, by_year], x="", columns=2)
