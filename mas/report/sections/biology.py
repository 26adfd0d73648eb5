"""Growth, weight, maturity, fecundity and natural mortality."""

import numpy as np

from mas.report.blocks import Blocks, joined
from mas.report.drawing.colours import GREY, IN_TIME, Styles
from mas.report.drawing.panel import Chart, Panel
from mas.report.schedules import Curves, curves, schedule, structures
from mas.report.source import Source
from mas.results.summary import Z_95

MOST_IN_TIME = 16  # panels for one quantity


def blocks(source: Source) -> Blocks:
    titles = {
        "length_at_age": source.label("length"),
        "weight_at_age": source.label("weight"),
        "maturity": "Share mature",
        "fecundity": "Spawning output of one fish",
        "natural_mortality": "Natural mortality (a year)",
    }
    styles = Styles()
    for stock in source.axes.stocks if len(source.axes.stocks) > 1 else []:
        styles.colour(stock)
    for stocks in structures(source):
        sized, found = source.spec.stocks[stocks[0]].is_size_structured, {}
        for name in titles:
            if f"rep/{name}" in source and not (sized and name == "length_at_age"):
                values = schedule(source, f"rep/{name}")
                if np.isfinite(values).any() or name != "length_at_age":
                    values = values[:, :1] if name == "length_at_age" else values
                    found[name] = curves(source, values, stocks)
        panels = [own.draw(Panel(titles[name]), styles) for name, own in found.items()]
        caption = (
            f"Biology in {source.axes.years[-1]}. Weight is at the new year and maturity at "
            "spawning."
        )
        labels = {label for own in found.values() for label in own.by_name}
        caption += " A dark grey line holds for all fish." * (labels > {""})
        if "length_at_age" in found:
            _spread(source, stocks, panels[0], styles)
            caption += " Length is at the new year, with a band of 1.96 SD each side."
        if any(source.spec.stocks[stock].platoons for stock in stocks):
            caption += " Of several platoons, the middle one is shown."
        yield Chart("biology", caption, panels, x=found["maturity"].x_label, height=100)
        for name, own in found.items():
            yield from in_time(source, own, name, titles[name])


def _spread(source: Source, stocks: list[str], panel: Panel, styles: Styles) -> None:
    mean, sd = (schedule(source, f"rep/length_at_age{end}")[-1:, :1] for end in ("", "_sd"))
    low, high = (curves(source, mean + side * Z_95 * sd, stocks) for side in (-1, 1))
    for name in [name for name in low.by_name if name in high.by_name][:6]:
        colour = styles.colour(name) if name else GREY
        panel.band(low.x, low.by_name[name][-1], high.by_name[name][-1], colour, alpha=0.13)


def in_time(source: Source, found: Curves, name: str, title: str, of: str = "") -> Blocks:
    """Nothing, unless the schedule varies."""
    panels, varying = [], found.in_time
    classes = np.flatnonzero(np.any([np.ptp(own, axis=0) > 0 for own in varying.values()], 0))
    if not classes.size:
        return
    # Young classes differ most, so more of them are shown.
    picks = (np.linspace(0, 1, len(IN_TIME)) ** 1.6 * (len(classes) - 1)).round().astype(int)
    for label, values in list(varying.items())[:MOST_IN_TIME]:
        panels.append(panel := Panel(joined([of, label])))
        for shade, column in zip(IN_TIME, classes[np.unique(picks)], strict=False):
            key = f"{found.x_label.split()[0]} {found.x[column]:g}"
            panel.line(source.axes.years, values[:, column], shade, key)
    more = f" These are {len(panels)} of {len(varying)}." if len(varying) > len(panels) else ""
    caption = f"{title} over the years, for some of the classes in which it changes.{more}"
    yield Chart(f"{name} {of} by year", caption, panels, y=title, same_x=True, same_y=True)
