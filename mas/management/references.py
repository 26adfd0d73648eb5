"""The reference points that a projection uses, found again for each set of parameters."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mas.management.future import Future
from mas.model.errors import InputError
from mas.numerics.graph import Node
from mas.numerics.kernels import CallList, Runnable
from mas.numerics.program import Store
from mas.numerics.routine import Routine, copier
from mas.numerics.search import MISSED, X
from mas.reference_points.cautions import unfished_levels, weak_stocks
from mas.reference_points.targets import NAMES, VALUE, Condition, Scan, Solution, condition_for
from mas.reference_points.yields import Yields


@dataclass
class Reference:
    """Cells of the projection's routine. All are NaN where the point does not exist."""

    solution: Solution
    unit: int
    level: Node
    f: Node
    ssb: Node
    missed: Node  # 1 where these parameters have no such point, and the nearest F stands in


class References:
    """The model's store must be at the estimates, which say whether each point exists."""

    def __init__(self, future: Future, routine: Routine) -> None:
        self._future, self._routine = future, routine
        self._scans: dict[bool, Scan] = {}
        self.used: dict[tuple[int, str | float], Reference] = {}
        self.unfished = routine.graph.reserve((len(future.units),))
        self.first_unfished = routine.follow(future.first_unfished)

    @property
    def store(self) -> Store:
        return self._routine.store

    def _scan(self, projected: bool) -> Scan:
        if projected not in self._scans:
            future = self._future
            typical = future.typical if projected else future.reference
            yields = Yields(
                future.population, typical, future.reference_settings, self._routine.outer
            )
            yields.load()
            self._scans[projected] = Scan(yields)
        return self._scans[projected]

    def point(self, unit: int, point: str | float, needed_by: str = "") -> Reference:
        """A named point of the fit, or a number: that SPR under the projection's conditions."""
        if (unit, point) not in self.used:
            scan = self._scan(projected=not isinstance(point, str))
            if isinstance(point, str):
                condition = condition_for(point, unit, scan.yields, self._future.reference_settings)
            else:
                condition = Condition(scan.yields, VALUE, scan.yields.nodes["spr"][unit], point)
            cells = self._routine.graph.reserve((4,))
            self.used[unit, point] = Reference(scan.solve(condition), unit, *cells)
        found = self.used[unit, point]
        if needed_by and found.solution.reason:
            raise InputError(f"{needed_by}: {self.absence(unit, point)}")
        return found

    def renew(self) -> None:
        """Finds each point afresh, for other estimates."""
        for projected, scan in self._scans.items():
            scan.yields.load()
            self._scans[projected] = Scan(scan.yields)
        for (_, point), found in self.used.items():
            scan = self._scans[not isinstance(point, str)]
            found.solution = scan.solve(found.solution.condition)
        vars(self).pop("search", None)

    def cautions(self) -> Iterator[str]:
        """At the estimates."""
        yields, future = self._scan(projected=False).yields, self._future
        yields.load()
        first = self._routine.outer[future.first_unfished]
        yield from unfished_levels(yields.store[yields.unfished], first, future.units)
        for (unit, point), found in self.used.items():
            if found.solution.reason:
                yield f"Some limits and probabilities are NaN: {self.absence(unit, point)}."
            elif isinstance(point, str) and unit == future.unit(None):
                yield from weak_stocks(found.solution, point, future.units)

    def absence(self, unit: int, point: str | float) -> str:
        name = NAMES[point] if isinstance(point, str) else f"F at an SPR of {point:g}"
        whose = f' for "{self._future.units[unit]}"' if len(self._future.units) > 1 else ""
        return f"there is no {name}{whose}: {self.used[unit, point].solution.reason}"

    def spawners(self, unit: int, basis: str, needed_by: str = "") -> Node:
        if basis in ("unfished", "first_year"):
            return (self.unfished if basis == "unfished" else self.first_unfished)[unit]
        found = self.point(unit, basis, needed_by)
        condition = found.solution.condition
        if not found.solution.reason:
            condition.at(found.solution.level)
            if not condition.yields.store[condition.yields.nodes["depletion"][unit]] > 1e-12:
                if needed_by:
                    raise InputError(f"{needed_by}: the stock collapses under {NAMES[basis]}")
                return self._routine.graph.constant(np.nan)
        return found.ssb

    @cached_property
    def search(self) -> CallList:
        """Fills every cell that has been asked for. Each search starts from the estimates'."""
        values, yields = self._routine.store.values, self._scan(projected=False).yields
        calls: list[Runnable] = [scan.yields.load for scan in self._scans.values()]
        calls.append(copier(yields.store.values, yields.unfished, values, self.unfished))
        for found in self.used.values():
            cells = [int(node.at) for node in (found.level, found.f, found.ssb)]
            if found.solution.reason:
                values[cells] = np.nan
                continue
            condition = found.solution.condition
            yields, state = condition.yields, condition.state
            condition.search.start(found.solution.level, 1e-9 * yields.highest, yields.highest)
            outputs = [int(yields.nodes[name][found.unit].at) for name in ("summed_f", "f", "ssb")]
            calls += [
                copier(state.copy(), [X], state, [X]),
                condition.solve,
                copier(yields.store.values, outputs, values, cells),
                copier(state, [MISSED], values, found.missed),
            ]
        return CallList(calls)
