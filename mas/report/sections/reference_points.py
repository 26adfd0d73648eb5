"""Reference points, equilibrium curves, status and fishery impact."""

import numpy as np

from mas.report.blocks import Blocks, Note, Table, joined, number, span
from mas.report.drawing.colours import DASHED, GREY, INK, RED, SERIES, SKY, WHITE, YELLOW, Styles
from mas.report.drawing.panel import Chart, Panel
from mas.report.sections.population import series
from mas.report.sections.recruitment import dots_in_time
from mas.report.source import Source

COLUMNS = ("f", "spr", "ssb", "depletion", "yield")
MARKED = ("msy", "spr", "biomass", "recent")
MOST_GROUPS = 7


def kobe_zones(panel: Panel) -> Panel:
    """Blue stands for the usual green, which many readers cannot tell from red."""
    below, above = (-np.inf, 1), (1, np.inf)
    panel.x_limits = panel.y_limits = (0, 1.5)
    panel.boxes(below, above, RED, alpha=0.22).boxes(above, below, SKY, alpha=0.16)
    return panel.boxes(below, below, YELLOW, alpha=0.2).boxes(above, above, YELLOW, alpha=0.2)


def windows(source: Source, group: str) -> str:
    columns = (source.names(f"{group}/{name}") for name in ("window", "first_year", "last_year"))
    by_years: dict[str, list[str]] = {}
    for name, first, last in zip(*columns, strict=True):
        by_years.setdefault(first if first == last else f"{first} to {last}", []).append(name)
    each = "; ".join(f"{years} ({joined(names)})" for years, names in by_years.items())
    return f"Whatever varies in time is held at its mean over {each}."


def blocks(source: Source) -> Blocks:
    point = source.point_name(source["ref/status_point"].item())
    survival = source["ref/survival_basis"].item() if "ref/survival_basis" in source else ""
    yield Note(
        f"Status is judged against {point}. Yield is {source['ref/catch_basis'].item()} catch. "
        f"{source.f_meaning} {windows(source, 'ref')} "
        f"Recruitment basis: {source['ref/recruitment_basis'].item()}."
        + (survival and f" Survival has {survival}.")
    )
    yield _table(source, "", COLUMNS, "Equilibrium reference points, each stock at its own.")
    if "ref/f_at_total" in source:
        caption = "Each stock when the fleets fish at the reference points of the total."
        yield _table(source, "_at_total", ("f", "ssb", "depletion", "yield"), caption)
    yield _curves(source)
    yield _kobe(source, point)
    about, target = source.about_intervals(), float(source["ref/spr_target"])
    for name, label, level in (
        ("ssb_status", f"Spawning output over that at {point}", 1.0),
        ("f_status", f"F over that at {point}", 1.0),
        ("annual_spr", "Spawning potential ratio", target),
    ):
        panels = [panel.level(level) for panel in series(source, f"ref/{name}")]
        caption = f"{label}. The dashed line is at {level:g}. {about}"
        yield Chart(
            name, caption, panels, y=label.replace("Spawning output", "Output"), same_x=True
        )
    years, ssb = source["ref/year"], source["rep/ssb"]
    panels = series(source, "ref/dynamic_b0")
    for panel, fished in zip(panels, [*ssb, ssb.sum(0)], strict=False):
        panel.line(years, fished, INK, "With fishing", 1, DASHED)
    caption = f"Dynamic B0: spawning output had there been no fishing. {about}"
    yield Chart("dynamic b0", caption, panels, y=source.label("ssb"), same_x=True)
    if "ref/impact" in source:
        yield _impact(source)


def _table(source: Source, end: str, names: tuple[str, ...], caption: str) -> Table:
    rows, stocks = [], source.names("ref/stock")
    limits = {name: source.interval(f"ref/{name}{end}") for name in names}
    ranged = [n for n in ("f", "ssb", "yield") if np.isfinite(limits[n][0]).any()]
    for row, stock in enumerate(stocks[:-1] if end else stocks):
        for column, point in enumerate(source.names("ref/point")):
            cells = ["" if column else stock, source.point_name(point)]
            for name in names:
                cells.append(number(source[f"ref/{name}{end}"][row, column], 3))
                if name in ranged:
                    cells.append(span(*(limit[row, column] for limit in limits[name])))
            rows.append(cells)
    header = ["Stock", "Point"]
    for name in names:
        header += [source.label(name), *["95% interval"] * (name in ranged)]
    return Table(f"{caption} A dash is a point that does not exist.", header, rows, left=2)


def _curves(source: Source) -> Chart:
    panels, points = [], source.names("ref/point")
    for row, stock in enumerate(source.names("ref/stock")):
        for x, y in (("f", "yield"), ("depletion", "yield"), ("f", "spr")):
            title = source.stock_title(stock) if (x, y) == ("f", "yield") else ""
            panel = Panel(title, source.label(x), source.label(y), (0, None))
            panel.line(source[f"ref/curve/{x}"][row], source[f"ref/curve/{y}"][row], INK, width=1)
            for k, point in enumerate(MARKED):
                at_x, at_y = (source[f"ref/{name}"][row, points.index(point)] for name in (x, y))
                panel.dots(at_x, at_y, SERIES[k], source.point_name(point), 3.6 - 0.4 * k)
            panels.append(panel)
    caption = f"Equilibrium yield and spawning potential ratio (SPR). {source.f_meaning}"
    return Chart("yield curve", caption, panels, x="", columns=3)


def _kobe(source: Source, point: str) -> Chart:
    years, panels = source["ref/year"], []
    across, up = source.interval("ref/ssb_status"), source.interval("ref/f_status")
    for row, stock in enumerate(source.names("ref/stock")):
        x, y = source["ref/ssb_status"][row], source["ref/f_status"][row]
        panel = kobe_zones(Panel(source.stock_title(stock))).line(x, y, GREY, width=0.6)
        panel.note = "no such point" * bool(np.isnan(x + y).all())
        dots_in_time(panel, years, x, y)
        panel.line([limit[row, -1] for limit in across], y[-1], INK, width=1, soft=True)
        panel.line(x[-1], [limit[row, -1] for limit in up], INK, width=1, soft=True)
        panel.dots(x[-1], y[-1], INK, str(years[-1]), 3.4).dots(x[-1], y[-1], WHITE, radius=1.2)
        panels.append(panel)
    caption = (
        f"Kobe plot. In the red zone spawning output is below, and F above, its level at {point}; "
        "in the blue zone neither is so. Any cross is the last year's 95% intervals."
    )
    x_label, y_label = f"Spawning output over that at {point}", f"F over that at {point}"
    height = {1: 260, 2: 190, 3: 140}.get(len(panels), 125)
    return Chart("kobe", caption, panels, x_label, y_label, 0, height, True, True)


def _impact(source: Source) -> Chart:
    impact, groups, styles = source["ref/impact"], source.names("ref/fleet_group"), Styles()
    largest = np.argsort(-impact.max((0, 2)), kind="stable")[:MOST_GROUPS]
    panels = []
    for row, stock in enumerate(source.names("ref/stock")):
        panels.append(panel := Panel(source.stock_title(stock)))
        for i in largest:
            panel.line(
                source["ref/year"], 100 * impact[row, i], styles.colour(groups[i]), groups[i]
            )
    caption = "Fishery impact: the spawning output lost to each group of fleets, over dynamic B0."
    if len(groups) > MOST_GROUPS:
        caption += f" These are the largest {MOST_GROUPS} of {len(groups)}."
    return Chart("impact", caption, panels, y="Impact (%)", same_x=True, same_y=True)
