"""One pair of axes and its marks. NaN leaves a gap, and infinity is the edge of the panel."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mas.report.drawing.colours import BLUE, DASHED, GREY, INK, RED, Shades

Floats = NDArray[np.float64]
Limits = tuple[float | None, float | None]
LARGEST_RESIDUAL = 6.0  # bubbles grow no further


@dataclass
class Mark:
    kind: Literal["line", "fill", "dots", "words"]
    x: Floats
    y: Floats
    colour: str
    label: str = ""  # in the legend; for words, the text
    size: float | Floats = 1.0  # in points: a line's width, the dots' radii, the type size
    alpha: float = 1.0
    dash: tuple[float, ...] = ()
    hollow: bool = False
    soft: bool = False  # may run off the panel, so that it does not squash the other marks
    align: Literal["left", "center", "right"] = "center"


def _floats(*arrays: ArrayLike) -> list[Floats]:
    return [a.ravel() for a in np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in arrays))]


def _pieces(*corners: Floats) -> Floats:
    """Many short lines or polygons as one, with gaps between them."""
    return np.stack([*corners, np.full(len(corners[0]), np.nan)], 1).ravel()


@dataclass
class Panel:
    title: str = ""
    x: str = ""  # axis labels, where they are not the chart's
    y: str = ""
    x_limits: Limits = (None, None)
    y_limits: Limits = (0, None)  # always in view; the marks may widen them
    x_names: Sequence[str] = ()  # categories at 0, 1, ...
    y_names: Sequence[str] = ()  # likewise, from the top
    mirrored: bool = False  # values below the axis are labelled as positive
    note: str = ""  # in the top right corner
    marks: list[Mark] = field(default_factory=list)

    def add(self, mark: Mark) -> Self:
        self.marks.append(mark)
        return self

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = BLUE,
        label: str = "",
        width: float = 1.3,
        dash: tuple[float, ...] = (),
        soft: bool = False,
    ) -> Self:
        x, y = _floats(x, y)
        return self.add(Mark("line", x, y, colour, label, width, dash=dash, soft=soft))

    def level(
        self, y: float, label: str = "", colour: str = GREY, dash: tuple[float, ...] = DASHED
    ) -> Self:
        return self.line([-np.inf, np.inf], y, colour, label, 0.7, dash, soft=True)

    def upright(self, x: float, label: str = "", colour: str = GREY) -> Self:
        return self.line(x, [-np.inf, np.inf], colour, label, 0.7, DASHED)

    def whiskers(
        self, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str = GREY, label: str = ""
    ) -> Self:
        x, low, high = _floats(x, low, high)
        known = ~np.isnan(x + np.minimum(low, high))
        x, low, high = x[known], low[known], high[known]
        return self.line(_pieces(x, x), _pieces(low, high), colour, label, 0.7, soft=True)

    def band(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        colour: str = BLUE,
        label: str = "",
        alpha: float = 0.2,
        soft: bool = True,
    ) -> Self:
        x, low, high = _floats(x, low, high)
        known = np.r_[False, ~np.isnan(x + np.minimum(low, high)), False]
        runs = [slice(*ends) for ends in np.flatnonzero(np.diff(known)).reshape(-1, 2)]
        if not runs:
            return self
        xs = np.concatenate([np.concatenate([x[r], x[r][::-1], [np.nan]]) for r in runs])
        ys = np.concatenate([np.concatenate([low[r], high[r][::-1], [np.nan]]) for r in runs])
        return self.add(Mark("fill", xs, ys, colour, label, alpha=alpha, soft=soft))

    def outline(self, x: ArrayLike, y: ArrayLike, colour: str, label: str = "") -> Self:
        """A filled polygon."""
        x, y = _floats(x, y)
        return self.add(Mark("fill", x, y, colour, label))

    def dots(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = INK,
        label: str = "",
        radius: ArrayLike = 1.8,
        hollow: bool = False,
        alpha: float = 1.0,
    ) -> Self:
        x, y, radius = _floats(x, y, radius)
        return self.add(Mark("dots", x, y, colour, label, radius, alpha, hollow=hollow))

    def boxes(
        self,
        x: tuple[ArrayLike, ArrayLike],
        y: tuple[ArrayLike, ArrayLike],
        colour: str,
        label: str = "",
        alpha: float = 1.0,
    ) -> Self:
        sides = np.array(_floats(*x, *y))
        left, right, low, high = sides[:, ~np.isnan(sides).any(0)]
        xs, ys = _pieces(left, right, right, left), _pieces(low, low, high, high)
        return self.add(Mark("fill", xs, ys, colour, label, alpha=alpha))

    def words(
        self,
        x: float,
        y: float,
        text: str,
        colour: str = INK,
        align: Literal["left", "center", "right"] = "center",
    ) -> Self:
        xs, ys = _floats(x, y)
        return self.add(Mark("words", xs, ys, colour, text, 6.5, align=align))

    def heat(self, x: ArrayLike, y: ArrayLike, values: Floats, shades: Shades) -> Self:
        """values[y, x], in cells whose edges are given."""
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        classes = np.where(np.isnan(values), -1, shades.classes(values))
        for shade, colour in enumerate(shades.colours):
            runs = np.diff(classes == shade, axis=1, prepend=False, append=False)
            rows, ends = np.nonzero(runs)
            row = rows[::2]
            self.boxes((x[ends[::2]], x[ends[1::2]]), (y[row], y[row + 1]), colour)
        return self

    def bubbles(self, x: ArrayLike, y: ArrayLike, residuals: ArrayLike, unit: float) -> Self:
        """Filled where positive and open where negative; `unit` is the radius of 1."""
        x, y, residuals = _floats(x, y, residuals)
        radius = unit * np.sqrt(np.abs(residuals).clip(0, LARGEST_RESIDUAL))
        for own, colour, hollow in ((residuals < 0, RED, True), (residuals > 0, BLUE, False)):
            self.dots(x[own], y[own], colour, "", radius[own], hollow, 1.0 if hollow else 0.75)
        return self


def _key(kind: Literal["fill", "dots"], colour: str, label: str) -> Mark:
    return Mark(kind, np.zeros(1), np.zeros(1), colour, label)


def shade_key(shades: Shades) -> list[Mark]:
    return [_key("fill", *pair) for pair in zip(shades.colours, shades.labels, strict=True)]


def bubble_key(unit: float) -> list[Mark]:
    marks = [_key("dots", BLUE if r > 0 else RED, f"{r:+}") for r in (-4, -2, -1, 1, 2, 4)]
    for mark in marks:
        residual = float(mark.label)
        mark.size, mark.hollow = unit * abs(residual) ** 0.5, residual < 0
        mark.alpha = 1.0 if mark.hollow else 0.75
    return marks


@dataclass
class Chart:
    """A figure. One with more panels than fit on a page is continued in further figures."""

    name: str  # of its file
    caption: str
    panels: list[Panel]
    x: str = "Year"
    y: str = ""
    columns: int = 0  # by default, to suit the number of panels
    height: float = 0  # of each panel, in points; by default, to suit its width
    same_x: bool = False
    same_y: bool = False
    key: list[Mark] = field(default_factory=list)  # beyond the marks that have labels
