"""The numbers that a year leaves unchanged.

carried[from, to, group, class] is what becomes of one fish over a year, before it ages, and
inflow[area, group, class] is what the year's recruits leave. Below the plus group each class
follows from the one before; the plus group solves (I - carried') n = what enters it.
"""

from mas.numerics.kernels import Floats, Integers, Matrix, kernel
from mas.numerics.solve import solve_in_place
from mas.numerics.stage import Stage


@kernel
def steady_state(
    last: Integers, work: Matrix, carried: Floats, inflow: Floats, out: Floats
) -> None:
    areas, groups, classes = out.shape
    entering = work[areas]
    for group in range(groups):
        plus = last[group]
        for to in range(areas):
            for c in range(classes):
                out[to, group, c] = 0.0
        for c in range(plus):
            for to in range(areas):
                total = inflow[to, group, c]
                for source in range(areas):
                    total += out[source, group, c] * carried[source, to, group, c]
                out[to, group, c + 1] = total
        for to in range(areas):
            entering[to] = out[to, group, plus] + inflow[to, group, plus]
            for source in range(areas):
                work[to, source] = (to == source) - carried[source, to, group, plus]
        solve_in_place(work, entering, areas)
        for to in range(areas):
            out[to, group, plus] = entering[to]


@kernel
def steady_state_adjoint(
    last: Integers,
    work: Matrix,
    carried: Floats,
    inflow: Floats,
    out: Floats,
    out_bar: Floats,
    carried_bar: Floats,
    inflow_bar: Floats,
) -> None:
    areas, groups, _ = out.shape
    entering_bar = work[areas]
    for group in range(groups):
        plus = last[group]
        for source in range(areas):
            entering_bar[source] = out_bar[source, group, plus]
            for to in range(areas):
                work[source, to] = (to == source) - carried[source, to, group, plus]
        solve_in_place(work, entering_bar, areas)
        for to in range(areas):
            out_bar[to, group, plus] = entering_bar[to]
        for c in range(plus, -1, -1):
            for to in range(areas):
                seed = out_bar[to, group, min(c + 1, plus)]
                inflow_bar[to, group, c] += seed
                for source in range(areas):
                    carried_bar[source, to, group, c] += seed * out[source, group, c]
                    if c < plus:
                        out_bar[source, group, c] += seed * carried[source, to, group, c]


STEADY_STATE = Stage(steady_state, steady_state_adjoint)
