"""The assessment inside the loop: refit, peel, and advise. It sees nothing but `Data`."""

import hashlib
import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mas.diagnostics.hindcast import SAME_SERIES, peel_model
from mas.inference.phases import one_quiet_thread
from mas.management.mse.exchange import Advice, Data
from mas.management.mse.feed import Feed
from mas.management.mse.feed_checks import check_feed
from mas.management.mse.forecaster import Forecaster, projection_of, years_last_fished
from mas.management.mse.own_harvest import own_harvest
from mas.management.mse.refitter import Refitter, Solution, lasting_names
from mas.management.mse.shelf import Shelf
from mas.model.errors import InputError
from mas.model.horizon import lengthened
from mas.model.model import Model
from mas.model.problems import Problems
from mas.model.records import Records
from mas.model.schema.procedures import Assessment, Rho
from mas.model.schema.projection import Harvest
from mas.objective.refill import data_tables, structure, with_places
from mas.results.result import Result

if TYPE_CHECKING:
    from mas.management.mse.operation import Operation

LEAST_DIVISOR = 0.2  # of 1 + rho: the adjustment raises a catch five times at most
WHOLE, NEW_YEARS, AHEAD = "whole", "new years", "ahead"  # kinds of fit
Later = dict[str, Records]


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

    def check(self, operation: "Operation") -> None:
        problems = Problems()
        check_feed(self._feed, *operation.observer.offered, problems)
        problems.raise_errors()
        self._warn(problems.warnings)

    def _warn(self, warnings: list[str]) -> None:
        self.warnings += [text for text in dict.fromkeys(warnings) if text not in self.warnings]

    def restart(self) -> None:
        """Nothing of one simulation reaches the next."""
        self._done: dict[tuple[int, str], tuple[bytes, Solution]] = {}
        self._latest: dict[str, Solution] = {}

    def advise(self, data: Data, harvest: Harvest, rho: Rho | None) -> Advice:
        self._counts = {"fits": 0.0, "failed_fits": 0.0}
        year, later = data.year - 1, self._feed.rows(data)
        is_partial = self._settings.refit == "new_years" and year > self._end
        rule = own_harvest(harvest, self._feed, data)
        self._warn(rule.warnings)
        model = self._with_data(year, later)
        solution = self._current(model, NEW_YEARS if is_partial else WHOLE)
        advice = Advice(math.nan)
        if solution.converged:
            advice = self._project(model, solution, rule.harvest)
            advice.notes["ssb"] = float(solution.ssb[:, -1].sum())
        if rho and math.isfinite(advice.catch):
            whole = self._current(model, WHOLE) if is_partial else solution
            bias = advice.notes["rho"] = self._rho(whole, later, rho, rule.harvest.stock)
            if rho.adjust:
                advice.catch /= float(np.maximum(1 + bias, LEAST_DIVISOR))
        is_usable = math.isfinite(advice.catch)
        advice.catch = max(advice.catch - rule.outside, 0.0) if is_usable else math.nan
        oldest = year - (rho.peels if rho else 0)
        self._done = {key: done for key, done in self._done.items() if key[0] >= oldest}
        advice.notes |= self._counts
        return advice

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

    def _with_data(self, year: int, later: Later, ahead: bool = False) -> Model:
        model = self._model(year, ahead)
        if year + ahead <= self._end:
            return model
        return replace(model, records=model.records | self._feed.tables(later, year, ahead))

    def _current(self, model: Model, kind: str) -> Solution:
        near = self._latest.get(kind)
        if near is None:
            near = self._fit(self._past, self._source, WHOLE)
        found = self._fit(model, near if near.converged else self._source, kind)
        if found.converged:
            self._latest[kind] = found
        return found

    def _fit(self, model: Model, near: Solution, kind: str) -> Solution:
        """Each set of data is fitted once in a simulation, and the past's once for all of them."""
        key = int(model.axes.years[-1]), kind
        is_past = key[0] <= self._end
        digest, earlier = b"" if is_past else _digest(model), self._done.get(key)
        if earlier and earlier[0] == digest:
            return earlier[1]
        if is_past and key not in self._shared:
            # From a start that no simulation has touched.
            is_own = kind == AHEAD or key[0] == self._end
            start = near if is_own else self._fit(self._past, self._source, WHOLE)
            self._shared[key] = self._run(Refitter(model), start, kind)
        if is_past:
            found = self._shared[key]
        else:
            placed = with_places(model, self._end + 1)
            purpose = key[0], kind == AHEAD
            refitter = self.shelf.get(purpose, structure(placed), partial(Refitter, placed))
            refitter.data.fill(placed)
            is_nearer = kind == WHOLE and earlier is not None and earlier[1].converged
            found = self._run(refitter, earlier[1] if earlier and is_nearer else near, kind)
        self._done[key] = digest, found
        self._counts["fits"] += not found.converged or not (is_past or kind == AHEAD)
        self._counts["failed_fits"] += not found.converged
        return found

    def _run(self, refitter: Refitter, near: Solution, kind: str) -> Solution:
        found = refitter.fit(near, only_new=kind != WHOLE)
        if kind == AHEAD and not np.allclose(found.ssb[:, :-1], near.ssb, SAME_SERIES, 0):
            return refitter.fit(found)  # something spans the years, as a trend does
        return found

    def _project(self, model: Model, solution: Solution, harvest: Harvest) -> Advice:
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

    def _rho(self, whole: Solution, later: Later, rho: Rho, stock: str | None) -> float:
        """Of the peels that converge, each of which starts from the one before."""
        if rho.peels > (most := len(self._past.axes.years) - 2):
            raise InputError(f"{rho.path}.peels: {self._settings.path} allows at most {most}")
        stocks = self._past.axes.stocks
        counted = np.array([stock not in stocks or name == stock for name in stocks])
        errors, near = [], whole
        for year in range(whole.last_year - 1, whole.last_year - rho.peels - 1, -1):
            if not whole.converged:
                break
            peel = self._fit(self._with_data(year, later), near, WHOLE)
            near = peel if peel.converged else near
            if peel.converged and rho.at == "year_after":
                peel = self._fit(self._with_data(year, later, ahead=True), peel, AHEAD)
            if peel.converged:
                row = peel.ssb.shape[1] - 1
                errors.append(peel.ssb[counted, row].sum() / whole.ssb[counted, row].sum() - 1)
        return float(np.mean(errors)) if errors else math.nan


def _digest(model: Model) -> bytes:
    digest = hashlib.blake2b()
    for path in data_tables(model):
        for column in vars(model.records[path]).values():
            digest.update(np.asarray(column).tobytes())
    return digest.digest()
