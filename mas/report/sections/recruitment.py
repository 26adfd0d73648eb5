"""The stock-recruit curve and the deviations from it."""

import numpy as np

from mas.report.blocks import Blocks, words
from mas.report.drawing.colours import GREY, IN_TIME, INK
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.report.source import Source

NAMED = 3  # the strongest cohorts are labelled


def dots_in_time(panel: Panel, years: Floats, x: Floats, y: Floats) -> None:
    for shade, own in zip(IN_TIME, np.array_split(np.arange(len(years)), 5), strict=True):
        if own.size:
            label = "\N{EN DASH}".join(dict.fromkeys(f"{year:.0f}" for year in years[own[[0, -1]]]))
            panel.dots(x[own], y[own], shade, label, 2.2)


def blocks(source: Source) -> Blocks:
    years, lag = source["rep/year"], source.spec.domain.recruitment_lag or 0
    spawned = slice(max(len(years) - lag, 0))
    curves, deviations = [], []
    low, high = source.interval("rep/recruitment_deviation", lognormal=False)
    for row, (stock, spec) in enumerate(source.spec.stocks.items()):
        title, colour = source.stock_title(stock), source.stock_colour(stock)
        ssb, recruits = source["rep/ssb"][row, spawned], source["rep/recruits"][row, lag:]
        panel = Panel(title, x_limits=(0, None), note=words(spec.recruitment.form).title())
        if "ref/curve/ssb" in source:
            curve = source["ref/curve/ssb"][row], source["ref/curve/recruits"][row]
            panel.line(*curve, GREY, "Equilibrium curve", 1)
        panel.dots(ssb, source["rep/expected_recruits"][row, lag:], INK, "Expected", 0.9)
        dots_in_time(panel, years[spawned], ssb, recruits)
        unfished = source["rep/unfished_ssb"][row], source["rep/unfished_recruits"][row]
        panel.dots(*unfished, INK, "Unfished", 3, hollow=True)
        for i in np.argsort(-recruits)[: NAMED * bool(spec.recruitment.deviations)]:
            panel.words(ssb[i], recruits[i], str(years[i]), GREY, "right")
        curves.append(panel)
        if (values := source["rep/recruitment_deviation"][row]).any():
            panel = Panel(title, y_limits=(None, None)).level(0, dash=())
            panel.whiskers(years, low[row], high[row], colour).dots(years, values, colour)
            deviations.append(panel)
    caption = (
        "Recruits against the spawning output that gave them, coloured and labelled by the year "
        "of spawning. Small dots are the curve's value in each year."
    )
    caption += " The line holds under the reference points' conditions." * ("ref/point" in source)
    x, y, height = source.label("ssb"), source.label("recruits"), 210 if len(curves) == 1 else 160
    yield Chart("stock recruit", caption, curves, x, y, min(len(curves), 2), height)
    caption = (
        "Log deviations from the curve, before bias adjustment, by the year in which recruits "
        f"have the first age. {source.about_intervals()}"
    )
    yield Chart("recruitment deviations", caption, deviations, y="Log deviation", same_x=True)
