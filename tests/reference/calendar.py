"""When fish settle and age, and so how old they are."""

import numpy as np


class Calendar:
    """`at` is a place, of which only the group matters."""

    def __init__(self, model):
        self.spec, self.axes = model.spec, model.axes
        ageing, seasons = model.spec.domain.ageing, self.axes.seasons
        self.in_seasons = ageing == "every_season" and len(seasons) > 1
        last = seasons[-1] if ageing in (None, "every_season") else str(ageing)
        self.ages_after = [self.in_seasons or season == last for season in seasons]
        self.ages_at_new_year = last == seasons[-1] and not self.in_seasons
        self.classes_a_year = sum(self.ages_after)
        self.lag = model.spec.domain.recruitment_lag

    def stock(self, at):
        return self.spec.stocks[self.axes.groups[at.group].stock]

    def ages(self, at):
        return self.axes.ages[self.axes.ages <= self.stock(at).last_age]

    def settlements(self, at):
        """The group's arrivals, by the position of their season."""
        own = self.axes.groups[at.group].settlement
        return {
            self.axes.season_index(settlement.season): settlement
            for name, settlement in self.stock(at).recruitment.settlements.items()
            if self.in_seasons or name == own
        }

    def is_newborn(self, at):
        """Whether recruits arrive in the very season in which they were spawned."""
        settlement = self.settlements(at).get(at.season)
        if settlement is None or self.lag + settlement.age - self.axes.ages[0] > 0:
            return False
        return settlement.season == self.stock(at).spawning.season

    def since_ageing(self, season, fraction):
        time = fraction * self.axes.durations[season]
        while not self.ages_after[season - 1]:
            season -= 1
            time += self.axes.durations[season]
        return time

    def exact_ages(self, at, fraction, ages=None):
        """At a fraction of the season `at.season`."""
        season, settlement = next(iter(self.settlements(at).items()))
        older = ((self.ages(at) if ages is None else ages) - settlement.age) / self.classes_a_year
        clock = self.since_ageing(at.season, fraction) - self.since_ageing(
            season, settlement.timing
        )
        return np.round(settlement.exact_age + older + clock, 13)

    def stepped(self, fraction):
        """The fraction of the season whose lengths apply."""
        steps = self.spec.domain.growth_steps
        return min(int(steps * fraction + 1e-9), steps - 1) / steps if steps else fraction

    def cohort(self, at, age):
        """The position of the cohort that is in a class when the first year starts."""
        entry = next(iter(self.settlements(at).values())).age
        for year in range(-1, -int(age) - 2, -1):  # back, season by season, to its arrival
            for season in reversed(range(len(self.axes.seasons))):
                age -= self.ages_after[season]
                if age == entry and (self.in_seasons or season in self.settlements(at)):
                    return year - (entry - self.axes.ages[0])
        return None
