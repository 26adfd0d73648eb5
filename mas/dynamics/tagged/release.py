"""The groups and ages of the fish that were tagged."""

from dataclasses import dataclass

import numpy as np

from mas.dynamics.population import Population
from mas.dynamics.tagged.lanes import steps_of
from mas.model.records import POOLED, SEX_NAMES, Releases, taken
from mas.model.schema.tags import Tags
from mas.numerics.distinct import distinct_rows
from mas.numerics.functions import Unary, log, recurrence, soft_floor
from mas.numerics.graph import ZERO, Node, concatenate, where
from mas.numerics.kernels import Flags, Floats, Integers, Vector, kernel
from mas.numerics.rows import Rows, dot

TRACE = 1e-30  # of each class, so that there are shares even where there are no fish
SMALLEST_STEP = 1e-3  # between the mean lengths of two classes
CAP_FROM, SHORTFALL_SD = 0.1, 0.05


@kernel
def smooth_step_of(slope: Vector, x: Vector, out: Vector) -> None:
    """From 0 at 0 to 1 at 1, twice differentiable, with slope 1 at the middle."""
    for i in range(x.size):
        u = min(x[i], 1.0 - x[i])
        u = 0.0 if u < 0.0 else u
        near = u * u * u * (24.0 - u * (64.0 - 48.0 * u))
        out[i] = 1.0 - near if x[i] > 0.5 else near
        slope[i] = u * u * (72.0 - u * (256.0 - 240.0 * u))


smooth_step = Unary(smooth_step_of)


def at_steps(node: Node, population: Population, step: Integers, *rest: Integers) -> Node:
    """Some steps of [year, season, ...]."""
    return node.pick(*np.divmod(step, len(population.axes.seasons)), *rest)


def possible_groups(
    population: Population, stocks: list[str] | None, area: Integers, sex: Integers
) -> Flags:
    """[row, group]: those of these stocks that live in each area and have each sex."""
    axes = population.axes
    habitat = np.array([axes.area_mask(stock.areas) for stock in population.stocks.values()])
    own_sex = np.array([SEX_NAMES.index(group.sex) for group in axes.groups])
    has_sex = (sex[:, None] == POOLED) | (sex[:, None] == own_sex)
    return habitat[population.calendar.stock_of].T[area] & has_sex & axes.group_mask(stocks)


@dataclass
class Tagged:
    """Kinds of fish at release; each has an age or a length."""

    step: Integers
    area: Integers
    groups: Flags  # [row, group]
    age: Floats
    length: Floats

    def shares(self, population: Population, spec: Tags) -> Node:
        """[row, group, class]"""
        x = np.nan_to_num(np.stack([self.age, self.length], 1), nan=-1).view(np.int64)
        first, which = distinct_rows(np.column_stack([self.step, self.area, self.groups, x]))
        at = np.full((len(first), *population.engine.shape[1:]), ZERO)
        by_age = np.isnan(self.length[first])
        for chosen in (by_age, ~by_age):
            if chosen.any():
                at[chosen] = taken(self, first[chosen])._shares(population, spec).at
        return Node(population.parameters.graph, at[which])

    def _shares(self, population: Population, spec: Tags) -> Node:
        axes, graph = population.axes, population.parameters.graph
        possible = self.groups[:, :, None] & population.calendar.has_class
        fish = self._at(population.history.numbers, population) + TRACE
        if np.isnan(self.length[0]):
            weights = graph.constant(possible & (axes.ages == self.age[:, None, None]))
        elif spec.ages_from == "growth_curve":
            weights = self._on_curve(population) * possible
        else:
            bins = (np.searchsorted(axes.lengths, self.length, side="right") - 1).clip(0)
            key = self._at(population.biology.key(0.0).starts, population)
            fish = fish * (Node(graph, key.at + bins[:, None, None]) + TRACE) * possible
            return fish / fish.sum((1, 2), keepdims=True)
        if (self.groups.sum(1) == 1).all():
            return weights
        of_group = (fish * weights).sum(2, keepdims=True)
        return weights * (of_group / of_group.sum(1, keepdims=True))

    def _at(self, node: Node, population: Population) -> Node:
        return at_steps(node, population, self.step, self.area)

    def _on_curve(self, population: Population) -> Node:
        """Fish pass from each class to the next as their length passes between the two means."""
        biology, classes = population.biology, len(population.axes.ages)
        one = biology.graph.constant(np.ones((1, 1, 1, 1, 1)))
        means = biology.over_groups(lambda growth: growth.mean_lengths(biology.years, 0.0), one)
        for name in biology.given_lengths:
            midpoints = Rows.constant(biology.graph, population.axes.length_midpoints)
            means = where(biology.members(name), dot(biology.key(0.0), midpoints), means)
        means = self._at(means, population)
        gaps = soft_floor(means[..., 1:] - means[..., :-1], SMALLEST_STEP)
        passed = smooth_step((self.length[:, None, None] - means[..., :-1]) / gaps)
        passed = passed * (np.arange(classes - 1) < population.calendar.last_class[:, None])
        none = biology.graph.constant(np.zeros((1, 1, 1)))
        reached = recurrence(concatenate([none, passed], 2), none + np.eye(1, classes))
        return reached * (1 - concatenate([passed, none], 2))


class Released:
    """The fish of each release, as [release, group, class], and the limit on them."""

    def __init__(self, population: Population, spec: Tags, releases: Releases) -> None:
        step, row, count = steps_of(releases, population), releases.release, len(releases.names)
        area, stock = releases.area[row], releases.stock[:, None]
        groups = possible_groups(population, spec.stocks, area, releases.sex)
        groups &= (stock < 0) | (stock == population.calendar.stock_of)
        self.groups = np.zeros((count, groups.shape[1]), dtype=bool)
        np.logical_or.at(self.groups, row, groups)
        kinds = Tagged(step[row], area, groups, releases.age, releases.length)
        shares = kinds.shares(population, spec)
        wanted = _add_rows(shares, row, count, releases.released)

        # Releases of one time and place draw on the same fish.
        where_and_when = step * len(population.axes.areas) + releases.area
        _, first, place = np.unique(where_and_when, return_index=True, return_inverse=True)
        fish = at_steps(population.history.numbers, population, step[first], releases.area[first])
        share = _add_rows(wanted, place, len(first)) / (fish * spec.fish_per_unit + TRACE)
        room = (1 - share) / CAP_FROM
        self.numbers = wanted / (1 + CAP_FROM * (soft_floor(room, 1) - room))[place]
        totals = releases.totals()
        self.share_tagged = (self.numbers.sum((1, 2)) + TRACE) / (totals + TRACE)
        shortfall = log(self.share_tagged) / SHORTFALL_SD
        self.penalty = 0.5 * shortfall * shortfall


def _add_rows(rows: Node, into: Integers, count: int, weights: Floats | None = None) -> Node:
    cells = rows[0].size
    targets = into[:, None] * cells + np.arange(cells)
    weight = 1.0 if weights is None else weights[:, None]
    sums = rows.reshape(len(rows), cells).sum_into(targets, count * cells, weight)
    used = np.bincount(targets[rows.at.reshape(targets.shape) != ZERO], minlength=count * cells)
    return (sums * (used > 0)).reshape(count, *rows.shape[1:])
