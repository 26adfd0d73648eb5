"""The fish that a data set's records could have seen."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mas.dynamics.population import Population
from mas.dynamics.pulse_survival import survival_to
from mas.model.records import ALL_AREAS, AVERAGE, FEMALE, MALE, Samples
from mas.model.schema.observations import Sampled
from mas.numerics.distinct import distinct_rows
from mas.numerics.functions import exp
from mas.numerics.graph import ZERO, Node, where
from mas.numerics.kernels import Flags, Integers
from mas.numerics.rows import Rows, dot, weighted_sum
from mas.processes import fishery
from mas.processes.profiles import Separable


class Sampling:
    """Records taken at one time and place share a slot. Arrays are [slot, area, group, class],
    with only the areas that a slot spans."""

    def __init__(self, population: Population, spec: Sampled, records: Samples) -> None:
        self.population, self.biology, self.spec = population, population.biology, spec
        self.records, axes = records, population.axes
        self.fleet = self.biology.model.spec.fleets[spec.fleet] if spec.fleet else None
        columns = [records.year, records.season, records.area, records.timing.view(np.int64)]
        first, self.slot = distinct_rows(np.stack(columns, 1))
        self.row = (records.year[first] - axes.years[0])[:, None]
        self.season, self.timing = records.season[first, None], records.timing[first]
        named = records.area[first, None]
        own = np.flatnonzero(
            axes.area_mask(spec.areas or (self.fleet.areas if self.fleet else None))
        )
        self.area = (
            np.where(named == ALL_AREAS, own, named) if (named == ALL_AREAS).any() else named
        )
        self.counts = (named == ALL_AREAS) | (np.arange(self.area.shape[1]) == 0)
        self.terms = fishery.selected(self.biology, self.fleet, spec.part)

    def at(self, node: Node) -> Node:
        """The slots of [year, season, area, ...]."""
        return node.pick(self.row, self.season, self.area)

    def timed(self, make: Callable[[float], Node]) -> Node:
        """The slots of a schedule that depends on the time within the season."""
        timings = np.array([self.population.calendar.growth_timing(t) for t in self.timing])
        merged = None
        for timing in sorted(set(timings.tolist())):
            own = self.at(make(timing))
            is_then = (timings == timing)[:, None, None, None]
            merged = own if merged is None else where(is_then, own, merged)
        assert merged is not None
        return merged

    def key(self, density_within: float | None = None) -> Rows:
        starts = self.timed(lambda t: self.biology.key(t, density_within).starts)
        return Rows(starts, len(self.biology.axes.lengths))

    def f(self) -> Node:
        """[slot, area]: the fleet's F in the season."""
        position = list(self.population.schedules.dead).index(str(self.spec.fleet))
        return self.at(self.population.history.f[position]) * self.counts

    def present(self, whole_season: bool = False) -> Node:
        history, calendar = self.population.history, self.population.calendar
        average = (self.timing == AVERAGE) | whole_season
        numbers = self.at(history.exposed)
        if self.fleet and self.fleet.catch:
            numbers = numbers * self.at(history.schedules.exposure(str(self.spec.fleet)))
            numbers = Node(numbers.graph, numbers.at.copy())
        if not average.all():
            instant = ~average
            numbers.at[instant] = (self.at(history.numbers)[instant] * self._survival(instant)).at
        seen = np.array([calendar.growth_timing(t) for t in self.timing])[:, None]
        to_come = seen < calendar.settle_timing[self.season[:, 0]] - 1e-9
        is_entry = np.arange(numbers.shape[-1]) == calendar.entry_class[:, None]
        hidden = (to_come & ~average[:, None])[:, None, :, None] & is_entry
        wanted = self.population.axes.group_mask(self.spec.stocks)[:, None]
        return numbers * (self.counts[:, :, None, None] & wanted & ~hidden)

    def _survival(self, slots: Flags) -> Node:
        """From the start of the season to the moment of each of these slots."""
        history, timing = self.population.history, self.timing[slots, None, None, None]
        total, schedules = self.at(history.total_mortality)[slots], history.schedules
        if not self.population.engine.is_stepped:
            return exp(total * -timing)
        dead = list(schedules.dead.values())

        def wanted(i: int) -> Node:
            return self.at(history.f[i])[slots][..., None, None] * self.at(dead[i])[slots]

        natural = self.at(schedules.mortality)[slots]
        return survival_to(timing, natural, total, schedules.catch_timings.tolist(), wanted)

    def sampled(self) -> Node:
        """As `present`, but a season's catch from several areas is weighted by F in each."""
        numbers = self.present()
        if self.area.shape[1] == 1 or not (self.fleet and self.fleet.catch):
            return numbers
        f = self.f()
        uneven = (f.at != f.at[:, :1]).any(1) & (f.at != ZERO).any(1) & (self.timing == AVERAGE)
        uneven &= self.counts.all(1)
        if not uneven.any():
            return numbers
        # Relative to the mean, so that the records of a period are on one scale.
        weights = where(uneven[:, None], f, 1)
        return numbers * (weights / (weights.mean(1, keepdims=True) + 1e-100))[:, :, None, None]

    def total(self, numbers: Node, terms: list[Separable], measure: Separable | None) -> Node:
        """[slot, area]: the selected numbers, or the sum of a measure such as weight over them."""
        amount = numbers.graph.constant(0)
        for term in terms:
            profile = term if measure is None else term * measure
            each = self.timed(partial(self.biology.at_age, profile))
            amount = amount + weighted_sum(numbers, each).sum(2)
        return amount

    def groups_of(self, sex: int) -> Integers:
        name = {FEMALE: "female", MALE: "male"}.get(sex)
        groups = self.population.axes.groups
        wanted = self.population.axes.group_mask(self.spec.stocks)
        return np.flatnonzero(wanted & [name in (None, group.sex) for group in groups])

    def at_age(
        self,
        numbers: Node,
        slots: Integers,
        groups: Integers,
        measure: Separable | None = None,
        lengths: tuple[Integers, int] | None = None,
    ) -> Node:
        """[record, class] for the given slots, within a run of length bins if there is one: the
        first bin for each record, and how many."""
        count = len(self.biology.axes.lengths)
        offset, width = lengths or (np.zeros(len(slots), dtype=np.int64), count)
        amount = numbers.graph.constant(0)
        for term in self.terms:
            term = term if measure is None else term * measure
            selected = (numbers * self.at(term.age))[:, :, groups][slots]
            if term.uses_length or width < count:
                at_length = Rows.of(term.length.broadcast(*term.length.shape[:-1], count))
                starts = self.key().starts, self.at(at_length.starts)[..., None]
                windows = [
                    Rows(
                        Node(
                            s.graph, _of_groups(s, groups).at[slots] + offset[:, None, None, None]
                        ),
                        width,
                    )
                    for s in starts
                ]
                selected = selected * dot(*windows)
            amount = amount + selected.sum((1, 2))
        return amount

    def over_periods(self, values: Node, kinds: Integers | None = None) -> Node:
        """Gives the records of each period, and of one kind, their weighted mean along the first
        axis."""
        period, weight = self.records.period, self.records.period_weight
        inside: Flags = period >= 0
        if not inside.any():
            return values
        period = period if kinds is None else period * (kinds.max() + 1) + kinds
        which = np.unique(period[inside], return_inverse=True)[1]
        shares = weight[inside] / np.bincount(which, weight[inside])[which]
        flat = values[inside].reshape(len(which), -1)
        width = flat.shape[1]
        targets = which[:, None] * width + np.arange(width)
        means = flat.sum_into(targets, (which.max() + 1) * width, shares[:, None])
        at = values.at.copy()
        at[inside] = means.at[targets].reshape(-1, *values.shape[1:])
        return Node(values.graph, at)


def _of_groups(node: Node, groups: Integers) -> Node:
    return node if node.shape[2] == 1 else node[:, :, groups]
