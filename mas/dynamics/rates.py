"""Schedules packed for the engine: each step's arrays adjacent, and each distinct one once."""

import copy
import math

import numpy as np

from mas.numerics.graph import ZERO, Node, stack
from mas.numerics.kernels import Flags
from mas.numerics.rows import Rows
from mas.processes.movement import unmoved
from mas.processes.schedules import Schedules


class _Packed:
    def __init__(self, node: Node, leading: int, shape: tuple[int, ...]) -> None:
        front = node.shape[:leading]
        self.shape = shape
        self.rows = Rows.of(node.broadcast(*front, *shape).reshape(*front, math.prod(shape)))
        self.nodes: dict[int, Node] = {}

    def __call__(self, *index: int) -> Node:
        starts = self.rows.starts
        own = tuple(i if size > 1 else 0 for i, size in zip(index, starts.shape, strict=True))
        start = int(starts.at[own])
        if start not in self.nodes:
            self.nodes[start] = self.rows[own].cells().reshape(*self.shape)
        return self.nodes[start]


class Rates:
    def __init__(self, schedules: Schedules, shape: tuple[int, int, int]) -> None:
        areas, groups, classes = shape
        self.schedules, self.edges = schedules, schedules.edges
        self.fisheries = list(schedules.dead)
        self.mortality = _Packed(schedules.mortality, 2, shape)  # by year and season
        self.fecundity = _Packed(schedules.fecundity[:, 0], 1, shape)  # by year
        origins = schedules.settlement.shape[-1]
        self.settlement = _Packed(schedules.settlement, 2, (areas, groups, origins))
        self.size_transitions = {k: Rows.of(v) for k, v in schedules.size_transitions.items()}
        self.changes_sex = not schedules.sex_change.is_all(ZERO)
        self._moves: dict[bool, tuple[_Packed, Flags]] = {}
        for before, shares in ((True, schedules.early_moves), (False, schedules.late_moves)):
            still = np.asarray(unmoved(shares, self.edges).all(axis=(0, 2, 3, 4)))
            if not still.all():
                self._moves[before] = _Packed(shares, 2, (len(self.edges), groups, classes)), still

        graph = schedules.mortality.graph
        self.table, self._rows = graph.reserve((0, groups * classes)), np.zeros((1, 1, 0), int)
        if self.fisheries:
            # [year, season, fleet, area, dead or landed, cell]
            pairs = [
                stack([schedules.dead[f], schedules.landed[f] * schedules.exposure(f)], 3)
                for f in self.fisheries
            ]
            every = stack(pairs, 2)
            front = every.shape[:5]
            table, rows = every.broadcast(*front, groups, classes).reshape(*front, -1).distinct()
            self.table = table.copy()
            self._rows = np.broadcast_to(rows, (*front[:3], areas, 2))

    def with_cohorts(self, multipliers: Node) -> "Rates":
        """The same rates, with recruits multiplied by [year, 1, 1, group, 1]."""
        changed = copy.copy(self)
        arrivals = self.schedules.settlement * multipliers
        changed.settlement = _Packed(arrivals, 2, self.settlement.shape)
        return changed

    def movement(self, row: int, season: int, before_mortality: bool) -> Node | None:
        """[edge, group, class], or None where no fish moves."""
        if before_mortality not in self._moves:
            return None
        shares, still = self._moves[before_mortality]
        return None if still[min(season, len(still) - 1)] else shares(row, season)

    def table_rows(self, row: int, season: int) -> list[list[list[int]]]:
        """[fleet][area]: the rows of `table` for the fish killed and for the catch landed."""
        years, seasons = self._rows.shape[:2]
        return self._rows[min(row, years - 1), min(season, seasons - 1)].tolist()
