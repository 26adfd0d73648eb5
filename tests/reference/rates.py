"""The biology of each cell, gathered into arrays [area, group, age]."""

from dataclasses import replace
from functools import cache

import numpy as np

from mas.model.records import ALL_AREAS
from reference import movement
from reference.biology import Biology
from reference.fishing import Haul
from reference.parameters import At, Parameters


class Rates:
    def __init__(self, model):
        self.model, self.spec, self.axes = model, model.spec, model.axes
        self.parameters = Parameters(model)
        self.biology = Biology(model, self.parameters)
        self.calendar, axes = self.biology.calendar, self.axes
        self.shape = (len(axes.areas), len(axes.groups), axes.ages.size)
        self.cells = [
            (r, g)
            for g, group in enumerate(axes.groups)
            for r, area in enumerate(axes.areas)
            if area in self.spec.stocks[group.stock].areas
        ]
        remembered = ("mortality", "weight", "output", "movement", "caught", "arrivals")
        for name in (*remembered, "sex_changes", "size_transition"):
            setattr(self, name, cache(getattr(self, name)))

    def gather(self, function, year, season, areas=None):
        """An array of a function of one cell; zero where there are no fish."""
        array = np.zeros(self.shape)
        for r, g in self.cells:
            if areas is None or self.axes.areas[r] in areas:
                values = function(At(year, season, r, g))
                array[r, g, : values.size] = values
        return array

    def of(self, stock):
        return self.axes.group_mask([stock])[:, None]

    def mortality(self, year, season):
        time = self.axes.durations[season] * self.spec.domain.year_length
        return time * self.gather(self.biology.mortality, year, season)

    def weight(self, year):
        return self.gather(lambda at: self.biology.mean(self.biology.weight(at), at, 0), year, 0)

    def output(self, year, stock):
        season = self.axes.season_index(self.spec.stocks[stock].spawning.season)

        grounds = self.axes.area_mask(self.spec.stocks[stock].spawning.areas)

        def output(at):
            mine = self.axes.groups[at.group].stock == stock
            return self.biology.output(at) if mine and grounds[at.area] else np.zeros(1)

        return self.gather(output, year, season)

    def movement(self, year, season, group):
        return movement.shares(self.biology, At(year, season, 0, group))

    def sex_changes(self, year, season, starting):
        """Area, the group left, the group joined, and the share at each age."""
        changes, axes = [], self.axes
        for r, g in self.cells:
            at, group = At(year, season, r, g), axes.groups[g]
            change = self.biology.stock(at).sex_change
            if change and group.sex == change.from_sex:
                other = replace(group, sex="male" if group.sex == "female" else "female")
                share = (starting and change.starting_share) or change.share
                share = self.biology.profile(share, at)[:, 0] + 0 * self.biology.ages(at)
                if axes.seasons[season] in map(str, change.seasons or axes.seasons[-1:]):
                    changes.append((r, g, axes.groups.index(other), share))
        return changes

    def size_transition(self, year, season):
        """[area, from group, to group], if any stock is size-structured."""
        if not any(stock.is_size_structured for stock in self.spec.stocks.values()):
            return None
        shares = np.tile(np.eye(self.shape[1]), (self.shape[0], 1, 1))
        for r, g in self.cells:
            if self.biology.stock(at := At(year, season, r, g)).is_size_structured:
                first, row = g - self.axes.groups[g].platoon, self.biology.growth.transition(at)
                shares[r, g, first : first + row.size] = row
        return shares

    def arrivals(self, season):
        """Group, stock, settlement, and whether they were spawned in this same season."""
        places = [At(0, season, 0, g) for g in range(self.shape[1])]
        return [
            (at.group, self.axes.groups[at.group].stock, settlement, self.calendar.is_newborn(at))
            for at in places
            if (settlement := self.calendar.settlements(at).get(season))
        ]

    def spawned_late(self, season):
        """[group, age]: the recruits that arrive only after the season's catch is taken."""
        late = np.zeros(self.shape[1:], dtype=bool)
        for g, stock, _, is_newborn in self.arrivals(season):
            late[g, 0] = is_newborn and self.spec.stocks[stock].spawning.timing > 0
        return late

    def exposure(self, fleet, year, season):
        """The fish alive at a fleet's pulse, over those alive at mid-season."""
        timing = fleet.catch.timing if fleet and fleet.catch else 0.5
        return np.exp((0.5 - timing) * self.mortality(year, season))

    def caught(self, name, year, season, part, weighed):
        """What a unit of F takes from each exposed fish."""
        fleet, biology = self.spec.fleets[name], self.biology

        def one(at):
            fish = biology.selected(fleet, at, part)
            if weighed:
                kept = 0 if part == "discarded" else biology.selected(fleet, at, "retained")
                landed, thrown = (biology.weight(at, fleet, p) for p in ("retained", "discarded"))
                fish = kept * landed + (fish - kept) * thrown
            return biology.mean(fish, at, 0.5)

        return self.gather(one, year, season, fleet.areas) * ~self.spawned_late(season)

    def haul(self, name, year, season, row=None, area=ALL_AREAS):
        fleet = self.spec.fleets[name]
        areas = self.axes.area_mask(fleet.areas if area == ALL_AREAS else [self.axes.areas[area]])
        kills = self.caught(name, year, season, "dead", False)
        lands = self.caught(name, year, season, "retained", fleet.catch.units == "biomass")
        lands = lands * self.exposure(fleet, year, season)
        kills, lands = kills * areas[:, None, None], lands * areas[:, None, None]
        return Haul(name, row, areas, kills, lands, timing=fleet.catch.timing)
