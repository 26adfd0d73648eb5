"""The fish, areas and seasons over which a part of the model may differ."""

from dataclasses import dataclass, replace

from mas.model.axes import Axes
from mas.model.records import Floats
from mas.model.schema.document import Document

GROUP_AXES = ("stock", "sex", "morph", "settlement")
STOCK_PROFILE = frozenset({"sex", "morph", "settlement", "area", "season", "age"})
PROFILE_AXES = {
    "movement": STOCK_PROFILE - {"area"},
    "maturity": STOCK_PROFILE - {"season"},
    "fecundity": STOCK_PROFILE - {"season"},
    "spawning": STOCK_PROFILE - {"season"},
}


@dataclass(frozen=True)
class Scope:
    axes: Axes
    stocks: list[str]
    areas: list[str]
    last_age: int
    profile_axes: frozenset[str]  # along which a profile here may differ

    @classmethod
    def of(cls, path: str, spec: Document, axes: Axes) -> "Scope":
        """The scope of whatever is at `path`, in a model whose defaults are filled in."""
        section, name, key, *_ = [*path.split("."), "", ""]
        stocks, areas, allowed = axes.stocks, None, STOCK_PROFILE | {"stock"}
        if section == "stocks":
            stocks, areas = [name], spec.stocks[name].areas
            allowed = PROFILE_AXES.get(key, STOCK_PROFILE)
        elif section == "fleets":
            areas = spec.fleets[name].areas
        elif section == "observations":
            data_set = spec.observations[name]
            fleet = spec.fleets.get(getattr(data_set, "fleet", None) or "")
            areas = getattr(data_set, "areas", None) or (fleet.areas if fleet else None)
            stocks = [s for s in getattr(data_set, "stocks", None) or stocks if s in spec.stocks]
        last_age = max((spec.stocks[stock].last_age or 0 for stock in stocks), default=0)
        areas = [area for area in axes.areas if areas is None or area in areas]
        return cls(axes, stocks, areas, min(last_age, int(axes.ages[-1])), allowed)

    def levels(self, axis: str) -> list[str]:
        if axis in ("area", "season"):
            return self.areas if axis == "area" else self.axes.seasons
        if axis == "settlement" and self.axes.classes_a_year > 1:
            return []  # they share their groups, and differ by season
        groups = (group for group in self.axes.groups if group.stock in self.stocks)
        return list(dict.fromkeys(getattr(group, axis) for group in groups))

    @property
    def ages(self) -> Floats:
        return self.axes.ages[self.axes.ages <= self.last_age].astype(float)

    def narrowed(self, axis: str, level: str, spec: Document) -> "Scope":
        """The scope inside one level of a split."""
        if axis == "stock":
            return replace(self, stocks=[level], last_age=spec.stocks[level].last_age or 0)
        return self

    def stocks_present(self, spec: Document) -> list[str]:
        """The stocks whose habitat includes one of the areas."""
        return [name for name in self.stocks if {*(spec.stocks[name].areas or ())} & {*self.areas}]
