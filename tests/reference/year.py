"""The events of one year. Numbers are [area, group, age]."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from reference.fishing import Deaths
from reference.parameters import At


@dataclass
class Season:
    numbers: np.ndarray  # those that meet the season's mortality
    deaths: Deaths


class Year:
    """`recruits(stock, entry, output)` gives the [season, area, group] that arrive this year in
    the class at position `entry`, and `fish(season, numbers, mortality)` the hauls."""

    def __init__(self, rates, year, numbers, recruits, fish, starting=False):
        self.rates, self.axes, self.calendar = rates, rates.axes, rates.calendar
        self.year, self.recruits, self.starting = year, recruits, starting
        self.numbers = numbers.copy()  # at the end, those of the next new year
        self.seasons, self.output = [], {}  # spawning output by stock: [area]
        for season, is_last in enumerate(self.calendar.ages_after):
            self.settle(season, self.axes.stocks, newborn=False)
            self.move(self.numbers, season, "before_mortality")
            self.spawn(season, None)
            mortality = rates.mortality(year, season)
            deaths = Deaths(mortality, fish(season, self.numbers, mortality), rates.spec.fishing)
            self.spawn(season, deaths)
            self.seasons.append(Season(self.numbers.copy(), deaths))
            self.numbers *= np.exp(-deaths.z)
            self.change_groups(season)
            self.move(self.numbers, season, "after_mortality")
            self.older = self.grow_older() if is_last else 0 * numbers
            self.move(self.numbers, season, "after_ageing")
            self.move(self.older, season, "after_ageing")

    def scaled(self, factors):
        """The same year with each stock's fish multiplied by its factor."""
        scale, year = sum(factors[name] * self.rates.of(name) for name in factors), copy(self)
        year.numbers, year.older = self.numbers * scale, self.older * scale
        year.seasons = [Season(season.numbers * scale, season.deaths) for season in self.seasons]
        year.output = {name: factors[name] * output for name, output in self.output.items()}
        return year

    def settle(self, season, stocks, newborn):
        for g, stock, settlement, is_newborn in self.rates.arrivals(season):
            if stock in stocks and is_newborn == newborn:
                a = settlement.age - self.axes.ages[0]
                early = np.exp(settlement.timing * self.rates.mortality(self.year, season)[:, g, a])
                self.numbers[:, g, a] += early * self.recruits(stock, a, self.output)[season, :, g]

    def move(self, numbers, season, when):
        for g, group in enumerate(self.axes.groups):
            stock = self.rates.spec.stocks[group.stock]
            timing = self.starting and stock.start.movement_timing
            if stock.movement and (timing or stock.movement.timing) == when:
                shares = self.rates.movement(self.year, season, g)
                living = numbers[:, g, : shares.shape[2]]
                living[:] = np.einsum("ia,ija->ja", living, shares)

    def spawn(self, season, deaths):
        late = deaths is not None
        for name, stock in self.rates.spec.stocks.items():
            spawning = stock.spawning
            if spawning.season == self.axes.seasons[season] and (spawning.timing > 0) == late:
                alive = self.numbers * (deaths.survival(spawning.timing) if late else 1)
                self.output[name] = (alive * self.rates.output(self.year, name)).sum(axis=(1, 2))
                self.settle(season, [name], newborn=True)

    def change_groups(self, season):
        """Growth from bin to bin, and then sex change."""
        if (transition := self.rates.size_transition(self.year, season)) is not None:
            self.numbers = np.einsum("rga,rgh->rha", self.numbers, transition)
        for r, g, other, share in self.rates.sex_changes(self.year, season, self.starting):
            changing = self.numbers[r, g, : share.size] * share
            self.numbers[r, g, : share.size] -= changing
            self.numbers[r, other, : share.size] += changing

    def grow_older(self):
        """Returns the fish that were in the plus group already."""
        older = np.zeros(self.numbers.shape)
        for g in range(len(self.axes.groups)):
            last = self.calendar.stock(At(group=g)).last_age - self.axes.ages[0]
            older[:, g, last], self.numbers[:, g, last] = self.numbers[:, g, last], 0
        self.numbers = np.roll(self.numbers, 1, axis=2) + older
        return older
