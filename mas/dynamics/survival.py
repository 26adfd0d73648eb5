"""Process error on survival: state-space numbers at age (Nielsen and Berg 2014).

The parameters are the deviations. But each of those moves its cohort for life, so their Hessian is
dense, while that of the log numbers is banded. The Laplace approximation therefore sets
`Parameters.as_states`, and the same cells then hold the log numbers. The Jacobian of that is 1.
"""

from collections.abc import Sequence

import numpy as np

from mas.numerics.arithmetic import cell
from mas.numerics.functions import exp as exponential
from mas.numerics.graph import Graph, Node, stack, where
from mas.numerics.kernels import Flags, Integers, Matrix, Vector, inline, kernel
from mas.numerics.special import TINY, exp, log
from mas.numerics.stage import Stage
from mas.parameters.deviations import Centring
from mas.parameters.parameters import Parameters
from mas.processes.calendar import Calendar
from mas.processes.year_by_class import YearByClass

COMPONENT = "survival"
DEVIATION, STATE, FACTOR, TOTAL = range(4)  # the rows that a year leaves on record


@kernel
def deviate(
    starts: Integers,
    is_other: Flags,
    as_states: Vector,
    adjustment: Vector,
    u: Vector,
    numbers: Vector,
    out: Vector,
    record: Matrix,
) -> None:
    """The ages of each of the stock's compartments run from one of `starts`. Their numbers are
    multiplied by FACTOR; or, if u are states, their shares of TOTAL are. An age without fish
    counts as having one in its STATE."""
    is_state, ages = as_states[0] != 0.0, cell(u.size)
    for i in range(out.size):
        out[i] = numbers[i]
    for start in starts:
        for k in range(ages):
            before = 0.0 if start == starts[0] else record[TOTAL, k]
            record[TOTAL, k] = before + numbers[cell(start) + k]
    for k in range(ages):
        total = record[TOTAL, k]
        expected = log(total if total > TINY else 1.0) - adjustment[k]
        record[DEVIATION, k] = u[k] - expected if is_state else u[k]
        record[STATE, k] = u[k] if is_state else u[k] + expected
        record[FACTOR, k] = exp(u[k] if is_state else u[k] - adjustment[k])
    for start in starts:
        for k in range(ages):
            own = _multiplied(numbers[cell(start) + k], record[TOTAL, k], is_state)
            out[cell(start) + k] = own * record[FACTOR, k]


@inline
def _multiplied(own: float, total: float, is_state: bool) -> float:
    if is_state and total > TINY:
        return 1.0 if own == total else own / total
    return own


@kernel
def deviate_adjoint(
    starts: Integers,
    is_other: Flags,
    as_states: Vector,
    adjustment: Vector,
    u: Vector,
    numbers: Vector,
    out: Vector,
    record: Matrix,
    out_bar: Vector,
    record_bar: Matrix,
    as_states_bar: Vector,
    adjustment_bar: Vector,
    u_bar: Vector,
    numbers_bar: Vector,
) -> None:
    is_state = as_states[0] != 0.0
    for i in range(out.size):
        if is_other[i]:
            numbers_bar[i] += out_bar[i]
    for k in range(cell(u.size)):
        factor, total = record[FACTOR, k], record[TOTAL, k]
        inverse, is_shared = (1.0 / total, is_state) if total > TINY else (0.0, False)
        mean_bar = 0.0  # of out_bar, weighted by what FACTOR multiplies
        for start in starts:
            at = cell(start) + k
            mean_bar += out_bar[at] * _multiplied(numbers[at], total, is_state)
        exponent_bar = (mean_bar + record_bar[FACTOR, k]) * factor
        expected_bar = -record_bar[DEVIATION, k] if is_state else record_bar[STATE, k]
        u_bar[k] += exponent_bar + record_bar[DEVIATION, k] + record_bar[STATE, k]
        adjustment_bar[k] -= expected_bar + (0.0 if is_state else exponent_bar)
        total_bar = record_bar[TOTAL, k] + expected_bar * inverse
        slope, centre = (factor * inverse, mean_bar) if is_shared else (factor, 0.0)
        for start in starts:
            at = cell(start) + k
            # A lone compartment passes exactly nothing back through its share.
            gap = 0.0 if out_bar[at] == centre else slope * (out_bar[at] - centre)
            numbers_bar[at] += total_bar + gap


DEVIATE = Stage(deviate, deviate_adjoint)


class SurvivalProcess:
    """One stock's deviations. All its sexes, morphs, sizes and areas share them."""

    def __init__(self, parameters: Parameters, calendar: Calendar, stock: int) -> None:
        spec = list(parameters.model.spec.stocks.values())[stock].survival_deviations
        assert spec and spec.years and spec.ages
        self.parameters, self.stock = parameters, stock
        ages = np.arange(spec.ages[0], spec.ages[1] + 1)
        self.years = range(spec.years[0], spec.years[1] + 1)
        self.classes = ages - calendar.axes.ages[0]
        shape = len(calendar.axes.areas), len(calendar.axes.groups), len(calendar.axes.ages)
        every = np.arange(np.prod(shape))
        own = every.reshape(shape)[:, calendar.groups[stock], self.classes]
        self._places = [own[..., 0].ravel(), ~np.isin(every, own)]
        self.table = YearByClass(parameters, spec, ages.astype(float), spec.age_correlation, None)
        self.adjustment = self.table.sd * self.table.sd * (0.5 * spec.bias_adjustment)
        self.adjustment = self.adjustment.broadcast(len(ages)).copy()
        self._is_integrated = spec.random and spec.phase is not None
        self._records: list[Node] = []

    def begin(self, year: int, numbers: Node) -> Node:
        """The numbers with which a year begins, from those that have survived and aged."""
        if year not in self.years:
            return numbers
        graph, u = numbers.graph, self.table.cells[year - self.years[0]]
        switch = self.parameters.as_states if self._is_integrated else graph.constant(0.0)
        inputs = [switch.reshape(1), self.adjustment, u, numbers.reshape(-1)]
        after, record = graph.run(DEVIATE, self._places, inputs, (numbers.size,), (4, u.size))
        self._records.append(record)
        return after.reshape(*numbers.shape)

    @property
    def deviations(self) -> Node:
        """[year, age], once the years have been run; right whatever the cells hold."""
        return stack(self._records, 0)[:, DEVIATION]

    def add_density(self) -> None:
        self.parameters.terms.add(COMPONENT, self.table.density(self.deviations))
        if self._is_integrated:
            states = stack(self._records, 0)[:, STATE]
            self.parameters.centrings.append(Centring(self.table.cells, self.deviations, states))


def by_stock(
    processes: Sequence[SurvivalProcess], rows: Sequence[Node], calendar: Calendar, other: Node
) -> Node:
    """[..., stock, class]: each process's [..., age] in its place, and elsewhere `other`."""
    shape = *other.shape, len(calendar.groups), len(calendar.axes.ages)
    at = other[..., None, None].broadcast(*shape).at.copy()
    for process, own in zip(processes, rows, strict=True):
        at[..., process.stock, process.classes] = own.at
    return Node(other.graph, at)


def fitted_survival(
    processes: Sequence[SurvivalProcess], calendar: Calendar, graph: Graph, as_multipliers: bool
) -> Node:
    """[year, stock, class]: the deviations, or what they multiply the numbers by."""
    years, tables = calendar.axes.years, []
    none = graph.constant(np.full(len(years), float(as_multipliers)))
    for each in processes:
        own = exponential(each.deviations - each.adjustment) if as_multipliers else each.deviations
        rows = own[np.clip(years - each.years[0], 0, len(own) - 1)]
        tables.append(where(np.isin(years, each.years)[:, None], rows, none[:, None]))
    return by_stock(processes, tables, calendar, none)
