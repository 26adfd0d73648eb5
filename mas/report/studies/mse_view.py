"""An evaluation's result as its tables and charts see it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from mas.model.schema.evaluation import Evaluation
from mas.report.blocks import ABSENT, number
from mas.report.drawing.colours import Styles
from mas.report.drawing.panel import Floats
from mas.results.result import Result

TITLES = {
    "above_limit": "Above limit",
    "always_above_limit": "Always above",
    "above_target": "Above target",
    "overfishing": "Overfishing",
    "kobe_green": "Kobe green",
    "ssb_ratio": "Over target",
    "yield": "Yield",
    "catch_variation": "Variation",
    "closures": "Closed",
}
AMOUNTS = ("yield", "ssb_ratio", "rho")  # every other measure is shown in percent
NO_ERROR = 1e-9  # a procedure that sees the truth has no estimates worth showing
PLUS_MINUS = "\N{PLUS-MINUS SIGN}"


def percent(share: float, decimals: int = 0) -> str:
    """Rounding never makes a risk vanish."""
    if np.isnan(share):
        return ABSENT
    step = 10.0**-decimals
    if 0 < share < step / 100:
        return f"<{step:.{decimals}f}%"
    if 1 - step / 100 < share < 1 - 1e-12:
        return f">{100 - step:.{decimals}f}%"
    return f"{100 * share:z,.{decimals}f}%"


def cell(measure: str, value: float, error: float = np.nan, signed: bool = False) -> str:
    """The error has the decimals of the value."""
    if not np.isfinite(value):
        return number(value)
    sign, is_amount = "+" * signed, measure.partition("_by_")[0] in AMOUNTS
    if is_amount:
        size = max(abs(value), np.nan_to_num(error))
        decimals = int(np.clip(2 - np.floor(np.log10(size)), 0, 8)) if size > 1e-8 else 0
        decimals = decimals if measure.startswith("yield") else 2
        text = f"{value:{sign}z,.{decimals}f}"
    else:
        text = f"{100 * value:+z,.1f}%" if signed else percent(value, 1)
        error, decimals = 100 * error, 1
    return text if np.isnan(error) else f"{text} {PLUS_MINUS}{error:,.{decimals}f}"


@dataclass
class View:
    result: Result

    def __getitem__(self, path: str) -> NDArray[Any]:
        return self.result[f"mse/{path}"]

    def names(self, axis: str) -> list[str]:
        return [str(label) for label in self[axis].tolist()]

    @cached_property
    def spec(self) -> Evaluation:
        from mas.model.evaluation_file import evaluation_of

        return evaluation_of(orjson.loads(self["json"].tobytes()))

    @cached_property
    def status_point(self) -> str | None:
        """That of the operating models, if they all have the same."""
        files = (a for path, a in self.result.arrays.items() if path.startswith("models/"))
        fits = [
            Result.read(str(file.attrs["path"]), file.values.tobytes())
            for file in files
            if str(file.attrs["path"]).startswith("operating_models.")
        ]
        points = {
            fit["ref/status_point"].item() if "ref/status_point" in fit else None for fit in fits
        }
        return points.pop() if len(points) == 1 else None

    @cached_property
    def used(self) -> NDArray[np.bool_]:
        return self["outcome"] == "used"

    @property
    def periods(self) -> list[str]:
        each = zip(self.names("period"), self["first_year"], self["last_year"], strict=True)
        return [
            f"{name} ({first}" + f"-{last}" * int(last > first) + ")" for name, first, last in each
        ]

    @property
    def has_stocks(self) -> bool:
        """Some operating model has more than one."""
        return bool((self["has_stock"].sum(1) > 2).any())

    def stocks(self, model: int | None = None) -> list[int]:
        """Those to show, of one operating model or of all. A lone stock is shown as the total."""
        has = self["has_stock"] if model is None else self["has_stock"][[model]]
        rows = np.flatnonzero(has.any(0)).tolist()
        return rows if (has.sum(1) > 2).any() else rows[-1:]

    def stock_title(self, row: int, model: int | None = None) -> str:
        return self.names("stock")[row] if self.stocks(model)[1:] else ""

    def model_title(self, model: int) -> str:
        models = self.names("operating_model")
        return models[model] if models[1:] else ""

    def worst_stock(self, place: tuple[int, ...], group: str = "measures") -> int:
        """That least often above its limit; of equals, that furthest below its target."""
        safe, ratio = (self[f"{group}/{name}"][place][:-1] for name in ("above_limit", "ssb_ratio"))
        return int(np.lexsort((ratio, safe))[0]) if self.has_stocks else -1

    def measure(self, name: str, group: str = "measures") -> tuple[Floats, Floats]:
        return self[f"{group}/{name}"], self[f"{group}/{name}_se"]

    def cell(self, name: str, place: tuple[int, ...], group: str = "measures") -> str:
        value, error = self.measure(name, group)
        return cell(name, value[place], error[place])

    def title(self, measure: str) -> str:
        unit = self.result.document.get("metadata", {}).get("units", {}).get("biomass")
        return TITLES[measure] + (f" ({unit})" if unit and measure == "yield" else "")

    @property
    def tunings(self) -> list[str]:
        paths = (f"tuning/{n}" for n in range(1, len(self["procedure"]) + 1))
        return [path for path in paths if f"mse/{path}/chosen" in self.result]

    @cached_property
    def styles(self) -> Styles:
        styles = Styles()
        for name in self.names("procedure"):
            styles.colour(name)
        return styles
