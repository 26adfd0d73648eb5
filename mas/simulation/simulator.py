"""Replicates of a model's data, drawn at known parameters, wholly in memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from mas.distributions.noise import Noise
from mas.distributions.resampling import ResidualPool
from mas.model.errors import InputError
from mas.model.model import Model
from mas.model.records import Records
from mas.model.schema.observations import Index
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats
from mas.numerics.program import Reader
from mas.objective.cautions import cautions
from mas.observations.fitted import Fitted, FittedSeries
from mas.reference_points.assessment import Assessment
from mas.results.arrays import Arrays
from mas.simulation import catch
from mas.simulation.effort import draw_effort, regression_errors
from mas.simulation.process import estimated_deviations, new_deviations, process_cautions
from mas.simulation.replacing import with_records, with_setting


@dataclass(frozen=True)
class Design:
    """What is random."""

    expected: bool = False  # no observation error
    process: bool = False  # new process deviations
    keep: Literal["catch", "f"] = "catch"  # what stays as it was when they change the stock


@dataclass
class Replicate:
    model: Model  # the simulated data, with the source's own starting values
    values: Floats  # the true parameters, in the order of that model's
    warnings: list[str]
    state: Callable[[], Arrays]  # what a fit reports, for the stock that gave the data


def stream(seed: int, replicate: int, name: str) -> np.random.Generator:
    """Each replicate of each data set or process has its own, so that none disturbs another."""
    key = np.random.SeedSequence(seed, spawn_key=(replicate, *name.encode()))
    return np.random.default_rng(key)


class Simulator:
    """`values` are the true parameters, by default the model's starting values. It can be sent to
    another process."""

    def __init__(
        self, objective: Assessment, values: Floats | None = None, design: Design | None = None
    ) -> None:
        self.objective, self.design = objective, design or Design()
        start = objective.parameters.value if values is None else values
        with np.errstate(all="ignore"):
            self.values = objective.enter(objective.phases[-1], start, seed=values is None)
            # Found once, because the source's data say nothing of a new stock.
            nodes = _analytic_q(objective)
            found = objective.evaluate(self.values, *nodes.values())
            self._q = dict(zip(nodes, found, strict=True))
            self._regressions = regression_errors(objective, self.values)
        if self.design.process and not estimated_deviations(objective).any():
            raise InputError("--process: the model estimates no deviations, so none can be drawn")
        self.warnings = list(process_cautions(objective.model)) if self.design.process else []

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.objective.model, self.values, self.design)

    def draw(
        self, seed: int, number: int = 1, pools: dict[str, ResidualPool] | None = None
    ) -> Replicate:
        """Replicate `number` of the series that `seed` names. A data set whose path is in `pools`
        takes its errors from there."""
        streams = partial(stream, seed, number)
        with np.errstate(all="ignore"):
            stock, own, values, warnings = self._operating_model(streams)
            stock.evaluate(own)
            warnings += cautions(stock.population, stock.store.__getitem__, stock.phase)
            warnings += catch.shortfalls(stock, self.design.process)
            _check_finite(stock)
            model, redrawn = self._observe(stock, streams, pools or {})
        warnings += [
            f"{path}: impossible values, such as negative ones, were drawn again."
            for path in redrawn
        ]
        state = partial(_state, stock, own) if self.design.process else lambda: self.state
        return Replicate(model, values, warnings, state)

    @cached_property
    def state(self) -> Arrays:
        """Of the source, with its own deviations."""
        return _state(self.objective, self.values)

    @cached_property
    def _at_given_f(self) -> tuple[Assessment, Floats]:
        return catch.at_given_f(self.objective, self.values)

    def _operating_model(
        self, streams: Callable[[str], np.random.Generator]
    ) -> tuple[Assessment, Floats, Floats, list[str]]:
        """The objective to run, its values, the same in the source's layout, and warnings."""
        source = self.objective
        if not self.design.process:
            return source, self.values, self.values.copy(), []
        values, warnings = new_deviations(source, self.values, streams)
        if self.design.keep == "catch":
            values = catch.taking_the_catch(source, values)
            return source, values, values.copy(), warnings
        given, own = self._at_given_f
        own = own.copy()
        own[estimated_deviations(given)] = values[estimated_deviations(source)]
        return given, own, values, warnings

    def _observe(
        self,
        stock: Assessment,
        streams: Callable[[str], np.random.Generator],
        pools: dict[str, ResidualPool],
    ) -> tuple[Model, list[str]]:
        """Also the paths of the tables in which something had to be drawn again."""
        source, read = self.objective, stock.store.__getitem__
        model, noises = source.model, {}
        records: dict[str, Records] = {}

        def noise(path: str) -> Noise:
            noises[path] = Noise(None if self.design.expected else streams(path), pools.get(path))
            return noises[path]

        for name, fitted in stock.observations.items():
            spec = model.spec.observations[name]
            own = _holding_q(read, fitted, self._q[name]) if name in self._q else read
            records[spec.data.path] = fitted.draw(own, noise(spec.path))
        fisheries = (each.population.landings.fisheries for each in (source, stock))
        for fishery, operating in zip(*fisheries, strict=True):
            if fishery.areas:
                taken, spec_path = read(catch.fished(operating))[:, 1], fishery.spec.path
                table = catch.draw_catch(model, fishery, source.phase, taken, noise(spec_path))
                if errors := self._regressions.get(fishery.name):
                    effort_noise = noise(f"fleets.{fishery.name}.effort")
                    table = draw_effort(table, operating, errors, read, effort_noise)
                records[fishery.spec.data.path] = table
        for name, (_, predicted, sd) in stock.population.start.catches.items():
            path = f"fleets.{name}.initial.catch"
            drawn = catch.draw_initial_catch(model, name, read(predicted), sd, noise(path))
            model = with_setting(model, path, drawn)
        model = replace(with_records(model, records), warnings=[])
        return model, [path for path, each in noises.items() if each.redrawn]


def _rebuilt(model: Model, values: Floats, design: Design) -> Simulator:
    return Simulator(Assessment(model), values, design)


def _state(stock: Assessment, values: Floats) -> Arrays:
    with np.errstate(all="ignore"):
        report = stock.report(values)
    fit = ("obs/", "rep/component", "rep/likelihood", "rep/objective")
    return {path: array for path, array in report.items() if not path.startswith(fit)}


def _check_finite(stock: Assessment) -> None:
    numbers = stock.store[stock.population.history.numbers]
    if not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise InputError(
            "the numbers at age are negative or not finite at these parameters, so no data can "
            "be drawn; see what mas fit --evaluate says"
        )


def _analytic_q(objective: Assessment) -> dict[str, Node]:
    nodes = {}
    for name, fitted in objective.observations.items():
        spec = objective.model.spec.observations[name]
        if isinstance(spec, Index) and spec.catchability is None:
            assert isinstance(fitted, FittedSeries) and fitted.catchability is not None
            nodes[name] = fitted.catchability[:1]
    return nodes


def _holding_q(read: Reader, index: Fitted, q: Floats) -> Reader:
    """Reads the index's predictions with this q in place of its analytic estimate."""
    assert isinstance(index, FittedSeries) and index.catchability is not None
    factor = q / read(index.catchability)
    return lambda node: read(node) * factor if node is index.predicted else read(node)
