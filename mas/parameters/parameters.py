"""Turns the parameters of a model file into nodes, and keeps the flat vector behind them."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from mas.distributions import normal
from mas.model.limits import PARAMETERS, require
from mas.model.model import Model
from mas.model.records import Covariates
from mas.model.schema.parameter import Deviations, Parameter, Polynomial
from mas.model.schema.section import Bounds, Section, Table, parse_span
from mas.model.variances import variance_paths
from mas.numerics.functions import log, recurrence
from mas.numerics.graph import Graph, Node, stack, where
from mas.numerics.kernels import Flags, Floats, Integers
from mas.parameters.anchors import Anchors
from mas.parameters.deviations import Centring, DeviationProcess
from mas.parameters.layout import NEVER, Entry, Layout
from mas.parameters.priors import prior_nll, soft_bound_nll
from mas.parameters.scales import from_scale, limits, log_slope, to_scale
from mas.parameters.terms import DEVIATIONS, PENALTIES, PRIORS, Terms
from mas.parameters.variation import Variation, year_polynomials

# The axes of a parameter, and of every schedule. One along which nothing changes has length 1.
YEAR, SEASON, AREA, GROUP, CLASS = range(5)


def along(axis: int, values: Sequence[object] | Floats | Integers | Flags) -> Floats:
    """Values as an array with the five axes."""
    return np.asarray(values).reshape([-1 if a == axis else 1 for a in range(5)])


def by_season(values: Floats) -> Floats:
    """Likewise along the seasons. Where all are equal there is one, so a schedule stays shared."""
    return along(SEASON, values[:1] if (values == values[0]).all() else values)


class Parameters:
    def __init__(self, model: Model, graph: Graph, terms: Terms) -> None:
        self.model, self.graph, self.terms = model, graph, terms
        self.states: dict[tuple[str, int], Node] = {}  # [area] for a stock series and a year
        self.processes: list[DeviationProcess] = []
        self.anchors = Anchors(model.shifts)
        self.prior_densities: dict[str, Node] = {}  # by the parameter's path
        self.centrings: list[Centring] = []
        self.as_states = graph.reserve(())  # a switch, which only the Laplace approximation sets
        self._sections = {section.path: section for section in model.spec.walk()}
        self._entries: dict[str, list[tuple[Entry, int]]] = {path: [] for path in self._sections}
        self._count = 0
        self._made: dict[str, Node] = {}
        self._used_in: dict[str, tuple[int, int]] = {}
        self._resolved: dict[tuple[object, ...], Node] = {}
        for section in self._sections.values():
            if isinstance(section, Parameter) and section.value is not None:
                self._register(section, section.value)
        self._add_priors()

    def require_room(self, owner: Section, count: int) -> None:
        require(owner.path, "with these, the count of parameters", self._count + count, PARAMETERS)

    def declare(self, owner: Section, entries: Sequence[Entry]) -> Node:
        """Cells for new parameters, which are listed at their owner's place in the file."""
        self.require_room(owner, len(entries))
        self._count += len(entries)
        cells = self.graph.reserve((len(entries),))
        self._entries[owner.path] += zip(entries, cells.at.tolist(), strict=True)
        return cells

    def vector(
        self,
        owner: Section,
        labels: Sequence[object],
        values: Sequence[float] | None,
        phase: int | None,
        bounds: Bounds | None,
        random: bool = False,
    ) -> Node:
        """A run of deviations, declared on first use."""
        if owner.path not in self._made:
            lower, upper = bounds or (None, None)
            span = (-math.inf if lower is None else lower, math.inf if upper is None else upper)
            starts = [0.0] * len(labels) if values is None else values
            entries = [
                Entry(f"{owner.path}.{label}", start, *span, phase, random=random)
                for label, start in zip(labels, starts, strict=False)
            ]
            self._made[owner.path] = self.declare(owner, entries)
        return self._made[owner.path]

    def confine(self, parameter: Parameter, first: int, last: int | None) -> None:
        """It acts only in these phases, and any others named so; it is estimated in no more."""
        for other in self._sources(parameter):
            if other.path.split(".")[-1] == parameter.path.split(".")[-1]:
                self.confine(other, first, last)
        known = self._used_in.get(parameter.path, (NEVER, 0))
        first, last = min(first, known[0]), max(last or NEVER, known[1])
        self._used_in[parameter.path] = first, last
        for entry, _ in self._entries[parameter.path] if parameter.phase else ():
            start = max(parameter.phase or 0, first)
            entry.phase, entry.last_phase = start if start <= last else None, last

    def shared(self, owner: Section, make: Callable[[], Node]) -> Node:
        """What `make` gives, built only once for its owner."""
        if (owner.path,) not in self._resolved:
            self._resolved[owner.path,] = make()
        return self._resolved[owner.path,]

    def is_zero(self, node: Node) -> Flags:
        """Which cells are parameters that are fixed at zero."""
        entries = (pair for owned in self._entries.values() for pair in owned)
        return np.isin(node.at, [at for entry, at in entries if not (entry.value or entry.phase)])

    def is_declared(self, owner: Section) -> bool:
        return owner.path in self._made

    def jacobian(self) -> Node:
        """What makes the priors of random parameters densities on their scales of estimation."""
        total = self.graph.constant(0.0)
        for path, cell in self._made.items():
            parameter = self._sections[path]
            if isinstance(parameter, Parameter) and parameter.random and parameter.prior:
                own, span = self._entries[path][0][0].scale, limits(parameter)
                total += log_slope(cell, parameter.prior.scale, span) - log_slope(cell, own, span)
        return total

    def layout(self) -> Layout:
        for path in variance_paths(self._sections):
            for entry, _ in self._entries[path]:
                entry.variance = True
        entries = [entry for owned in self._entries.values() for entry in owned]
        return Layout.of(self.graph, entries, self.model.spec.analysis.estimation.last_phase)

    def _register(self, parameter: Parameter, value: float) -> None:
        stated = None if parameter.offset_from else parameter.scale
        scale = stated or parameter.own_role.estimated_on
        entry = Entry(parameter.path, value, *limits(parameter), parameter.phase, scale)
        entry.random = parameter.random
        self._made[parameter.path] = self.declare(parameter, [entry])[0]

    def _add_priors(self) -> None:
        estimation = self.model.spec.analysis.estimation
        for path, cell in self._made.items():
            parameter = self._find(path)
            if parameter.prior:
                density = prior_nll(parameter, parameter.prior, cell, self.scalar, self.anchors)
                self.prior_densities[path] = density
                self.terms.add(PRIORS, density, estimation.prior_weight)
            if parameter.soft_bounds and parameter.phase:
                scale = self._entries[path][0][0].scale
                self.terms.add(PRIORS, soft_bound_nll(parameter, cell, scale))
        for joint in estimation.joint_priors.values():
            values = stack([self.scalar(self._find(path)) for path in joint.parameters])
            values = log(values) if joint.scale == "log" else values
            moments = np.array(joint.mean), np.array(joint.covariance)
            values = self.anchors.multivariate(joint.path, values, *moments)
            self.terms.add(
                PRIORS, normal.multivariate_nll(values, *moments), estimation.prior_weight
            )

    def _find(self, path: str) -> Parameter:
        parameter = self._sections[path]
        assert isinstance(parameter, Parameter)
        return parameter

    def first_change(self, parameter: Parameter | None) -> float:
        """The first year in which it may leave its base value; infinite if it never does."""
        if parameter is None:
            return math.inf
        years = [self.first_change(other) for other in self._sources(parameter)]
        years += [parse_span(name)[0] for name in parameter.blocks or {}]
        if parameter.deviations and parameter.deviations.years:
            years.append(parameter.deviations.years[0])
        if parameter.trend or parameter.polynomial or parameter.covariates:
            years.append(-math.inf)
        return min(years, default=math.inf)

    def varies(self, parameter: Parameter | None) -> bool:
        return self.first_change(parameter) <= self.model.axes.years[-1]

    def scalar(self, parameter: Parameter) -> Node:
        """The base value of a parameter that has no splits."""
        return self.at(parameter, None).reshape()

    def optional(self, parameter: Parameter | None) -> Node | None:
        return None if parameter is None else self.scalar(parameter)

    def at(self, parameter: Parameter, years: Integers | None, x: Floats | None = None) -> Node:
        """[year, season, area, group, class]. Without years it is the base value. The classes
        are the ages, or else x."""
        identity = (parameter.path, *(a if a is None else a.tobytes() for a in (years, x)))
        if identity not in self._resolved:
            every = self.model.axes.years
            if years is not None and self._is_slice(parameter, years):
                whole = self.at(parameter, every, x)
                return whole if len(whole) == 1 else whole[years - every[0]]
            self._resolved[identity] = self._resolve(parameter, years, x)
        return self._resolved[identity]

    def altered(self, profile: Section, years: Integers, values: Node) -> Node:
        """A table's or a curve's values in those years. An operating model makes them vary."""
        return values

    def _is_slice(self, parameter: Parameter, years: Integers) -> bool:
        """Whether its values in some years can be taken from those of all the model's."""
        every = self.model.axes.years
        within = every[0] <= years.min() and years.max() <= every[-1]
        return len(years) < len(every) and bool(within) and not self.follows_state(parameter)

    def _sources(self, parameter: Parameter) -> list[Parameter]:
        others = [child for _, levels in parameter.splits() for child in levels.values()]
        return others + [self._find(p) for p in (parameter.same_as, parameter.offset_from) if p]

    def follows_state(self, parameter: Parameter) -> bool:
        environment = self.model.spec.environment
        if any(not isinstance(environment[name], Table) for name in parameter.covariates or {}):
            return True
        return any(self.follows_state(other) for other in self._sources(parameter))

    def _resolve(self, parameter: Parameter, years: Integers | None, x: Floats | None) -> Node:
        if parameter.same_as:
            return self.at(self._find(parameter.same_as), years, x)
        for split, levels in parameter.splits():
            nodes = {level: self.at(child, years, x) for level, child in levels.items()}
            merged = next(iter(nodes.values()))
            for level, node in nodes.items():
                merged = where(self._members(split, level, x), node, merged)
            return merged
        own = self._made[parameter.path].reshape(1, 1)
        if years is not None and parameter.varies:
            own = self._vary(parameter, own, years)
        own = own[:, None, :, None, None]
        if not parameter.offset_from:
            return own
        other = self._find(parameter.offset_from)
        scale, span = parameter.scale or parameter.role.varies_on, limits(other)
        return from_scale(to_scale(self.at(other, years, x), scale, span) + own, scale, span)

    def _members(self, split: str, level: str, x: Floats | None) -> Floats:
        axes = self.model.axes
        if split == "by_age":
            first, last = parse_span(level)
            classes = axes.ages if x is None else x
            return along(CLASS, (first <= classes) & (classes <= last))
        if split in ("by_area", "by_season"):
            axis, names = (AREA, axes.areas) if split == "by_area" else (SEASON, axes.seasons)
            return along(axis, [name == level for name in names])
        label = split.removeprefix("by_")
        return along(GROUP, [getattr(group, label) == level for group in axes.groups])

    def _vary(self, parameter: Parameter, base: Node, years: Integers) -> Node:
        domain = self.model.spec.domain
        variation, series = Variation(parameter, years, self.scalar, domain.terminal_year), base
        if parameter.blocks:
            series = self._blocks(variation, base, parameter.blocks)
        if parameter.trend:
            series = variation.trend(base, parameter.trend, *domain.laid_out)
        if parameter.polynomial:
            curve = self.shared(parameter.polynomial, partial(self._curve, parameter.polynomial))
            series = variation.polynomial(series, curve, int(self.model.axes.years[0]))
        for name, covariate in (parameter.covariates or {}).items():
            series = variation.covariate(series, covariate, self._series(parameter, name, years))
        if parameter.deviations:
            levels = self._levels(parameter.deviations)
            series = variation.deviations(series, parameter.deviations, levels)
        return series

    def _blocks(self, variation: Variation, base: Node, blocks: dict[str, Parameter]) -> Node:
        return variation.blocks(base, blocks)

    def _series(self, parameter: Parameter, name: str, years: Integers) -> Node:
        """[year, area]"""
        source = self.model.spec.environment[name]
        if not isinstance(source, Table):
            return stack([self.states[name, year] for year in years.tolist()], 0)
        values = self.model.table(source, Covariates).values
        return self.graph.constant(values[years - self.model.axes.years[0]])

    def _curve(self, spec: Polynomial) -> Node:
        """The polynomial in each of the model's years."""
        basis = year_polynomials(spec, spec.degree, self.model.spec.domain)[:, 1:]
        values = self.vector(spec, range(1, spec.degree + 1), spec.values, spec.phase, None)
        if spec.penalty:
            self.terms.add(PENALTIES, values * values, spec.penalty)
        return values.sum_into(np.arange(len(basis))[:, None], len(basis), basis)

    def _levels(self, deviations: Deviations) -> Node:
        """The deviation in each of its years."""
        identity = (deviations.path,)
        if identity in self._resolved:
            return self._resolved[identity]
        assert deviations.years
        years = range(deviations.years[0], deviations.years[1] + 1)
        values = self.vector(
            deviations,
            years,
            deviations.values,
            deviations.phase,
            deviations.bounds,
            deviations.random,
        )
        sd = self.scalar(deviations.sd)
        correlation = self.optional(deviations.autocorrelation)
        spread = self.graph.constant(1.0) if deviations.standardised else sd
        stationary = deviations.stationary
        unit = sd if deviations.standardised else None
        gaps = self.anchors.shifted(deviations.path, values, unit)
        density = normal.ar1_nll(gaps, spread, correlation, stationary)
        self.terms.add(DEVIATIONS, density, self.model.spec.analysis.estimation.deviation_weight)
        self.processes.append(
            DeviationProcess(
                deviations.path,
                values[:, None],
                spread,
                correlation,
                stationary=stationary,
                unit=unit,
            )
        )
        levels = values * sd if deviations.standardised else values
        if deviations.form == "random_walk":
            carried = self.scalar(deviations.persistence) if deviations.persistence else 1
            levels = recurrence(carried, levels)
        self._resolved[identity] = levels
        return levels
