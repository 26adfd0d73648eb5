"""Reference points as conditions on the level of fishing, and the search for each."""

from dataclasses import dataclass

import numpy as np

from mas.model.schema.reference_points import ReferencePoints
from mas.numerics.graph import Node
from mas.numerics.kernels import CallList, Floats, Runnable, Vector, kernel
from mas.numerics.routine import copier
from mas.numerics.search import GAP, MISSED, Search, X
from mas.reference_points.yields import COLUMN, Yields

NAMES = {
    "msy": "MSY",
    "spr": "F at the SPR target",
    "biomass": "F at the biomass target",
    "f01": "F0.1",
    "fmax": "Fmax",
}
VALUE, PEAK, SLOPE = range(3)  # what a condition is on
HERE, ABOVE, BELOW, ORIGIN, NEAR_ORIGIN = range(5)  # an output at several levels
SPAN = 1e-4  # relative half-width of the difference that gives a slope
FIRST_STEP = 1e-6  # the level that gives the slope at the origin
SCAN = np.geomspace(1e-6, 1, 81)  # shares of the highest level
CORNER = 2e-3  # how near a hockey stick's corner counts as on it


@kernel
def place(state: Vector, factor: float, offset: float, at: int, store: Vector) -> None:
    store[at] = factor * state[X] + offset


@kernel
def measure_gap(kind: int, target: float, seen: Vector, state: Vector) -> None:
    rise, size = (seen[ABOVE] - seen[BELOW]) / SPAN, seen[ABOVE] + seen[BELOW]
    if kind == VALUE:
        state[GAP] = seen[HERE] / target - 1.0
    elif kind == PEAK:  # the elasticity, which counts as negative once nothing is left
        state[GAP] = -1.0 if size <= 1e-40 else rise / size
    else:
        at_origin = (seen[NEAR_ORIGIN] - seen[ORIGIN]) / FIRST_STEP
        state[GAP] = rise / (2.0 * state[X] * at_origin) - target


class Condition:
    """An output reaches a value, its peak, or a share of its slope at the origin."""

    def __init__(self, yields: Yields, kind: int, output: Node, target: float = 0.0) -> None:
        self.yields, self.kind, self.output, self.target = yields, kind, output, target
        self.search = Search()
        self.state, values = self.search.state, yields.store.values
        seen, run = np.zeros(5), yields.runner(output)

        def level(factor: float, offset: float = 0.0) -> Runnable:
            return place.bind(self.state, factor, offset, int(yields.level.at), values)

        def look(slot: int, factor: float, offset: float = 0.0) -> list[Runnable]:
            return [level(factor, offset), run, copier(values, output, seen, [slot])]

        looks = look(HERE, 1.0) if kind == VALUE else look(ABOVE, 1 + SPAN) + look(BELOW, 1 - SPAN)
        gap = [*looks, measure_gap.bind(kind, float(target), seen, self.state)]
        first = look(ORIGIN, 0.0) + look(NEAR_ORIGIN, 0.0, FIRST_STEP) if kind == SLOPE else []
        # Both leave the whole equilibrium at the level in the state.
        self.probe = CallList([*first, *gap, level(1.0), yields.run])
        self.solve = CallList([*first, self.search.solver(gap), level(1.0), yields.run])

    def at(self, level: float) -> tuple[float, Floats]:
        """The gap and the outputs."""
        self.state[X] = level
        self.probe()
        return self.state[GAP], self.yields.store[self.yields.table]


@dataclass
class Solution:
    """`level` is NaN where there is a `reason`."""

    condition: Condition
    level: float = np.nan
    reason: str = ""


def condition_for(point: str, unit: int, yields: Yields, settings: ReferencePoints) -> Condition:
    kind, output, target = {
        "msy": (PEAK, "yield", 0.0),
        "fmax": (PEAK, "yield_per_recruit", 0.0),
        "f01": (SLOPE, "yield_per_recruit", 0.1),
        "spr": (VALUE, "spr", settings.spr),
        "biomass": (VALUE, "depletion", settings.biomass),
    }[point]
    return Condition(yields, kind, yields.nodes[output][unit], target)


class Scan:
    """The equilibria over the whole range of fishing, which bracket each reference point."""

    def __init__(self, yields: Yields) -> None:
        self.yields, self.levels = yields, np.concatenate([[0.0], SCAN * yields.highest])
        self.outputs = yields.at(self.levels)

    def solve(self, condition: Condition) -> Solution:
        if not np.isfinite(self.outputs[..., COLUMN["ssb"]]).all():
            return Solution(condition, reason="the equilibrium is not finite")
        if not self.levels[-1] > 0:
            return Solution(condition, reason="no fleet whose F is scaled fished in fleet_years")
        unit, column = np.argwhere(self.yields.table.at == condition.output.at)[0]
        bracket = _bracket(condition, self.levels, self.outputs[:, unit, column])
        if isinstance(bracket, str):
            return Solution(condition, reason=bracket)
        least, most = (max(self.levels[end], 1e-3 * self.levels[1]) for end in bracket)
        condition.search.start((least + most) / 2, least, most)
        condition.solve()
        if condition.state[MISSED] or (
            condition.kind == VALUE and abs(condition.state[GAP]) > 1e-6
        ):
            return Solution(condition, reason="no equilibrium meets it")
        return Solution(condition, float(condition.state[X]))


def _bracket(condition: Condition, levels: Floats, seen: Floats) -> tuple[int, int] | str:
    """Two places in the scan, or why there are none."""
    limit = "up to the highest F tried"
    if condition.kind == VALUE:
        below = np.flatnonzero(seen <= condition.target)
        if not below.size:
            return f"the stock stays above the target {limit}"
        return (below[0] - 1, below[0]) if below[0] else "the stock is below the target at F = 0"
    slopes = np.diff(seen) / np.diff(levels)
    if not slopes[0] > 0 or seen.max() <= 1e-40:
        return "fishing adds no yield"
    if condition.kind == SLOPE:
        flat = np.flatnonzero(slopes <= condition.target * slopes[0])
        return (flat[0] - 1, flat[0] + 1) if flat.size else f"yield per recruit is steep {limit}"
    best = int(seen.argmax())
    return (best - 1, best + 1) if seen[best] > seen[-1] * (1 + 1e-9) else f"yield rises {limit}"


class Tangent:
    """A reference point's outputs for nearby parameters, with no search.

    With gap g and outputs y at the level x that was found, the implicit function theorem gives
    y - g (dy/dx) / (dg/dx).
    """

    def __init__(self, solution: Solution) -> None:
        condition, level, yields = solution.condition, solution.level, solution.condition.yields
        condition.at(level)
        for hinge in yields.hinges.values() if condition.kind == PEAK else ():
            if abs(yields.store[hinge] - 1) < CORNER:
                # A peak on the corner stays there, and the curve is smooth only short of it.
                condition, level = Condition(yields, VALUE, hinge, 1.0), level * (1 - CORNER)
                break
        step = level * SPAN / 4
        (gap_up, up), (gap_down, down) = condition.at(level + step), condition.at(level - step)
        self.sensitivity = (up - down) / (gap_up - gap_down)
        self.condition, self.gap = condition, condition.at(level)[0]
