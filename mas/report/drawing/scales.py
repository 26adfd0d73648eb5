"""The range of an axis, and its ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mas.report.drawing.panel import Floats, Panel

SOFT_REACH = 1.0  # soft marks widen an axis by at most this many times the others' range
PADDING = 0.04
HUGE = 1e300


@dataclass
class Scale:
    low: float
    high: float
    ticks: list[float]
    labels: list[str]

    def place(self, values: Floats, start: float, length: float) -> Floats:
        """In points. Whatever is far off the panel is brought nearer, for the renderer."""
        share = (values.clip(-HUGE, HUGE) - self.low) / (self.high - self.low)
        share = np.where(np.isinf(values), share.clip(0, 1), share.clip(-20, 20))
        return start + length * share


def _extent(arrays: list[Floats]) -> list[float]:
    values = np.concatenate([np.zeros(0), *arrays])
    values = values[np.abs(values) < HUGE]
    return [float(values.min()), float(values.max())] if values.size else []


def _range(panels: Sequence[Panel], axis: Literal["x", "y"]) -> tuple[float, float]:
    marks = [mark for panel in panels for mark in panel.marks if mark.kind != "words"]
    hard = _extent([getattr(mark, axis) for mark in marks if not mark.soft])
    soft = _extent([getattr(mark, axis) for mark in marks if mark.soft])
    given = [v for panel in panels for v in getattr(panel, f"{axis}_limits") if v is not None]
    ends = (hard or soft) + given or [0.0, 1.0]
    low, high = min(ends), max(ends)
    reach = SOFT_REACH * (high - low) or math.inf
    if soft:
        floor = low if low in given and low == 0 else low - reach
        low, high = min(low, max(soft[0], floor)), max(high, min(soft[1], high + reach))
    if high - low <= 1e-9 * abs(high) or high - low < 1 / HUGE:
        half = max(min(abs(high) / 10, 1.0), abs(high) * 1e-3) if abs(high) > 1e-100 else 1.0
        return (0.0, 1.0) if low == 0 and given else (low - half, high + half)
    pad = PADDING * (high - low) * (1 if axis == "y" else 0.6)
    return low - pad * (low not in given), high + pad * (high not in given or high == 1)


def scale_of(panels: Sequence[Panel], axis: Literal["x", "y"], length: float, label: str) -> Scale:
    """For panels that share the axis, which is `length` points long."""
    if names := getattr(panels[0], f"{axis}_names"):
        ends = (-0.5, len(names) - 0.5)
        low, high = ends if axis == "x" else ends[::-1]
        return Scale(low, high, list(range(len(names))), list(names))
    low, high = _range(panels, axis)
    is_year = label.startswith("Year")
    most = max(length / (24 if axis == "x" else 17), 3.5)
    least = (high - low) / most
    if is_year or (label.startswith("Age") and high - low > 1):
        least = max(least, 1.0)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * m for m in (1, 2, 5, 10) if power * m >= least * (1 - 1e-9))
    steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    ticks = [k * step for k in steps]
    shown = [abs(t) for t in ticks] if axis == "y" and any(p.mirrored for p in panels) else ticks
    return Scale(low, high, ticks, [f"{t:.0f}" if is_year else _label(t, step) for t in shown])


def _label(value: float, step: float) -> str:
    if value == 0:
        return "0"
    if step < 1e-4 or step >= 1e7:
        digits, power = f"{value:.9e}".split("e")
        text = f"{digits.rstrip('0').rstrip('.')}e{int(power)}"
    else:
        text = f"{value:,.{max(0, -math.floor(math.log10(step) + 1e-9))}f}"
    return text.replace("-", "\N{MINUS SIGN}")
