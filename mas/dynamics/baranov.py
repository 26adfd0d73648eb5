"""Natural and fishing mortality together through one step, by the Baranov equation.

A take is one fleet's catch in the step, with one F; its parts are the areas that it spans. F and M
are totals for the step. Cells are groups by classes.

    takes[take]       its first part, one past its last, and likewise the takes that share its fish
    parts[part]       area, the rows of `table` for fish killed and for catch landed, and its take
    demand[take]      catch, F, and 1 where F is solved from that catch
    numbers, natural  [area, cell]
    state, saved      [layer, area, cell]
    fished[take]      F and catch
    work              [take + 2, take]: slopes of catch in F, catch for a unit of F, and a vector
"""

import math

from mas.numerics.arithmetic import cell
from mas.numerics.kernels import Floats, Integers, Matrix, Vector, kernel
from mas.numerics.octets import EIGHT, add_row, add_to, inner, load, put, total, zeros
from mas.numerics.solve import solve_block
from mas.numerics.special import exp, mean_survival, mean_survival_slope
from mas.numerics.stage import Stage

FIRST_RIVAL, END_OF_RIVALS = 2, 3
AREA, DEAD, LANDED, TAKE = range(4)
CATCH, GIVEN_F, SOLVED = range(3)
F, TAKEN = range(2)
SURVIVORS, TOTAL, EXPOSED = range(3)  # layers of the state: the last is what F applies to
SURVIVAL, MEAN, SLOPE = range(3)  # layers saved for the adjoint: the last is d exposed / d Z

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
def total_mortality(
    parts: Integers, table: Matrix, natural: Matrix, fished: Matrix, state: Floats
) -> None:
    size, cells, first = natural.size, natural.shape[1], 0
    for k in range(0, size, EIGHT):
        put(state, TOTAL * size + k, size - k, load(natural, k, size - k))
    while first < parts.shape[0]:  # parts that follow each other in an area are added in one pass
        area, stop = parts[first, AREA], first + 1
        while stop < parts.shape[0] and parts[stop, AREA] == area:
            stop += 1
        for k in range(0, cells, EIGHT):
            z = zeros()
            for part in range(first, stop):
                dead = load(table, parts[part, DEAD] * cells + k, cells - k)
                z += fished[parts[part, TAKE], F] * dead
            add_to(state, TOTAL * size + area * cells + k, cells - k, z)
        first = stop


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
    size, cells = numbers.size, numbers.shape[1]
    total_mortality(parts, table, natural, fished, state)
    for k in range(0, size, EIGHT):
        left = size - k
        z, alive = load(state, TOTAL * size + k, left), load(numbers, k, left)
        survival = exp(-z)
        mean = mean_survival(z, survival)
        put(saved, SURVIVAL * size + k, left, survival)
        put(saved, MEAN * size + k, left, mean)
        put(saved, SLOPE * size + k, left, alive * mean_survival_slope(z, survival, mean))
        put(state, SURVIVORS * size + k, left, alive * survival)
        put(state, EXPOSED * size + k, left, alive * mean)
    for take in range(takes.shape[0]):
        amount = 0.0
        for part in range(takes[take, 0], takes[take, 1]):
            exposed = EXPOSED * size + parts[part, AREA] * cells
            amount += inner(table, parts[part, LANDED] * cells, state, exposed, cells)
        vulnerable[take] = amount


@kernel
def catch_slopes(
    takes: Integers, parts: Integers, table: Matrix, saved: Floats, fished: Matrix, work: Matrix
) -> None:
    """work[i, j] = d catch_i / d F_j."""
    count, (_, areas, cells) = takes.shape[0], saved.shape
    for i in range(count):
        first, end = takes[i, FIRST_RIVAL], takes[i, END_OF_RIVALS]
        slopes, f = work[i], fished[i, F]
        for j in range(first, end):
            slopes[cell(j)] = work[count, i] if i == j else 0.0
        for own in range(takes[i, 0], takes[i, 1]):
            area, landed = parts[own, AREA], parts[own, LANDED] * cells
            slope = (SLOPE * areas + area) * cells
            for other in range(cell(takes[first, 0]), cell(takes[end - 1, 1])):
                if parts[other, AREA] == area:
                    dead, sums = parts[other, DEAD] * cells, zeros()
                    for k in range(0, cells, EIGHT):
                        left = cells - k
                        change = load(saved, slope + k, left) * load(table, dead + k, left)
                        sums += load(table, landed + k, left) * change
                    slopes[cell(parts[other, TAKE])] += f * total(sums)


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
            sums = zeros()
            for part in range(takes[take, 0], takes[take, 1]):
                own, landed = parts[part, AREA] * cells, parts[part, LANDED] * cells
                for k in range(0, cells, EIGHT):
                    left = cells - k
                    caught = load(table, landed + k, left) * load(numbers, own + k, left)
                    sums += caught / (1.0 + 0.5 * load(natural, own + k, left))
            share = min(max(demand[take, CATCH], 0.0) / (total(sums) + 1e-300), 1.0)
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
        catch_slopes(takes, parts, table, saved, fished, work)
        to_jacobian(takes, max_f, demand, fished, work)
        solve_rivals(takes, work, step)
        move_f(max_f, iteration, demand, fished, step)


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
    _, areas, cells = state.shape
    size = areas * cells
    for k in range(0, size, EIGHT):
        left, survivors = size - k, SURVIVORS * size + k
        gain = load(state_bar, EXPOSED * size + k, left) * load(saved, SLOPE * size + k, left)
        loss = load(state_bar, survivors, left) * load(state, survivors, left)
        add_to(state_bar, TOTAL * size + k, left, gain - loss)
    for take in range(takes.shape[0]):
        f_bar = fished_bar[take, F]
        for part in range(takes[take, 0], takes[take, 1]):
            z = TOTAL * size + parts[part, AREA] * cells
            f_bar += inner(table, parts[part, DEAD] * cells, state_bar, z, cells)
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
    _, areas, cells = state.shape
    size = areas * cells
    for take in range(takes.shape[0]):
        f, catch_bar = fished[take, F], fished_bar[take, TAKEN]
        if demand[take, SOLVED] <= 0.5:
            demand_bar[take, GIVEN_F] += multiplier[take]
        elif demand[take, CATCH] > 0.0:
            demand_bar[take, CATCH] += multiplier[take] * (1.0 - untaken(f, max_f)[0])
            catch_bar -= multiplier[take]
        seed = catch_bar * f
        for part in range(takes[take, 0], takes[take, 1]):
            own, landed = parts[part, AREA] * cells, parts[part, LANDED] * cells
            for k in range(0, cells, EIGHT):
                left, exposed = cells - k, EXPOSED * size + own + k
                exposed_bar = seed * load(table, landed + k, left)
                slope = load(saved, SLOPE * size + own + k, left)
                add_to(table_bar, landed + k, left, seed * load(state, exposed, left))
                add_to(state_bar, exposed, left, exposed_bar)
                add_to(state_bar, TOTAL * size + own + k, left, exposed_bar * slope)
    for part in range(parts.shape[0]):
        dead, z = parts[part, DEAD] * cells, TOTAL * size + parts[part, AREA] * cells
        add_row(table_bar, dead, fished[parts[part, TAKE], F], state_bar, z, cells)


@kernel
def numbers_adjoint(
    saved: Floats, state_bar: Floats, numbers_bar: Matrix, natural_bar: Matrix
) -> None:
    size = numbers_bar.size
    add_row(natural_bar, 0, 1.0, state_bar, TOTAL * size, size)
    for k in range(0, size, EIGHT):
        left = size - k
        survival, mean = load(saved, SURVIVAL * size + k, left), load(saved, MEAN * size + k, left)
        through_survivors = load(state_bar, SURVIVORS * size + k, left) * survival
        through_catch = load(state_bar, EXPOSED * size + k, left) * mean
        add_to(numbers_bar, k, left, through_survivors + through_catch)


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
    catch_slopes(takes, parts, table, saved, fished, work)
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
