"""An operating model through its years: the fit and the lengthened model, in one store.

The fit gives each simulation what a projection starts from: parameters, recent F and reference
points. The lengthened model gives the stock. It keeps the past's F, and not its catch. With a draw
from the covariance that F is first order in its log, as `starts.py` explains. Log numbers are then
nearly linear in the draw, and `centring.py` removes the bias that is left in their sum.
"""

import copy
from dataclasses import replace
from functools import partial

import numpy as np

from mas.dynamics.history import History
from mas.dynamics.recurring import packed_state
from mas.management.draws import CovarianceDraws, StoredDraws, draws_of
from mas.management.future import Future
from mas.management.mse.exchange import Streams
from mas.management.mse.truth.accounts import past_accounts
from mas.management.mse.truth.centring import Centring
from mas.management.mse.truth.long_model import LongPopulation, long_model
from mas.management.mse.truth.subset import SubsetDraws
from mas.management.starts import ExpandedStarts, starts_for
from mas.model.errors import InputError
from mas.model.schema.operating_model import OperatingModel
from mas.model.schema.projection import Projection
from mas.model.schema.reference_points import Point
from mas.numerics.graph import Node, concatenate
from mas.numerics.kernels import CallList, Floats
from mas.numerics.program import Store
from mas.numerics.routine import Sweep, copier
from mas.objective.objective import Objective
from mas.reference_points.conditions import reported_fractions
from mas.reference_points.unfished import waiting_recruits
from mas.results.result import Result

AGREEMENT = 1e-8  # of two runs of the same years, as a share of the largest number
FIT_AGREEMENT = 1e-6  # of the fit as it was stored, perhaps on another machine


class FittedFuture(Future):
    """The past's F is among what a simulation starts from."""

    def nodes(self) -> list[Node]:
        return [*super().nodes(), self.population.history.f]

    def amounts(self) -> list[Node]:
        return [*super().amounts(), self.population.history.f]


def differs(found: Floats, wanted: Floats, tolerance: float = AGREEMENT) -> bool:
    return not np.abs(found - wanted).max(initial=0) <= tolerance * np.abs(wanted).max(initial=0)


class Course:
    """Stages may be added to the graph until `open`. `limit_f` is that of the performance."""

    store: Store

    def __init__(
        self, source: Result, settings: OperatingModel, years: int, limit_f: Point | None
    ) -> None:
        model, self._source, self._settings = source.model, source, settings
        self.fitted = Objective(model)
        if source["par/name"].tolist() != self.fitted.parameters.names:
            raise InputError(f"{settings.path}: its parameters are not its model's; fit it again")
        own = {k: getattr(settings, k) for k in ("catch_terms", "implementation", "recruitment")}
        own |= {"years": 1, "limit_f": limit_f}
        projection = (model.spec.analysis.projection or Projection()).model_copy(update=own)
        self.future = FittedFuture(self.fitted.population, projection)
        if not self.future.fisheries:
            raise InputError(f"{settings.path}: no fleet has catch, so there is nothing to manage")
        first, self.past = int(self.future.years[0]), len(model.axes.years)
        self.years = np.arange(first, first + years)
        self.objective = Objective(
            long_model(model, years, settings),
            graph=self.fitted.graph,
            populate=partial(LongPopulation, settings, first),
        )
        assert isinstance(self.objective.population, LongPopulation)
        long = self.long = self.objective.population
        long.parameters.check_effects()
        fractions = reported_fractions(long)
        self.ahead = self._ahead(fractions if self.future.is_reported else self.future.reported)
        # Procedures see the reports, in whichever terms the limits are.
        self.reported = {n: _rows(slice(self.past, None), each) for n, each in fractions.items()}
        rows = partial(_rows, slice(self.past))
        history = History.of(long.calendar, long.schedules.map(rows), long.years[: self.past])
        self.past_accounts = past_accounts(
            history, self.future, {name: rows(each) for name, each in fractions.items()}
        )
        self.starts = [self._start(row) for row in range(years)]
        self.ends = [year.end for year in long.years[self.past :]]
        self._survivors = long.engine.grow_older(long.years[self.past - 1].end)
        landings = long.landings
        fishery, row, season, area = landings.places
        self.past_f = landings.f[row < self.past]
        self._fitted_f = self.fitted.population.history.f[
            tuple(landings.places[:, row < self.past])
        ]
        # Each future year has the same takes, in the same order.
        self.future_f = landings.f[row >= self.past].reshape(years, -1)
        self.future_takes = np.stack([fishery, season, area])[:, row == self.past]

    def _ahead(self, fractions: dict[str, Node]) -> Future:
        """As the fit's future, with each year's true rates."""
        ahead, rows = copy.copy(self.future), partial(_rows, slice(self.past, None))
        ahead.years, ahead.has_own_years = self.years, True
        ahead.schedules = self.long.schedules.map(rows)
        ahead.curves = [replace(each, curve=rows(each.curve)) for each in self.long.lineage.curves]
        ahead.reported = {name: rows(each) for name, each in fractions.items()}
        return ahead

    def _start(self, row: int) -> Node:
        """A recurring year's state, and then its `strength` and `given`."""
        long, year = self.long, int(self.years[row])
        waiting = waiting_recruits(long, long.lineage.expected, year)
        cohorts = long.cohorts(year - np.arange(long.calendar.entry_class.max() + 1))
        state = packed_state(long.years[self.past + row].start, waiting)
        return concatenate([state, *(each.reshape(-1) for each in cohorts)])

    def open(self) -> None:
        """Leaves the store at the estimates."""
        fitted, long = self.fitted, self.objective
        store = self.store = fitted.store = long.store
        values = fitted.enter(fitted.phases[-1], self._source["par/value"], seed=False)
        store[fitted.parameters.cells], store[long.parameters.cells] = values, long.parameters.value
        cells = dict(zip(fitted.parameters.names, fitted.parameters.cells.at.tolist(), strict=True))
        is_old = np.array([name in cells for name in long.parameters.names], dtype=bool)
        old = [cells[name] for name in long.parameters.names if name in cells]
        self.new_parameters = long.parameters.cells[~is_old]
        self._inherit = CallList(
            [
                copier(store.values, old, store.values, long.parameters.cells[is_old]),
                copier(store.values, self._fitted_f, store.values, self.past_f),
            ]
        )
        store.evaluate(*self.future.nodes())
        self._inherit()
        self._divide_steps()
        self.draws, self._starts, subset = None, None, self._settings.subset
        self.subset = subset and SubsetDraws(subset, self._source, fitted, self.future)
        if self._settings.parameters != "estimates":
            from_covariance, path = self._settings.parameters == "covariance", self._settings.path
            self.draws = draws_of(self._source, fitted.parameters, path, from_covariance)
            self._starts = starts_for(self.future, store, self.draws)
        if isinstance(self._starts, ExpandedStarts):
            self._centring = Centring(self._starts, self._spawning)
            self._run_to_start = store.runner(store.needed_for([self._survivors]))
            self._fecundity = store[self.future.schedules.fecundity[0, 0]].max(0)

    def _divide_steps(self) -> None:
        """Each step belongs to the last future year on whose F it depends."""
        store, ahead, long = self.store, self.ahead, self.long
        self.rates = [*ahead.schedules.nodes(), *self.reported.values()]
        rates = [*self.rates, *(each.curve for each in ahead.curves)]
        targets = [*rates, *self.starts, *self.ends, *self.past_accounts.values(), long.numbers]
        history = long.history
        targets += [history.numbers, history.exposed, history.f, history.spawners]
        needed, level = np.array(store.needed_for(targets)), np.full(len(store.steps), -1)
        for row, cells in enumerate(self.future_f):
            opening = [self.starts[row], *(each.pick(row) for each in rates)]
            level[store.moved_by(cells)] = row
            assert (level[store.needed_for(opening)] < row).all()
        self.run_past, *self.run_year = (
            store.runner(needed[level[needed] == row].tolist())
            for row in range(-1, len(self.years))
        )

    def draw_parameters(self, streams: Streams, number: int) -> None:
        random = streams("parameters")
        if self.subset:
            self.subset.place(random)
            self._inherit()
        elif isinstance(self.draws, CovarianceDraws):
            self._centring.place(self.draws.shifts(random, 1, noted=False))
        elif isinstance(self.draws, StoredDraws):
            # The evaluation's seed, so that its simulations share one order of the draws.
            seeds = random.bit_generator.seed_seq
            assert isinstance(seeds, np.random.SeedSequence) and isinstance(seeds.entropy, int)
            self._place(self.draws.numbered(seeds.entropy, number - 1))

    def _place(self, drawn: Floats) -> None:
        assert self._starts
        sweep = Sweep(1)
        sweep.over([self._starts.placer(sweep, drawn), self._inherit])()

    def _spawning(self, drawn: Floats) -> Floats:
        """[stock]: of the fish that the past leaves, with the estimates' output for each."""
        self._place(drawn)
        self._run_to_start()
        by_group = (self.store[self._survivors] * self._fecundity).sum((0, 2))
        return np.bincount(self.long.calendar.stock_of, by_group).astype(float)

    def check_past(self) -> None:
        """At the estimates, after `run_past`."""
        store, fitted, long = self.store, self.fitted.population, self.long
        pairs = [(long.history.numbers[: self.past], fitted.history.numbers)]
        pairs.append((long.history.spawners[:, : self.past], fitted.history.spawners))
        wanted = store.evaluate(*(own for _, own in pairs))
        if differs(wanted[1].sum(2), self._source["rep/ssb"], FIT_AGREEMENT):
            raise InputError(
                f"{self._settings.path}: its parameters do not give its stock; fit it again"
            )
        if any(differs(store[found], own) for (found, _), own in zip(pairs, wanted, strict=True)):
            raise InputError(
                f"{self._settings.path}: the model cannot be continued, since its past would "
                "change with its future"
                + (". Leave out some of the variation" if self._settings.variation else "")
            )


def _rows(rows: slice, node: Node) -> Node:
    return node if len(node) == 1 else node[rows]
