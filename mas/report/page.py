"""Sections as one HTML page. Figures and tables are numbered here, and figures drawn."""

import base64
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib import resources
from typing import Any

import jinja2

from mas.report.blocks import Block, Heading, Picture, Table, scripts
from mas.report.drawing.layout import draw, is_dense, pages, suits_png
from mas.report.drawing.panel import Chart
from mas.report.drawing.pen import Format
from mas.version import VERSION

MEDIA = {"svg": "image/svg+xml", "png": "image/png"}
SCREEN_DPI, PRINT_DPI = 170, 300


@dataclass
class Figure:
    file: str
    caption: str
    address: str
    is_picture: bool = False  # the user's own, which is not stretched to the page's width


@dataclass
class Page:
    """`save` is given the name and content of each figure's file, in the format `form`."""

    save: Callable[[str, bytes], None] | None = None
    form: Format = "svg"
    sections: list[dict[str, Any]] = field(default_factory=list)
    files: set[str] = field(default_factory=set)
    lost_letters: list[str] = field(default_factory=list)  # files whose font lacks some
    tables: int = 0

    def add(self, title: str, part: str, blocks: Iterable[Block], stamp: str, prefix: str) -> None:
        """A section, unless it is empty. `part` heads it in the contents."""
        items: list[tuple[str, int, object]] = []
        for block in blocks:
            if isinstance(block, Chart):
                for sheet, chart in enumerate(pages(block)):
                    figure = self._figure(chart, sheet, stamp, prefix)
                    items.append(("Figure", len(self.files), figure))
            elif isinstance(block, Picture):
                figure = Figure(self._stem("picture"), block.caption, block.address, True)
                items.append(("Figure", len(self.files), figure))
            elif isinstance(block, Table):
                if block.rows:
                    self.tables += 1
                    items.append(("Table", self.tables, block))
            else:
                items.append((type(block).__name__, len(items), block))
        if items:
            headings = [(n, b.text) for _, n, b in items if isinstance(b, Heading)]
            self.sections.append(dict(title=title, part=part, blocks=items, headings=headings))

    def _figure(self, chart: Chart, sheet: int, stamp: str, prefix: str) -> Figure:
        shown: Format = "png" if is_dense(chart) and suits_png(chart) else "svg"
        content = draw(chart, shown, SCREEN_DPI, stamp)
        stem = self._stem(f"{prefix} {chart.name}")
        if self.save:
            same = shown == self.form == "svg"
            name = f"{stem}.{self.form}"
            self.save(name, content if same else draw(chart, self.form, PRINT_DPI, stamp))
            if self.form == "png" and not suits_png(chart):
                self.lost_letters.append(name)
        address = f"data:{MEDIA[shown]};base64,{base64.b64encode(content).decode()}"
        return Figure(stem, chart.caption + " (Continued.)" * bool(sheet), address)

    def _stem(self, name: str) -> str:
        """Safe on any file system, and unlike every other whatever the case of its letters."""
        first = stem = "_".join(re.findall("[a-z0-9]+", name.lower()))[:100]
        copies = 1
        while stem in self.files:
            copies += 1
            stem = f"{first}_{copies}"
        self.files.add(stem)
        return stem

    def html(self, title: str, description: str, alarm: str) -> str:
        assets = resources.files("mas.report") / "assets"
        environment = jinja2.Environment(
            autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        environment.filters["scripts"] = scripts
        return environment.from_string((assets / "report.html").read_text("utf-8")).render(
            title=title,
            description=description,
            alarm=alarm,
            version=VERSION,
            sections=self.sections,
            style=(assets / "report.css").read_text("utf-8"),
        )
