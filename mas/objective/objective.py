"""One model's stages, built once: its objective, gradient and reported quantities."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from mas.dynamics.landings import UNSEEDED_F
from mas.dynamics.population import Population
from mas.model import limits
from mas.model.model import Model
from mas.numerics.functions import log
from mas.numerics.graph import Graph, Node
from mas.numerics.kernels import Flags, Floats
from mas.numerics.program import Store
from mas.objective import quantities
from mas.objective.catch_scale import CatchScale
from mas.objective.cautions import cautions, negative_schedules
from mas.objective.problem import Advice, Problem
from mas.objective.removals import effort_cautions, removal_arrays
from mas.objective.schedule_cautions import ScheduleCautions
from mas.objective.shapes import hold_last_recruits, penalise_falls
from mas.objective.states import States
from mas.observations.kinds import fit_observations
from mas.observations.tags.recaptures import FittedTags
from mas.parameters.layout import NEVER
from mas.parameters.parameters import Parameters
from mas.parameters.terms import PENALTIES, Terms
from mas.results.arrays import Arrays, Labelled


def _population(model: Model, graph: Graph, terms: Terms) -> Population:
    return Population(Parameters(model, graph, terms))


class Objective:
    def __init__(
        self,
        model: Model,
        refillable: bool = False,
        observed: bool = True,
        graph: Graph | None = None,
        populate: Callable[[Model, Graph, Terms], Population] = _population,
    ) -> None:
        """`Refillable` makes one that takes new data. One that is not `observed` only runs the
        stock."""
        self.model, self.graph = model, graph or Graph(refillable)
        self.terms = Terms(self.graph)
        self.population = populate(model, self.graph, self.terms)
        source = self.population.parameters
        self.observations = fit_observations(self.population) if observed else {}
        self.quantities = {
            f"rep/{name}": quantity
            for make in (quantities.series, quantities.fleets, quantities.biology)
            for name, quantity in make(self.population).items()
        }
        self._add_stages()
        self._schedule_cautions = ScheduleCautions(self.population.biology)
        self._catch_scale = CatchScale(self.population, self._schedule_cautions.size_curves())
        self._penalise_f()
        penalise_falls(self.population)
        hold_last_recruits(self.population)
        self.components, self.by_component = self.terms.components()
        self.total = self.by_component.sum()
        self.integrand = self.total + source.jacobian()  # of the Laplace approximation
        self.parameters = source.layout()
        if observed:
            count = int(np.count_nonzero(self.parameters.phase))
            limits.require(
                "the model", "the count of estimated parameters", count, limits.ESTIMATED
            )
        self._states = States(source, self.parameters)
        self.centred = self._states.centred
        last = model.spec.analysis.estimation.last_phase or NEVER
        phases = set(self.parameters.phase.tolist()) | (self.terms.phases() - {1})
        self.phases = sorted(phase for phase in phases if 0 < phase <= last) or [1]
        self.phase = self.phases[-1]

    def _add_stages(self) -> None:
        """For an `Assessment`, as is `_advice`."""

    def _advice(self) -> Advice | None:
        return None

    def twin(self) -> "Objective":
        """The same function on buffers of its own, for another thread."""
        return type(self)(self.model)

    def _penalise_f(self) -> None:
        penalty = self.model.spec.analysis.estimation.f_penalty
        if penalty:
            f = self.population.history.annual_f(penalty)[
                :, penalty.year - self.model.axes.years[0]
            ]
            gap = log(f / penalty.value + 1e-30)
            self.terms.add(PENALTIES, 0.5 * gap * gap, penalty.weight)

    @cached_property
    def store(self) -> Store:
        """Made on first use; stages that are added to the graph after that are not in it."""
        store = Store(self.graph)
        self._set_phase(store, self.phase)
        return store

    @property
    def uncertain(self) -> dict[str, tuple[int, ...]]:
        return {path: q.node.shape for path, q in self.quantities.items() if q.uncertain}

    def active(self, phase: int) -> Flags:
        layout = self.parameters
        active = (layout.phase > 0) & (layout.phase <= phase) & (phase <= layout.last_phase)
        closed = self.population.landings.closed(lambda fishery: fishery.f)
        return active & ~np.isin(layout.cells.at, closed) if closed.size else active

    def _set_phase(self, store: Store, phase: int) -> None:
        cells, weights = self.terms.multipliers(phase)
        store[cells], store[self._states.switch] = weights, 0.0
        for fishery in self.population.landings.fisheries:
            store[fishery.solves] = fishery.solving_in(phase)

    def enter(self, phase: int, values: Floats, seed: bool = True) -> Floats:
        """Sets a phase's weights and its way of finding F. With `seed`, F parameters that have no
        starting value of their own get the solved F."""
        values, self.phase = values.copy(), phase
        position = {cell: i for i, cell in enumerate(self.parameters.cells.at.tolist())}
        fresh = []
        for fishery in self.population.landings.fisheries if seed else []:
            if (
                fishery.spec.f_parameters
                and fishery.fished is not None
                and not fishery.solving_in(phase)
            ):
                unset = fishery.is_switched & np.isnan(fishery.records.f)
                own = [position[cell] for cell in fishery.f.at[unset].tolist()]
                is_new = (
                    phase == fishery.spec.f_parameters.phase or (values[own] == UNSEEDED_F).all()
                )
                if own and is_new:
                    fresh.append((fishery, own, fishery.fished[unset, 0]))
        self._set_phase(self.store, phase)
        if fresh:
            for fishery, _, _ in fresh:
                self.store[fishery.solves] = 1.0
            solved = self.evaluate(values, *(f for _, _, f in fresh))
            for (_, own, _), f in zip(fresh, solved, strict=True):
                values[own] = np.clip(np.nan_to_num(f), 1e-12, 0.99 * self.parameters.upper[own])
            self._set_phase(self.store, phase)
        return values

    def restate(self, values: Floats, integrated: Flags) -> Floats:
        """With log numbers in place of their deviations, until the next `enter`, if all of those
        are integrated."""
        if not self.centred.any() or not integrated[self.centred].all():
            return values
        values = self._swapped(values, self._states.states)
        self.store[self._states.switch] = 1.0
        return values

    def as_deviations(self, values: Floats) -> Floats:
        """The inverse of `restate`."""
        is_restated = self.store[self._states.switch]
        return self._swapped(values, self._states.deviations) if is_restated else values

    def _swapped(self, values: Floats, others: Node) -> Floats:
        swapped = values.copy()
        swapped[self._states.positions] = self.evaluate(values, others)[0]
        return swapped

    def problem(self, values: Floats, active: Flags, of: Node | None = None) -> Problem:
        """The objective, or else the one cell `of`, as a function of the active parameters."""
        cells = [q.node.at.ravel() for q in self.quantities.values() if q.uncertain]
        derived = Node(self.graph, np.concatenate(cells))
        return Problem(
            self.store,
            self.parameters,
            values,
            active,
            self.total if of is None else of,
            derived,
            self._advice,
            self._idle_steps() if of is None else (),
        )

    def _idle_steps(self) -> set[int]:
        """Those that serve only terms which have no weight in this phase."""
        off = [term.values for term in self.terms.terms if self.store[term.multiplier] == 0]
        on = [term.values for term in self.terms.terms if self.store[term.multiplier] != 0]
        return set(self.store.needed_for(off)) - set(self.store.needed_for(on)) if off else set()

    def evaluate(self, values: Floats, *targets: Node) -> list[Floats]:
        """Runs the stages that the targets need; with none, every stage."""
        self.store[self.parameters.cells] = values
        if not targets:
            self.store.runner(range(len(self.store.steps)))()
        return self.store.evaluate(*targets) if targets else []

    def report(self, values: Floats) -> Arrays:
        self.evaluate(values)
        read, axes = self.store.__getitem__, self.model.axes
        arrays = quantities.labels(axes, list(self.population.schedules.dead))
        for path, quantity in self.quantities.items():
            shape = [len(arrays[f"rep/{dim}"].values) for dim in quantity.dims]
            numbers = np.broadcast_to(read(quantity.node), shape)
            arrays[path] = Labelled(numbers, quantity.dims, quantity.description)
        arrays["rep/component"] = Labelled(np.array(self.components), ("component",))
        arrays["rep/likelihood"] = Labelled(
            read(self.by_component), ("component",), "Weighted negative log likelihood"
        )
        arrays["rep/objective"] = Labelled(read(self.total), (), "The sum of the components")
        arrays |= removal_arrays(self.population, read)
        for name, fitted in self.observations.items():
            arrays |= {f"obs/{name}/{key}": array for key, array in fitted.report(read).items()}
        return arrays

    def schedule_warnings(self, values: Floats) -> list[str]:
        """Those of `warnings` for which the stock need not be run."""
        found = self._unit_warnings()
        if nodes := self._schedule_cautions.nodes():
            self.evaluate(values, *nodes)
        return found + list(self._schedule_cautions(self.store.__getitem__))

    def _unit_warnings(self) -> list[str]:
        """Always at the starting values, since a fit moves r0 to suit any catch."""
        self.evaluate(self.parameters.value, *self._catch_scale.nodes())
        return list(self._catch_scale(self.store.__getitem__))

    def warnings(self, values: Floats) -> list[str]:
        found = self._unit_warnings()
        self.evaluate(values)
        found += list(cautions(self.population, self.store.__getitem__, self.phase))
        found += self._schedule_cautions(self.store.__getitem__)
        found += negative_schedules(self.quantities, self.store.__getitem__)
        found += effort_cautions(self.population, self.store.__getitem__)
        for fitted in self.observations.values():
            found += (
                fitted.cautions(self.store.__getitem__) if isinstance(fitted, FittedTags) else []
            )
        return found
