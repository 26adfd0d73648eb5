"""An assessment's advice: the first year of its projection."""

from dataclasses import replace
from typing import Any

import numpy as np

from mas.management.future import Future
from mas.management.mse.assessment.refitter import Solution, lasting_names, size_of
from mas.management.mse.exchange import Advice
from mas.management.projector import Projector
from mas.management.scenarios import Plan
from mas.model.model import Model
from mas.model.records import CatchRecords
from mas.model.schema.projection import Harvest, Projection
from mas.model.schema.reference_points import RECENT_YEARS, Conditions, ReferencePoints, years_of
from mas.objective.refill import Refillable

ONE_YEAR: dict[str, Any] = {"years": 1, "by_year": {}, "implementation": None, "trajectories": 0}


class Forecaster:
    """It runs the stock on an objective of its own, which no observation can change."""

    def __init__(self, model: Model, fleet_years: tuple[int, int] | None) -> None:
        window = {"fleet_years": fleet_years} if fleet_years else {}
        settings, analysis = (
            projection_of(model).model_copy(update=ONE_YEAR | window),
            model.spec.analysis,
        )
        points = (analysis.reference_points or ReferencePoints()).model_copy(update=window)
        analysis = analysis.model_copy(update={"reference_points": points})
        model = replace(model, spec=model.spec.model_copy(update={"analysis": analysis}))
        self.data = Refillable(model, observed=False)
        objective = self._objective = self.data.objective
        self._future = Future(objective.population, settings)
        self._stock = objective.store.runner(objective.store.needed_for(self._future.nodes()))
        self._names = lasting_names(objective.parameters.names)
        self._projectors: dict[str, Projector] = {}
        self._own_bytes = size_of(objective)

    @property
    def bytes(self) -> int:
        return self._own_bytes * (1 + len(self._projectors)) // 2

    def advise(self, solution: Solution, harvest: Harvest) -> Advice:
        """With the catch last filled in. Raises InputError if the rule cannot be applied."""
        objective, future = self._objective, self._future
        layout, store = objective.parameters, objective.store
        store[layout.cells] = np.array([solution.values[name] for name in self._names])
        self._stock()
        if (key := harvest.model_dump_json()) in self._projectors:
            self._projectors[key].renew()
        else:
            plan = Plan([harvest], future.settings.recruitment)
            self._projectors[key] = Projector(future, store, plan, None)
        found = self._projectors[key].expected()
        return Advice(found["buffered_catch"].item(), found["status"].item())


def projection_of(model: Model) -> Projection:
    settings = model.spec.analysis.projection
    if settings is None:
        settings = Projection()
        settings.assign_paths("analysis.projection")
    return settings


def years_last_fished(model: Model, harvest: Harvest) -> tuple[int, int] | None:
    """After a closure through all of `fleet_years` there would be no pattern of F, and so no advice
    to open the fishery again. These years then take their place."""
    points: Conditions = model.spec.analysis.reference_points or ReferencePoints()
    layers = projection_of(model), points
    outside = {*(harvest.fleets or ()), *(layers[0].fixed_f or points.fixed_f or ())}
    tables = [
        model.table(fleet.catch.data, CatchRecords)
        for name, fleet in model.spec.fleets.items()
        if fleet.catch and name not in outside
    ]
    fished = np.concatenate([[], *(table.year[table.catch != 0] for table in tables)])
    own = points.window("fleet") or RECENT_YEARS
    for window in (layers[0].window("fleet") or own, own):
        first, last = years_of(window, model.spec.domain.years)
        earlier = fished[fished <= last]
        if earlier.size and (end := int(earlier.max())) < first:
            return max(end - last + first, model.spec.domain.years[0]), end
    return None
