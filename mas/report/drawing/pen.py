"""Lines, fills, dots and text on one of matplotlib's renderers, in points from the bottom left.

A report has thousands of panels. Drawn this way each costs a small part of an Axes with its
ticks, and text never passes through the parser of mathematical notation.
"""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, Literal

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.ft2font import FT2Font
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox
from PIL import Image

from mas.report.drawing.colours import INK, WHITE
from mas.report.drawing.panel import Floats, Mark

Format = Literal["svg", "png"]
Box = tuple[float, float, float, float]  # left, bottom, width, height
SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "mas",
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "path.simplify": False,
    "path.sketch": None,
}
RING = 0.55  # width of an open dot's outline


@contextmanager
def drawing() -> Iterator[None]:
    """Everything here is called within this."""
    with rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # see `has_glyphs`
        yield


@cache
def _font(size: float, bold: bool) -> FontProperties:
    return FontProperties(family=["sans-serif"], weight=700 if bold else 400, size=size)


@cache
def _face(bold: bool) -> FT2Font:
    face = FT2Font(findfont(_font(10, bold)))
    face.set_size(100, 72)
    return face


@cache
def _advance(letter: str, bold: bool) -> float:
    if not has_glyphs(letter):
        return 1.0
    face = _face(bold)
    return (
        face.load_char(ord(letter)).linearHoriAdvance / face.load_char(48).linearHoriAdvance * 0.57
    )


def has_glyphs(text: str) -> bool:
    """Whether a PNG can show it. An SVG leaves that to the reader's own fonts."""
    return text.isascii() or all(_face(False).get_char_index(ord(letter)) for letter in text)


def width_of(text: str, size: float, bold: bool = False) -> float:
    return size * sum(_advance(letter, bold) for letter in text)


def shortened(text: str, room: float, size: float, bold: bool = False) -> str:
    """Loses its middle, because names tend to differ at their ends."""
    kept, short = min(len(text), 200), text
    while kept > 2 and width_of(short, size, bold) > room:
        kept -= 1
        short = f"{text[: kept // 2]}…{text[kept // 2 - kept :]}"
    return short


class Pen:
    def __init__(self, width: float, height: float, form: Format, dpi: float) -> None:
        self.height, self.dpi, self.svg = height, dpi, io.StringIO()
        self.zoom = 1.0 if form == "svg" else dpi / 72
        self.renderer: Any
        if form == "svg":
            blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
            self.renderer = RendererSVG(width, height, self.svg, metadata=blank)
        else:
            self.renderer = RendererAgg(round(width * self.zoom), round(height * self.zoom), dpi)
        self.transform = Affine2D().scale(self.zoom)
        self.clip: Box | None = None
        self.anchor = Text(rotation_mode="anchor")  # lets an SVG align text in any font
        self.fill(np.array([0, width, width, 0.0]), np.array([0, 0, height, height]) * 1.0, WHITE)

    def _context(self, colour: str, alpha: float, width: float) -> Any:
        context = self.renderer.new_gc()
        context.set_foreground(to_rgba(colour, alpha), True)
        context.set_linewidth(width)
        context.set_snap(False)
        if self.clip:
            context.set_clip_rectangle(Bbox.from_bounds(*(v * self.zoom for v in self.clip)))
        return context

    def _draw(self, x: Floats, y: Floats, context: Any, face: Any = None) -> None:
        known = ~np.isnan(x + y)
        if known.any():
            codes = np.full(len(x), Path.LINETO)
            codes[1:][~known[:-1]] = codes[0] = Path.MOVETO
            path = Path(np.column_stack([x, y])[known].round(2), codes[known])
            self.renderer.draw_path(context, path, self.transform, face)

    def fill(self, x: Floats, y: Floats, colour: str, alpha: float = 1.0) -> None:
        self._draw(x.round(1), y.round(1), self._context(colour, 1, 0), to_rgba(colour, alpha))

    def line(
        self, x: Floats, y: Floats, colour: str, width: float, dash: tuple[float, ...] = ()
    ) -> None:
        context = self._context(colour, 1, width)
        if dash:
            context.set_dashes(0, dash)
        self._draw(x.round(1), y.round(1), context)

    def dots(self, x: Floats, y: Floats, radius: Floats, colour: str, alpha: float = 1) -> None:
        """All those of one size are one path, of very short strokes with round ends."""
        x, y = x.round(1), y.round(1)
        sizes = np.where(radius > 0.15, np.round(radius * 8) / 8, 0)
        for size in np.unique(sizes[sizes > 0]):
            own, context = sizes == size, self._context(colour, alpha, 2 * size)
            context.set_capstyle("round")
            xs, ys = (x[own, None] + [0, 0.1, np.nan]).ravel(), np.repeat(y[own], 3)
            self._draw(xs, ys, context)

    def mark(self, mark: Mark, x: Floats, y: Floats) -> None:
        if mark.kind == "fill":
            self.fill(x, y, mark.colour, mark.alpha)
        elif mark.kind == "dots":
            radius = np.broadcast_to(mark.size, x.shape)
            self.dots(x, y, radius, mark.colour, mark.alpha)
            if mark.hollow:
                self.dots(x, y, radius - RING, WHITE)
        elif mark.kind == "line":
            self.line(x, y, mark.colour, float(mark.size), mark.dash)
            known = np.concatenate([[False], ~np.isnan(x + y), [False]])
            if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
                self.dots(x[alone], y[alone], np.full(alone.sum(), mark.size * 1.2), mark.colour)
        elif not np.isnan(x + y).any():
            nudge = {"left": 4, "center": 0, "right": -4}[mark.align]
            self.text(x[0] + nudge, y[0] - 2.3, mark.label, 6.5, mark.align, mark.colour)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        align: Literal["left", "center", "right"] = "left",
        colour: str = INK,
        bold: bool = False,
        upright: bool = False,
    ) -> None:
        """(x, y) is on the baseline."""
        text = "".join(letter if letter.isprintable() else " " for letter in text)
        if not text.strip():
            return
        x, y, font = round(x, 1), round(y, 1), _font(size, bold)
        self.anchor.set_position((x, y))
        self.anchor.set_horizontalalignment(align)
        if isinstance(self.renderer, RendererAgg) and align != "left":
            back = _drawn_width(text, size, bold) * (0.5 if align == "center" else 1)
            x, y = (x, y - back) if upright else (x - back, y)
        clip, self.clip = self.clip, None
        place = x * self.zoom, (self.height - y) * self.zoom
        context = self._context(colour, 1, 0)
        self.renderer.draw_text(context, *place, text, font, 90 * upright, False, self.anchor)
        self.clip = clip

    def finish(self) -> bytes:
        if isinstance(self.renderer, RendererSVG):
            self.renderer.finalize()
            return self.svg.getvalue().replace(" \nL ", " ").replace(" \nM ", "M").encode()
        image = Image.fromarray(np.asarray(self.renderer.buffer_rgba())).convert("RGB")
        content = io.BytesIO()
        image.save(content, "png", dpi=(self.dpi, self.dpi), compress_level=4)
        return content.getvalue()


@cache
def _drawn_width(text: str, size: float, bold: bool) -> float:
    ruler = RendererAgg(1, 1, 720)
    return ruler.get_text_width_height_descent(text, _font(size, bold), False)[0] / 10
