"""A run of years as whole arrays, and its annual summaries by stock."""

from dataclasses import dataclass

import numpy as np

from mas.dynamics.engine import Year
from mas.dynamics.equilibrium import spawning_output
from mas.model.schema.document import Reporting
from mas.numerics.functions import maximum
from mas.numerics.graph import Node, stack
from mas.numerics.rows import weighted_sum
from mas.processes.calendar import Calendar
from mas.processes.schedules import Schedules

TRACE = 1e-100  # keeps a mean over empty cells finite


@dataclass
class History:
    """The years may be a fit's, a projection's, or one of an equilibrium."""

    calendar: Calendar
    schedules: Schedules
    numbers: Node  # [year, season, area, group, class], as are the next two
    total_mortality: Node
    exposed: Node
    f: Node  # [fishery, year, season, area]
    spawners: Node  # [stock, year, area]

    @classmethod
    def of(cls, calendar: Calendar, schedules: Schedules, years: list[Year]) -> "History":
        graph = years[0].start.graph

        def whole(name: str) -> Node:
            return Node(graph, np.array([[getattr(s, name).at for s in y.seasons] for y in years]))

        numbers = whole("numbers")
        f = np.zeros((len(schedules.dead), *numbers.shape[:3]), dtype=np.int64)
        for row, year in enumerate(years):
            for index, season in enumerate(year.seasons):
                takes = zip(season.harvest.fleets, season.harvest.areas, season.f.at, strict=True)
                for fishery, areas, cell in takes:
                    f[fishery, row, index, areas] = cell
        spawners = stack([spawning_output(year) for year in years], 1)
        states = numbers, whole("total_mortality"), whole("exposed")
        return cls(calendar, schedules, *states, Node(graph, f), spawners)

    def by_stock(self, values: Node, axis: int = -1) -> Node:
        """Sums an axis of groups into a leading axis of stocks."""
        moved = Node(values.graph, np.moveaxis(values.at, axis, 0))
        return stack([moved[groups].sum(0) for groups in self.calendar.groups], 0)

    def amount(self, in_weight: bool, first_age: int | None = None) -> Node:
        """[stock, year, area], at the start of the year."""
        counted = self.calendar.axes.ages >= (first_age or 0)
        each = (
            self.schedules.weight[:, 0] * counted
            if in_weight
            else self.numbers.graph.constant(counted)
        )
        return self.by_stock(weighted_sum(self.numbers[:, 0], each))

    def catch(self, each: dict[str, Node]) -> Node:
        """[stock, fishery, year, season, area], for one of the schedules' sets by fishery."""
        if not each:
            return self.f[None].broadcast(len(self.calendar.groups), *self.f.shape)
        caught = [each[name] * self.schedules.exposure(name) for name in self.schedules.dead]
        per_f = stack([weighted_sum(self.exposed, one) for one in caught], 0)
        return self.by_stock(per_f) * self.f

    def f_at_age(self) -> tuple[Node, Node]:
        """[stock, year, class]: F over the year, as each season's mean over the fish wherever
        they are; and the numbers at its start."""
        fishing = (self.total_mortality - self.schedules.mortality) * self.numbers
        total = self.by_stock(self.numbers.sum(2), 2)
        return (self.by_stock(fishing.sum(2), 2) / (total + TRACE)).sum(2), total[:, :, 0]

    def _f_at_length(self, stock: int) -> Node:
        """[year, bin]: likewise, for a size-structured stock."""
        fishing = (self.total_mortality - self.schedules.mortality) * self.numbers
        bins = len(self.calendar.axes.lengths)

        def by_bin(values: Node) -> Node:
            own = values[:, :, :, self.calendar.groups[stock]]
            return own.reshape(*own.shape[:3], -1, bins, own.shape[4]).sum((2, 3, 5))

        return (by_bin(fishing) / (by_bin(self.numbers) + TRACE)).sum(1)

    def annual_f(self, measure: Reporting) -> Node:
        """[stock, year]"""
        if measure.f == "sum":
            total = maximum(self.f)[..., 0].sum((0, 2))
            return total.broadcast(len(self.calendar.groups), len(total))
        if measure.f.startswith("exploitation"):
            in_weight = measure.f == "exploitation"
            dead = self.catch(self.schedules.dead_weight if in_weight else self.schedules.dead)
            return dead.sum((1, 3, 4)) / self.amount(in_weight, measure.summary_age).sum(2)
        f, numbers = self.f_at_age()
        if measure.f_ages is None:
            names = [
                {g.stock for g in self.calendar.axes.groups[own]} for own in self.calendar.groups
            ]
            sized = [own <= set(self.schedules.size_transitions) for own in names]
            apical = [self._f_at_length(i) if sized[i] else own for i, own in enumerate(f)]
            return stack([maximum(own)[..., 0] for own in apical], 0)
        ages = self.calendar.axes.ages
        chosen = (measure.f_ages[0] <= ages) & (ages <= measure.f_ages[1])
        if measure.f == "mean":
            return f[..., chosen].mean(2)
        return (f * numbers)[..., chosen].sum(2) / (numbers[..., chosen].sum(2) + TRACE)
