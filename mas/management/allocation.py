"""What each take is asked for: an F, or its part of a catch. Takes run over season and fleet."""

from dataclasses import dataclass

import numpy as np

from mas.dynamics.baranov import CATCH, GIVEN_F, SOLVED
from mas.management.rules import INTENDED, LEVEL, SHORTFALL
from mas.model.errors import InputError
from mas.model.model import Model
from mas.model.schema.projection import Harvest
from mas.numerics.kernels import Flags, Floats, Integers, Matrix, Vector, kernel
from mas.reference_points.conditions import TypicalYear
from mas.reference_points.takes import Takes

MANAGED, FIXED, OWN_F, OWN_SEASONAL_F, OWN_EFFORT, OWN_CATCH = range(6)  # kinds of take
PATTERN, FIXED_F, RECENT_F, OF_ANNUAL_F, OF_SEASONAL_F = range(5)  # rows of `rates`


@kernel
def within_group(k: int, groups: Integers, shares: Vector, rates: Matrix) -> float:
    """A take's part of its group's catch; where that is none, its part of the usual F."""
    total = annual = seasonal = count = 0.0
    for other in range(groups.size):
        if groups[other] == groups[k]:
            total, count = total + shares[other], count + 1.0
            annual += rates[OF_ANNUAL_F, other]
            seasonal += rates[OF_SEASONAL_F, other]
    if total > 0.0:
        return shares[k] / total
    if annual > 0.0:
        return rates[OF_ANNUAL_F, k] / annual
    return rates[OF_SEASONAL_F, k] / seasonal if seasonal > 0.0 else 1.0 / count


@kernel
def ask_for_f(
    kinds: Integers,
    amounts: Vector,
    groups: Integers,
    rates: Matrix,
    shares: Vector,
    steps: Vector,
    demand: Matrix,
) -> None:
    for k in range(kinds.size):
        f, catch = amounts[k], 0.0
        if kinds[k] == MANAGED:
            f = steps[LEVEL] * rates[PATTERN, k]
        elif kinds[k] == FIXED:
            f = rates[FIXED_F, k]
        elif kinds[k] == OWN_F:
            f = amounts[k] * rates[OF_ANNUAL_F, k]
        elif kinds[k] == OWN_SEASONAL_F:
            f = amounts[k] * rates[OF_SEASONAL_F, k]
        elif kinds[k] == OWN_EFFORT:
            f = amounts[k] * rates[RECENT_F, k]
        elif kinds[k] == OWN_CATCH:
            f, catch = 0.0, amounts[k] * within_group(k, groups, shares, rates)
        demand[k, CATCH], demand[k, GIVEN_F] = catch, f
        demand[k, SOLVED] = 1.0 if kinds[k] == OWN_CATCH else 0.0


@kernel
def tally(
    kinds: Integers, counted: Flags, catches: Vector, shares: Vector, step: int, steps: Vector
) -> None:
    """The catch of the takes under the limit, which also gives their shares unless it is zero."""
    total = 0.0
    for k in range(kinds.size):
        total += catches[k] if kinds[k] == MANAGED and counted[k] else 0.0
    steps[step] = total
    for k in range(kinds.size if total > 0.0 else 0):
        shares[k] = catches[k] if kinds[k] == MANAGED else shares[k]


@kernel
def ask_for_catch(
    kinds: Integers,
    counted: Flags,
    amounts: Vector,
    groups: Integers,
    rates: Matrix,
    shares: Vector,
    steps: Vector,
    demand: Matrix,
) -> None:
    """The named parts divide among them what they would have taken together."""
    total = named = 0.0
    for k in range(kinds.size):
        if kinds[k] == MANAGED and counted[k]:
            total += shares[k]
            named += shares[k] if groups[k] >= 0 else 0.0
    for k in range(kinds.size):
        if kinds[k] == MANAGED:
            part = shares[k]
            if groups[k] >= 0:
                part = named * amounts[k] * within_group(k, groups, shares, rates)
            demand[k, CATCH] = steps[INTENDED] * part / total if total > 0.0 else 0.0
            demand[k, GIVEN_F], demand[k, SOLVED] = 0.0, 1.0


@kernel
def note_shortfall(demand: Matrix, catches: Vector, steps: Vector) -> None:
    for k in range(catches.size):
        if demand[k, SOLVED] > 0.5 and catches[k] < (1.0 - 1e-9) * demand[k, CATCH]:
            steps[SHORTFALL] = max(steps[SHORTFALL], 1.0 - catches[k] / demand[k, CATCH])


@dataclass
class Orders:
    """A harvest, take by take. `amounts` is an own amount, or a named part's share of the limit;
    the takes of one group divide one catch."""

    kinds: Integers
    amounts: Floats
    groups: Integers
    counted: Flags
    parts: Integers  # position in the allocation, or -1

    @classmethod
    def of(cls, harvest: Harvest, takes: Takes, typical: TypicalYear, model: Model) -> "Orders":
        axes, shape = model.axes, (len(model.axes.seasons), len(takes.fleets))
        names = np.array(list(typical.schedules.dead))[takes.fleets]
        kinds = np.where(typical.is_fixed[takes.fleets], FIXED, MANAGED) + np.zeros(shape, np.int64)
        counted = np.broadcast_to(typical.counted[takes.fleets], shape).copy()
        amounts, groups = np.zeros(shape), np.full(shape, -1, dtype=np.int64)
        for name, own in (harvest.fleets or {}).items():
            options = (OWN_CATCH, own.catch), (OWN_F, own.f), (OWN_EFFORT, own.effort)
            kind, amount = next((kind, given) for kind, given in options if given is not None)
            for season, value in amount.items() if isinstance(amount, dict) else [(None, amount)]:
                chosen = np.outer([season in (None, each) for each in axes.seasons], names == name)
                kinds[chosen] = OWN_SEASONAL_F if kind == OWN_F and season is not None else kind
                amounts[chosen] = value
                groups[chosen] = groups.max() + 1
        areas = np.array([axes.areas[spanned[0]] for spanned in takes.areas])
        free = (kinds == MANAGED) & counted
        parts = np.full(shape, -1, dtype=np.int64)
        for number, (name, part) in enumerate(harvest.shares().items() if free.any() else ()):
            seasons = np.isin(axes.seasons, [str(s) for s in part.seasons or axes.seasons])
            members = np.isin(names, part.fleets or names) & np.isin(areas, part.areas or areas)
            chosen = np.outer(seasons, members) & free
            if part.share and not chosen.any():
                raise InputError(
                    f"{harvest.path}.allocation.{name}: none of its fleets is under the limit; "
                    "each has a harvest of its own or a fixed F, or is not counted"
                )
            amounts[chosen], groups[chosen] = part.share, groups.max() + 1
            parts[chosen] = number
        return cls(kinds.ravel(), amounts.ravel(), groups.ravel(), counted.ravel(), parts.ravel())

    @property
    def under_limit(self) -> Flags:
        return (self.kinds == MANAGED) & self.counted
