"""The procedures of an evaluation against one another, and their tuning."""

from collections.abc import Iterator

import numpy as np

from mas.report.drawing.colours import BLUE, GREY, INK, PALE, RED
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.report.studies.mse_view import AMOUNTS, TITLES, View
from mas.results.summary import Z_95

BARS = "Bars are 95% Monte Carlo intervals."
UNBOUNDED = (*AMOUNTS, "catch_variation")


def blocks(view: View) -> Iterator[Chart]:
    worst = " Status is that of each procedure's worst stock." * view.has_stocks
    panels = [
        _against_yield(view, measure, (period,), f"Period {title}" * (not column))
        for period, title in enumerate(view.periods)
        for column, measure in enumerate(("above_limit", "above_target", "catch_variation"))
    ]
    caption = f"What each procedure's total yield costs.{worst} {BARS}"
    yield Chart("mse trade-offs", caption, panels, view.title("yield"), "", 3, 120)
    if len(view.used) > 1:
        panels = [
            _against_yield(view, "above_limit", (model, len(view.periods) - 1), name)
            for model, name in enumerate(view.names("operating_model"))
        ]
        caption = f"Each operating model, in period {view.periods[-1]}.{worst} {BARS}"
        yield Chart("mse models", caption, panels, view.title("yield"), height=120)
    if view.has_stocks:
        yield _by_place(view, "stock", "", ("above_limit", "overfishing", "yield"))
    if len(view["region"]) > 1:
        yield _by_place(view, "region", "_by_region", ("above_limit", "yield", "catch_variation"))
    if view.tunings:
        caption = f"The values that tuning tried. {BARS}"
        yield Chart("mse tuning", caption, [_tuning(view, path) for path in view.tunings], "")


def _label(view: View, measure: str) -> str:
    return view.title(measure) + " (%)" * (measure not in AMOUNTS)


def _interval(measure: str, value: Floats, error: Floats) -> Floats:
    """The value and its ends, in the units that are shown."""
    ends = np.array([value, value - Z_95 * error, value + Z_95 * error])
    ends = ends.clip(0, np.inf if measure in UNBOUNDED else 1)
    return ends if measure in AMOUNTS else 100 * ends


def _dot(view: View, panel: Panel, procedure: str, x: Floats, y: Floats, size: float = 2.8) -> None:
    """With its bars. Once the colours run out, dots are open."""
    colour, is_open = view.styles.colour(procedure), bool(view.styles.dash(procedure))
    panel.line(x[1:], y[0], colour, width=0.7).line(x[0], y[1:], colour, width=0.7)
    panel.dots(x[0], y[0], colour, procedure, size, hollow=is_open)


def _against_yield(view: View, measure: str, at: tuple[int, ...], title: str) -> Panel:
    """`at` is a period, or an operating model and a period."""
    group = "by_model" if at[1:] else "measures"
    panel = Panel(title, y=_label(view, measure), x_limits=(0, None))
    if measure not in UNBOUNDED:
        panel.y_limits = (-3, 103)
    sizes = np.linspace(2.2, 4.2, len(view["procedure"]) + 1)[:0:-1]  # so that none hides another
    for i, name in enumerate(view.names("procedure")):
        place = (*at[:-1], i, at[-1])
        stock = -1 if measure in UNBOUNDED else view.worst_stock(place, group)
        x, y = (
            _interval(key, *(values[place][row] for values in view.measure(key, group)))
            for key, row in (("yield", -1), (measure, stock))
        )
        _dot(view, panel, name, x, y, sizes[i])
    return panel


def _by_place(view: View, axis: str, suffix: str, measures: tuple[str, ...]) -> Chart:
    places, procedures, panels = view.names(axis), view.names("procedure"), []
    step = 0.7 / len(procedures)
    for period, title in enumerate(view.periods):
        for column, measure in enumerate(measures):
            panel = Panel(f"Period {title}" * (not column), _label(view, measure), y_names=places)
            panel.x_limits = (0, None) if measure in UNBOUNDED else (-3, 103)
            for row in range(1, len(places)):
                panel.level(row - 0.5, colour=PALE, dash=())
            ends = _interval(measure, *view.measure(measure + suffix))[:, :, period]
            for i, name in enumerate(procedures):
                for row in range(len(places)):
                    y = np.array([row + step * (i - (len(procedures) - 1) / 2), np.nan, np.nan])
                    _dot(view, panel, name, ends[:, i, row], y)
            panels.append(panel)
    height = max(len(places) * (10 + 5 * len(procedures)), 70)
    return Chart(f"mse by {axis}", f"By {axis}. {BARS}", panels, "", "", 3, height, same_y=True)


def _tuning(view: View, path: str) -> Panel:
    name = str(view[f"{path}/tuned"])
    own, order = view.spec.tuning[name], np.argsort(view[f"{path}/value"])
    x, *found = (view[f"{path}/{key}"][order] for key in ("value", "measure", "measure_se"))
    y, low, high = _interval(own.measure, *found)
    unit = "" if own.measure in AMOUNTS else " (%)"
    panel = Panel(name, own.parameter, TITLES[own.measure] + unit, y_limits=(None, None))
    panel.level(own.level * (100 if unit else 1), "Wanted", RED)
    panel.upright(float(view[f"{path}/chosen"]), "Chosen", INK)
    return panel.whiskers(x, low, high, BLUE).line(x, y, GREY, width=0.6).dots(x, y, BLUE, "Tried")
