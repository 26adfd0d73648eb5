"""The model's axes as arrays, and its groups of fish."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from mas.model.schema.document import Document, EvenBins
from mas.model.schema.stock import Stock

EVERY_SEASON = "every_season"


def platoon_count(stock: Stock, length_bins: int) -> int:
    if stock.is_size_structured:
        return max(length_bins, 1)
    return len(stock.platoons.shares) if stock.platoons else 1


@dataclass(frozen=True)
class Group:
    """Fish that share every rate: one stock, sex, morph, settlement and platoon."""

    stock: str
    sex: str  # "female", "male", or "pooled" in a one-sex model
    morph: str  # "main" where the stock names none
    settlement: str
    platoon: int  # in a size-structured stock, the length bin


@dataclass(frozen=True)
class Axes:
    years: NDArray[np.int64]
    seasons: list[str]
    durations: NDArray[np.float64]  # shares of the year
    areas: list[str]
    ages: NDArray[np.int64]
    sexes: list[str]
    lengths: NDArray[np.float64]  # lower edges; empty in a model without lengths
    stocks: list[str]
    fleets: list[str]
    groups: list[Group]
    classes_a_year: int = 1

    @classmethod
    def of(cls, document: Document) -> "Axes":
        domain = document.domain
        seasons = domain.seasons
        if isinstance(seasons, list):
            seasons = {str(number): share for number, share in enumerate(seasons, 1)}
        durations = np.array(list(seasons.values()))
        lengths = domain.lengths or []
        if isinstance(lengths, EvenBins):
            count = round((lengths.last - lengths.first) / lengths.width) + 1
            lengths = list(lengths.first + lengths.width * np.arange(count))
        sexes = ["pooled"] if domain.sexes == 1 else ["female", "male"]
        seasonal = domain.ageing == EVERY_SEASON and len(seasons) > 1
        groups = [
            Group(name, *labels)
            for name, stock in document.stocks.items()
            for labels in product(
                sexes,
                stock.morphs or ["main"],
                ["main"] if seasonal else stock.recruitment.settlements,
                range(platoon_count(stock, len(lengths))),
            )
        ]
        return cls(
            years=np.arange(domain.years[0], domain.years[1] + 1, dtype=np.int64),
            seasons=list(seasons),
            durations=durations / durations.sum(),
            areas=list(domain.areas),
            ages=np.arange(domain.ages[0], domain.ages[1] + 1, dtype=np.int64),
            sexes=sexes,
            lengths=np.array(lengths, dtype=float),
            stocks=list(document.stocks),
            fleets=list(document.fleets),
            groups=groups,
            classes_a_year=len(seasons) if seasonal else 1,
        )

    @property
    def length_edges(self) -> NDArray[np.float64]:
        """Lower edges and the top edge; the last bin is as wide as the one before."""
        return np.append(self.lengths, 2 * self.lengths[-1] - self.lengths[-2])

    @property
    def length_midpoints(self) -> NDArray[np.float64]:
        edges = self.length_edges
        return (edges[:-1] + edges[1:]) / 2

    @property
    def season_starts(self) -> NDArray[np.float64]:
        return np.cumsum(self.durations) - self.durations

    def season_index(self, name: str | int | None) -> int:
        return 0 if name is None else self.seasons.index(str(name))

    def steps(self, years: NDArray[np.int64], seasons: NDArray[np.int64]) -> NDArray[np.int64]:
        """Seasons counted from the model's first."""
        return (years - self.years[0]) * len(self.seasons) + seasons

    def area_mask(self, names: list[str] | None) -> NDArray[np.bool_]:
        return np.array([names is None or area in names for area in self.areas])

    def group_mask(self, stocks: list[str] | None) -> NDArray[np.bool_]:
        return np.array([stocks is None or group.stock in stocks for group in self.groups])
