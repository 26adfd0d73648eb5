"""Catch and fishing mortality, by stock, fleet and area."""

import numpy as np

from mas.model.records import CatchRecords
from mas.report.blocks import Blocks
from mas.report.drawing.colours import BLUE, INK, PALE, SERIES
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.report.sections.population import series
from mas.report.sections.removals import effort
from mas.report.source import Source

STACKED = 6  # fleets that get a colour; the rest are shown together


def blocks(source: Source) -> Blocks:
    panels = series(source, "rep/f")
    if "ref/point" in source:
        point = source["ref/status_point"].item()
        levels = source["ref/f"][:, source.names("ref/point").index(point)]
        for panel, level in zip(panels, levels, strict=False):
            panel.level(level, f"F at {source.point_name(point)}")
    caption = f"Fishing mortality. {source.f_meaning} {source.about_intervals()}"
    yield Chart("f", caption, panels, y="F", same_x=True)
    if "rep/landings" not in source:
        return
    axes, label = source.axes, source.label("catch")
    dead = source["rep/dead_catch"].sum(3)  # [stock, fishery, year, area]
    retained = source["rep/retained_catch"].sum(3)
    panels = [
        _stack(source, Panel(source.stock_title(stock)), dead[row].sum(2))
        for row, stock in enumerate(axes.stocks)
    ]
    caption = "Dead catch by fleet, in the model."
    if (dead > retained * (1 + 1e-6)).any():
        caption += " What lies above the line is dead discards."
        for row, panel in enumerate(panels):
            panel.line(axes.years, retained[row].sum((0, 2)), INK, "Retained", 0.9)
    yield Chart("catch", caption, panels, y=label, same_x=True)
    f = source["rep/fleet_f"].sum(2)  # [fishery, year, area]
    titles = axes.areas if len(axes.areas) > 1 else [""]
    if len(axes.areas) > 1:
        panels = [_stack(source, Panel(a), dead[..., i].sum(0)) for i, a in enumerate(titles)]
        caption = "Dead catch by area and fleet."
        yield Chart("catch by area", caption, panels, y=label, same_x=True, same_y=True)
    panels = [_stack(source, Panel(area), f[..., i]) for i, area in enumerate(titles)]
    caption = (
        "Each fleet's fully selected F (or harvest rate, for a pulse), summed over the seasons. "
        "Fleets select different fish, so the sum can exceed the F of any fish."
    )
    yield Chart("f by fleet", caption, panels, y="Fully selected F", same_x=True, same_y=True)
    yield _catch_fit(source)
    yield from effort(source)


def _stack(source: Source, panel: Panel, values: Floats) -> Panel:
    """values[fishery, year]. The fleets with the most catch have the same colour throughout."""
    names, years = source.names("rep/fishery"), source.axes.years
    order = np.argsort(-source["rep/dead_catch"].sum((0, 2, 3, 4)), kind="stable")
    layers = [(names[i], SERIES[k], values[i]) for k, i in enumerate(order[:STACKED])]
    if len(rest := order[STACKED:]):
        name = names[rest[0]] if len(rest) == 1 else f"{len(rest)} other fleets"
        layers.append((name, PALE, values[rest].sum(0)))
    base = np.zeros(len(years))
    for name, colour, heights in layers:
        if (some := heights != 0).any():
            sides = years[some] - 0.43, years[some] + 0.43
            panel.boxes(sides, (base[some], (base + heights)[some]), colour, name)
        base = base + heights
    return panel if panel.marks else panel.line(years, base, PALE)


def _catch_fit(source: Source) -> Chart:
    years, panels, scaled = source.axes.years, [], False
    for row, name in enumerate(source.names("rep/fishery")):
        if catch := source.spec.fleets[name].catch:
            records = source.result.model.table(catch.data, CatchRecords)
            given = np.bincount(records.year - years[0], records.catch, len(years))
            given = np.where(np.isin(years, records.year), given, np.nan)
            panel = Panel(name, note=source.with_unit(catch.units, catch.units))
            panel.dots(years, given, INK, "Reported", 1.7 if len(years) < 60 else 1.1)
            panel.line(years, source["rep/landings"][:, row].sum((0, 2, 3)), BLUE, "Model", 1)
            panels.append(panel)
            scaled |= catch.reported_fraction is not None
    caption = "Retained catch of each fleet. A year with any unknown catch has no dot."
    caption += " The line is the true catch, of which only a fraction may be reported." * scaled
    return Chart("catch fit", caption, panels, y="Retained catch", same_x=True)
