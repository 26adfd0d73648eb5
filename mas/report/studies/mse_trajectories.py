"""One operating model through time, under each procedure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mas.management.mse.performance.measures import regional
from mas.report.blocks import Blocks, Heading, joined
from mas.report.drawing.colours import BLUE, FAN, GREY, INK, RED, WHITE
from mas.report.drawing.panel import Chart, Floats, Panel
from mas.report.sections.projection import LIMIT, TARGET
from mas.report.sections.reference_points import kobe_zones
from mas.report.source import Source
from mas.report.studies.mse_view import NO_ERROR, View, percent

SERIES = ("ssb", "f", "catch")
PERCENTILES = (5, 25, 50, 75, 95)
RUNS, MOST_DOTS, LEAST_PAST = 3, 300, 20
MOST_SSB, MOST_F = 6, 4  # on an axis, as multiples of the target and of the limit
AT_TOP = "Values above an axis are at its top."
FANS = f"Single runs are the first {RUNS} simulations. Levels are medians. {AT_TOP}"


def _percentiles(values: Floats) -> Floats:
    """Of [simulation, year], over the simulations that have a value."""
    found = np.full((len(PERCENTILES), values.shape[1]), np.nan)
    whole, some = np.isfinite(values).all(0), np.isfinite(values).any(0)
    if whole.any():
        found[:, whole] = np.percentile(values[:, whole], PERCENTILES, 0)
    for year in np.flatnonzero(some & ~whole):
        found[:, year] = np.percentile(values[np.isfinite(values[:, year]), year], PERCENTILES)
    return found


def _median(values: Floats) -> Floats:
    return _percentiles(values)[2]


def _fan(panel: Panel, years: Floats, values: Floats) -> Floats:
    ends = _percentiles(values)
    panel.band(years, ends[0], ends[4], FAN[0], "5\N{EN DASH}95%", 1.0)
    panel.band(years, ends[1], ends[3], FAN[2], "25\N{EN DASH}75%", 1.0)
    return ends


def _same_scale(panels: list[Panel], most: float) -> None:
    """Up to the highest band or line, unless that would squash every median."""
    marks = [mark for panel in panels for mark in panel.marks if mark.label != "Single runs"]
    hard, every = (
        max((m.y[np.isfinite(m.y)].max(initial=0) for m in own), default=0)
        for own in ([m for m in marks if not m.soft], marks)
    )
    top = 1.04 * min(every, 2.5 * hard, most) or 1.0
    for panel in panels:
        panel.y_limits = (0, top)
        for mark in panel.marks:
            mark.y = (
                np.minimum(mark.y, top)
                if mark.kind == "fill"
                else np.where(mark.y > top, np.inf, mark.y)
            )


@dataclass
class Place:
    """A stock or a region of one operating model, in the simulations that are used."""

    view: View
    model: int
    row: int
    is_region: bool = False

    def values(self, name: str) -> Floats:
        """[procedure, simulation, year], or without the first axis for the past."""
        view = self.view
        if self.is_region:
            members = view["region_areas"][[self.row]]
            own = regional(view[f"{name}_by_area"][self.model], members)[..., 0, :]
        else:
            own = view[name][self.model][..., self.row, :]
        return own[..., view.used[self.model], :]

    @property
    def f_limit(self) -> Floats:
        return self.view["f_limit"][self.model, self.view.used[self.model], self.row, None]

    def most(self, name: str) -> float:
        """That an axis shows. The F of one collapse must not flatten every other."""
        if name != "f" or np.isnan(limit := _median(self.f_limit)[0]):
            return np.inf
        return float(np.nanmax([MOST_F * limit, *_median(self.values("past_f"))]))

    def background(self, panel: Panel, name: str, procedure: int) -> Panel:
        """The past, and the levels."""
        years = self.view["year"]
        shown = slice(-max(len(years), LEAST_PAST), None)
        past, ends = (
            self.view["past_year"][shown],
            _percentiles(self.values(f"past_{name}")[:, shown]),
        )
        panel.band(past, ends[0], ends[4], GREY).line(past, ends[2], INK, "Past", 1)
        if name == "f":
            panel.level(float(_median(self.f_limit)[0]), *LIMIT)
        for key, (label, colour, dash) in {"target": TARGET, "limit": LIMIT}.items():
            if name == "ssb":
                level = _median(self.values(f"ssb_{key}")[procedure])
                panel.line(years, level, colour, label, 0.8, dash)
        return panel

    def fans(self, name: str) -> list[Panel]:
        """One for each procedure."""
        years, panels = self.view["year"], []
        for i, values in enumerate(self.values(name)):
            panels.append(panel := Panel())
            median = _fan(panel, years, values)[2]
            for run in values[:RUNS]:
                panel.line(years, run, GREY, "Single runs", 0.4, soft=True)
            self.background(panel, name, i).line(years, median, BLUE, "Median")
        _same_scale(panels, self.most(name))
        return panels

    def medians(self, name: str, title: str) -> Panel:
        panel, styles = Panel(title), self.view.styles
        self.background(panel, name, 0)
        for mark in panel.marks:  # the procedures have the colours
            mark.colour = GREY if mark.label in (TARGET[0], LIMIT[0]) else mark.colour
        for label, values in zip(self.view.names("procedure"), self.values(name), strict=True):
            colour, dash = styles.colour(label), styles.dash(label)
            panel.line(self.view["year"], _median(values), colour, label, 1.1, dash)
        _same_scale([panel], self.most(name))
        return panel


def blocks(source: Source, view: View, model: int) -> Blocks:
    title, procedures = view.model_title(model), view.names("procedure")
    yield Heading(f"Operating model: {title}" if title else "Trajectories")
    start = f"{title}: " * bool(title)
    stocks = [(view.stock_title(row, model), Place(view, model, row)) for row in view.stocks(model)]
    if procedures[1:]:
        panels = [own.medians(name, source.label(name)) for _, own in stocks for name in SERIES]
        for (stock, _), panel in zip(stocks, panels[::3], strict=True):
            panel.y = stock
        caption = f"{start}Medians of the true values under each procedure. {AT_TOP}"
        yield Chart(f"mse medians {title}", caption, panels, columns=3, same_x=True)
    for stock, own in stocks:
        columns = {source.label(name): own.fans(name) for name in SERIES}
        named = joined([title, stock])
        yield _grid(
            f"mse {named}", f"{named}: " * bool(named) + f"True values. {FANS}", columns, procedures
        )
    regions = np.flatnonzero(view["has_region"][model]).tolist()
    for name in ("ssb", "catch") if regions[1:] else ():
        for some in np.array_split(regions, -(-len(regions) // 4)):
            columns = {view["region"][r]: Place(view, model, r, True).fans(name) for r in some}
            caption = f"{start}{source.label(name)} by region. {FANS}"
            yield _grid(f"mse {title} {name} by region", caption, columns, procedures)
    yield _kobe(view, title, stocks)
    yield from _estimates(view, model)


def _grid(name: str, caption: str, columns: dict[str, list[Panel]], rows: list[str]) -> Chart:
    """A row for each procedure."""
    panels = []
    for i, procedure in enumerate(rows):
        for column, (label, each) in enumerate(columns.items()):
            each[i].title, each[i].y = procedure * (not column), label
            panels.append(each[i])
    return Chart(name, caption, panels, columns=len(columns), height=75, same_x=True)


def _reach(ratios: Sequence[Floats], most: float) -> float:
    """Of an axis of the Kobe plots. One collapsed stock's F must not hide all the others."""
    shown = np.concatenate([np.r_[own[:, -1], _median(own)] for each in ratios for own in each])
    return float(np.clip(shown[np.isfinite(shown)].max(initial=0), 1.5, most))


def _kobe(view: View, title: str, stocks: list[tuple[str, Place]]) -> Chart:
    years, procedures, panels = view["year"], view.names("procedure"), []
    ratios = [
        (own.values("ssb") / own.values("ssb_target"), own.values("f") / own.f_limit)
        for _, own in stocks
    ]
    right, top = (
        _reach(each, most)
        for each, most in zip(zip(*ratios, strict=True), (MOST_SSB, MOST_F), strict=True)
    )
    for i, procedure in enumerate(procedures):
        for (stock, own), (x, y) in zip(stocks, ratios, strict=True):
            panels.append(panel := kobe_zones(Panel(joined([procedure, stock]))))
            panel.x_limits, panel.y_limits = (0, 1.04 * right), (0, 1.04 * top)
            across, up = np.minimum(x[i], right), np.minimum(y[i], top)
            last = across[:MOST_DOTS, -1], up[:MOST_DOTS, -1]
            panel.dots(*last, BLUE, f"Each simulation in {years[-1]}", 1.3, alpha=0.6)
            across, up = _median(across), _median(up)
            panel.line(across, up, INK, "Medians", 0.8)
            panel.dots(across[0], up[0], INK, str(years[0]), 2.4, hollow=True)
            panel.dots(across[-1], up[-1], WHITE, radius=3.2)
            panel.dots(across[-1], up[-1], INK, str(years[-1]), 2.4)
            green = view["by_model/kobe_green"][own.model, i, -1, own.row]
            panel.note = percent(green) if np.isfinite(green) else "no such level"
    caption = f"{title}: " * bool(title) + (
        "Kobe plots. The percentage is of the years in the blue zone, in period "
        f"{view.periods[-1]}. Values beyond an axis are at its end."
    )
    columns = len(stocks) if 1 < len(stocks) < 5 else 0
    x_label, y_label = "Spawning output over its target", "F over its limit"
    height = 190 if len(panels) < 3 else 100
    return Chart(
        f"mse kobe {title}", caption, panels, x_label, y_label, columns, height, True, True
    )


def _estimates(view: View, model: int) -> Iterator[Chart]:
    title = view.model_title(model)
    for name, label, about in (
        ("estimation_error", "Relative error", "Estimated over true total spawning output, less 1"),
        ("rho", "Mohn's rho", "Mohn's rho for spawning output"),
    ):
        panels = []
        for procedure, every in zip(view.names("procedure"), view[name][model], strict=True):
            values = every[view.used[model]]
            if (np.abs(values) > NO_ERROR).any():
                made = np.isfinite(values).any(0)
                years = view["year"][made]
                panels.append(panel := Panel(procedure, y_limits=(-0.1, 0.1)))
                ends = _fan(panel, years, values[:, made])
                if len(years) == 1:
                    panel.whiskers(years, ends[0], ends[4], BLUE)
                panel.level(0, colour=RED).line(years, ends[2], BLUE, "Median")
        if panels:
            caption = f"{title}: " * bool(title) + f"{about}, by the year whose limit it sets."
            yield Chart(f"mse {name} {title}", caption, panels, y=label, same_x=True, same_y=True)
