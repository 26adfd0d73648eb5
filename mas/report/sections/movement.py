"""The shares of fish that move between areas."""

from itertools import permutations

import numpy as np

from mas.report.blocks import Blocks, season_name
from mas.report.drawing.colours import INK, WHITE, Shades, Styles
from mas.report.drawing.panel import Chart, Floats, Panel, shade_key
from mas.report.schedules import curves
from mas.report.source import Source

MOST_ROUTES = 24


def blocks(source: Source) -> Blocks:
    axes = source.axes
    for stock, spec in source.spec.stocks.items():
        if not spec.movement:
            continue
        here = np.flatnonzero(axes.area_mask(spec.areas))
        lives = axes.ages <= (axes.ages[-1] if spec.last_age is None else spec.last_age)
        mean = source["rep/movement"][..., lives].mean(-1)[..., axes.group_mask([stock])].mean(-1)
        yield _matrices(source, stock, mean[-1][:, here][:, :, here], here.tolist())
        routes = [pair for pair in permutations(here.tolist(), 2) if mean[:, :, *pair].any()]
        yield from _routes(source, stock, routes, mean)


def _matrices(source: Source, stock: str, shares: Floats, here: list[int]) -> Chart:
    """shares[season, from, to]"""
    axes, shades, panels = source.axes, Shades.up_to(1), []
    names, sides = [axes.areas[i] for i in here], np.arange(len(here) + 1) - 0.5
    columns = min(
        len(shares), 3 if len(here) < 5 and len(shares) != 4 else 2 if len(here) < 11 else 1
    )
    for season, own in zip(axes.seasons, shares, strict=True):
        panel = Panel(season_name(season) * (len(shares) > 1), x_names=names, y_names=names)
        panel.heat(sides, sides, np.where(own > 0, own, np.nan), shades)
        for (row, column), share in np.ndenumerate(own if len(here) <= 20 else []):
            text = f"{share:.2f}" if share >= 0.005 else "<.01" if share else "0"
            panel.words(column, row, text, WHITE if share >= 0.4 else INK)
        panels.append(panel)
    caption = (
        f"Movement of {stock} in {axes.years[-1]}: the share of the fish of each area that are in "
        "each area after the season's move. It is the plain mean over ages and kinds of fish."
    )
    height, key = max(60, 16 * len(here)), shade_key(shades)
    return Chart(
        f"movement {stock}", caption, panels, "To", "From", columns, height, True, True, key
    )


def _routes(source: Source, stock: str, routes: list[tuple[int, int]], mean: Floats) -> Blocks:
    """Charts of the routes that differ by class, and of those that differ by year."""
    axes, styles, by_class, by_year, x_label = source.axes, Styles(), [], [], ""
    more = f" Only the {MOST_ROUTES} busiest routes are shown." * (len(routes) > MOST_ROUTES)
    busiest = sorted(routes, key=lambda pair: -mean[:, :, *pair].sum())[:MOST_ROUTES]
    for start, end in sorted(busiest):
        title = f"{axes.areas[start]} to {axes.areas[end]}"
        values = source["rep/movement"][-1:, :, :, end]
        found = curves(source, values, [stock], [axes.areas[start]])
        if any(np.nanmax(v) - np.nanmin(v) > 1e-9 for v in found.by_name.values() if v[0, 0] >= 0):
            by_class.append(found.draw(Panel(title), styles))
            x_label = found.x_label
        if np.ptp(mean[:, :, start, end], axis=0).max() > 1e-9:
            by_year.append(panel := Panel(title))
            for season, shares in zip(axes.seasons, mean[:, :, start, end].T, strict=True):
                label = season_name(season) * (len(axes.seasons) > 1)
                panel.line(axes.years, shares, styles.colour(label), label)
    y = "Share that moves"
    caption = f"Movement of {stock} in {axes.years[-1]}, where it differs by class.{more}"
    yield Chart(f"movement {stock} by class", caption, by_class, x_label, y, same_x=True)
    caption = f"Movement of {stock} over the years, as the plain mean over its fish.{more}"
    yield Chart(f"movement {stock} by year", caption, by_year, y=y, same_x=True)
