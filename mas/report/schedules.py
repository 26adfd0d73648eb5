"""A schedule's distinct curves, named only by the things in which they differ."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from mas.report.blocks import joined, season_name
from mas.report.drawing.colours import Styles
from mas.report.drawing.panel import Floats, Panel
from mas.report.source import Source

AXES = ("year", "season", "area", "group")
MOST_NAMED = 14  # curves in a panel; more are drawn thin, with no legend
Key = tuple[str, ...]


@dataclass
class Curves:
    x: Floats
    x_label: str
    by_name: dict[str, Floats]  # [year, x]

    @property
    def in_time(self) -> dict[str, Floats]:
        """Those that change over the years."""
        return {name: own for name, own in self.by_name.items() if not _alike(own, own[-1])}

    def draw(self, panel: Panel, styles: Styles) -> Panel:
        """The last year."""
        for name, values in self.by_name.items():
            if len(self.by_name) > MOST_NAMED:
                panel.line(self.x, values[-1], width=0.5)
            elif name:
                panel.line(self.x, values[-1], styles.colour(name), name, dash=styles.dash(name))
            else:
                panel.line(self.x, values[-1], "#444444")
        return panel


def _alike(one: Floats, other: Floats) -> bool:
    """Wherever both exist."""
    return not (np.abs(one - other) > 1e-9 * np.abs(one) + 1e-12).any()


def schedule(source: Source, path: str, row: int | None = None) -> Floats:
    """[year, season, area, group, class]; `row` picks a fleet."""
    dims, values = source.result.arrays[path].dims, source[path]
    values = values if row is None else values[row]
    return np.expand_dims(values, tuple(i for i, dim in enumerate(AXES) if dim not in dims))


def structures(source: Source) -> list[list[str]]:
    """The stocks that are structured by age, then those by size."""
    stocks = source.spec.stocks.items()
    both = ([n for n, s in stocks if s.is_size_structured == sized] for sized in (False, True))
    return [names for names in both if names]


def curves(
    source: Source,
    values: Floats,
    stocks: list[str],
    areas: list[str] | None = None,
    at_length: bool = False,
) -> Curves:
    """From a `schedule`, for stocks of one structure. Of several platoons, the middle one."""
    axes, found = source.axes, {}
    sized = source.spec.stocks[stocks[0]].is_size_structured and not at_length
    if _alike(values, values[-1:]):
        values = values[-1:]
    seasons = axes.seasons[:1] if _alike(values, values[:, :1]) else axes.seasons
    for stock in stocks:
        spec, kinds = source.spec.stocks[stock], dict[Key, list[int]]()
        for i, group in enumerate(axes.groups):
            if group.stock == stock:
                kinds.setdefault((stock, group.sex, group.morph, group.settlement), []).append(i)
        here = np.flatnonzero(axes.area_mask(spec.areas) & axes.area_mask(areas))
        lives = axes.ages <= (axes.ages[-1] if spec.last_age is None else spec.last_age)
        for (kind, groups), area, (s, season) in product(kinds.items(), here, enumerate(seasons)):
            key, own = (*kind, axes.areas[area], season_name(season)), values[:, s, area]
            if sized:
                for a in np.flatnonzero(lives):
                    found[(*key, f"age {axes.ages[a]}")] = own[:, groups, a]
            else:
                middle = own[:, groups[len(groups) // 2]]
                found[key] = middle if at_length else np.where(lives, middle, np.nan)
    if sized or at_length:
        return Curves(axes.length_midpoints, source.label("length"), _distinct(found))
    return Curves(axes.ages.astype(float), source.age_label, _distinct(found))


def _distinct(found: dict[Key, Floats]) -> dict[str, Floats]:
    """Drops each part of the keys that makes no difference, the last part first."""
    for part in reversed(range(len(next(iter(found), ())))):
        merged: dict[Key, Floats] = {}
        for key, values in found.items():
            rest = key[:part] + key[part + 1 :]
            if not _alike(merged.setdefault(rest, values), values):
                break
            merged[rest] = np.fmax(merged[rest], values)
        else:
            found = merged
    return {joined(key): values for key, values in found.items()}


def edges(centres: Floats) -> Floats:
    """Of the cells of a heat map."""
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]
