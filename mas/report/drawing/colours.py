"""Colours that readers with any common colour blindness can tell apart."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Okabe and Ito (2008)
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = (
    "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9",
)  # fmt: skip
YELLOW, INK, GREY, PALE, GRID, WHITE = (
    "#f0e442", "#222222", "#757575", "#c8ccd0", "#ebedef", "#ffffff",
)  # fmt: skip
SERIES = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK)
DASHED, DOTTED = (4.0, 2.0), (1.0, 1.8)
DASHES = ((), DASHED, DOTTED, (6.0, 2.0, 1.0, 2.0))

RISING = ("#f3f8fc", "#d5e6f3", "#aacde7", "#74b0d7", "#3f8dc3", "#1867a6", "#0a3f75")
FAN = RISING[1:4]  # bands of percentiles, from the outermost
DIVERGING = (
    "#a03c00", "#d9742b", "#f0b183", "#fae1cd", WHITE, "#d5e6f3", "#92c0e0", "#3f8dc3", "#0a4f8f",
)  # fmt: skip
IN_TIME = ("#440154", "#3b528b", "#21918c", "#5ec962", "#e2c800")


class Styles:
    """Gives each name a colour, and a dash once the colours run out, that it then keeps."""

    def __init__(self) -> None:
        self.position: dict[str, int] = {}

    def colour(self, name: str) -> str:
        return SERIES[self.position.setdefault(name, len(self.position)) % len(SERIES)]

    def dash(self, name: str) -> tuple[float, ...]:
        turn = self.position.setdefault(name, len(self.position)) // len(SERIES)
        return DASHES[turn % len(DASHES)]


@dataclass(frozen=True)
class Shades:
    """Classes of value between `edges`. The end classes take whatever lies beyond."""

    edges: tuple[float, ...]
    colours: tuple[str, ...]

    def classes(self, values: ArrayLike) -> NDArray[np.intp]:
        return np.searchsorted(self.edges[1:-1], values, side="right")

    @property
    def labels(self) -> list[str]:
        return [f"{a:.3g} to {b:.3g}" for a, b in zip(self.edges, self.edges[1:], strict=False)]

    @classmethod
    def up_to(cls, top: float) -> "Shades":
        return cls(tuple(top * f for f in (0, 0.02, 0.1, 0.2, 0.4, 0.6, 0.8, 1)), RISING)


CORRELATIONS = Shades((-1, -0.9, -0.6, -0.3, -0.1, 0.1, 0.3, 0.6, 0.9, 1), DIVERGING)
