"""A stock with a stock-recruit curve in each area.

An area's recruits are held as those that the whole stock would give at that area's depletion; the
settlement schedule has its share of them, and their transport.
"""

import math
from dataclasses import dataclass

import numpy as np

from mas.model.schema.recruitment import Recruitment
from mas.numerics.functions import positive_part
from mas.numerics.graph import Node, concatenate, stack
from mas.numerics.kernels import Integers, Matrix, Vector, kernel
from mas.numerics.solve import solve_in_place
from mas.numerics.special import TINY
from mas.numerics.stage import Stage
from mas.parameters.parameters import Parameters
from mas.processes.stock_recruit import (
    COLLAPSE,
    R0,
    STOCK_RECRUIT,
    UNFISHED,
    A,
    B,
    StockRecruit,
    relative_recruits,
)

STRAYS = 1e-14  # added to depletion, so that a collapsed area has a root above zero
MOST_STEPS = 400


@kernel
def _depletion(curves: Matrix, spawners: Matrix, recruits: Vector, area: int) -> float:
    total = 0.0
    for origin in range(recruits.size):
        total += recruits[origin] * spawners[origin, area]
    return total / curves[area, UNFISHED] + STRAYS


@kernel
def local_equilibrium(
    family: int, work: Matrix, curves: Matrix, spawners: Matrix, out: Vector
) -> None:
    """Solves out = curves(out times spawners[origin, area]) by Newton's method, from r0 down.

    Steps are limited, so that none crosses the root into the reach of the one at zero.
    """
    count, step = out.size, work[out.size]
    for area in range(count):
        out[area] = curves[area, R0]
    for _ in range(MOST_STEPS):
        solved = True
        for area in range(count):
            d, r0 = _depletion(curves, spawners, out, area), curves[area, R0]
            r, slope, _a, _b = relative_recruits(family, d, curves[area, A], curves[area, B])
            step[area] = r0 * r - out[area]
            solved = solved and abs(step[area]) <= 1e-14 * out[area]
            for origin in range(count):
                gain = r0 * slope * spawners[origin, area] / curves[area, UNFISHED]
                work[area, origin] = (area == origin) - gain
        if solved:
            return
        gaps = work[count + 1]
        for area in range(count):
            gaps[area] = step[area]
        solve_in_place(work, step, count)
        stable = True
        for area in range(count):
            stable = stable and work[area, area] > 0.0
        for area in range(count):
            lowest = 0.7 if out[area] > 1e-3 * curves[area, R0] else 1e-3
            change = step[area] if stable else gaps[area] + 0.2 * max(min(gaps[area], out[area]), 0)
            out[area] = max(out[area] + change, lowest * out[area])
    for area in range(count):
        out[area] = math.nan


@kernel
def local_equilibrium_adjoint(
    family: int,
    work: Matrix,
    curves: Matrix,
    spawners: Matrix,
    out: Vector,
    out_bar: Vector,
    curves_bar: Matrix,
    spawners_bar: Matrix,
) -> None:
    count, seed = out.size, work[out.size]
    for area in range(count):
        d = _depletion(curves, spawners, out, area)
        slope = relative_recruits(family, d, curves[area, A], curves[area, B])[1]
        seed[area] = out_bar[area]
        for origin in range(count):
            gain = curves[area, R0] * slope * spawners[origin, area] / curves[area, UNFISHED]
            work[origin, area] = (area == origin) - gain
    solve_in_place(work, seed, count)
    for area in range(count):
        d, scaled = _depletion(curves, spawners, out, area), seed[area] * curves[area, R0]
        r, slope, by_a, by_b = relative_recruits(family, d, curves[area, A], curves[area, B])
        total_bar = scaled * slope / curves[area, UNFISHED]
        for origin in range(count):
            spawners_bar[origin, area] += total_bar * out[origin]
        curves_bar[area, R0] += seed[area] * r
        curves_bar[area, UNFISHED] -= total_bar * (d - STRAYS)
        curves_bar[area, A] += scaled * by_a
        curves_bar[area, B] += scaled * by_b


LOCAL_EQUILIBRIUM = Stage(local_equilibrium, local_equilibrium_adjoint)


@dataclass
class LocalRecruits(StockRecruit):
    """After the stock's own four numbers, `curve` has four for each area."""

    def _areas(self, row: int = 0) -> Node:
        return self.curve[min(row, len(self.curve) - 1), 4:].reshape(-1, 4)

    def recruits(self, spawners: Node, row: int = 0) -> Node:
        """[origin]"""
        settings, run = [self.family, self.added_spawners], spawners.graph.run
        pairs = zip(self._areas(row), spawners[:, None], strict=True)
        return concatenate([run(STOCK_RECRUIT, settings, pair, (1,))[0] for pair in pairs])

    def sustained_by_origin(self, spawners: Node) -> Node:
        """[origin], where each of its recruits gives spawners[origin, area]."""
        count, inputs = len(spawners), [self._areas(), spawners]
        settings = [self.family, np.zeros((count + 2, count))]
        return spawners.graph.run(LOCAL_EQUILIBRIUM, settings, inputs, (count,))[0]

    def collapse(self, spawners: Node, recruits: Node) -> Node:
        """How far the stock's depletion is below the least that counts as persisting."""
        return positive_part(COLLAPSE - (spawners * recruits[:, None]).sum() / self.unfished)


def stock_recruit_of(
    spec: Recruitment, parameters: Parameters, years: Integers | None, per_recruit: Node
) -> StockRecruit:
    """`per_recruit` is the unfished spawning output of one recruit, by area."""
    whole = StockRecruit.of(spec, parameters, years, per_recruit.sum())
    if spec.density_dependence == "stock":
        return whole
    columns = [whole.curve]
    for area, own in enumerate(per_recruit):
        r0, _, a, b = StockRecruit.of(
            spec, parameters, years, per_recruit.sum(), area
        ).curve.transpose(1, 0)
        columns.append(stack([r0, r0 * own + TINY, a, b]))
    return LocalRecruits(whole.family, concatenate(columns, 1).copy(), whole.added_spawners)
