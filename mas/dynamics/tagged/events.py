"""The events of a step, for all its tagged cohorts at once. Numbers are [area, lane]."""

from mas.numerics.arithmetic import cell
from mas.numerics.kernels import Floats, Integers, Matrix, Vector, kernel
from mas.numerics.stage import Stage

FROM, COLUMN, TO = range(3)


@kernel
def carry(
    links: Integers, places: Integers, shares: Matrix, new: Vector, numbers: Matrix, out: Matrix
) -> None:
    """Each link takes shares[area, column] of one lane to another: that is death, growth, ageing
    or pooling. The new fish are added at their places, an area and a lane."""
    for area in range(out.shape[0]):
        before, share, after = numbers[area], shares[area], out[area]
        for k in range(after.size):
            after[k] = 0.0
        for i in range(links.shape[1]):
            after[cell(links[TO, i])] += (
                before[cell(links[FROM, i])] * share[cell(links[COLUMN, i])]
            )
    for i in range(new.size):
        out[places[0, i], places[1, i]] += new[i]


@kernel
def carry_adjoint(
    links: Integers,
    places: Integers,
    shares: Matrix,
    new: Vector,
    numbers: Matrix,
    out: Matrix,
    out_bar: Matrix,
    shares_bar: Matrix,
    new_bar: Vector,
    numbers_bar: Matrix,
) -> None:
    for area in range(out.shape[0]):
        before, share, after_bar = numbers[area], shares[area], out_bar[area]
        before_bar, share_bar = numbers_bar[area], shares_bar[area]
        for i in range(links.shape[1]):
            lane, column = cell(links[FROM, i]), cell(links[COLUMN, i])
            seed = after_bar[cell(links[TO, i])]
            before_bar[lane] += seed * share[column]
            share_bar[column] += seed * before[lane]
    for i in range(new.size):
        new_bar[i] += out_bar[places[0, i], places[1, i]]


@kernel
def move_lanes(
    edges: Integers, columns: Integers, rates: Matrix, numbers: Matrix, out: Matrix
) -> None:
    """The first lanes move, each by its column of rates[edge, column]; the others stay."""
    moving = columns.size
    for area in range(out.shape[0]):
        before, after = numbers[area], out[area]
        for k in range(moving):
            after[k] = 0.0
        for k in range(moving, after.size):
            after[k] = before[k]
    for edge in range(edges.shape[0]):
        source, destination, rate = numbers[edges[edge, 0]], out[edges[edge, 1]], rates[edge]
        if rate.size == 1:
            share = rate[0]
            for k in range(moving):
                destination[k] += share * source[k]
        else:
            for k in range(moving):
                destination[k] += rate[cell(columns[k])] * source[k]


@kernel
def move_lanes_adjoint(
    edges: Integers,
    columns: Integers,
    rates: Matrix,
    numbers: Matrix,
    out: Matrix,
    out_bar: Matrix,
    rates_bar: Matrix,
    numbers_bar: Matrix,
) -> None:
    moving = columns.size
    for area in range(out.shape[0]):
        for k in range(moving, out.shape[1]):
            numbers_bar[area, k] += out_bar[area, k]
    for edge in range(edges.shape[0]):
        source, source_bar = numbers[edges[edge, 0]], numbers_bar[edges[edge, 0]]
        seed, rate, rate_bar = out_bar[edges[edge, 1]], rates[edge], rates_bar[edge]
        if rate.size == 1:
            share, total = rate[0], 0.0
            for k in range(moving):
                total += seed[k] * source[k]
                source_bar[k] += seed[k] * share
            rate_bar[0] += total
        else:
            for k in range(moving):
                rate_bar[cell(columns[k])] += seed[k] * source[k]
                source_bar[k] += seed[k] * rate[cell(columns[k])]


@kernel
def carry_and_move(
    links: Integers,
    places: Integers,
    edges: Integers,
    columns: Integers,
    work: Floats,
    shares: Matrix,
    new: Vector,
    rates: Matrix,
    numbers: Matrix,
    out: Matrix,
) -> None:
    """The numbers in between are not kept: finding them again is quicker than memory is."""
    carry(links, places, shares, new, numbers, work[0])
    move_lanes(edges, columns, rates, work[0], out)


@kernel
def carry_and_move_adjoint(
    links: Integers,
    places: Integers,
    edges: Integers,
    columns: Integers,
    work: Floats,
    shares: Matrix,
    new: Vector,
    rates: Matrix,
    numbers: Matrix,
    out: Matrix,
    out_bar: Matrix,
    shares_bar: Matrix,
    new_bar: Vector,
    rates_bar: Matrix,
    numbers_bar: Matrix,
) -> None:
    between, between_bar = work[0], work[1]
    carry(links, places, shares, new, numbers, between)
    for area in range(out.shape[0]):
        for k in range(out.shape[1]):
            between_bar[area, k] = 0.0
    move_lanes_adjoint(edges, columns, rates, between, out, out_bar, rates_bar, between_bar)
    carry_adjoint(
        links, places, shares, new, numbers, between, between_bar, shares_bar, new_bar, numbers_bar
    )


CARRY_AND_MOVE = Stage(carry_and_move, carry_and_move_adjoint)
CARRY = Stage(carry, carry_adjoint)
MOVE_LANES = Stage(move_lanes, move_lanes_adjoint)
