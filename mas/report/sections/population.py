"""Spawning output, biomass, recruits and numbers, by stock and by area."""

import numpy as np

from mas.report.blocks import Blocks, Table, number, span
from mas.report.drawing.colours import BLUE, INK
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.report.schedules import structures
from mas.report.source import Source


def series(source: Source, path: str, points: bool = False) -> list[Panel]:
    """A panel for each stock of an array [stock, year], with its intervals."""
    group, (low, high), panels = path.partition("/")[0], source.interval(path), []
    years = source[f"{group}/year"]
    for row, stock in enumerate(source.names(f"{group}/stock")):
        panel, colour = Panel(source.stock_title(stock)), source.stock_colour(stock)
        if points:
            panel.whiskers(years, low[row], high[row], colour).dots(
                years, source[path][row], colour
            )
        else:
            panel.band(years, low[row], high[row], colour).line(years, source[path][row], colour)
        panels.append(panel)
    return panels


def blocks(source: Source) -> Blocks:
    summary_age = source.spec.analysis.reporting.summary_age
    ages = "all ages" if summary_age is None else f"ages {summary_age} and over"
    captions = {
        "ssb": "Spawning output.",
        "depletion": "Spawning output over its unfished level, with the first year's biology.",
        "biomass": f"Summary biomass ({ages}) at the new year.",
        "recruits": f"Recruits, by the year in which they have age {source.axes.ages[0]}.",
    }
    for name, caption in captions.items():
        panels = series(source, f"rep/{name}", points=name == "recruits")
        for row, panel in enumerate(panels):
            unfished = 1 if name == "depletion" else source[f"rep/unfished_{name}"][row]
            panel.level(unfished, "Unfished")
        caption = f"{caption} {source.about_intervals()}"
        yield Chart(name, caption, panels, y=source.label(name), same_x=True)
    if len(source.axes.areas) > 1:
        for name in ("ssb", "biomass"):
            path = f"rep/{name}_by_area"
            yield _by_area(source, name, source[path], source.interval(path), captions[name])
        caption = "Fish of the first age, in the season in which they are most numerous."
        yield _by_area(source, "recruits", _youngest(source), None, caption)
    for stocks in structures(source):
        yield _numbers(source, stocks)
    for row, stock in enumerate(source.axes.stocks):
        yield _table(source, row, stock)


def _youngest(source: Source) -> Floats:
    """[stock, year, area]"""
    axes, found = source.axes, []
    for stock in axes.stocks:
        numbers = source["rep/numbers"][..., 0][..., axes.group_mask([stock])].sum(-1)
        is_recruits = len(axes.ages) > 1  # otherwise the first age holds every fish
        seasons = numbers.sum(2).argmax(1)
        found.append(numbers[np.arange(len(numbers)), seasons] * (1 if is_recruits else np.nan))
    return np.array(found)


def _by_area(
    source: Source, name: str, values: Floats, limits: tuple[Floats, Floats] | None, caption: str
) -> Chart:
    axes, panels = source.axes, []
    for column, area in enumerate(axes.areas if not np.isnan(values).all() else []):
        panels.append(panel := Panel(area))
        for row, (stock, spec) in enumerate(source.spec.stocks.items()):
            if axes.area_mask(spec.areas)[column]:
                colour = source.stock_colour(stock)
                if limits:
                    low, high = (each[row, :, column] for each in limits)
                    panel.band(axes.years, low, high, colour)
                panel.line(axes.years, values[row, :, column], colour, source.stock_title(stock))
    if limits and np.isfinite(limits[0]).any():
        caption += " Intervals are 95%."
    caption, label = f"By area: {caption[0].lower()}{caption[1:]}", source.label(name)
    return Chart(f"{name} by area", caption, panels, y=label, same_x=True, same_y=True)


def _numbers(source: Source, stocks: list[str]) -> Chart:
    axes, panels = source.axes, []
    sized = source.spec.stocks[stocks[0]].is_size_structured
    classes = axes.length_midpoints if sized else axes.ages.astype(float)
    for stock in stocks:
        numbers = source["rep/numbers"][:, 0].sum(1)[:, axes.group_mask([stock])]
        if sized:
            numbers = numbers.sum(2).reshape(len(numbers), -1, len(classes))
        numbers = numbers.sum(1)
        largest = float(np.clip(min(300 / len(numbers), 130 / len(classes)), 2.5, 7))
        radius = largest * np.sqrt(numbers / numbers.max())
        panel = Panel(source.stock_title(stock), y_limits=(None, None))
        panel.note = f"largest: {number(numbers.max(), 3)}"
        panel.dots(axes.years[:, None], classes, BLUE, "", radius, alpha=0.55)
        panels.append(panel.line(axes.years, numbers @ classes / numbers.sum(1), INK, "Mean", 1))
    caption = f"{source.label('numbers')} at the new year, in proportion to the areas of the dots."
    label = source.label("length") if sized else source.age_label
    return Chart("numbers", caption, panels, y=label, columns=1, height=170)


def _table(source: Source, row: int, stock: str) -> Table:
    header, columns = ["Year"], [source.names("rep/year")]
    for name in ("ssb", "depletion", "biomass", "recruits", "f"):
        header.append(source.label(name))
        columns.append([number(value) for value in source[f"rep/{name}"][row].tolist()])
        low, high = (limit[row].tolist() for limit in source.interval(f"rep/{name}"))
        if name in ("ssb", "recruits", "f") and np.isfinite(low).any():
            header.append("95% interval")
            columns.append([span(*pair) for pair in zip(low, high, strict=True)])
    rows = list(zip(*columns, strict=True))
    return Table(f"Time series of {stock}.", header, rows, folded=True)
