"""The events of a step other than death. Numbers are [area, group, class]."""

from mas.numerics.kernels import Floats, Integers, Vector, kernel
from mas.numerics.special import exp
from mas.numerics.stage import Stage


@kernel
def settle(entry: Integers, shares: Floats, recruits: Vector, numbers: Floats, out: Floats) -> None:
    """Adds recruits times shares[area, group, origin] to each group's entry class; -1 skips it."""
    areas, groups, classes = numbers.shape
    for area in range(areas):
        for group in range(groups):
            for c in range(classes):
                out[area, group, c] = numbers[area, group, c]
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
    areas, groups, classes = numbers.shape
    for area in range(areas):
        for group in range(groups):
            for c in range(classes):
                numbers_bar[area, group, c] += out_bar[area, group, c]
            for origin in range(recruits.size if entry[group] >= 0 else 0):
                seed = out_bar[area, group, entry[group]]
                shares_bar[area, group, origin] += seed * recruits[origin]
                recruits_bar[origin] += seed * shares[area, group, origin]


@kernel
def move(edges: Integers, rates: Floats, numbers: Floats, out: Floats) -> None:
    """rates[edge] is the share that goes from edges[edge, 0] to edges[edge, 1], staying too."""
    areas, groups, classes = numbers.shape
    for area in range(areas):
        for group in range(groups):
            for c in range(classes):
                out[area, group, c] = 0.0
    for edge in range(edges.shape[0]):
        source, destination = numbers[edges[edge, 0]], out[edges[edge, 1]]
        for group in range(groups):
            for c in range(classes):
                destination[group, c] += rates[edge, group, c] * source[group, c]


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
    _, groups, classes = numbers.shape
    for edge in range(edges.shape[0]):
        source, source_bar = numbers[edges[edge, 0]], numbers_bar[edges[edge, 0]]
        seed = out_bar[edges[edge, 1]]
        for group in range(groups):
            for c in range(classes):
                rates_bar[edge, group, c] += seed[group, c] * source[group, c]
            for c in range(classes):
                source_bar[group, c] += seed[group, c] * rates[edge, group, c]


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
