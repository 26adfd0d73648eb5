"""What is seen of an operating model: its data, with their errors and lags."""

from copy import copy, deepcopy
from functools import cached_property
from typing import Any

import numpy as np

from mas.management.mse.exchange import Data, Streams
from mas.management.mse.sampling import samplers
from mas.management.mse.sampling.catch_reports import CatchReporter
from mas.management.mse.sampling.plan import Repeats, planned, sampled_table
from mas.management.mse.sampling.tag_returns import TagReturns
from mas.model.axes import Axes
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import (
    CatchRecords,
    Compositions,
    Recaptures,
    Records,
    Releases,
    Series,
    SizesAtAge,
    StudyRecords,
    TagLengths,
)
from mas.model.schema.observations import Sampled
from mas.model.schema.operating_model import CatchReports, OperatingModel
from mas.model.schema.tags import Tags
from mas.numerics.kernels import CallList, Floats
from mas.objective.objective import Objective
from mas.observations.tags.recaptures import FittedTags
from mas.results.arrays import Arrays, under
from mas.results.result import Result

SAMPLERS: dict[type, type[samplers.Sampler]] = {
    Series: samplers.SeriesSampler,
    Compositions: samplers.CompositionSampler,
    SizesAtAge: samplers.SizeSampler,
    StudyRecords: samplers.StudySampler,
    TagLengths: samplers.TagGrowthSampler,
}


class Observer:
    """`objective` is of the model that `with_samples` gave, and `source` is its fit to the past."""

    def __init__(
        self, objective: Objective, source: Result, settings: OperatingModel, first_year: int
    ) -> None:
        self._objective, self._first, self._past = objective, first_year, source.model
        self._axes, self.warnings = deepcopy(objective.model.axes), list[str]()
        self._sources: dict[str, samplers.Sampler | TagReturns] = {}
        plans = planned(source.model, first_year, settings.sampling, int(self._axes.years[-1]))
        for name, spec in source.model.spec.observations.items():
            given, fitted = settings.sampling.get(name), objective.observations.get(name)
            if isinstance(spec, Tags) and isinstance(fitted, FittedTags):
                past = (
                    self._past.table(spec.releases, Releases),
                    self._past.table(spec.data, Recaptures),
                )
                has_error = given is None or given.error
                self._sources[name] = TagReturns(
                    fitted, past, plans.get(name), first_year, has_error
                )
            elif name in plans:
                self._sources[name] = self._sampler(name, plans[name], source)
            if name not in plans and given:
                self.warnings.append(
                    f"{given.path}: no sample falls within the evaluation's years."
                )
            elif name not in plans and name not in settings.sampling and isinstance(spec, Sampled):
                self.warnings.append(f'"{name}" has ended; "sampling" would give it a future.')
        self._reporters = self._catch_reporters(settings)
        self._every = [*self._sources.values(), *self._reporters.values()]

    @cached_property
    def _predict(self) -> CallList:
        """The steps from the stock, which the loop has run, to what is observed of it."""
        store, population = self._objective.store, self._objective.population
        nodes = [node for each in self._every for node in each.nodes()]
        steps = set(store.needed_for([*nodes, population.history.f]))
        return store.runner(sorted(steps - set(store.needed_for([population.years[-1].end]))))

    def _sampler(self, name: str, future: Repeats, source: Result) -> samplers.Sampler:
        spec, objective = self._past.spec.observations[name], self._objective
        past = self._past.records[spec.data.path]
        kind = next(made for records, made in SAMPLERS.items() if isinstance(past, records))
        sampler = kind(objective.population, spec, objective.observations[name], past, future)
        own = future.settings
        if isinstance(sampler, samplers.SeriesSampler) and {own.sd, own.autocorrelation} != {None}:
            sampler.follow_residuals(source[f"obs/{name}/predicted"])
        if not future.records.fit.any():
            self.warnings.append(
                f'The future of "{name}" repeats records that are not fitted, so no procedure '
                'will use it; give "like" in "sampling".'
            )
        return sampler

    def _catch_reporters(self, settings: OperatingModel) -> dict[str, CatchReporter]:
        fisheries = {each.name: each for each in self._objective.population.landings.fisheries}
        problems, reports = Problems(), settings.catch_reports
        for name, spec in reports.items():
            problems.known(spec.path or f"catch_reports.{name}", "fishing fleet", name, fisheries)
        problems.raise_errors()
        return {
            name: CatchReporter(
                fishery,
                self._past.table(fishery.spec.data, CatchRecords),
                reports.get(name) or CatchReports(),
                self._first,
                self._axes,
            )
            for name, fishery in fisheries.items()
        }

    @property
    def offered(self) -> tuple[Model, list[str]]:
        """For checks before a run: the model of the past, and its data sets that go on."""
        return self._past, list(self._sources)

    def begin(self, streams: Streams) -> None:
        """Starts a simulation, whose errors are the same after every `restart`."""
        for name, each in self._sources.items():
            each.begin(streams(f"observations {name}"))
        for reporter in self._reporters.values():
            reporter.begin(streams)
        self.restart()

    def restart(self) -> None:
        for each in self._every:
            each.restart()

    def data(self, year: int, catch_weight: Floats, limits: Floats) -> Data:
        """`catch_weight` is [fishery, year, area] from the model's first year, before the error of
        the catch reports."""
        if due := [each for each in self._every if each.is_due(year)]:
            with np.errstate(all="ignore"):
                self._predict()
                for each in due:
                    each.draw(self._objective.store.__getitem__, year)
        own: dict[str, Any] = {name: copy(axis) for name, axis in vars(self._axes).items()}
        own |= {
            "years": np.arange(self._axes.years[0], year),
            "groups": [*map(copy, own["groups"])],
        }
        axes = Axes(**own)
        catch = {name: each.known(year) for name, each in self._reporters.items()}
        weight = np.array(catch_weight[:, : len(axes.years)], dtype=float)
        for row, each in zip(weight, self._reporters.values(), strict=True):
            row[self._first - axes.years[0] :] *= each.factors[: year - self._first, None]
        observations, releases = self._known(year)
        limits = np.array(limits, dtype=float)
        return Data(year, self._first, axes, observations, catch, weight.sum(0), limits, releases)

    def _known(self, year: int) -> tuple[dict[str, Records], dict[str, Releases]]:
        observations, releases = {}, {}
        for name, spec in self._past.spec.observations.items():
            source, past = self._sources.get(name), self._past.records[spec.data.path]
            observations[name] = source.known(year) if source else deepcopy(past)
            if isinstance(source, TagReturns):
                releases[name] = source.released(year)
            elif isinstance(spec, Tags):
                releases[name] = deepcopy(self._past.table(sampled_table(spec), Releases))
        return observations, releases

    def record(self) -> Arrays:
        arrays = Arrays()
        for name, each in self._sources.items():
            arrays |= under(f"observations/{name}", each.record())
        for name, reporter in self._reporters.items():
            arrays |= under(f"catch/{name}", reporter.record())
        return arrays
