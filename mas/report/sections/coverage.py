"""The model's dimensions, and the years that have data."""

import numpy as np

from mas.model.records import CatchRecords
from mas.report.blocks import Blocks, Table, joined, words
from mas.report.data.data_set import data_sets
from mas.report.drawing.colours import Styles
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.report.source import Source

MOST_ROWS = 48


def blocks(source: Source) -> Blocks:
    axes = source.axes
    facts = {
        "Years": f"{axes.years[0]} to {axes.years[-1]}",
        "Seasons": joined(axes.seasons),
        "Areas": joined(axes.areas),
        "Ages": f"{axes.ages[0]} to {axes.ages[-1]}",
        "Sexes": joined(axes.sexes),
        "Stocks": joined(axes.stocks),
        "Fisheries": joined(source.names("rep/fishery")),
        "Other fleets": joined(f for f in axes.fleets if f not in source.names("rep/fishery")),
    }
    rows = [pair for pair in facts.items() if pair[1]]
    yield Table("The model's dimensions.", ("Dimension", "Extent"), rows, left=2)

    lines: list[tuple[str, str, Floats, Floats]] = []  # name, kind, years, years fitted
    for name, fleet in source.spec.fleets.items():
        if fleet.catch:
            records = source.result.model.table(fleet.catch.data, CatchRecords)
            years = records.year.astype(float)
            lines.append((name, "catch", years[records.catch != 0], years[records.catch > 0]))
    for data in data_sets(source):
        if "year" in data and data["year"].shape == data.fitted.shape:
            lines.append((data.name, words(data.kind), data["year"], data["year"][data.fitted]))
    kinds, styles = list(dict.fromkeys(line[1] for line in lines)), Styles()
    lines.sort(key=lambda line: kinds.index(line[1]))
    radius = float(np.clip(170 / len(axes.years), 1.2, 3.2))
    for first in range(0, len(lines), MOST_ROWS):
        own = lines[first : first + MOST_ROWS]
        panel = Panel(y_names=[line[0] for line in own])
        panel.dots(axes.years[[0, -1]], 0, radius=0)
        for row, (_, kind, years, fitted) in enumerate(own):
            panel.dots(np.unique(fitted), row, styles.colour(kind), kind, radius)
            panel.dots(np.setdiff1d(years, fitted), row, styles.colour(kind), "", radius, True)
        caption = (
            "The years with data. An open dot is a year whose records are predicted but not "
            "fitted, or whose catch is unknown."
        )
        yield Chart("data coverage", caption, [panel], height=max(11 * len(own), 30))
