"""A result as the sections see it: its arrays, with the names and units of its model."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mas.model.axes import Axes
from mas.model.errors import InputError
from mas.model.schema.document import Document
from mas.report.drawing.colours import Styles
from mas.report.drawing.panel import Floats
from mas.results.result import Result
from mas.results.summary import Z_95, lognormal_limits

# quantity: (its name, the key of its unit in the model's metadata)
QUANTITIES = {
    "ssb": ("Spawning output", "spawning_output"),
    "depletion": ("Depletion", ""),
    "biomass": ("Summary biomass", "biomass"),
    "recruits": ("Recruits", "numbers"),
    "f": ("F", ""),
    "spr": ("SPR", ""),
    "catch": ("Catch", "biomass"),
    "yield": ("Yield", "biomass"),
    "ofl": ("OFL", "biomass"),
    "numbers": ("Numbers", "numbers"),
    "length": ("Length", "length"),
    "weight": ("Weight", "weight"),
}
STATUS = {"ssb_status": "Spawning output over reference", "f_status": "F over reference"}
AT_POINT = {"ssb": "Reference spawning output", "f": "Reference F", "yield": "Reference yield"}
F_MEASURES = {
    "apical": "the largest F at age",
    "mean": "the mean F over ages {ages}",
    "weighted_mean": "the numbers-weighted mean F over ages {ages}",
    "exploitation": "dead catch over summary biomass",
    "exploitation_numbers": "dead catch over summary numbers",
    "sum": "the sum of the fleets' fully selected F",
}


@dataclass
class Source:
    name: str  # of its file
    result: Result

    def __getitem__(self, path: str) -> NDArray[Any]:
        return self.result[path]

    def __contains__(self, path: str) -> bool:
        return path in self.result.arrays

    def names(self, path: str) -> list[str]:
        return [str(label) for label in self[path].tolist()] if path in self else []

    @property
    def spec(self) -> Document:
        return self.result.model.spec

    @property
    def axes(self) -> Axes:
        return self.result.model.axes

    @property
    def command(self) -> str:
        return self.result.command

    @property
    def stamp(self) -> str:
        """The warning on each of its figures."""
        if self.result.failures:
            return "NOT CONVERGED" if self.result.is_fit else "FAILED: SEE THE STATUS"
        statuses = [self.result.attributes.get(name) for name in ("status", "fit_status")]
        return "EVALUATED, NOT FITTED" if "evaluated" in statuses else ""

    def with_unit(self, label: str, key: str) -> str:
        units: dict[Any, str] = self.spec.metadata.units
        return f"{label} ({units[key]})" if units.get(key) else label

    def label(self, quantity: str) -> str:
        return self.with_unit(*QUANTITIES[quantity])

    @property
    def age_label(self) -> str:
        in_years = self.axes.classes_a_year == 1 and self.spec.domain.year_length == 1
        return "Age (years)" if in_years else "Age (time steps)"

    @property
    def f_meaning(self) -> str:
        reporting = self.spec.analysis.reporting
        ages = " to ".join(map(str, reporting.f_ages or ()))
        if reporting.f == "apical" and any(s.is_size_structured for s in self.spec.stocks.values()):
            return "F is the largest over the classes of fish."
        return f"F is {F_MEASURES[reporting.f].format(ages=ages)}."

    def point_name(self, point: str) -> str:
        settings = self.spec.analysis.reference_points
        names = {"msy": "MSY", "f01": "F0.1", "fmax": "Fmax"}
        if settings:
            names["spr"] = f"SPR {100 * settings.spr:g}%"
            names["biomass"] = f"{100 * settings.biomass:g}% of unfished"
        return names.get(point, point)

    def stock_title(self, stock: str) -> str:
        return stock if len(self.axes.stocks) > 1 else ""

    @cached_property
    def _stock_styles(self) -> Styles:
        styles = Styles()
        for stock in self.axes.stocks:
            styles.colour(stock)
        return styles

    def stock_colour(self, stock: str) -> str:
        return self._stock_styles.colour(stock)

    def interval(self, path: str, lognormal: bool = True) -> tuple[Floats, Floats]:
        """95% limits: those stored, or as the fit's summary has them; NaN where there are none."""
        if f"{path}_lower" in self:
            return self[f"{path}_lower"], self[f"{path}_upper"]
        value = self[path]
        se = self.result.get(f"{path}_se", np.nan)
        if not lognormal:
            return value - Z_95 * se, value + Z_95 * se
        return lognormal_limits(value, se)

    def about_intervals(self, path: str = "rep/ssb") -> str:
        if f"{path}_se" in self and np.isfinite(self[f"{path}_se"]).any():
            return "Intervals are 95%, by the delta method."
        return "There are no standard errors, so no intervals."


def sources_of(results: list[Result | Path]) -> list[Source]:
    """Fits come first. Each is named by its file, with its folder only if that is needed."""
    paths = [each for each in results if isinstance(each, Path)]
    if not results or len({path.resolve() for path in paths}) < len(paths):
        raise InputError("results: give one or more, each of them once")
    are_distinct = len({path.name for path in paths}) == len(paths)
    sources = [
        Source(each.name if are_distinct else each.as_posix(), Result.read(each))
        if isinstance(each, Path)
        else Source(f"result {position}", each)
        for position, each in enumerate(results, 1)
    ]
    return sorted(sources, key=lambda source: not source.result.holds_fit)
