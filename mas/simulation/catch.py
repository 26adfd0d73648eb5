"""The catch of a simulated stock: how it is fished, and what is reported."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mas.distributions.errors import ErrorFamily
from mas.distributions.noise import Noise
from mas.dynamics.landings import Fishery
from mas.model.model import Model
from mas.model.records import CatchRecords, Records
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats
from mas.objective.cautions import NOTICEABLE
from mas.reference_points.assessment import Assessment

SOLVER_ERROR = 1e-7  # a catch that was taken to within this share stays as it is written
LEAST_SHARE = 1e-12  # of a catch; to write zero would remove the record, and its F


def fished(fishery: Fishery) -> Node:
    """[record, 2]: F and reported catch."""
    assert fishery.fished is not None
    return fishery.fished


def at_given_f(objective: Assessment, values: Floats) -> tuple[Assessment, Floats]:
    """The same stock with every F a parameter, and the values at which it is fished as before."""
    model, fisheries = objective.model, objective.population.landings.fisheries
    objective.evaluate(values)
    records: dict[str, Records] = {}
    for fishery in fisheries:
        every = model.table(fishery.spec.data, CatchRecords)
        f = every.f.copy()
        f[every.catch != 0] = objective.store[fished(fishery)][:, 0]
        unknown = np.where(every.catch != 0, np.nan, 0.0)
        regressed = fishery.effort and fishery.effort.regression
        effort = every.effort * np.nan if regressed else every.effort
        records[fishery.spec.data.path] = replace(every, catch=unknown, f=f, effort=effort)
    given = Assessment(replace(model, records=model.records | records))
    layout, own = given.parameters, given.parameters.value.copy()
    f_cells = [cell for fishery in given.population.landings.fisheries for cell in fishery.f.at]
    named = dict(zip(objective.parameters.names, values.tolist(), strict=True))
    others = np.flatnonzero(~np.isin(layout.cells.at, f_cells))
    own[others] = [named[layout.names[i]] for i in others]
    return given, own


def taking_the_catch(objective: Assessment, values: Floats) -> Floats:
    """The values, with each F parameter of a known catch solved so as to take it."""
    fisheries = objective.population.landings.fisheries
    estimated = [f for f in fisheries if _catch_is_fitted(f, objective.phase)]
    if not estimated:
        return values
    store, cells = objective.store, objective.parameters.cells
    for fishery in estimated:
        store[fishery.solves] = 1.0
    solved = objective.evaluate(values, *map(fished, estimated))
    for fishery, found in zip(estimated, solved, strict=True):
        store[fishery.f[fishery.is_switched]] = found[fishery.is_switched, 0]
        store[fishery.solves] = 0.0
    return store[cells]


def _catch_is_fitted(fishery: Fishery, phase: int) -> bool:
    return bool(fishery.is_switched.any()) and not fishery.solving_in(phase)


def shortfalls(stock: Assessment, all_solved: bool) -> Iterator[str]:
    """Of the stock as last evaluated. `all_solved`: F parameters were set to take the catch."""
    for fishery in stock.population.landings.fisheries:
        fitted = fishery.is_fitted(stock.phase)
        short = stock.store[fished(fishery)][:, 1] < (1 - NOTICEABLE) * fishery.records.catch
        if (short & ~fishery.by_effort & (all_solved | ~fitted)).any():
            yield (
                f'The stock could not give all the catch of fleet "{fishery.name}", so the data '
                "hold the smaller catch that was taken, at an F near its limit."
                + " --keep f avoids this."
                * all_solved
            )


def draw_catch(
    model: Model, fishery: Fishery, phase: int, taken: Floats, noise: Noise
) -> CatchRecords:
    """Catch with a likelihood is drawn about what was taken; unknown catch stays unknown."""
    spec, records = fishery.spec, fishery.records
    taken = np.maximum(taken, LEAST_SHARE * records.catch)
    sd = np.where(fishery.is_fitted(phase) & ~np.isnan(records.catch), records.sd, np.nan)
    drawn = noise.numbers(ErrorFamily.of(spec), taken, sd, True, spec.added_fraction)
    same = np.abs(drawn / records.catch - 1) < SOLVER_ERROR
    every = model.table(spec.data, CatchRecords)
    catch = every.catch.copy()
    catch[every.catch != 0] = np.where(same, records.catch, drawn)
    return replace(every, catch=catch)


def draw_initial_catch(
    model: Model, name: str, predicted: Floats, sd: Floats, noise: Noise
) -> float | dict[str, float]:
    """`predicted` and `sd` are those of the catches above zero."""
    spec, initial = model.spec.fleets[name].catch, model.spec.fleets[name].initial
    assert spec and initial
    drawn = noise.numbers(ErrorFamily.of(spec), predicted, sd, True, spec.added_fraction).tolist()
    if not isinstance(initial.catch, dict):
        return drawn[0]
    seasons = [season for season, catch in initial.catch.items() if catch > 0]
    return initial.catch | dict(zip(seasons, drawn, strict=True))
