"""The events of a step other than death. Numbers are [area, group, class]."""

from mas.numerics.kernels import Floats, Integers, Vector, kernel
from mas.numerics.octets import EIGHT, add_row, add_to, load, put, zeros
from mas.numerics.special import exp
from mas.numerics.stage import Stage


@kernel
def settle(entry: Integers, shares: Floats, recruits: Vector, numbers: Floats, out: Floats) -> None:
    """Adds recruits times shares[area, group, origin] to each group's entry class; -1 skips it."""
    for k in range(0, out.size, EIGHT):
        put(out, k, out.size - k, load(numbers, k, out.size - k))
    for area in range(out.shape[0]):
        for group in range(out.shape[1]):
            for origin in range(recruits.size if entry[group] >= 0 else 0):
                out[area, group, entry[group]] += recruits[origin] * shares[area, group, origin]


@kernel
def settle_adjoint(
    entry: Integers,
    shares: Floats,
    recruits: Vector,
    numbers: Floats,
    out: Floats,
    out_bar: Floats,
    shares_bar: Floats,
    recruits_bar: Vector,
    numbers_bar: Floats,
) -> None:
    add_row(numbers_bar, 0, 1.0, out_bar, 0, out.size)
    for area in range(out.shape[0]):
        for group in range(out.shape[1]):
            for origin in range(recruits.size if entry[group] >= 0 else 0):
                seed = out_bar[area, group, entry[group]]
                shares_bar[area, group, origin] += seed * recruits[origin]
                recruits_bar[origin] += seed * shares[area, group, origin]


@kernel
def move(edges: Integers, rates: Floats, numbers: Floats, out: Floats) -> None:
    """rates[edge] is the share that goes from edges[edge, 0] to edges[edge, 1], staying too."""
    cells = out.shape[1] * out.shape[2]
    for k in range(0, out.size, EIGHT):
        put(out, k, out.size - k, zeros())
    for edge in range(edges.shape[0]):
        source, destination = edges[edge, 0] * cells, edges[edge, 1] * cells
        for k in range(0, cells, EIGHT):
            moved = load(rates, edge * cells + k, cells - k) * load(numbers, source + k, cells - k)
            add_to(out, destination + k, cells - k, moved)


@kernel
def move_adjoint(
    edges: Integers,
    rates: Floats,
    numbers: Floats,
    out: Floats,
    out_bar: Floats,
    rates_bar: Floats,
    numbers_bar: Floats,
) -> None:
    cells = out.shape[1] * out.shape[2]
    for edge in range(edges.shape[0]):
        source, destination = edges[edge, 0] * cells, edges[edge, 1] * cells
        for k in range(0, cells, EIGHT):
            left, own = cells - k, edge * cells + k
            seed = load(out_bar, destination + k, left)
            add_to(rates_bar, own, left, seed * load(numbers, source + k, left))
            add_to(numbers_bar, source + k, left, seed * load(rates, own, left))


@kernel
def spawn(
    first: int,
    end: int,
    timing: float,
    fecundity: Floats,
    total: Floats,
    numbers: Floats,
    out: Vector,
) -> None:
    """Spawning output in each area of groups first to end - 1, a fraction `timing` into a step."""
    for area in range(out.size):
        output = 0.0
        for group in range(first, end):
            alive, each, z = numbers[area, group], fecundity[area, group], total[area, group]
            for c in range(alive.size):
                output += alive[c] * each[c] * (exp(-timing * z[c]) if timing > 0.0 else 1.0)
        out[area] = output


@kernel
def spawn_adjoint(
    first: int,
    end: int,
    timing: float,
    fecundity: Floats,
    total: Floats,
    numbers: Floats,
    out: Vector,
    out_bar: Vector,
    fecundity_bar: Floats,
    total_bar: Floats,
    numbers_bar: Floats,
) -> None:
    for area in range(out.size):
        for group in range(first, end):
            alive, each, z = numbers[area, group], fecundity[area, group], total[area, group]
            alive_bar, each_bar = numbers_bar[area, group], fecundity_bar[area, group]
            z_bar, seed = total_bar[area, group], out_bar[area]
            if timing > 0.0:
                for c in range(alive.size):
                    share = seed * exp(-timing * z[c])
                    alive_bar[c] += share * each[c]
                    each_bar[c] += share * alive[c]
                    z_bar[c] -= timing * share * alive[c] * each[c]
            else:
                for c in range(alive.size):
                    alive_bar[c] += seed * each[c]
                    each_bar[c] += seed * alive[c]


@kernel
def grow_older(last: Integers, numbers: Floats, out: Floats) -> None:
    """Every class moves up one; class last[group] is a plus group."""
    areas, groups, classes = numbers.shape
    for area in range(areas):
        for group in range(groups):
            before, after, plus = numbers[area, group], out[area, group], last[group]
            after[0] = 0.0
            for c in range(plus):
                after[c + 1] = before[c]
            after[plus] += before[plus]
            for c in range(plus + 1, classes):
                after[c] = 0.0


@kernel
def grow_older_adjoint(
    last: Integers, numbers: Floats, out: Floats, out_bar: Floats, numbers_bar: Floats
) -> None:
    areas, groups, _ = numbers.shape
    for area in range(areas):
        for group in range(groups):
            before_bar, after_bar, plus = (
                numbers_bar[area, group],
                out_bar[area, group],
                last[group],
            )
            for c in range(plus):
                before_bar[c] += after_bar[c + 1]
            before_bar[plus] += after_bar[plus]


SETTLE = Stage(settle, settle_adjoint)
MOVE = Stage(move, move_adjoint)
SPAWN = Stage(spawn, spawn_adjoint)
GROW_OLDER = Stage(grow_older, grow_older_adjoint)
