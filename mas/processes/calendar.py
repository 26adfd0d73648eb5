"""When each stock spawns and each group settles, and how old a class is."""

from dataclasses import dataclass
from enum import Enum
from itertools import pairwise

import numpy as np

from mas.model.model import Model
from mas.model.records import AVERAGE
from mas.numerics.kernels import Floats, Integers


class Moment(Enum):
    """Recruits join as early in their step as their parents' output is known."""

    START = 0
    AFTER_SPAWNING = 1
    AFTER_CATCH = 2


@dataclass
class Arrival:
    stock: int
    age: int
    entry: Integers  # the class that each group's recruits enter, or -1


class Calendar:
    def __init__(self, model: Model) -> None:
        axes, stocks = model.axes, model.spec.stocks
        self.axes, self.growth_steps = axes, model.spec.domain.growth_steps
        self.stock_of = np.array([axes.stocks.index(group.stock) for group in axes.groups])
        edges = np.searchsorted(self.stock_of, np.arange(len(stocks) + 1)).tolist()
        self.groups = [slice(*pair) for pair in pairwise(edges)]
        self.spawning = [
            (axes.season_index(stock.spawning.season), stock.spawning.timing)
            for stock in stocks.values()
        ]
        own = [stocks[group.stock] for group in axes.groups]
        self.last_class = np.array([stock.last_age for stock in own], dtype=np.int64) - axes.ages[0]
        settlements = [
            stock.recruitment.settlements[group.settlement]
            for stock, group in zip(own, axes.groups, strict=True)
        ]
        self.settle_season = np.array([axes.season_index(s.season) for s in settlements])
        self.settle_timing = np.array([s.timing for s in settlements], dtype=float)
        self.settle_age = np.array([s.age for s in settlements], dtype=np.int64)
        self.entry_class = self.settle_age - axes.ages[0]
        settled_at = self._time_of_year(self.settle_timing)[self.settle_season, range(len(own))]
        on_arrival = np.array([s.exact_age for s in settlements], dtype=float)
        # [group, class] at the start of the year; negative before birth
        self.age_at_new_year = axes.ages + (on_arrival - self.settle_age - settled_at)[:, None]
        self.arrivals = self._arrivals()
        # [sex, pair]: the groups that differ only in sex
        self.by_sex = np.array(
            [[i for i, group in enumerate(axes.groups) if group.sex == sex] for sex in axes.sexes]
        )

    def _time_of_year(self, timing: Floats) -> Floats:
        return self.axes.season_starts[:, None] + self.axes.durations[:, None] * timing

    def exact_ages(self, timing: float) -> Floats:
        """[season, group, class], a fraction of the way through each season."""
        return self.age_at_new_year + self._time_of_year(np.array([timing]))[:, :, None]

    def growth_timing(self, timing: float) -> float:
        """The fraction of the season whose lengths apply."""
        timing = 0.5 if timing == AVERAGE else timing
        steps = self.growth_steps
        return timing if steps is None else min(int(timing * steps + 1e-9), steps - 1) / steps

    def _arrivals(self) -> dict[tuple[int, Moment], list[Arrival]]:
        found: dict[tuple[int, Moment, int, int], Integers] = {}
        for group, stock in enumerate(self.stock_of.tolist()):
            season, age = int(self.settle_season[group]), int(self.settle_age[group])
            spawning_season, timing = self.spawning[stock]
            moment = Moment.START
            if age == 0 and season == spawning_season:
                moment = Moment.AFTER_CATCH if timing > 0 else Moment.AFTER_SPAWNING
            entry = found.setdefault((season, moment, stock, age), np.full(len(self.stock_of), -1))
            entry[group] = self.entry_class[group]
        arrivals: dict[tuple[int, Moment], list[Arrival]] = {}
        for (season, moment, stock, age), entry in found.items():
            arrivals.setdefault((season, moment), []).append(Arrival(stock, age, entry))
        return arrivals
