"""What a section is made of. All text but Prose is plain, and is escaped in the page."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from mas.report.drawing.panel import Chart

ABSENT = "\N{EN DASH}"


@dataclass
class Heading:
    text: str


@dataclass
class Note:
    text: str
    tone: Literal["plain", "good", "caution", "bad"] = "plain"
    items: Sequence[str] = ()


@dataclass
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1  # columns of text, before those of numbers
    flagged: set[int] = field(default_factory=set)  # rows that need attention
    folded: bool = False  # opened by a click, and printed only then
    later_text: set[int] = field(default_factory=set)  # columns of text among those of numbers

    @property
    def group_starts(self) -> set[int]:
        """Where the first column names only the first row of each group: those rows."""
        named = {row for row, cells in enumerate(self.rows) if cells[0]}
        return named - {0} if len(named) < len(self.rows) else set()


@dataclass
class Prose:
    html: str  # rendered from Markdown, with any HTML of its own escaped


@dataclass
class Picture:
    caption: str
    address: str


Block = Heading | Note | Table | Chart | Prose | Picture
Blocks = Iterator[Block]


def number(value: float, digits: int = 4) -> str:
    if math.isnan(value):
        return ABSENT
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    short = f"{value + 0.0:.{digits}g}"
    is_exact = math.isclose(float(short), value, rel_tol=1e-9)  # otherwise its zeros are digits
    return short if is_exact else f"{value:#.{digits}g}".removesuffix(".")


def fixed(value: float, form: str) -> str:
    return ABSENT if math.isnan(value) else format(value, form)


def span(low: float, high: float) -> str:
    if low == high == 0:
        return ""
    return ABSENT if math.isnan(low) else f"{number(low, 3)} to {number(high, 3)}"


def scripts(text: str) -> list[tuple[str, str]]:
    """Its pieces, each with "sub", "sup" or no tag, as in F<sub>MSY</sub>."""
    first, *rest = re.split(r"<(su[bp])>([^<]+)</\1>", text)
    pieces = [("", first)]
    for tag, inner, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        pieces += [(tag, inner), ("", after)]
    return pieces


def words(name: str) -> str:
    """For our own keys; never for a name that the user chose."""
    return name.replace("_", " ")


def season_name(label: str) -> str:
    return f"season {label}" if label.isdigit() else label


def joined(parts: Iterable[object]) -> str:
    return ", ".join(str(part) for part in parts if part != "")
