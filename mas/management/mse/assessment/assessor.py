"""The assessment inside the loop: refit, peel, and advise. It sees nothing but `Data`."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from mas.diagnostics.hindcast import SAME_SERIES, peel_model
from mas.management.mse.assessment.feed import Feed, first_change
from mas.management.mse.assessment.feed_checks import check_feed
from mas.management.mse.assessment.forecaster import Forecaster, projection_of, years_last_fished
from mas.management.mse.assessment.own_harvest import own_harvest
from mas.management.mse.assessment.refitter import Refitter, Solution, lasting_names
from mas.management.mse.assessment.shelf import Shelf
from mas.management.mse.exchange import Advice, Data
from mas.model.errors import InputError
from mas.model.horizon import lengthened
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import Records
from mas.model.schema.observations import is_effort
from mas.model.schema.procedures import Assessment, Rho
from mas.model.schema.projection import Harvest
from mas.numerics.threads import one_quiet_thread
from mas.objective.refill import data_tables, structure, with_places
from mas.results.result import Result

LEAST_DIVISOR = 0.2  # of 1 + rho: the adjustment raises a catch five times at most
WHOLE, NEW_YEARS, AHEAD = "whole", "new years", "ahead"  # kinds of fit


class Assessor:
    def __init__(self, source: Result, settings: Assessment, last_year: int) -> None:
        self._settings, self._past = settings, source.model
        self._end = int(self._past.axes.years[-1])
        self._feed, self.shelf = Feed(self._past, settings), Shelf()
        self._models: dict[tuple[int, bool], Model] = {(self._end, False): self._past}
        self.warnings: list[str] = []
        names = lasting_names(source["par/name"].tolist())
        values = dict(zip(names, source["par/value"].tolist(), strict=True))
        self._source = Solution(values, source["rep/ssb"], True, self._end)
        self._shared: dict[tuple[int, str], Solution] = {}  # fits to the past alone
        try:
            if last_year - 1 > self._end:
                self._warn([f"{settings.path}: {w}" for w in self._model(last_year - 1).warnings])
            for key, reason in projection_of(self._past).needs.items():
                if key not in ("harvest", "by_year"):
                    raise InputError(f"{reason}. Give its analysis.projection.{key} yourself")
            if not any(fleet.catch for fleet in self._past.spec.fleets.values()):
                raise InputError("no fleet has catch, so there is no harvest to advise on")
        except InputError as error:
            raise InputError(f"{settings.path}: {text}" for text in error.problems) from None
        self.restart()

    def check(self, theirs: Model, continued: Collection[str]) -> None:
        """Against an operating model's past, and those of its data sets that have a future."""
        problems = Problems()
        check_feed(self._feed, theirs, continued, problems)
        problems.raise_errors()
        self._warn(problems.warnings)

    def _warn(self, warnings: list[str]) -> None:
        self.warnings += [text for text in dict.fromkeys(warnings) if text not in self.warnings]

    def restart(self) -> None:
        """Nothing of one simulation reaches the next."""
        self._later: dict[str, Records] = {}
        self._done: dict[tuple[int, str], Solution] = {}  # to data that still stand
        self._latest: dict[str, Solution] = {}

    def advise(self, data: Data, harvest: Harvest, rho: Rho | None) -> Advice:
        """`fits` counts those that were run: neither a peel that this simulation has already
        fitted, nor a fit to the past alone unless it failed."""
        self._counts, year = {"fits": 0.0, "failed_fits": 0.0}, data.year - 1
        self._take(self._feed.rows(data), year - (rho.peels if rho else 0))
        is_partial = self._settings.refit == "new_years" and year > self._end
        rule = own_harvest(harvest, self._feed, data)
        self._warn(rule.warnings)
        solution = self._current(year, NEW_YEARS if is_partial else WHOLE)
        advice = Advice(math.nan)
        if solution.converged:
            advice = self._project(solution, rule.harvest)
            advice.notes["ssb"] = float(solution.ssb[:, -1].sum())
        if rho and math.isfinite(advice.catch):
            whole = self._current(year, WHOLE) if is_partial else solution
            bias = advice.notes["rho"] = self._rho(whole, rho, rule.harvest.stock)
            if rho.adjust:
                advice.catch /= float(np.maximum(1 + bias, LEAST_DIVISOR))
        is_usable = math.isfinite(advice.catch)
        advice.catch = max(advice.catch - rule.outside, 0.0) if is_usable else math.nan
        advice.notes |= self._counts
        return advice

    def _take(self, later: dict[str, Records], oldest: int) -> None:
        """Forgets the fits whose data have changed, as with a lag, and those no longer needed."""
        changed = first_change(self._later, later)
        self._later, self._done = (
            later,
            {
                (year, kind): solution
                for (year, kind), solution in self._done.items()
                if oldest <= year + (kind == AHEAD) < changed
            },
        )

    def _model(self, year: int, ahead: bool = False) -> Model:
        """That which ends in the year; or that run on for one more, as in a hindcast."""
        if (year, ahead) not in self._models:
            if year < self._end:
                made = peel_model(self._past, self._end - year, int(ahead))
            elif ahead:
                made = peel_model(lengthened(self._past, year + 1 - self._end, True), 1, 1)
            else:
                made = lengthened(self._past, year - self._end, True)
            if year + ahead > self._end:  # each would keep a copy of the past's data
                own = {path: self._past.records[path] for path in data_tables(made)}
                made = replace(made, records=made.records | own)
            self._models[year, ahead] = replace(made, document={})
        return self._models[year, ahead]

    def model_of(self, year: int, ahead: bool = False) -> Model:
        """With the data last given, up to the year."""
        model = self._model(year, ahead)
        if year + ahead <= self._end:
            return model
        return replace(model, records=model.records | self._feed.tables(self._later, year, ahead))

    def _current(self, year: int, kind: str) -> Solution:
        found = self._fit(year, self._latest.get(kind) or self._first(), kind)
        if found.converged:
            self._latest[kind] = found
        return found

    def _first(self) -> Solution:
        """The source again, with what the optimiser learns of it."""
        found = self._fit(self._end, self._source, WHOLE)
        return found if found.converged else self._source

    def _fit(self, year: int, near: Solution, kind: str) -> Solution:
        """Each set of data is fitted once in a simulation, and the past's once for all of them."""
        key, is_past = (year, kind), year + (kind == AHEAD) <= self._end
        if key in self._done:
            return self._done[key]
        if not is_past:
            found = self._run(self.model_of(year, kind == AHEAD), near, kind)
        elif key in self._shared:
            found = self._shared[key]
        else:  # from a start that no simulation has touched
            start = near if kind == AHEAD else self._source if year == self._end else self._first()
            found = self._shared[key] = self._run(self.model_of(year, kind == AHEAD), start, kind)
        self._done[key] = found
        self._counts["fits"] += not found.converged or not (is_past or kind == AHEAD)
        self._counts["failed_fits"] += not found.converged
        return found

    def _run(self, model: Model, near: Solution, kind: str) -> Solution:
        if kind != AHEAD:
            return self._refitter(model, False, True).fit(near, only_new=kind == NEW_YEARS)
        has_effort = any(map(is_effort, model.spec.observations.values()))
        found = self._refitter(model, True, has_effort).run_on(near)
        if not np.allclose(found.ssb[:, :-1], near.ssb, SAME_SERIES, 0):
            # Something spans the years, as a trend does, so all must be estimated again.
            return self._refitter(model, True, True).fit(near)
        return found

    def _refitter(self, model: Model, ahead: bool, observed: bool) -> Refitter:
        if (year := int(model.axes.years[-1])) <= self._end:
            return Refitter(model, observed)
        placed = with_places(model, self._end + 1)
        build = partial(Refitter, placed, observed)
        refitter = self.shelf.get((year, ahead, observed), structure(placed, observed), build)
        refitter.data.fill(placed)
        return refitter

    def _project(self, solution: Solution, harvest: Harvest) -> Advice:
        model = self.model_of(solution.last_year)
        placed, window = with_places(model, self._end + 1), years_last_fished(model, harvest)
        purpose = solution.last_year, "advice", window is None
        build = partial(Forecaster, placed, window)
        forecaster = self.shelf.get(purpose, (structure(placed, observed=False), window), build)
        forecaster.data.fill(placed)
        try:
            with one_quiet_thread():
                advice = forecaster.advise(solution, harvest)
        except InputError as error:
            if solution.last_year == self._end:
                raise InputError(f"{self._settings.path}: {t}" for t in error.problems) from None
            advice = Advice(math.nan)  # these estimates have no such reference point
        if not math.isfinite(advice.catch):
            self._counts["failed_fits"] += 1
            self._counts["fits"] = max(self._counts["fits"], self._counts["failed_fits"])
        return advice

    def _rho(self, whole: Solution, rho: Rho, stock: str | None) -> float:
        """Of the peels that converge, each of which starts from the one before."""
        if rho.peels > (most := len(self._past.axes.years) - 2):
            raise InputError(f"{rho.path}.peels: {self._settings.path} allows at most {most}")
        if not whole.converged:
            return math.nan
        stocks = self._past.axes.stocks
        counted = np.array([stock not in stocks or name == stock for name in stocks])
        errors, near = [], whole
        for year in range(whole.last_year - 1, whole.last_year - rho.peels - 1, -1):
            peel = self._fit(year, near, WHOLE)
            near = peel if peel.converged else near
            if peel.converged and rho.at == "year_after":
                peel = self._fit(year, peel, AHEAD)
            if peel.converged:
                row = peel.ssb.shape[1] - 1
                errors.append(peel.ssb[counted, row].sum() / whole.ssb[counted, row].sum() - 1)
        return float(np.mean(errors)) if errors else math.nan
