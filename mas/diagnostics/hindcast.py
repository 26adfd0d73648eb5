"""How well a peel predicts the data that it has not seen (Kell et al. 2021)."""

from typing import Any

import numpy as np

from mas.distributions.errors import ErrorFamily
from mas.inference import phases
from mas.inference.estimates import Estimates
from mas.inference.refit import Refits
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.model.model import Model
from mas.model.peel import peeled
from mas.model.records import Samples, Series
from mas.model.schema.fleet import Errors
from mas.model.schema.observations import AgeComposition, SizeComposition, is_effort
from mas.model.schema.tags import Tags
from mas.numerics.kernels import Floats, Integers
from mas.objective.objective import Objective
from mas.results.arrays import Arrays, Labelled, inside, text, under
from mas.results.result import Result

SAME_SERIES = 1e-6


def peel_model(whole: Model, years: int, ahead: int = 0) -> Model:
    """No record after the peel's last year is fitted, nor any period that reaches beyond it."""
    document, last = peeled(whole, years, ahead), whole.axes.years[-1] - years
    for name, data_set in whole.spec.observations.items():
        if ahead and isinstance(data_set, Tags):
            document["observations"][name] |= {"weight": 0, "split_weight": None}
    model = from_document(document)
    for data_set in model.spec.observations.values():
        if isinstance(data_set, Tags) or is_effort(data_set):
            continue
        records: Any = model.records[data_set.data.path]
        every, unseen = whole.records[data_set.data.path], records.year > last
        if isinstance(every, Samples):
            cut = every.period[(every.year > last) & (every.period >= 0)]
            unseen |= np.isin(every.period[: len(unseen)], cut)
        records.fit = records.fit & ~unseen
    return model


def hindcast(whole: Model, years: int, horizon: int, peel: Objective, found: Estimates) -> Arrays:
    """The peel's estimates, run on under the actual catch."""
    objective = Objective(peel_model(whole, years, min(horizon, years)))
    layout, theirs = objective.parameters, _spawners(peel, found.values)
    known = dict(zip(peel.parameters.names, found.values.tolist(), strict=True))
    values = np.array([known.get(n, v) for n, v in zip(layout.names, layout.value, strict=True)])
    own_phases = layout.phase.copy()
    layout.phase[np.isin(layout.names, list(known))] = 0
    values = _settled(objective, values)
    if not np.allclose(_spawners(objective, values)[:, : theirs.shape[1]], theirs, SAME_SERIES, 0):
        # A regression on effort spans the added years too, so all must be estimated again.
        if any(isinstance(each, Tags) for each in whole.spec.observations.values()):
            raise InputError("its regression on effort cannot be run on together with tags")
        layout.phase[:] = own_phases
        values = _settled(objective, values)
    arrays = {"ahead_ssb": Labelled(_spawners(objective, values), ("stock", "ahead"))}
    with np.errstate(all="ignore"):
        objective.evaluate(values)
        for name in (name for name in scored(whole) if name in objective.observations):
            report = objective.observations[name].report(objective.store.__getitem__)
            arrays[_path(whole, name)] = report[_column(report, "predicted")]
    return arrays


def _spawners(objective: Objective, values: Floats) -> Floats:
    return objective.evaluate(values, objective.quantities["rep/ssb"].node)[0]


def _settled(objective: Objective, values: Floats) -> Floats:
    """With any free parameters estimated: the F or effort deviations of the added years."""
    last, settings = objective.phases[-1:], objective.model.spec.analysis.estimation
    if not objective.active(last[0]).any():
        return values
    estimates = phases.estimate(objective, values, settings, phases=last, hessian=False)
    if not estimates.converged:
        raise InputError("the model did not converge when it was run on")
    return estimates.values


def _path(model: Model, name: str) -> str:
    return f"hindcast/{list(model.spec.observations).index(name)}/predicted"


def scored(model: Model) -> list[str]:
    """The series of single numbers, and the compositions of all ages or sizes, by their means."""
    names = []
    for name, data_set in model.spec.observations.items():
        records = model.records[data_set.data.path]
        if isinstance(data_set, AgeComposition | SizeComposition):
            limits = [vars(records)[key] for key in ("length_from", "length_to")]
            names += [] if np.isfinite(limits).any() else [name]
        elif isinstance(records, Series) and not is_effort(data_set):
            names.append(name)
    return names


def _column(arrays: Arrays, name: str) -> str:
    return f"{name}_mean" if f"{name}_mean" in arrays else name


def skill(fit: Result, refits: Refits, horizon: int) -> Arrays:
    """The mean absolute scaled error: that of the predictions over that of the last observation."""
    model, rows = fit.model, []
    names = [name for name in scored(model) if f"obs/{name}/year" in fit]
    for name in names:
        own, spec = inside(f"obs/{name}", fit.arrays), model.spec.observations[name]
        year, observed = own["year"].values, own[_column(own, "observed")].values
        predicted = refits.stack(_path(model, name), len(year))
        series, used = _series(own), own["fitted"].values.astype(bool)
        logged = isinstance(spec, Errors) and ErrorFamily.of(spec).logged
        for peel, prediction in enumerate(predicted, 1):
            last = fit["rep/year"][-1] - peel
            for i in np.flatnonzero(used & (year == last + horizon) & np.isfinite(prediction)):
                earlier = used & (series == series[i]) & (year <= last)
                if earlier.any():
                    naive = observed[earlier & (year == year[earlier].max())].mean()
                    numbers = np.array([observed[i], prediction[i], naive])
                    errors = (
                        np.log(numbers[1:] / numbers[0]) if logged else numbers[1:] - numbers[0]
                    )
                    rows.append((name, peel, year[i], *numbers, *errors))
    return _table(names, rows, horizon)


def _series(own: Arrays) -> Integers:
    """Records that are alike but for their year."""
    keys = [
        own[key].values.astype(str) for key in ("season", "area", "sex", "age_from") if key in own
    ]
    return np.unique(np.stack(keys, 1), axis=0, return_inverse=True)[1].ravel()


def _table(names: list[str], rows: list[tuple], horizon: int) -> Arrays:
    columns = {
        "data_set": (str, "The data set"),
        "peel": (int, "Years left out"),
        "year": (int, "Of the record"),
        "observed": (float, "The value, or the mean age or size"),
        "predicted": (float, "By the peel"),
        "naive": (float, "The last observation that the peel saw"),
        "error": (float, "Of the prediction; in logs for a log likelihood"),
        "naive_error": (float, "Likewise"),
    }
    table = {
        key: Labelled(np.array([row[i] for row in rows], dtype=kind), ("record",), about)
        for i, (key, (kind, about)) in enumerate(columns.items())
    }
    own = table["data_set"].values == np.array(names, dtype=str)[:, None]
    with np.errstate(all="ignore"):
        mase = (own @ abs(table["error"].values)) / (own @ abs(table["naive_error"].values))
    return (under("hindcast", table) if rows else {}) | {
        "horizon": Labelled(np.array(horizon), (), "Years ahead of each peel's last"),
        "data_set": text(names, "data_set"),
        "predictions": Labelled(own.sum(1), ("data_set",), "Records that were predicted"),
        "mase": Labelled(mase, ("data_set",), "Below 1, the model beats the last observation"),
    }
