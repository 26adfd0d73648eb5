"""One data set's observations and predictions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mas.report.blocks import joined, season_name
from mas.report.drawing.colours import BLUE, GREY, INK, RED
from mas.report.drawing.panel import Floats, Panel
from mas.report.source import Source
from mas.results.arrays import Arrays

GAP = 5  # times the usual distance between records


@dataclass
class DataSet:
    source: Source
    name: str
    arrays: Arrays  # its group of the result

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.arrays[name].values

    def __contains__(self, name: str) -> bool:
        return name in self.arrays

    def setting(self, key: str) -> Any:
        """From the model; empty if it has none."""
        return getattr(self.source.spec.observations.get(self.name), key, None) or ""

    def statistic(self, key: str) -> float:
        """Of the whole data set's residuals; NaN if the result has none."""
        names = self.source.names("residuals/data_set")
        if self.name not in names:
            return np.nan
        return float(self.source[f"residuals/{key}"][names.index(self.name)])

    @property
    def kind(self) -> str:
        return self.setting("kind") or "other"

    @property
    def fitted(self) -> NDArray[np.bool_]:
        if "fitted" in self:
            return self["fitted"].astype(bool)
        sizes = [len(a.values) for a in self.arrays.values() if a.dims[:1] == ("record",)]
        return np.ones(max(sizes, default=0), dtype=bool)

    @property
    def time(self) -> Floats:
        """The year; with several seasons, plus the time at which the record's starts."""
        axes = self.source.axes
        if "season" not in self:
            return self["year"].astype(float)
        starts = dict(zip(axes.seasons, axes.season_starts.tolist(), strict=True))
        return self["year"] + np.array([starts.get(s, 0.0) for s in self["season"].tolist()])

    def where(self, chosen: NDArray[Any]) -> "DataSet":
        arrays = {
            name: replace(a, values=a.values[chosen]) if a.dims[:1] == ("record",) else a
            for name, a in self.arrays.items()
        }
        return DataSet(self.source, self.name, arrays)

    def titles(self, *columns: str) -> list[str]:
        """Of each record, by those of the columns in which the records differ."""
        varying = [c for c in columns if c in self and np.unique(self[c]).size > 1]
        parts = [[_title(c, value) for value in self[c].tolist()] for c in varying]
        return [joined(each) for each in zip(*parts, strict=True)] or [""] * self.fitted.size

    def split(self, *columns: str, most: int = 10**6) -> Iterator[tuple[str, "DataSet"]]:
        """Its parts and their titles. Later columns are given up if there would be too many."""
        while len(set(titles := self.titles(*columns))) > most and len(columns) > 1:
            columns = columns[:-1]
        each = np.array(titles)
        by_year = columns[0] == "year"
        for title in sorted(set(titles)) if by_year else dict.fromkeys(titles):
            yield title, self.where(each == title)


def _title(column: str, value: Any) -> str:
    if column == "fitted":
        return "" if value else "unfitted"
    if isinstance(value, float) and not np.isfinite(value):
        return ""
    if column in ("area", "origin") and not value:
        return "all areas" if column == "area" else "unknown origin"
    text = f"{value:g}" if isinstance(value, float) else str(value)
    forms = {"age_from": "from age {}", "age_to": "to age {}"}
    return season_name(text) if column == "season" else forms.get(column, "{}").format(text)


def data_sets(source: Source) -> list[DataSet]:
    """Those of the model, even if empty, and any others that the result holds."""
    groups: dict[str, Arrays] = {name: {} for name in source.spec.observations}
    for path, array in source.result.arrays.items():
        if path.startswith("obs/"):
            _, name, key = path.split("/", 2)
            groups.setdefault(name, {})[key] = array
    return [DataSet(source, name, arrays) for name, arrays in groups.items()]


def observed_dots(
    panel: Panel, x: Floats, y: Floats, fitted: NDArray[np.bool_], small: bool = False
) -> Panel:
    radius = 1.2 if small or len(x) > 80 else 1.8
    panel.dots(x[fitted], y[fitted], INK, "Observed", radius)
    return panel.dots(x[~fitted], y[~fitted], GREY, "Not fitted", radius, hollow=True)


def predicted_line(panel: Panel, x: Floats, y: Floats, colour: str = BLUE) -> Panel:
    """Dots, where there is more than one prediction at some x. The line skips long gaps."""
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    if ((np.diff(x) == 0) & ~np.isclose(y[1:], y[:-1])).any():
        return panel.dots(x, y, colour, "Predicted", 1.3)
    steps = np.diff(x)
    usual = np.median(steps[steps > 0]) if steps.any() else 0.0
    gaps = 1 + np.flatnonzero(steps > GAP * usual)
    x, y = (np.insert(values.astype(float), gaps, np.nan) for values in (x, y))
    return panel.line(x, y, colour, "Predicted")


def residual_panel(x: Floats, residuals: Floats, fitted: NDArray[np.bool_]) -> Panel:
    panel = Panel(y="Residual", y_limits=(-2.5, 2.5)).level(0, dash=()).level(2).level(-2)
    radius = 1.8 if len(x) < 80 else 1.1
    for colour, own in ((BLUE, fitted & (residuals >= 0)), (RED, fitted & (residuals < 0))):
        if len(x) < 200:
            panel.whiskers(x[own], 0, residuals[own], colour)
        panel.dots(x[own], residuals[own], colour, radius=radius)
    # Unfitted records often hold placeholders, whose residuals would squash the real ones.
    reach = np.nan_to_num(np.abs(residuals[fitted])).max(initial=4) if fitted.any() else np.inf
    near = ~fitted & (np.abs(residuals) <= reach)
    if far := int((~fitted & (np.abs(residuals) > reach)).sum()):
        panel.note = f"{far} unfitted off the scale"
    return panel.dots(x[near], residuals[near], GREY, radius=radius, hollow=True)
