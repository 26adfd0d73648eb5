"""Replicates of a model's data, drawn at known parameters, wholly in memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from mas.distributions.noise import Noise
from mas.model.errors import InputError
from mas.model.model import Model
from mas.model.records import Records
from mas.model.schema.observations import Index
from mas.numerics.graph import ONE, Node
from mas.numerics.kernels import Floats
from mas.objective.objective import Objective
from mas.observations.fitted import FittedSeries
from mas.results.arrays import Arrays
from mas.simulation import catch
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
    state: Callable[[], Arrays]  # the reported quantities of the stock that gave the data


def stream(seed: int, replicate: int, name: str) -> np.random.Generator:
    """Each replicate of each data set or process has its own, so that none disturbs another."""
    key = np.random.SeedSequence(seed, spawn_key=(replicate, *name.encode()))
    return np.random.default_rng(key)


class Simulator:
    """`values` are the true parameters, by default the model's starting values. It can be sent to
    another process."""

    def __init__(
        self, objective: Objective, values: Floats | None = None, design: Design | None = None
    ) -> None:
        self.objective, self.design = objective, design or Design()
        start = objective.parameters.value if values is None else values
        with np.errstate(all="ignore"):
            self.values = objective.enter(objective.phases[-1], start, seed=values is None)
        if self.design.process and not estimated_deviations(objective).any():
            raise InputError("--process: the model estimates no deviations, so none can be drawn")
        self.warnings = list(process_cautions(objective.model)) if self.design.process else []

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.objective.model, self.values, self.design)

    def draw(self, seed: int, number: int = 1) -> Replicate:
        """Replicate `number` of the series that `seed` names."""
        streams = partial(stream, seed, number)
        with np.errstate(all="ignore"):
            catchabilities = self._analytic_q
            stock, own, values, warnings = self._operating_model(streams)
            warnings += stock.warnings(own)
            warnings += catch.shortfalls(stock, self.design.process)
            _check_finite(stock)
            _hold_catchability(stock, catchabilities)
            model, redrawn = self._observe(stock, streams)
        warnings += [
            f"{path}: impossible values, such as negative ones, were drawn again."
            for path in redrawn
        ]
        return Replicate(model, values, warnings, partial(_state, stock, own))

    @cached_property
    def _at_given_f(self) -> tuple[Objective, Floats]:
        return catch.at_given_f(self.objective, self.values)

    @cached_property
    def _analytic_q(self) -> dict[str, float]:
        """Found once from the source's data, which say nothing of a new stock."""
        nodes = _analytic_nodes(self.objective)
        found = self.objective.evaluate(self.values, *nodes.values())
        return {name: q.item() for name, q in zip(nodes, found, strict=True)}

    def _operating_model(
        self, streams: Callable[[str], np.random.Generator]
    ) -> tuple[Objective, Floats, Floats, list[str]]:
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
        self, stock: Objective, streams: Callable[[str], np.random.Generator]
    ) -> tuple[Model, list[str]]:
        """Also the paths of the tables in which something had to be drawn again."""
        source, read = self.objective, stock.store.__getitem__
        model, noises = source.model, {}
        records: dict[str, Records] = {}

        def noise(path: str) -> Noise:
            noises[path] = Noise(None if self.design.expected else streams(path))
            return noises[path]

        for name, fitted in stock.observations.items():
            spec = model.spec.observations[name]
            records[spec.data.path] = fitted.draw(read, noise(spec.path))
        fisheries = (each.population.landings.fisheries for each in (source, stock))
        for fishery, operating in zip(*fisheries, strict=True):
            if fishery.areas:
                taken, spec_path = read(catch.fished(operating))[:, 1], fishery.spec.path
                records[fishery.spec.data.path] = catch.draw_catch(
                    model, fishery, source.phase, taken, noise(spec_path)
                )
        for name, (_, predicted, sd) in stock.population.start.catches.items():
            path = f"fleets.{name}.initial.catch"
            drawn = catch.draw_initial_catch(model, name, read(predicted), sd, noise(path))
            model = with_setting(model, path, drawn)
        model = replace(with_records(model, records), warnings=[])
        return model, [path for path, each in noises.items() if each.redrawn]


def _rebuilt(model: Model, values: Floats, design: Design) -> Simulator:
    return Simulator(Objective(model), values, design)


def _state(stock: Objective, values: Floats) -> Arrays:
    with np.errstate(all="ignore"):
        report = stock.report(values)
    return {path: report[path] for path in stock.quantities}


def _check_finite(stock: Objective) -> None:
    numbers = stock.store[stock.population.history.numbers]
    if not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise InputError(
            "the numbers at age are negative or not finite at these parameters, so no data can "
            "be drawn; see what mas fit --evaluate says"
        )


def _analytic_nodes(objective: Objective) -> dict[str, Node]:
    nodes = {}
    for name, fitted in objective.observations.items():
        spec = objective.model.spec.observations[name]
        if isinstance(spec, Index) and spec.catchability is None:
            assert isinstance(fitted, FittedSeries) and fitted.catchability is not None
            nodes[name] = fitted.catchability[:1]
    return {name: q for name, q in nodes.items() if q.at[0] != ONE}


def _hold_catchability(stock: Objective, catchabilities: dict[str, float]) -> None:
    """Puts these in place of the analytic estimates, and predicts the indices again."""
    store = stock.store
    for name, q in _analytic_nodes(stock).items():
        store[q] = catchabilities[name]
        store.runner(np.flatnonzero(store.moved_by(q)).tolist())()
