"""All the process variation of one simulation, drawn before any procedure acts."""

from collections.abc import Iterator

import numpy as np

from mas.management.cautions import about_random_recruits
from mas.management.future import Future
from mas.management.mse.exchange import Streams
from mas.management.mse.truth.long_model import LongPopulation
from mas.management.mse.truth.regimes import regime_series
from mas.management.mse.truth.variation import random_series
from mas.management.recruits import SD, FutureCohorts, recruitment_noise
from mas.management.rules import implementation_errors
from mas.management.survival import FutureSurvival
from mas.model.records import Covariates
from mas.model.schema.operating_model import World
from mas.model.schema.parameter import Deviations
from mas.model.schema.section import Table
from mas.numerics.graph import Node
from mas.numerics.kernels import CallList, Floats
from mas.numerics.program import Store
from mas.numerics.routine import Routine
from mas.parameters.layout import Layout


class Chance:
    """`new` are the cells of the parameters that only the lengthened model has."""

    def __init__(
        self,
        world: World,
        fitted: Future,
        long: LongPopulation,
        layout: Layout,
        new: Node,
        store: Store,
    ) -> None:
        self._world, self._long, self._store = world, long, store
        years = self._years = int(long.axes.years[-1]) - long.first_year + 1
        self.errors = np.ones(years)  # of implementation
        self._fitted = fitted
        routine = self._routine = Routine(store)
        one, typical = routine.graph.constant([1.0]), fitted.typical
        usual = [routine.follow(curve.r0) for curve in typical.curves]
        usual = [
            r0 * regime for r0, regime in zip(usual, routine.follow(typical.regime), strict=True)
        ]
        self._cohorts = [
            FutureCohorts(routine, past, world.recruitment, one, one, own, years)
            for past, own in zip(fitted.recruits, usual, strict=True)
        ]
        self._survival = [
            (process, FutureSurvival(routine, past, years), routine.follow(own.adjustment))
            for process, own, past in zip(
                long.survival, fitted.population.survival, fitted.survival, strict=True
            )
            if process.years[-1] >= long.first_year
        ]
        self._bind()
        sections = {section.path: section for section in long.parameters.model.spec.walk()}
        apart = {process.table.cells.at.item(0) for process in long.survival}
        bounds = dict(
            zip(layout.cells.at.tolist(), np.stack([layout.lower, layout.upper], 1), strict=True)
        )
        self._processes = []
        for process in long.parameters.processes:
            is_new = np.isin(process.values.at, new.at).any(1)
            is_apart = process.values.at.item(0) in apart or any(
                process.path == f"{stock.recruitment.path}.deviations"
                for stock in long.stocks.values()
            )
            if is_new.any() and not is_apart:
                spec = sections[process.path]
                walks = isinstance(spec, Deviations) and spec.form == "random_walk"
                own = bounds[process.values.at.item(-1)]
                self._processes.append((process, int(is_new.argmax()), walks, own))
        self._inputs = store.runner(
            store.needed_for([each.sd for each, *_ in self._processes] + self._correlations())
        )

    def _correlations(self) -> list[Node]:
        pairs = ((each.year_correlation, each.class_correlation) for each, *_ in self._processes)
        return [node for pair in pairs for node in pair if node is not None]

    def _bind(self) -> None:
        routine, store = self._routine, self._routine.store
        amounts = [node for each in self._cohorts for node in (each.strength, each.given)]
        self._draw = CallList(
            [
                routine.load(),
                store.runner(store.needed_for([each.inputs for each in self._cohorts])),
                *(each.draw(np.ones(1)) for each in self._cohorts),
                store.runner(store.needed_for(amounts)),
                *(
                    each.draw(np.array([float(self._world.deviations == "drawn")]))
                    for _, each, _ in self._survival
                ),
            ]
        )

    @property
    def walks(self) -> list[str]:
        """The paths of what wanders without returning."""
        is_drawn = self._world.deviations == "drawn"
        own = [each.path for each, _, walks, _ in self._processes if walks and is_drawn]
        specs = self._world.variation.values()
        return own + [spec.path for spec in specs if spec.form == "random_walk" and spec.sd]

    def cautions(self) -> Iterator[str]:
        recruitment, long = self._world.recruitment, self._long
        yield from long.parameters.cautions()
        yield from about_random_recruits(self._fitted, recruitment, self._store)
        for name, stock in self._fitted.population.stocks.items():
            if recruitment.base == "mean" and stock.recruitment.regime:
                yield (
                    f'With "base": "mean", the future recruits of "{name}" do not follow its '
                    "recruitment.regime, nor any covariate of that."
                )
        for process in long.survival:
            if process.years[-1] < long.first_year:
                yield (
                    f'The survival deviations of "{long.axes.stocks[process.stock]}" end before '
                    "the model does, so the future has none."
                )

    def draw(self, streams: Streams) -> None:
        """The store must have the simulation's parameters, and the fit's nodes for them."""
        self._draw_cohorts(streams)
        self._inputs()
        store, world, parameters = self._store, self._world, self._long.parameters
        for process, first, walks, bounds in self._processes:
            cells, is_drawn = process.values[first:], world.deviations == "drawn"
            noise = streams(f"deviations {process.path}").standard_normal(cells.shape) * is_drawn
            values = process.continued(store.__getitem__, first, noise)
            store[cells] = 0.0 if walks and not is_drawn else np.clip(values, *bounds)
        for name, change in parameters.changes.items():
            random = streams(f"variation {name}")
            store[change.cells] = random_series(change.spec, random, change.cells.shape)
        for name, cells in parameters.regimes.items():
            random, past = streams(f"regimes {name}"), self._past_of(name)
            store[cells[:, 0]] = regime_series(world.regimes[name], past, random, self._years)
        if error := world.implementation:
            self.errors[:] = implementation_errors(error, streams("implementation"), self._years)

    def _past_of(self, name: str) -> Floats:
        model = self._fitted.model
        source = model.spec.environment[name]
        assert isinstance(source, Table)
        return model.table(source, Covariates).values[:, 0]

    def _draw_cohorts(self, streams: Streams) -> None:
        own, store, settings = self._routine.store, self._store, self._world.recruitment
        noise = recruitment_noise(settings, streams("recruits"), 1, len(self._cohorts), self._years)
        for cohorts, values in zip(self._cohorts, noise[0], strict=True):
            own[cohorts.noise] = values
        for process, survival, _ in self._survival:
            random = streams(f"survival {self._long.axes.stocks[process.stock]}")
            own[survival.noise] = random.standard_normal(survival.noise.shape)
        self._draw()
        for cohorts, strength in zip(self._cohorts, self._long.given, strict=True):
            store[strength.amounts] = own[cohorts.strength] + own[cohorts.given]
            store[strength.ratios] = own[cohorts.ratios] * settings.multiplier + 1e-300
            is_lognormal = settings.deviations == "lognormal"
            store[strength.adjustment] = own[cohorts.inputs[SD]] ** 2 / 2 if is_lognormal else 0.0
        for process, survival, adjustment in self._survival:
            deviations = np.log(own[survival.multipliers]) + own[adjustment]
            store[process.table.cells[-self._years :]] = deviations
