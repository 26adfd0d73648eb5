"""When each stock spawns and each group settles, and how old a class is."""

from dataclasses import dataclass
from enum import Enum
from itertools import pairwise

import numpy as np

from mas.model.model import Model
from mas.model.records import AVERAGE
from mas.model.schema.stock import Stock
from mas.numerics.kernels import Flags, Floats, Integers


class Moment(Enum):
    """Recruits join as early in their step as their parents' output is known."""

    START = 0
    AFTER_SPAWNING = 1
    AFTER_CATCH = 2


@dataclass
class Arrival:
    stock: int
    age: int  # years since spawning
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
        self.spawns_all_year = [stock.spawning.every_season for stock in stocks.values()]
        own = [stocks[group.stock] for group in axes.groups]
        self.last_class = np.array([stock.last_age for stock in own], dtype=np.int64) - axes.ages[0]
        self.lag = model.spec.domain.recruitment_lag or 0
        is_local = any(s.recruitment.density_dependence == "area" for s in stocks.values())
        self.origins = len(axes.areas) if is_local else 1  # of recruits, that are kept apart
        self._find_legs(model.spec.domain.ageing)
        self._find_settlement(own)
        self.arrivals = self._arrivals()
        # [sex, pair]: the groups that differ only in sex
        self.by_sex = np.array(
            [[i for i, group in enumerate(axes.groups) if group.sex == sex] for sex in axes.sexes]
        )
        self.mixing = self._mixing(list(stocks.values()))

    def _find_legs(self, ageing: str | int | None) -> None:
        """The runs of seasons between ageings, from the one that holds the first season."""
        count = len(self.axes.seasons)
        if self.axes.classes_a_year > 1 or count == 1:
            self.legs = [[season] for season in range(count)]
        else:
            last = count - 1 if ageing is None else self.axes.season_index(ageing)
            self.legs = [np.roll(np.arange(count), -last - 1).tolist()]
        self.ages_after = np.isin(np.arange(count), [leg[-1] for leg in self.legs])
        self.ages_at_new_year = self.legs == [list(range(count))]
        self._since_ageing = np.zeros(count)  # at the start of each season
        for leg in self.legs:
            self._since_ageing[leg] = np.cumsum(self.axes.durations[leg]) - self.axes.durations[leg]

    def _find_settlement(self, own: list[Stock]) -> None:
        axes, count = self.axes, len(own)
        self.arrives = np.zeros((len(axes.seasons), count), dtype=bool)
        self.settle_timing = np.zeros(self.arrives.shape)
        self.entry_class, self.age_on_arrival = np.zeros(count, dtype=np.int64), np.zeros(count)
        late = np.zeros(count)  # time from the last ageing to arrival
        for i, (stock, group) in enumerate(zip(own, axes.groups, strict=True)):
            for name, settlement in stock.recruitment.settlements.items():
                if axes.classes_a_year > 1 or name == group.settlement:
                    season, timing = axes.season_index(settlement.season), settlement.timing or 0.0
                    self.arrives[season, i], self.settle_timing[season, i] = True, timing
                    self.entry_class[i] = (settlement.age or 0) - axes.ages[0]
                    self.age_on_arrival[i] = settlement.exact_age
                    late[i] = self._since_ageing[season] + timing * axes.durations[season]
        self.delay = self.lag + self.entry_class  # years from spawning to arrival
        older = (np.arange(len(axes.ages)) - self.entry_class[:, None]) / axes.classes_a_year
        self._age_on_entering = older + (self.age_on_arrival - late)[:, None]
        self.age_at_new_year = self.exact_ages(0.0)[0]  # [group, class]; negative before birth

    def cohort_ages(self) -> Integers:
        """[group, class]: at the new year, the years since each cohort had the first age."""
        classes = np.arange(len(self.axes.ages))
        if self.axes.classes_a_year > 1:
            return np.tile(-(-classes // self.axes.classes_a_year), (len(self.stock_of), 1))
        not_aged_since = self.arrives.argmax(0) > self.legs[0][-1]
        return classes + not_aged_since[:, None]

    def _mixing(self, stocks: list[Stock]) -> list[Integers]:
        """Sets [member, lineage] of the groups between which fish pass, by their size."""
        found: dict[int, list[Integers]] = {}
        for stock, groups in zip(stocks, self.groups, strict=True):
            sexes = len(self.axes.sexes) if stock.sex_change else 1
            bins = len(self.axes.lengths) if stock.is_size_structured else 1
            own = np.arange(groups.start, groups.stop).reshape(sexes, -1, bins)
            found.setdefault(sexes * bins, []).append(
                own.transpose(0, 2, 1).reshape(sexes * bins, -1)
            )
        return [np.concatenate(sets, 1) for sets in found.values()]

    def exact_ages(self, timing: float) -> Floats:
        """[season, group, class], a fraction of the way through each season."""
        since = self._since_ageing + timing * self.axes.durations
        return self._age_on_entering + since[:, None, None]

    def growth_timing(self, timing: float) -> float:
        """The fraction of the season whose lengths apply."""
        timing = 0.5 if timing == AVERAGE else timing
        steps = self.growth_steps
        return timing if steps is None else min(int(timing * steps + 1e-9), steps - 1) / steps

    @property
    def other_sex(self) -> Integers:
        """In a model of two sexes, the group that differs from each only in sex."""
        partner, (females, males) = np.arange(len(self.stock_of)), self.by_sex
        partner[females], partner[males] = males, females
        return partner

    @property
    def has_class(self) -> Flags:
        """[group, class]: up to the plus group of its stock."""
        return np.arange(len(self.axes.ages)) <= self.last_class[:, None]

    def catchable(self) -> Flags:
        """[season or 1, group, class]: all but the recruits that arrive after the catch."""
        mask = np.ones((len(self.axes.seasons), *self.age_at_new_year.shape), dtype=bool)
        for (season, moment), arrivals in self.arrivals.items():
            for arrival in arrivals if moment == Moment.AFTER_CATCH else []:
                mask[season, arrival.entry >= 0, 0] = False
        return mask[:1] if mask.all() else mask

    def _arrivals(self) -> dict[tuple[int, Moment], list[Arrival]]:
        found: dict[tuple[int, Moment, int, int], Integers] = {}
        for season, group in np.argwhere(self.arrives).tolist():
            stock, age = int(self.stock_of[group]), int(self.delay[group])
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
