"""Where the tagged fish of each step are kept.

A step is a season of the model, counted from its first. A **visit** is one cohort in one step; the
cohorts are the releases and then the pool. A visit has a **lane** for each group and class that
its fish can be in, and a step's lanes lie side by side, so that its events are a few long loops.
"""

import numpy as np

from mas.dynamics.population import Population
from mas.model.records import Recaptures, Releases, TagLengths
from mas.model.schema.tags import Tags
from mas.numerics.kernels import Flags, Integers
from mas.numerics.products import within


def steps_of(records: Releases | Recaptures | TagLengths, population: Population) -> Integers:
    return population.axes.steps(records.year, records.season)


class Lanes:
    ageings: Integers  # before each step
    edges: Integers  # the first lane of each step
    holder: Integers  # [cohort, step]: the visit that holds a cohort's survivors, or -1
    # Of each visit, beside its cohort, step and seasons elapsed:
    first_group: Integers
    groups: Integers
    low: Integers  # its first class
    width: Integers
    first_lane: Integers
    # Of each lane:
    visit: Integers
    group: Integers
    age_class: Integers
    cell: Integers

    def __init__(
        self, population: Population, spec: Tags, releases: Releases, groups: Flags
    ) -> None:
        """`groups` are those of each release."""
        axes, calendar = population.axes, population.calendar
        self.last_class, self.classes = calendar.last_class, len(axes.ages)
        self.steps = len(axes.years) * len(axes.seasons)
        self.ages_after = np.tile(calendar.ages_after, len(axes.years))
        self.ageings = np.cumsum(self.ages_after) - self.ages_after
        self.pool, self.released = len(releases.names), steps_of(releases, population)
        self._find_visits(spec, releases.fit)

        # Fish may pass to any group of their stock's, by growth or by a change of sex.
        for own, stock in zip(calendar.groups, population.stocks.values(), strict=True):
            if stock.sex_change or stock.is_size_structured:
                groups[:, own] = groups[:, own].any(1, keepdims=True)
        groups = np.vstack([groups, groups.any(0)])
        self.first_group = groups.argmax(1)[self.cohort]
        self.groups = groups.shape[1] - groups[:, ::-1].argmax(1)[self.cohort] - self.first_group
        low, high = (edge - axes.ages[0] for edge in releases.age_range(axes.ages))
        older: Integers = self.ageings[self.step] - self.ageings[self.start[self.cohort]]
        older[self.cohort == self.pool] = 0
        plus = np.where(groups, self.last_class, self.classes).min(1)[self.cohort]
        top = np.where(groups, self.last_class, 0).max(1)[self.cohort]
        self.low = np.minimum(np.append(low, 0)[self.cohort] + older, plus)
        self.width = np.minimum(np.append(high, self.classes)[self.cohort] + older, top) + 1
        self.width -= self.low

        counts = self.groups * self.width
        self.first_lane = np.cumsum(counts) - counts  # of each visit, among all steps'
        self.visit, place = within(counts)
        group, age_class = np.divmod(place, self.width[self.visit])
        self.group, self.age_class = (
            group + self.first_group[self.visit],
            age_class + self.low[self.visit],
        )
        self.cell = self.group * self.classes + self.age_class
        self.edges = np.searchsorted(self.step[self.visit], np.arange(self.steps + 1))

    def _find_visits(self, spec: Tags, fit: Flags) -> None:
        """In order of step; in a step, the pool and then the releases in order of time."""
        follow_all = spec.max_liberty is None or spec.after_max == "accumulate"
        end = self.released + (self.steps if follow_all else (spec.max_liberty or 0) + 1)
        joins = fit & (end < self.steps) & spec.pools
        self.start = np.append(self.released, end[joins].min(initial=self.steps))
        end = np.append(np.minimum(end, self.steps), self.steps)
        cohort, elapsed = within(end - self.start)
        step = self.start[cohort] + elapsed
        order = np.lexsort((np.where(cohort == self.pool, -1, cohort), step))
        self.cohort, self.elapsed, self.step = cohort[order], elapsed[order], step[order]
        self.holder = np.full((self.pool + 1, self.steps + 1), -1)
        self.holder[self.cohort, self.step] = np.arange(len(order))
        later = np.append(joins, False)[:, None] & (np.arange(self.steps + 1) >= end[:, None])
        self.holder = np.where(later, self.holder[self.pool], self.holder)

    def of_step(self, step: int) -> slice:
        return slice(self.edges[step], self.edges[step + 1])

    def find(self, visit: Integers, group: Integers, age_class: Integers) -> Integers:
        """Lanes, counted from the first of their step."""
        first = self.first_lane[visit] - self.edges[self.step[visit]]
        within_visit = (group - self.first_group[visit]) * self.width[visit]
        return first + within_visit + age_class - self.low[visit]

    def successors(self, step: int) -> Integers:
        """For each lane of a step, the one that its survivors are in during the next; or -1."""
        own = self.of_step(step)
        visit, group = self.holder[self.cohort[self.visit[own]], step + 1], self.group[own]
        older = np.minimum(self.age_class[own] + self.ages_after[step], self.last_class[group])
        # A group between two tagged ones may have a plus group outside the visit's classes.
        inside = (older >= self.low[visit]) & (older < self.low[visit] + self.width[visit])
        return np.where((visit >= 0) & inside, self.find(visit, group, older), -1)
