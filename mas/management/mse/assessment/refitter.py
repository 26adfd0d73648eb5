"""One model, fitted to one set of data after another, each time from a fit that is near."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from mas.inference import phases
from mas.inference.optimiser import Goal, minimise
from mas.inference.surface import Surface
from mas.model.model import Model
from mas.numerics.kernels import CallList, Flags, Floats, Matrix
from mas.numerics.threads import one_quiet_thread
from mas.objective.objective import Objective
from mas.objective.problem import Problem
from mas.objective.refill import Refillable

UNSETTLED_YEARS = 6  # the curvature in a parameter of these last years changes with each new one
BYTES_A_STEP = 7500  # its settings and its calls, measured


@dataclass
class Solution:
    """What is kept of a fit."""

    values: dict[str, float]  # of every parameter
    ssb: Floats  # [stock, year]
    converged: bool
    last_year: int
    active: tuple[str, ...] = ()
    inverse_hessian: Matrix | None = None  # over those, on the estimation scale


def lasting_names(names: list[str]) -> list[str]:
    """A cohort's deviation is the same parameter when it passes from the late era to the main."""
    return [name.replace(".deviations.late.", ".deviations.") for name in names]


def size_of(objective: Objective) -> int:
    """In bytes: a cell has a value, an adjoint, a writer and the addresses that name it."""
    return 64 * objective.graph.size + BYTES_A_STEP * len(objective.graph.steps)


class Refitter:
    def __init__(self, model: Model, observed: bool = True) -> None:
        self.data = Refillable(model, observed)
        objective = self.objective = self.data.objective
        self._layout, self._settings = objective.parameters, model.spec.analysis.estimation
        self._phase, self._last_year = objective.phases[-1], int(model.axes.years[-1])
        self._ssb = objective.quantities["rep/ssb"].node
        self._reporter = objective.store.runner(objective.store.needed_for([self._ssb]))
        self._problem: tuple[bytes, Problem] | None = None
        self._names = lasting_names(self._layout.names)
        self._years = np.array([_year_of(name, model) for name in self._layout.names])
        self._is_marginal = self._settings.reml or (self._layout.random & self._active()).any()

    @property
    def bytes(self) -> int:
        return size_of(self.objective) // (1 if self._problem or self._is_marginal else 2)

    def _active(self) -> Flags:
        return self.objective.active(self._phase)

    def fit(self, near: Solution, only_new: bool = False) -> Solution:
        """To the data last filled in. `only_new` holds the parameters that `near` has."""
        layout = self._layout
        given = np.array([near.values.get(name, math.nan) for name in self._names])
        estimated = (layout.phase > 0) & (layout.phase <= self._phase)
        known = estimated & np.isfinite(given)
        values = np.where(known, given.clip(layout.lower, layout.upper), layout.value)
        own_phases = layout.phase.copy()
        layout.phase[known & only_new] = 0
        try:
            with one_quiet_thread():
                values = self._with_new_f(values, known)
                found = (self._integrate if self._is_marginal else self._descend)(values, near)
                if not found.converged:
                    found = self._estimate(np.where(known & only_new, values, layout.value), True)
        finally:
            layout.phase[:] = own_phases
        return found

    def run_on(self, fit: Solution) -> Solution:
        """The fit's stock in a model one year longer. Often that year's F alters no spawning."""
        layout = self._layout
        is_new = np.array([name not in fit.values for name in self._names])
        values = np.array(
            [fit.values.get(n, v) for n, v in zip(self._names, layout.value, strict=True)]
        )
        self.objective.enter(self._phase, values, seed=False)
        found = self._solution(values, True)
        moved = self._solution(values + 0.1 * (is_new & self._active()), True)
        return found if np.array_equal(found.ssb, moved.ssb) else self.fit(fit, only_new=True)

    @cached_property
    def _solver(self) -> CallList:
        fished = [f.fished for f in self.objective.population.landings.fisheries if f.fished]
        return self.objective.store.runner(self.objective.store.needed_for(fished))

    def _with_new_f(self, values: Floats, known: Flags) -> Floats:
        """An F that is new is that which takes its catch."""
        objective, layout, store = self.objective, self._layout, self.objective.store
        values, by_cell = objective.enter(self._phase, values, seed=False), layout.cells.at
        fisheries = [f for f in objective.population.landings.fisheries if f.is_switched.any()]
        new = ~known & self._active()
        if not any(np.isin(by_cell[new], f.f.at).any() for f in fisheries):
            return values
        store[layout.cells] = values
        for fishery in fisheries:
            store[fishery.solves] = 1.0
        self._solver()
        for fishery in fisheries:
            assert fishery.fished is not None
            cells, solved = fishery.f.at[fishery.is_switched], store[fishery.fished[:, 0]]
            _, own, theirs = np.intersect1d(by_cell, cells, return_indices=True)
            f = np.nan_to_num(solved[fishery.is_switched][theirs])
            values[own] = np.where(new[own], f.clip(1e-12, 0.9 * layout.upper[own]), values[own])
        return objective.enter(self._phase, values, seed=False)

    def _descend(self, values: Floats, near: Solution) -> Solution:
        active, settings = self._active(), self._settings
        if self._problem is None or self._problem[0] != active.tobytes():
            self._problem = active.tobytes(), self.objective.problem(values, active)
        problem = self._problem[1]
        problem.restart(values)
        surface = Surface(problem, list(compress(self._layout.scale, active)))
        names = tuple(compress(self._names, active))
        goal = Goal(
            phases.MARGIN * settings.max_gradient, phases.FINAL_FALL, settings.max_iterations
        )
        known = self._curvature(near, names, self._years[active])
        descent = minimise(surface, surface.at(problem.start), goal, known=known)
        converged = surface.max_gradient(descent.point) <= settings.max_gradient
        found = self._solution(problem.values(descent.point.x), converged)
        found.active, found.inverse_hessian = names, descent.inverse_hessian
        return found

    def _curvature(self, near: Solution, names: tuple[str, ...], years: Floats) -> Matrix | None:
        """What `near` learnt of the Hessian, and NaN for what must be measured."""
        if near.inverse_hessian is None:
            return None
        position = {name: i for i, name in enumerate(near.active)}
        there = np.array([position.get(name, -1) for name in names], dtype=np.int64)
        try:
            known = np.asarray(np.linalg.inv(near.inverse_hessian), float)[there][:, there]
        except np.linalg.LinAlgError:
            return None
        recent = years > min(near.last_year, self._last_year) - UNSETTLED_YEARS
        unknown = np.flatnonzero((there < 0) | recent)
        known[unknown, unknown] = np.nan
        return known if len(names) and np.isfinite(near.inverse_hessian).all() else None

    def _integrate(self, values: Floats, near: Solution) -> Solution:
        return self._estimate(values, False)

    def _estimate(self, values: Floats, is_cold: bool) -> Solution:
        found = phases.estimate(
            self.objective,
            values,
            self._settings,
            phases=None if is_cold else [self._phase],
            seed_f=is_cold,
            hessian=False,
        )
        self.objective.enter(self._phase, found.values, seed=False)
        return self._solution(found.values, found.converged)

    def _solution(self, values: Floats, converged: bool) -> Solution:
        layout, store = self._layout, self.objective.store
        store[layout.cells] = values
        self._reporter()
        ssb, named = store[self._ssb], zip(self._names, values.tolist(), strict=True)
        return Solution(
            dict(named), ssb, bool(converged and np.isfinite(ssb).all()), self._last_year
        )


def _year_of(name: str, model: Model) -> float:
    """That of a deviation or an F, by its name; NaN for others. It only guides the optimiser."""
    first, last = model.spec.domain.years
    numbers = (int(part) for part in name.split(".") if part.isdecimal())
    return next((number for number in numbers if first <= number <= last), math.nan)
