"""The state of the stocks at a glance."""

import numpy as np

from mas.report.blocks import Blocks, Table, number, span
from mas.report.drawing.panel import Chart, Panel
from mas.report.sections.reference_points import kobe_zones
from mas.report.source import Source


def blocks(source: Source) -> Blocks:
    years, stocks = source["rep/year"], source.names("rep/stock")
    panels, about = [], ""
    for name in ("ssb", "f", "recruits", "depletion"):
        panel, (low, high) = Panel(source.label(name), x="Year"), source.interval(f"rep/{name}")
        for row, stock in enumerate(stocks):
            colour = source.stock_colour(stock)
            panel.band(years, low[row], high[row], colour)
            panel.line(years, source[f"rep/{name}"][row], colour, source.stock_title(stock), 1.5)
        panels.append(panel)
    if "ref/point" in source and np.isfinite(source["ref/f_status"]).any():
        point = source.point_name(source["ref/status_point"].item())
        panels[-1] = kobe = kobe_zones(Panel("Status", x=f"Spawning output over that at {point}"))
        kobe.y, about = (
            f"F over that at {point}",
            f" The status tracks end with a dot in {years[-1]}.",
        )
        for row, stock in enumerate(stocks):
            x, y = source["ref/ssb_status"][row], source["ref/f_status"][row]
            kobe.line(x, y, source.stock_colour(stock), width=1)
            kobe.dots(x[-1], y[-1], source.stock_colour(stock), radius=3.4)
    caption = f"The main estimates. {source.f_meaning} {source.about_intervals()}{about}"
    yield Chart("summary", caption, panels, x="", height=115)
    yield _last_year(source)


def _last_year(source: Source) -> Table:
    paths = {f"rep/{q}": source.label(q) for q in ("ssb", "depletion", "biomass", "recruits", "f")}
    if "ref/point" in source:
        point = source.point_name(source["ref/status_point"].item())
        paths["ref/ssb_status"] = f"Spawning output over that at {point}"
        paths["ref/f_status"] = f"F over that at {point}"
    rows = []
    for row, stock in enumerate(source.names("ref/stock") or source.names("rep/stock")):
        own = [path for path in paths if row < len(source[path])]
        for path in own:
            low, high = (limit[row, -1] for limit in source.interval(path))
            cells = paths[path], number(source[path][row, -1]), span(low, high)
            rows.append((stock if path == own[0] else "", *cells))
    caption = (
        f"The stocks in {source['rep/year'][-1]}. Depletion is spawning output over its unfished "
        "level, with the first year's biology. Intervals are lognormal."
    )
    return Table(caption, ("Stock", "Quantity", "Estimate", "95% interval"), rows, left=2)
