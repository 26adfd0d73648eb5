"""Fishing as one pulse in the middle of a step (Pope 1972). The arrays are those of `baranov`.

F is an exploitation rate U. Every fleet fishes the same numbers, undepleted by the others. Where
the fleets together would take more of a cell than the limit allows, all take less of it.
"""

from mas.dynamics.baranov import (
    AREA,
    CATCH,
    DEAD,
    EXPOSED,
    GIVEN_F,
    LANDED,
    SOLVED,
    SURVIVORS,
    TAKEN,
    TOTAL,
    F,
)
from mas.numerics.kernels import Floats, Integers, Matrix, Vector, inline, kernel
from mas.numerics.special import exp, log, soft_floor
from mas.numerics.stage import Stage

HALF_SURVIVAL, WANTED, WANTED_BAR = range(3)  # saved layers
SOFT_FROM = 0.9  # of the limit


@inline
def limited(wanted: float, limit: float, cut: float) -> tuple[float, float, float]:
    """The share of a cell that dies, its slope in the share wanted, and their ratio. A positive
    `cut` is that ratio for the whole area."""
    width = (1.0 - SOFT_FROM) * limit
    room, slope = soft_floor((limit - wanted) / width)
    free = wanted <= SOFT_FROM * limit
    killed = wanted if free else limit - width * room
    if cut > 0.0:
        return wanted * cut, cut, cut
    return killed, slope, (1.0 if free else killed / wanted)


@kernel
def area_cut(wanted: Vector, limit: float, proportional: int) -> tuple[float, int]:
    """The ratio that brings the most fished cell down to the limit, and that cell."""
    worst = 0
    for k in range(wanted.size if proportional else 0):
        worst = k if wanted[k] > wanted[worst] else worst
    return (limit / max(wanted[worst], limit) if proportional else 0.0), worst


@kernel
def pulse(
    takes: Integers,
    parts: Integers,
    limit: float,
    proportional: int,
    work: Matrix,
    saved: Floats,
    table: Matrix,
    demand: Matrix,
    numbers: Matrix,
    natural: Matrix,
    state: Floats,
    fished: Matrix,
) -> None:
    count, (areas, cells) = takes.shape[0], numbers.shape
    half, wanted, vulnerable = saved[HALF_SURVIVAL], saved[WANTED], work[count]
    for area in range(areas):
        for k in range(cells):
            half[area, k], wanted[area, k] = exp(-0.5 * natural[area, k]), 0.0
    for take in range(count):
        rate = demand[take, GIVEN_F]
        if demand[take, SOLVED] > 0.5:
            amount = 1e-15 * abs(demand[take, CATCH]) + 1e-300
            for part in range(takes[take, 0], takes[take, 1]):
                area, landed = parts[part, AREA], table[parts[part, LANDED]]
                for k in range(cells):
                    amount += landed[k] * numbers[area, k] * half[area, k]
            vulnerable[take], rate = amount, max(demand[take, CATCH], 0.0) / amount
        fished[take, F] = rate
        for part in range(takes[take, 0], takes[take, 1]):
            share, dead = wanted[parts[part, AREA]], table[parts[part, DEAD]]
            for k in range(cells):
                share[k] += rate * dead[k]
    for area in range(areas):
        cut, _ = area_cut(wanted[area], limit, proportional)
        for k in range(cells):
            killed, _, ratio = limited(wanted[area, k], limit, cut)
            middle = numbers[area, k] * half[area, k]
            state[EXPOSED, area, k] = middle * ratio
            state[SURVIVORS, area, k] = middle * half[area, k] * (1.0 - killed)
            state[TOTAL, area, k] = natural[area, k] - log(1.0 - killed)
    for take in range(count):
        amount = 0.0
        for part in range(takes[take, 0], takes[take, 1]):
            exposed, landed = state[EXPOSED, parts[part, AREA]], table[parts[part, LANDED]]
            for k in range(cells):
                amount += landed[k] * exposed[k]
        fished[take, TAKEN], work[count + 1, take] = fished[take, F] * amount, amount


@kernel
def pulse_adjoint(
    takes: Integers,
    parts: Integers,
    limit: float,
    proportional: int,
    work: Matrix,
    saved: Floats,
    table: Matrix,
    demand: Matrix,
    numbers: Matrix,
    natural: Matrix,
    state: Floats,
    fished: Matrix,
    state_bar: Floats,
    fished_bar: Matrix,
    table_bar: Matrix,
    demand_bar: Matrix,
    numbers_bar: Matrix,
    natural_bar: Matrix,
) -> None:
    count, (areas, cells) = takes.shape[0], numbers.shape
    half, wanted, wanted_bar = saved[HALF_SURVIVAL], saved[WANTED], saved[WANTED_BAR]
    for take in range(count):
        seed = fished_bar[take, TAKEN] * fished[take, F]
        for part in range(takes[take, 0], takes[take, 1]):
            area, row = parts[part, AREA], parts[part, LANDED]
            for k in range(cells):
                table_bar[row, k] += seed * state[EXPOSED, area, k]
                state_bar[EXPOSED, area, k] += seed * table[row, k]
    for area in range(areas):
        (cut, worst), cut_bar = area_cut(wanted[area], limit, proportional), 0.0
        for k in range(cells):
            killed, slope, ratio = limited(wanted[area, k], limit, cut)
            exposed_bar, survivors_bar = state_bar[EXPOSED, area, k], state_bar[SURVIVORS, area, k]
            total_bar, middle = state_bar[TOTAL, area, k], numbers[area, k] * half[area, k]
            killed_bar = total_bar / (1.0 - killed) - survivors_bar * middle * half[area, k]
            ratio_slope = 0.0 if ratio == 1.0 or proportional else (slope - ratio) / wanted[area, k]
            wanted_bar[area, k] = killed_bar * slope + exposed_bar * middle * ratio_slope
            cut_bar += killed_bar * wanted[area, k] + exposed_bar * middle
            through_survivors = survivors_bar * half[area, k] * (1.0 - killed)
            numbers_bar[area, k] += half[area, k] * (exposed_bar * ratio + through_survivors)
            natural_bar[area, k] += total_bar - middle * (
                0.5 * exposed_bar * ratio + through_survivors
            )
        if 0.0 < cut < 1.0:
            wanted_bar[area, worst] -= cut_bar * cut / wanted[area, worst]
    for take in range(count):
        rate = fished[take, F]
        rate_bar = fished_bar[take, F] + fished_bar[take, TAKEN] * work[count + 1, take]
        for part in range(takes[take, 0], takes[take, 1]):
            area, row = parts[part, AREA], parts[part, DEAD]
            for k in range(cells):
                rate_bar += wanted_bar[area, k] * table[row, k]
                table_bar[row, k] += wanted_bar[area, k] * rate
        if demand[take, SOLVED] <= 0.5:
            demand_bar[take, GIVEN_F] += rate_bar
        elif demand[take, CATCH] > 0.0:
            catch_bar = rate_bar / work[count, take]
            demand_bar[take, CATCH] += catch_bar * (1.0 - 1e-15 * rate)
            for part in range(takes[take, 0], takes[take, 1]):
                area, row = parts[part, AREA], parts[part, LANDED]
                for k in range(cells):
                    seed = -catch_bar * rate * half[area, k]
                    table_bar[row, k] += seed * numbers[area, k]
                    numbers_bar[area, k] += seed * table[row, k]
                    natural_bar[area, k] -= 0.5 * seed * table[row, k] * numbers[area, k]


PULSE = Stage(pulse, pulse_adjoint)
