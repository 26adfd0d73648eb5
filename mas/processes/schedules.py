"""All the rates that the engine needs for some years."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mas.model.schema.fleet import Fleet
from mas.numerics.functions import exp
from mas.numerics.graph import Node, stack, where
from mas.numerics.kernels import Floats, Integers
from mas.parameters.parameters import GROUP, along
from mas.processes import fishery
from mas.processes.biology import Biology, join_years
from mas.processes.calendar import Calendar
from mas.processes.movement import habitat_edges, movement_shares
from mas.processes.recruitment import CohortStrength, settlement_shares
from mas.processes.sex_change import changing_shares
from mas.processes.size_structure import SizeGrowth


@dataclass
class Schedules:
    """Every node is [year, season, area, group, class]; moves have edges in place of areas."""

    mortality: Node  # M times the season's length
    fecundity: Node
    settlement: Node  # fish that arrive for each recruit of the curve, with origins for classes
    origin_shares: Node  # [year, stock, origin], of each year's cohort
    edges: Integers
    early_moves: Node
    late_moves: Node
    sex_change: Node
    dead: dict[str, Node]  # by fishery: numbers killed by a unit of F, for each fish
    landed: dict[str, Node]  # retained catch likewise, in the fishery's units
    dead_weight: dict[str, Node]
    landed_weight: dict[str, Node]
    weight: Node  # at the start of the year
    size_transitions: dict[str, Node]  # by size-structured stock: from its own groups to each bin
    catch_timings: Floats  # [fishery], of a pulse

    @classmethod
    def of(cls, biology: Biology) -> "Schedules":
        """With recruits as on the curve."""
        edges = habitat_edges(biology.model)
        fleets = {name: fleet for name, fleet in biology.model.spec.fleets.items() if fleet.catch}

        def taken(fleet: Fleet, part: fishery.Part, in_weight: bool) -> Node:
            catchable = biology.calendar.catchable()[None, :, None]
            return fishery.at_age(biology, fleet, part, in_weight) * catchable

        def each(part: fishery.Part, in_weight: bool) -> dict[str, Node]:
            return {n: taken(f, part, in_weight) for n, f in fleets.items()}

        landed_weight = each("retained", in_weight=True)
        landed = {
            name: taken(fleet, "retained", in_weight=False)
            for name, fleet in fleets.items()
            if fleet.catch and fleet.catch.units == "numbers"
        }
        return cls(
            biology.seasonal_mortality,
            biology.fecundity,
            _settlement(biology),
            _origin_shares(biology),
            edges,
            *movement_shares(biology, edges, at_start=False),
            sex_change=changing_shares(biology, at_start=False),
            dead=each("dead", in_weight=False),
            landed=landed_weight | landed,
            dead_weight=each("dead", in_weight=True),
            landed_weight=landed_weight,
            weight=biology.at_age(biology.weight, 0.0)[:, :1],
            size_transitions={
                name: growth.transition(biology.years)
                for name, growth in biology.growth.items()
                if isinstance(growth, SizeGrowth)
            },
            catch_timings=np.array(
                [fleet.catch.timing for fleet in fleets.values() if fleet.catch]
            ),
        )

    @classmethod
    def joined(cls, blocks: list[tuple["Schedules", int]]) -> "Schedules":
        """Successive blocks as one, each given with its number of years."""
        counts = [count for _, count in blocks]
        alike = zip(*(block.nodes() for block, _ in blocks), strict=True)
        return blocks[0][0].map(lambda _: join_years(list(zip(next(alike), counts, strict=True))))

    def exposure(self, fishery: str) -> Node:
        """The fish alive at a fishery's pulse, for each that is alive at mid-season."""
        timing = self.catch_timings[list(self.dead).index(fishery)]
        if timing == 0.5:
            return self.mortality.graph.constant(np.ones((1, 1, 1, 1, 1)))
        return exp(self.mortality * float(0.5 - timing))

    def nodes(self) -> Iterator[Node]:
        for value in vars(self).values():
            if isinstance(value, dict):
                yield from value.values()
            elif isinstance(value, Node):
                yield value

    def map(self, change: Callable[[Node], Node]) -> "Schedules":
        """With every node changed, as by taking some years or their mean."""
        changed: dict[str, Any] = {}
        for name, value in vars(self).items():
            if isinstance(value, dict):
                changed[name] = {fleet: change(node) for fleet, node in value.items()}
            elif isinstance(value, Node):
                changed[name] = change(value)
        return replace(self, **changed)


def _by_cohort(biology: Biology, make: Callable[[int, Integers], Node]) -> Node:
    """For each group, make(stock, cohorts) for the cohorts that settle in these years."""
    calendar, merged = biology.calendar, biology.profiles.one.age
    for stock, entry in sorted(set(zip(calendar.stock_of, calendar.entry_class, strict=True))):
        members = (calendar.stock_of == stock) & (calendar.entry_class == entry)
        merged = where(along(GROUP, members), make(stock, biology.years - entry), merged)
    return merged


def _settlement(biology: Biology) -> Node:
    """Recruits that arrive during a step are put in at its start, with the deaths to come added."""
    calendar, axes = biology.calendar, biology.axes

    def shares(stock: int, cohorts: Integers) -> Node:
        years = np.maximum(cohorts, axes.years[0])
        name, growth = axes.stocks[stock], biology.growth.get(axes.stocks[stock])
        by_size = growth.recruit_shares(years) if isinstance(growth, SizeGrowth) else None
        by_size = None if by_size is None else biology.in_all_groups(by_size, name)
        return settlement_shares(biology.parameters, name, years, by_size)

    return _by_cohort(biology, shares) * deaths_to_come(calendar, biology.seasonal_mortality)


def _origin_shares(biology: Biology) -> Node:
    if biology.calendar.origins == 1:
        return biology.graph.constant(np.ones((1, len(biology.axes.stocks), 1)))
    each = [settlement_shares(biology.parameters, s, biology.years) for s in biology.axes.stocks]
    return stack([shares.sum((1, 2, 3)) for shares in each], 1)


def deaths_to_come(calendar: Calendar, seasonal_mortality: Node) -> Node:
    """Fish put in at the start of their step, for each that is alive on arrival."""
    if not calendar.settle_timing.any():
        return seasonal_mortality.graph.constant(np.ones((1, 1, 1, 1, 1)))
    by_class = seasonal_mortality.transpose(3, 4, 0, 1, 2)
    on_arrival = by_class.pick(np.arange(len(calendar.stock_of)), calendar.entry_class)
    exponent = on_arrival.transpose(1, 2, 3, 0) * calendar.settle_timing[:, None, :]
    return exp(exponent)[..., None]


def cohort_multipliers(biology: Biology, strengths: list[CohortStrength]) -> Node:
    """[year, 1, 1, group, 1]: the strength of the cohort that settles in each year."""

    def multiplier(stock: int, cohorts: Integers) -> Node:
        return strengths[stock].multiplier(cohorts)[:, None, None, None, None]

    return _by_cohort(biology, multiplier)
