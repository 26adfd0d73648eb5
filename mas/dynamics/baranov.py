"""Natural and fishing mortality together through one step, by the Baranov equation.

A take is one fleet's catch in the step, with one F; its parts are the areas that it spans. F and M
are totals for the step. Cells are groups by classes.

    takes[take]       its first part, one past its last, and likewise the takes that share its fish
    parts[part]       area, and the rows of `table` for fish killed and for catch landed
    demand[take]      catch, F, and 1 where F is solved from that catch
    numbers, natural  [area, cell]
    state, saved      [layer, area, cell]
    fished[take]      F and catch
    work              [take + 2, take]: slopes of catch in F, catch for a unit of F, and a vector
"""

import math

from mas.numerics.kernels import Floats, Integers, Matrix, Vector, kernel
from mas.numerics.solve import solve_block
from mas.numerics.special import exp, mean_survival, mean_survival_slope
from mas.numerics.stage import Stage

FIRST_RIVAL, END_OF_RIVALS = 2, 3
AREA, DEAD, LANDED = range(3)
CATCH, GIVEN_F, SOLVED = range(3)
F, TAKEN = range(2)
SURVIVORS, TOTAL, EXPOSED = range(3)  # layers of the state: the last is what F applies to
SURVIVAL, MEAN, SLOPE = range(3)  # layers saved for the adjoint

SOFT_FROM = 0.8  # of max_f
TOLERANCE = 2e-14
MAX_ITERATIONS = 200


@kernel
def untaken(f: float, max_f: float) -> tuple[float, float]:
    """The share of the catch that is given up as F nears its limit, and its slope."""
    width = (1.0 - SOFT_FROM) * max_f
    u = (f - SOFT_FROM * max_f) / width
    return (u * u * u * u, 4.0 * u * u * u / width) if u > 0.0 else (0.0, 0.0)


@kernel
def apply_f(
    takes: Integers,
    parts: Integers,
    table: Matrix,
    numbers: Matrix,
    natural: Matrix,
    saved: Floats,
    state: Floats,
    fished: Matrix,
    vulnerable: Floats,
) -> None:
    """The state, and each take's catch for a unit of its F."""
    areas, cells = numbers.shape
    for area in range(areas):
        for k in range(cells):
            state[TOTAL, area, k] = natural[area, k]
    for take in range(takes.shape[0]):
        f = fished[take, F]
        for part in range(takes[take, 0], takes[take, 1]):
            total, dead = state[TOTAL, parts[part, AREA]], table[parts[part, DEAD]]
            for k in range(cells):
                total[k] += f * dead[k]
    for area in range(areas):
        total, survival, mean = state[TOTAL, area], saved[SURVIVAL, area], saved[MEAN, area]
        for k in range(cells):
            end = exp(-total[k])
            survival[k], mean[k] = end, mean_survival(total[k], end)
        for k in range(cells):
            state[EXPOSED, area, k] = numbers[area, k] * mean[k]
    for take in range(takes.shape[0]):
        amount = 0.0
        for part in range(takes[take, 0], takes[take, 1]):
            exposed, landed = state[EXPOSED, parts[part, AREA]], table[parts[part, LANDED]]
            for k in range(cells):
                amount += landed[k] * exposed[k]
        vulnerable[take] = amount


@kernel
def exposure_slopes(numbers: Matrix, saved: Floats, state: Floats) -> None:
    """d exposed / d Z, in the saved layer SLOPE."""
    cells = numbers.shape[1]
    for area in range(numbers.shape[0]):
        total, survival, mean = state[TOTAL, area], saved[SURVIVAL, area], saved[MEAN, area]
        slope = saved[SLOPE, area]
        for k in range(cells):
            slope[k] = numbers[area, k] * mean_survival_slope(total[k], survival[k], mean[k])


@kernel
def catch_slopes(
    takes: Integers,
    parts: Integers,
    table: Matrix,
    numbers: Matrix,
    saved: Floats,
    state: Floats,
    fished: Matrix,
    work: Matrix,
) -> None:
    """work[i, j] = d catch_i / d F_j."""
    count, cells = takes.shape[0], numbers.shape[1]
    exposure_slopes(numbers, saved, state)
    for i in range(count):
        for j in range(takes[i, FIRST_RIVAL], takes[i, END_OF_RIVALS]):
            amount = 0.0
            for own in range(takes[i, 0], takes[i, 1]):
                for other in range(takes[j, 0], takes[j, 1]):
                    if parts[own, AREA] == parts[other, AREA]:
                        landed, dead = table[parts[own, LANDED]], table[parts[other, DEAD]]
                        slope = saved[SLOPE, parts[own, AREA]]
                        for k in range(cells):
                            amount += landed[k] * slope[k] * dead[k]
            work[i, j] = fished[i, F] * amount
        work[i, i] += work[count, i]


@kernel
def to_jacobian(
    takes: Integers, max_f: float, demand: Matrix, fished: Matrix, work: Matrix
) -> None:
    """From slopes of catch to those of the residual: catch less the part of the demand that is
    not given up, or F less the given F."""
    for i in range(demand.shape[0]):
        if demand[i, SOLVED] > 0.5 and demand[i, CATCH] > 0.0:
            # The last term keeps the pivot positive where there is nothing to catch.
            work[i, i] += demand[i, CATCH] * (untaken(fished[i, F], max_f)[1] + 1e-18)
        else:
            for j in range(takes[i, FIRST_RIVAL], takes[i, END_OF_RIVALS]):
                work[i, j] = 1.0 if i == j else 0.0


@kernel
def solve_rivals(takes: Integers, work: Matrix, right: Vector) -> None:
    for take in range(takes.shape[0]):
        if takes[take, FIRST_RIVAL] == take:
            solve_block(work, right, take, takes[take, END_OF_RIVALS])


@kernel
def guess_f(
    takes: Integers,
    parts: Integers,
    max_f: float,
    table: Matrix,
    demand: Matrix,
    numbers: Matrix,
    natural: Matrix,
    fished: Matrix,
) -> None:
    count, cells = takes.shape[0], numbers.shape[1]
    for take in range(count):
        fished[take, F] = demand[take, GIVEN_F]
        if demand[take, SOLVED] > 0.5:
            amount = 1e-300
            for part in range(takes[take, 0], takes[take, 1]):
                area, landed = parts[part, AREA], table[parts[part, LANDED]]
                for k in range(cells):
                    amount += landed[k] * numbers[area, k] / (1.0 + 0.5 * natural[area, k])
            share = min(max(demand[take, CATCH], 0.0) / amount, 1.0)
            fished[take, F] = min(share * (1.0 + 0.4 * share), SOFT_FROM * max_f)


@kernel
def any_missed(
    max_f: float, iteration: int, demand: Matrix, fished: Matrix, vulnerable: Vector, step: Vector
) -> bool:
    """Sets the catches, and in `step` what each still lacks."""
    count = step.size
    unsolved = False
    for take in range(count):
        wanted, f = demand[take, CATCH], fished[take, F]
        fished[take, TAKEN], step[take] = f * vulnerable[take], 0.0
        if demand[take, SOLVED] > 0.5 and wanted > 0.0:
            step[take] = wanted * (1.0 - untaken(f, max_f)[0]) - fished[take, TAKEN]
            unsolved |= abs(step[take]) > TOLERANCE * wanted * (1 + iteration)
    return unsolved


@kernel
def move_f(max_f: float, iteration: int, demand: Matrix, fished: Matrix, step: Vector) -> None:
    count = step.size
    damping = 1.0 if iteration < 20 else 0.5
    for take in range(count):
        if demand[take, SOLVED] > 0.5:
            f = fished[take, F]
            f = min(max(f + damping * step[take], 0.1 * f), max_f)
            fished[take, F] = f if iteration < MAX_ITERATIONS - 1 else math.nan


@kernel
def survive(numbers: Matrix, saved: Floats, state: Floats) -> None:
    cells = numbers.shape[1]
    for area in range(numbers.shape[0]):
        for k in range(cells):
            state[SURVIVORS, area, k] = numbers[area, k] * saved[SURVIVAL, area, k]


@kernel
def baranov(
    takes: Integers,
    parts: Integers,
    max_f: float,
    work: Matrix,
    saved: Floats,
    table: Matrix,
    demand: Matrix,
    numbers: Matrix,
    natural: Matrix,
    state: Floats,
    fished: Matrix,
) -> None:
    count = takes.shape[0]
    vulnerable, step = work[count], work[count + 1]
    guess_f(takes, parts, max_f, table, demand, numbers, natural, fished)

    for iteration in range(MAX_ITERATIONS + 1):
        apply_f(takes, parts, table, numbers, natural, saved, state, fished, vulnerable)
        if not any_missed(max_f, iteration, demand, fished, vulnerable, step):
            break
        catch_slopes(takes, parts, table, numbers, saved, state, fished, work)
        to_jacobian(takes, max_f, demand, fished, work)
        solve_rivals(takes, work, step)
        move_f(max_f, iteration, demand, fished, step)
    survive(numbers, saved, state)


@kernel
def f_adjoint(
    takes: Integers,
    parts: Integers,
    table: Matrix,
    saved: Floats,
    state: Floats,
    state_bar: Floats,
    fished_bar: Matrix,
    multiplier: Vector,
) -> None:
    """That of each F, in `multiplier`, but for what comes through the catches."""
    count, (_, areas, cells) = takes.shape[0], state.shape
    for area in range(areas):
        total_bar, slope = state_bar[TOTAL, area], saved[SLOPE, area]
        for k in range(cells):
            total_bar[k] += state_bar[EXPOSED, area, k] * slope[k]
            total_bar[k] -= state_bar[SURVIVORS, area, k] * state[SURVIVORS, area, k]
    for take in range(count):
        f_bar = fished_bar[take, F]
        for part in range(takes[take, 0], takes[take, 1]):
            total_bar, dead = state_bar[TOTAL, parts[part, AREA]], table[parts[part, DEAD]]
            for k in range(cells):
                f_bar += dead[k] * total_bar[k]
        multiplier[take] = f_bar


@kernel
def catch_adjoint(
    takes: Integers,
    parts: Integers,
    max_f: float,
    multiplier: Vector,
    saved: Floats,
    table: Matrix,
    demand: Matrix,
    state: Floats,
    fished: Matrix,
    state_bar: Floats,
    fished_bar: Matrix,
    table_bar: Matrix,
    demand_bar: Matrix,
) -> None:
    count, cells = takes.shape[0], state.shape[2]
    for take in range(count):
        f, catch_bar = fished[take, F], fished_bar[take, TAKEN]
        if demand[take, SOLVED] <= 0.5:
            demand_bar[take, GIVEN_F] += multiplier[take]
        elif demand[take, CATCH] > 0.0:
            demand_bar[take, CATCH] += multiplier[take] * (1.0 - untaken(f, max_f)[0])
            catch_bar -= multiplier[take]
        for part in range(takes[take, 0], takes[take, 1]):
            area, row = parts[part, AREA], parts[part, LANDED]
            landed, landed_bar, exposed = table[row], table_bar[row], state[EXPOSED, area]
            exposed_bar, total_bar = state_bar[EXPOSED, area], state_bar[TOTAL, area]
            slope, seed = saved[SLOPE, area], catch_bar * f
            for k in range(cells):
                landed_bar[k] += seed * exposed[k]
            for k in range(cells):
                exposed_bar[k] += seed * landed[k]
                total_bar[k] += seed * landed[k] * slope[k]
    for take in range(count):
        for part in range(takes[take, 0], takes[take, 1]):
            total_bar, dead_bar = state_bar[TOTAL, parts[part, AREA]], table_bar[parts[part, DEAD]]
            f = fished[take, F]
            for k in range(cells):
                dead_bar[k] += f * total_bar[k]


@kernel
def numbers_adjoint(
    saved: Floats, state_bar: Floats, numbers_bar: Matrix, natural_bar: Matrix
) -> None:
    areas, cells = numbers_bar.shape
    for area in range(areas):
        for k in range(cells):
            natural_bar[area, k] += state_bar[TOTAL, area, k]
        for k in range(cells):
            through_survivors = state_bar[SURVIVORS, area, k] * saved[SURVIVAL, area, k]
            numbers_bar[area, k] += (
                through_survivors + state_bar[EXPOSED, area, k] * saved[MEAN, area, k]
            )


@kernel
def baranov_adjoint(
    takes: Integers,
    parts: Integers,
    max_f: float,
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
    """F is differentiated implicitly: with residual r(F) = 0, solve J' m = F_bar, and then the
    multipliers m act as minus the adjoint of the catches."""
    count = takes.shape[0]
    multiplier = work[count + 1]
    catch_slopes(takes, parts, table, numbers, saved, state, fished, work)
    f_adjoint(takes, parts, table, saved, state, state_bar, fished_bar, multiplier)
    for take in range(count):
        for other in range(takes[take, FIRST_RIVAL], takes[take, END_OF_RIVALS]):
            multiplier[take] += work[other, take] * fished_bar[other, TAKEN]
    to_jacobian(takes, max_f, demand, fished, work)
    for i in range(count):
        for j in range(takes[i, FIRST_RIVAL], i):
            work[i, j], work[j, i] = work[j, i], work[i, j]
    solve_rivals(takes, work, multiplier)
    catch_adjoint(
        takes,
        parts,
        max_f,
        multiplier,
        saved,
        table,
        demand,
        state,
        fished,
        state_bar,
        fished_bar,
        table_bar,
        demand_bar,
    )
    numbers_adjoint(saved, state_bar, numbers_bar, natural_bar)


BARANOV = Stage(baranov, baranov_adjoint)
