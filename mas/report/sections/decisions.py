"""A projection's scenarios compared, and their risks."""

import numpy as np

from mas.report.blocks import Blocks, Note, Table, number
from mas.report.drawing.colours import Styles
from mas.report.drawing.panel import Chart, Panel
from mas.report.sections.projection import EVENTS, about_central, central, is_random
from mas.report.source import Source
from mas.results.projection import chance

MEANINGS = (
    " The OFL is the overfishing limit: the year's catch at the limit on F. The stock is depleted "
    "when spawning output is below its limit."
)


def blocks(source: Source) -> Blocks:
    scenarios, last = source.names("proj/scenario"), source["proj/year"][-1]
    if "proj/rebuild/f" in source:
        f, year, p = (source[f"proj/rebuild/{k}"].item() for k in ("f", "by", "probability"))
        goal = f"rebuilds by {year}" + ("" if np.isnan(p) else f" with probability {p:g}")
        found = f"The highest constant F that {goal} is {number(f)}."
        yield Note(found if np.isfinite(f) else f"No F was found that {goal}: see the warnings.")
    if len(scenarios) > 1 or is_random(source):
        yield _decision_table(source)
    if "proj/by_fit/ssb" in source:
        yield _by_fit(source)
    if len(scenarios) > 1:
        series = {source.label(name): central(source, name) for name in ("ssb", "f", "catch")}
        caption = f"The scenarios compared. {about_central(source)}"
        yield Chart(
            "scenarios", caption, _by_scenario(source, series, None), columns=3, same_x=True
        )
    if is_random(source):
        risks = {title: source[f"proj/probability/{name}"] for name, title in EVENTS.items()}
        panels, caption = _by_scenario(source, risks, 1), f"Probabilities by year.{MEANINGS}"
        yield Chart("risk", caption, panels, columns=4, height=80, same_x=True)
        if np.isfinite(source["proj/constant_catch"]).sum() > 1:
            caption = f"Probabilities against a constant catch, at first and in {last}.{MEANINGS}"
            x = source.with_unit("Constant catch", "biomass")
            yield Chart("risk by catch", caption, _by_catch(source), x, "", 4, 80, same_x=True)


def _by_scenario(source: Source, series: dict[str, np.ndarray], top: float | None) -> list[Panel]:
    panels, styles = [], Styles()
    for row, stock in enumerate(source.names("proj/stock")):
        for k, (title, values) in enumerate(series.items()):
            panels.append(panel := Panel(title, y=source.stock_title(stock) * (k == 0)))
            panel.y_limits = (0, top)
            for name, own in zip(source.names("proj/scenario"), values[:, row], strict=True):
                colour, dash = styles.colour(name), styles.dash(name)
                panel.line(source["proj/year"], own, colour, name, 1.1, dash)
    return panels


def _by_catch(source: Source) -> list[Panel]:
    catches, panels, styles = source["proj/constant_catch"], [], Styles()
    order = np.argsort(catches)[: np.isfinite(catches).sum()]
    for row, stock in enumerate(source.names("proj/stock")):
        for k, (name, title) in enumerate(EVENTS.items()):
            panels.append(panel := Panel(title, "", source.stock_title(stock) * (k == 0)))
            panel.y_limits = (0, 1)
            for t in (0, -1):
                year, chances = str(source["proj/year"][t]), source[f"proj/probability/{name}"]
                panel.line(catches[order], chances[order, row, t], styles.colour(year), year)
                panel.dots(catches[order], chances[order, row, t], styles.colour(year))
    return panels


def _decision_table(source: Source) -> Table:
    first, last = source["proj/year"][[0, -1]]
    columns = {
        f"{source.label('catch')} in {first}": central(source, "catch")[..., 0],
        f"{source.label('catch')} in {last}": central(source, "catch")[..., -1],
    } | {source.label(name): central(source, name)[..., -1] for name in ("ssb", "depletion", "f")}
    risks = {}
    if is_random(source):
        names = {"catch_above_ofl": EVENTS["catch_above_ofl"], "ever_depleted": "P(ever depleted)"}
        names["target_ssb"] = EVENTS["target_ssb"]
        risks = {title: source[f"proj/probability/{k}"][..., -1] for k, title in names.items()}
        short = source["proj/probability/shortfall"].max(1)[:, None]
        risks["P(catch not taken)"] = np.broadcast_to(short, central(source, "f").shape[:2])
    rows = [
        ["" if s else stock, scenario]
        + [number(values[s, row], 3) for values in columns.values()]
        + [chance(values[s, row]) for values in risks.values()]
        for row, stock in enumerate(source.names("proj/stock"))
        for s, scenario in enumerate(source.names("proj/scenario"))
    ]
    caption = f"Decision table, for {last} unless stated. {about_central(source)}"
    if risks:
        caption += f"{MEANINGS} The chance that some catch is not taken is that of its worst year."
    return Table(caption, ["Stock", "Scenario", *columns, *risks], rows, left=2)


def _by_fit(source: Source) -> Table:
    values, fits = source["proj/by_fit/depletion"][..., -1], source.names("proj/fit")
    rows = [
        ["" if s else stock, scenario, *(number(value, 3) for value in values[s, :, row])]
        for row, stock in enumerate(source.names("proj/stock"))
        for s, scenario in enumerate(source.names("proj/scenario"))
    ]
    caption = f"Deterministic depletion in {source['proj/year'][-1]} if each fit is the truth."
    return Table(caption, ["Stock", "Scenario", *fits], rows, left=2)
