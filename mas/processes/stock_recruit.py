"""Stock-recruit curves, as recruits over r0 at depletion d. There are three families:

saturating    d / (a + (1 - a) d^b)           Beverton-Holt (b = 1), Shepherd, mean (a = 0)
exponential   d exp(a (1 - d^b))              Ricker (b = 1), survival
hockey stick  min(1, b + (1 - b) d / a)
"""

from dataclasses import dataclass, replace

import numpy as np

from mas.model.schema.parameter import Parameter
from mas.model.schema.recruitment import Recruitment
from mas.numerics import functions
from mas.numerics.functions import positive_part, power, soft_floor
from mas.numerics.graph import Node, concatenate, stack
from mas.numerics.kernels import Integers, Vector, kernel
from mas.numerics.special import TINY, exp, log
from mas.numerics.stage import Stage
from mas.parameters.parameters import Parameters

SATURATING, EXPONENTIAL, HOCKEY_STICK = range(3)
R0, UNFISHED, A, B = range(4)
COLLAPSE = 1e-3  # equilibrium depletion, to the power b, is kept positive from here down


@kernel
def relative_recruits(family: int, d: float, a: float, b: float) -> tuple[float, ...]:
    """The curve, and its slopes in d, a and b."""
    if family == HOCKEY_STICK:
        if d >= a:
            return 1.0, 0.0, 0.0, 0.0
        return b + (1.0 - b) * d / a, (1.0 - b) / a, (b - 1.0) * d / (a * a), 1.0 - d / a
    log_d = log(d)
    raised = d if b == 1.0 else exp(b * log_d)
    if family == EXPONENTIAL:
        r = d * exp(a * (1.0 - raised))
        return r, r / d * (1.0 - a * b * raised), r * (1.0 - raised), -r * a * raised * log_d
    below = a + (1.0 - a) * raised
    r, crowding = d / below, (1.0 - a) * raised / below
    return r, (1.0 - b * crowding) / below, -r * (1.0 - raised) / below, -r * crowding * log_d


@kernel
def stock_recruit(family: int, added: float, curve: Vector, spawners: Vector, out: Vector) -> None:
    total = added
    for area in range(spawners.size):
        total += spawners[area]
    depletion = total / curve[UNFISHED] + TINY
    out[0] = curve[R0] * relative_recruits(family, depletion, curve[A], curve[B])[0]


@kernel
def stock_recruit_adjoint(
    family: int,
    added: float,
    curve: Vector,
    spawners: Vector,
    out: Vector,
    out_bar: Vector,
    curve_bar: Vector,
    spawners_bar: Vector,
) -> None:
    total = added
    for area in range(spawners.size):
        total += spawners[area]
    depletion, seed = total / curve[UNFISHED] + TINY, out_bar[0] * curve[R0]
    r, by_depletion, by_a, by_b = relative_recruits(family, depletion, curve[A], curve[B])
    total_bar = seed * by_depletion / curve[UNFISHED]
    for area in range(spawners.size):
        spawners_bar[area] += total_bar
    curve_bar[R0] += out_bar[0] * r
    curve_bar[UNFISHED] -= total_bar * depletion
    curve_bar[A] += seed * by_a
    curve_bar[B] += seed * by_b


STOCK_RECRUIT = Stage(stock_recruit, stock_recruit_adjoint)


@dataclass
class StockRecruit:
    family: int
    curve: Node  # [year, 4]
    added_spawners: float = 0.0

    @classmethod
    def of(
        cls,
        spec: Recruitment,
        parameters: Parameters,
        years: Integers | None,
        per_recruit: Node,
        area: int = 0,
    ) -> "StockRecruit":
        """`per_recruit` is the unfished spawning output of one recruit."""

        def given(parameter: Parameter | None) -> Node:
            assert parameter is not None
            by_area = parameters.at(parameter, years)[:, 0, :, 0, 0]
            return by_area[:, min(area, by_area.shape[1] - 1)]

        r0 = given(spec.r0)
        family, a, b = SATURATING, r0 * 0, given(spec.shape) if spec.shape else 1 + r0 * 0
        match spec.form:
            case "beverton_holt":
                a = (1 - given(spec.steepness)) / (4 * given(spec.steepness))
            case "shepherd":
                fifth = functions.exp(b * np.log(0.2))
                a = (0.2 / given(spec.steepness) - fifth) / (1 - fifth)
            case "ricker" if spec.compensation:
                family, a = EXPONENTIAL, given(spec.compensation)
            case "ricker":
                family, a = EXPONENTIAL, 1.25 * functions.log(5 * given(spec.steepness))
            case "survival":
                family, a = EXPONENTIAL, given(spec.z_fraction) * functions.log(per_recruit)
            case "hockey_stick":
                family, a, b = HOCKEY_STICK, given(spec.hinge), given(spec.minimum)
        table, which = stack([r0, r0 * per_recruit, a, b]).distinct()
        return cls(family, table.copy()[which], float(spec.added_spawners))

    @property
    def r0(self) -> Node:
        return self.curve[0, R0]

    @property
    def unfished(self) -> Node:
        return self.curve[0, UNFISHED]

    def scaled(self, factor: Node) -> "StockRecruit":
        """With recruits multiplied at every spawning output, as by a regime."""
        return self._with(R0, self._column(R0) * factor)

    def rescaled(self, per_recruit: Node, is_survival: bool) -> "StockRecruit":
        """With r0 and steepness taken to hold at another unfished output per recruit, by area."""
        total = per_recruit.sum(keepdims=True)
        each = concatenate([total, per_recruit + TINY])[: len(self._column(R0))]
        ratio = functions.log(total) / functions.log(self.unfished / self.r0) if is_survival else 1
        return self._with(UNFISHED, self.r0 * each)._with(A, self._column(A) * ratio)

    def _column(self, column: int) -> Node:
        return self.curve[0, column::4]

    def _with(self, column: int, values: Node) -> "StockRecruit":
        at = self.curve.at[:1].copy()
        at[0, column::4] = values.at
        return replace(self, curve=Node(self.curve.graph, at))

    def recruits(self, spawners: Node, row: int = 0) -> Node:
        """[1], from spawning output by area."""
        curve = self.curve[min(row, len(self.curve) - 1)]
        settings = [self.family, self.added_spawners]
        return curve.graph.run(STOCK_RECRUIT, settings, [curve, spawners], (1,))[0]

    def equilibrium(self, per_recruit: Node) -> tuple[Node, Node]:
        """Recruits where one recruit gives that spawning output, and how far past collapse the
        stock then is (zero if it persists)."""
        spr, raised, b = self._equilibrium_depletion(per_recruit)
        kept = soft_floor(raised, COLLAPSE)
        return self.r0 * power(kept, 1 / b) / spr, kept - raised

    def sustained(self, per_recruit: Node) -> Node:
        """The same recruits with no floor: exact down to collapse, and zero beyond it."""
        spr, raised, b = self._equilibrium_depletion(per_recruit)
        kept = positive_part(raised)
        return self.r0 * power(kept, 1 / b) * (kept / (kept + TINY)) / (spr + TINY)

    def _equilibrium_depletion(self, per_recruit: Node) -> tuple[Node, Node, Node]:
        """SPR; depletion to some power, which is negative past collapse; and that power."""
        r0, a, b = self.r0, self.curve[0, A], self.curve[0, B]
        spr = per_recruit * r0 / self.unfished
        if self.family == HOCKEY_STICK:
            short = positive_part(1 - spr / a)
            raised, b = spr * (b + 1e-200) / (b + 1e-200 + (1 - b) * short), a * 0 + 1
        elif self.family == EXPONENTIAL:
            raised = 1 + functions.log(spr) / a
        else:
            raised = (spr - a) / (1 - a)
        return spr, raised, b
