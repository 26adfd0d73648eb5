"""Procedures that set a limit from data alone. None of them is ever handed the operating model."""

from collections.abc import Callable
from copy import deepcopy
from numbers import Real
from traceback import extract_tb
from typing import Any, Protocol

import numpy as np

from mas.management.mse.assessment.assessor import Assessor
from mas.management.mse.exchange import Advice, Data
from mas.model.errors import InputError
from mas.model.schema.procedures import Assessed, ConstantHarvest, Function

COUNTS = ("fits", "failed_fits", "fallback")


class Adviser(Protocol):
    def restart(self) -> None:
        """Before each simulation."""

    def advise(self, data: Data, last_limit: float) -> Advice: ...


class FixedCatch:
    def __init__(self, settings: ConstantHarvest) -> None:
        self._catch = (settings.harvest.catch or 0.0) * settings.harvest.buffer

    def restart(self) -> None:
        pass

    def advise(self, data: Data, last_limit: float) -> Advice:
        return Advice(self._catch)


class Assessments:
    """The weighted mean of the advice of those that converge; with none, the fallback."""

    def __init__(self, settings: Assessed, assessors: dict[str, Assessor]) -> None:
        given = settings.assessments
        weights = given if isinstance(given, dict) else dict.fromkeys(given, 1.0)
        self._settings, self._weights = settings, np.array(list(weights.values()))
        self.assessors = [assessors[name] for name in weights]

    def restart(self) -> None:
        for assessor in self.assessors:
            assessor.restart()

    def advise(self, data: Data, last_limit: float) -> Advice:
        settings = self._settings
        each = [
            assessor.advise(data, settings.harvest, settings.rho) for assessor in self.assessors
        ]
        notes = {name: sum(one.notes.get(name, 0) for one in each) for name in COUNTS}
        usable = np.isfinite([one.catch for one in each])
        if not usable.any():
            factor = {"last_limit": 1.0, "close": 0.0}.get(str(settings.fallback))
            factor = float(settings.fallback) if factor is None else factor
            return Advice(last_limit * factor, notes=notes | {"fallback": 1})

        def mean(values: list[float]) -> float:
            return float(np.average(np.array(values)[usable], weights=self._weights[usable]))

        notes |= {
            name: mean([one.notes.get(name, np.nan) for one in each]) for name in ("ssb", "rho")
        }
        return Advice(mean([one.catch for one in each]), mean([one.status for one in each]), notes)


class UsersFunction:
    """`function(data, memory, **settings)` returns the limit. `memory` is a dict that lasts for one
    simulation. `truth` gives the further keyword of one that is declared to see it."""

    def __init__(
        self,
        settings: Function,
        function: Callable[..., Any],
        truth: Callable[[int], object] | None,
    ) -> None:
        self._settings, self._function, self._truth = settings, function, truth
        self._memory: dict[str, Any] = {}

    def restart(self) -> None:
        self._memory = {}

    def advise(self, data: Data, last_limit: float) -> Advice:
        keywords = deepcopy(self._settings.settings)
        if self._truth:
            keywords["truth"] = self._truth(data.year - data.first_year)
        self._memory["last_limit"] = last_limit
        try:
            limit = self._function(data, self._memory, **keywords)
        except Exception as error:
            raise InputError(
                f"{self._settings.path}: in {data.year}, {_described(error)}"
            ) from None
        if not (isinstance(limit, Real) and 0 <= float(limit) < np.inf):
            raise InputError(
                f"{self._settings.path}: in {data.year} the function returned {limit!r:.60}; "
                "return the limit, a number from 0"
            )
        return Advice(float(limit) * self._settings.harvest.buffer)


def _described(error: Exception) -> str:
    frames = extract_tb(error.__traceback__)[1:2]
    place = "".join(f" at {frame.filename}, line {frame.lineno}" for frame in frames)
    return f"the function raised {type(error).__name__}{place}: {error}"
