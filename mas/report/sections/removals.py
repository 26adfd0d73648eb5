"""Fishing that follows effort, and the years of a stock reduction."""

import numpy as np

from mas.report.blocks import Blocks
from mas.report.drawing.colours import BLUE, INK, RED
from mas.report.drawing.panel import Chart, Panel
from mas.report.source import Source


def effort(source: Source) -> Blocks:
    starts, panels = source.axes.season_starts, []
    for name in source.names("rep/fishery"):
        group = f"effort/{name}"
        if f"{group}/f" not in source:
            continue
        seasons = [source.axes.seasons.index(each) for each in source.names(f"{group}/season")]
        time, q = source[f"{group}/year"] + starts[seasons], source[f"{group}/catchability"]
        deviation, own = source[f"{group}/deviation"], Panel(name, y="Catchability")
        if deviation.any():
            own.dots(time, q * np.exp(deviation), INK, "With its deviation", 1.1)
        effort = source.spec.fleets[name].effort
        label = "Regression residual" if effort and effort.regression else "Catch residual"
        residuals = Panel(name, y=label, y_limits=(None, None)).level(0)
        panels += [
            own.dots(time, q, BLUE, "Catchability", 1.1),
            residuals.dots(time, source[f"{group}/residual"], INK, "", 1.1),
        ]
        if (unknown := np.isnan(source[f"{group}/observed"])).any():
            own.dots(time[unknown], q[unknown], RED, "Predicts a catch", 1.6)
    caption = (
        "Fleets whose F follows effort: the catchability of each record, and the standardised "
        "residual of its catch or, where F is solved from catch, of ln(F / effort)."
    )
    yield Chart("effort", caption, panels, columns=2, same_x=True)


def historical(source: Source) -> Blocks:
    years, panels = source["historical/year"], []
    for row, stock in enumerate(source.axes.stocks):
        panel = Panel(source.stock_title(stock), y=source.label("ssb"))
        panel.line(years, source["historical/ssb"][row], BLUE, "Stock reduction")
        panels.append(panel.line(source.axes.years, source["rep/ssb"][row], INK, "Model years"))
    catch = Panel("Catch", y=source.label("numbers")).line(years, source["historical/catch"], BLUE)
    if source["historical/untaken"].any():
        catch.line(years, source["historical/untaken"], RED, "Not taken")
    rate = Panel("Highest of any season, area and age", y="Exploitation")
    panels += [catch, rate.line(years, source["historical/exploitation"], BLUE)]
    yield Chart("historical", "The years of historical catch, which give the start.", panels)
