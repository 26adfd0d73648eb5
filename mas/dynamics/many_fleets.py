"""The Baranov stage where many fleets share the same fish, at a cost in proportion to their number.

The matrix of slopes of catch in F is never made. Scaled by its diagonal it is I + K, with K small,
and a product with it takes two passes over the takes. So its equations are solved by conjugate
residuals (Eisenstat, Elman and Schultz 1983). The arrays are those of `baranov`, but for

    work   [WORK_ROWS, take]
    saved  one more layer, for the change in Z
"""

import math

from mas.dynamics.baranov import (
    AREA,
    CATCH,
    DEAD,
    LANDED,
    MAX_ITERATIONS,
    SLOPE,
    SOLVED,
    TAKE,
    TAKEN,
    F,
    any_missed,
    apply_f,
    catch_adjoint,
    f_adjoint,
    guess_f,
    move_f,
    numbers_adjoint,
    untaken,
)
from mas.numerics.kernels import Floats, Integers, Matrix, Vector, kernel
from mas.numerics.octets import EIGHT, add_row, inner, load, put, zeros
from mas.numerics.stage import Stage

FROM_RIVALS = 14  # below this, the matrix is quicker
CHANGE = 3
# Rows of `work`. From the last on, they are pairs: p and (I + K) p.
VULNERABLE, STEP, DIAGONAL, WEIGHT, RESIDUAL, DIRECTIONS = range(6)
KEPT = 16
WORK_ROWS = DIRECTIONS + 2 * KEPT
MOST_PRODUCTS = 400
NEWTON_ERROR, ADJOINT_ERROR = 1e-3, 1e-14


@kernel
def through_z(
    takes: Integers,
    parts: Integers,
    table: Matrix,
    saved: Floats,
    source: int,
    x: Vector,
    out: Vector,
) -> None:
    """out[i] = sum over j of x[j] times the sum over cells of slope, the `source` row of take j,
    and the other row of take i. x and out may be one."""
    _, areas, cells = saved.shape
    size = areas * cells
    for k in range(0, size, EIGHT):
        put(saved, CHANGE * size + k, size - k, zeros())
    for part in range(parts.shape[0]):
        change = CHANGE * size + parts[part, AREA] * cells
        add_row(saved, change, x[parts[part, TAKE]], table, parts[part, source] * cells, cells)
    for k in range(0, size, EIGHT):
        slope = load(saved, SLOPE * size + k, size - k)
        put(saved, CHANGE * size + k, size - k, slope * load(saved, CHANGE * size + k, size - k))
    for take in range(takes.shape[0]):
        amount = 0.0
        for part in range(takes[take, 0], takes[take, 1]):
            change = CHANGE * size + parts[part, AREA] * cells
            amount += inner(
                saved, change, table, parts[part, DEAD + LANDED - source] * cells, cells
            )
        out[take] = amount


@kernel
def set_diagonal(max_f: float, demand: Matrix, fished: Matrix, work: Matrix) -> None:
    """As in `to_jacobian`. K is WEIGHT times the products of `through_z`."""
    for i in range(demand.shape[0]):
        work[DIAGONAL, i], work[WEIGHT, i] = 1.0, 0.0
        if demand[i, SOLVED] > 0.5 and demand[i, CATCH] > 0.0:
            given_up = demand[i, CATCH] * (untaken(fished[i, F], max_f)[1] + 1e-18)
            work[DIAGONAL, i] = work[VULNERABLE, i] + given_up
            work[WEIGHT, i] = fished[i, F] / work[DIAGONAL, i]


@kernel
def solve_scaled(
    takes: Integers,
    parts: Integers,
    table: Matrix,
    saved: Floats,
    work: Matrix,
    transposed: bool,
    error: float,
) -> None:
    """Overwrites the row STEP, b, with the x of (I + K) x = b. It is NaN if none is found."""
    x, residual, weight, count = work[STEP], work[RESIDUAL], work[WEIGHT], takes.shape[0]
    left = 0.0
    for i in range(count):
        residual[i], x[i] = x[i], 0.0
        left += residual[i] * residual[i]
    enough = error * error * left
    for product in range(MOST_PRODUCTS):
        if not left > enough:
            break
        row = DIRECTIONS + 2 * (product % KEPT)
        p, image = work[row], work[row + 1]
        for i in range(count):
            p[i], image[i] = residual[i], residual[i] * (weight[i] if transposed else 1.0)
        through_z(takes, parts, table, saved, LANDED if transposed else DEAD, image, image)
        for i in range(count):
            image[i] = p[i] + image[i] * (1.0 if transposed else weight[i])
        for earlier in range(DIRECTIONS, row, 2):
            overlap = 0.0
            for i in range(count):
                overlap += image[i] * work[earlier + 1, i]
            for i in range(count):
                p[i] -= overlap * work[earlier, i]
                image[i] -= overlap * work[earlier + 1, i]
        square = along = left = 0.0
        for i in range(count):
            square += image[i] * image[i]
            along += image[i] * residual[i]
        scale = 1.0 / math.sqrt(square)
        for i in range(count):
            p[i], image[i] = p[i] * scale, image[i] * scale
            x[i] += along * scale * p[i]
            residual[i] -= along * scale * image[i]
            left += residual[i] * residual[i]
    for i in range(count):
        x[i] = x[i] + residual[i] if left <= enough else math.nan


@kernel
def many_fleets(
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
    vulnerable, step = work[VULNERABLE], work[STEP]
    guess_f(takes, parts, max_f, table, demand, numbers, natural, fished)
    for iteration in range(MAX_ITERATIONS + 1):
        apply_f(takes, parts, table, numbers, natural, saved, state, fished, vulnerable)
        if not any_missed(max_f, iteration, demand, fished, vulnerable, step):
            break
        set_diagonal(max_f, demand, fished, work)
        size = 0.0
        for take in range(step.size):
            step[take] /= work[DIAGONAL, take]
            size += abs(step[take])
        # Newton's method needs no more of a step's digits than it has of F.
        solve_scaled(takes, parts, table, saved, work, False, min(max(size, 1e-8), NEWTON_ERROR))
        move_f(max_f, iteration, demand, fished, step)


@kernel
def many_fleets_adjoint(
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
    multiplier, by_catch = work[STEP], work[RESIDUAL]
    f_adjoint(takes, parts, table, saved, state, state_bar, fished_bar, multiplier)
    for take in range(multiplier.size):
        by_catch[take] = fished[take, F] * fished_bar[take, TAKEN]
    through_z(takes, parts, table, saved, LANDED, by_catch, by_catch)
    for take in range(multiplier.size):
        multiplier[take] += by_catch[take] + work[VULNERABLE, take] * fished_bar[take, TAKEN]
    set_diagonal(max_f, demand, fished, work)
    solve_scaled(takes, parts, table, saved, work, True, ADJOINT_ERROR)
    for take in range(multiplier.size):
        multiplier[take] /= work[DIAGONAL, take]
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


MANY_FLEETS = Stage(many_fleets, many_fleets_adjoint)
