"""Refits without some years or some data sets: their influence, and how well they are predicted."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mas.inference.leverage import leverages
from mas.inference.refit import FitStudy, Refits, outline, refit, require_data_sets
from mas.model.errors import InputError
from mas.model.model import Model
from mas.model.records import Recaptures, Releases, StudyRecords
from mas.model.schema.observations import is_effort
from mas.model.schema.tags import Tags
from mas.numerics.correlation import sd_and_correlation
from mas.numerics.graph import Graph, Node
from mas.numerics.kernels import Flags, Floats
from mas.numerics.program import Store
from mas.objective.objective import Objective
from mas.observations.fitted import FittedSeries
from mas.parameters.layout import NEVER
from mas.parameters.terms import weight_in
from mas.results.arrays import Arrays, Labelled, text, under
from mas.results.summary import MAIN_SERIES
from mas.runs.study import Done, Findings, whole_number


@dataclass
class Crossval(FitStudy):
    by: str = "year"
    block: int = 1
    data_sets: list[str] | None = None
    title = "Folds"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.by not in ("year", "data_set") or (self.by != "year" and self.block != 1):
            raise InputError('by: give "year" or "data_set"; only years come in blocks')
        whole_number("block", self.block, 1, len(self.source["rep/year"]))
        require_data_sets(self.source, self.data_sets)
        if not self.folds:
            raise InputError("there are no fitted data to leave out")

    @cached_property
    def chosen(self) -> dict[str, list[int]]:
        """The years in which each data set has fitted records; those of release for tags."""
        model, found = self.source.model, {}
        for name, spec in model.spec.observations.items():
            records = vars(
                model.records[(spec.releases if isinstance(spec, Tags) else spec.data).path]
            )
            stays = is_effort(spec) or isinstance(model.records[spec.data.path], StudyRecords)
            is_wanted = name in (self.data_sets or [name]) and not (stays and self.by == "year")
            if is_wanted and records["fit"].any() and weight_in(spec.weight, NEVER):
                found[name] = records["year"][records["fit"]].tolist()
        return found

    @cached_property
    def folds(self) -> dict[str, tuple[list[str], list[int]]]:
        """The data sets and the years that each leaves out."""
        years = sorted({year for own in self.chosen.values() for year in own})
        if self.by == "data_set":
            return {name: ([name], years) for name in self.chosen}
        runs = (years[max(end - self.block, 0) : end] for end in range(len(years), 0, -self.block))
        return {
            "-".join(map(str, sorted({run[0], run[-1]}))): (list(self.chosen), run)
            for run in list(runs)[::-1]
        }

    def names(self) -> list[str]:
        return list(self.folds)

    def run(self, name: str) -> Arrays:
        model, (data_sets, years) = self.source.model, self.folds[name]
        objective = Objective(_without(model, data_sets, years))
        # Without a whole data set some parameters may have no estimate, which only a Hessian shows.
        estimates = refit(objective, self.source, hessian=self.by == "data_set")
        arrays = outline(objective, estimates)
        known = dict(zip(objective.parameters.names, estimates.values.tolist(), strict=True))
        pairs = zip(self.source["par/name"].tolist(), self.source["par/value"], strict=True)
        values = np.array([known.get(parameter, value) for parameter, value in pairs])
        arrays["values"] = Labelled(values, ("name",))
        if self.by == "year":
            whole = Objective(model)
            both = (values, objective), (self.source["par/value"], whole)
            scores = [
                [_left_out(each, whole, objective, *pair) for each in data_sets] for pair in both
            ]
            arrays["scores"] = Labelled(np.array(scores), ("which", "data_set"))
        return arrays

    def collect(self, done: Done) -> Findings:
        fit, refits = self.source, Refits(done, "fold")
        arrays = refits.series(fit) | {
            "fold": text(done, "fold", "What is left out"),
            "by": Labelled(np.array(self.by)),
            "cook": Labelled(self._cook(refits), ("fold",), "Cook's distance from the fit"),
        }
        if self.by == "year":
            scores = refits.stack("scores", 2, len(self.chosen))
            dims, about = ("fold", "data_set"), "Negative log likelihood of the left-out records"
            arrays["data_set"] = text(self.chosen, "data_set")
            arrays["predicted_nll"] = Labelled(scores[:, 0], dims, about)
            arrays["fitted_nll"] = Labelled(scores[:, 1], dims, f"{about}, in the fit itself")
        own = fit["par/estimated"] > 0
        values = refits.stack("values", own.size)[:, own]
        arrays["parameter"] = text(fit["par/name"][own].tolist(), "parameter")
        arrays["parameters"] = Labelled(values, ("fold", "parameter"), "On their natural scale")
        if self.by == "year" and refits.converged.sum() > 1:
            whole = {name: fit[f"rep/{name}"] for name in MAIN_SERIES}
            for name, estimate in (whole | {"parameters": fit["par/value"][own]}).items():
                arrays |= _jackknife(name, arrays[name], estimate, refits.converged)
        arrays |= under("leverage", leverages(fit))
        return refits.complain(Findings(under("crossval", arrays), [], self.about_fit()))

    def _cook(self, refits: Refits) -> Floats:
        """The change in the parameters, squared over their covariance, for each parameter."""
        fit = self.source
        if "cov/matrix" not in fit:
            return np.full(len(refits.done), np.nan)
        own = np.isin(fit["par/name"], fit["cov/name"])
        values, estimate = refits.stack("values", own.size)[:, own], fit["par/value"][own]
        with np.errstate(all="ignore"):
            logged = estimate * np.log(values / estimate)
        sd, correlation = sd_and_correlation(fit["cov/matrix"])
        change = np.where(fit["par/scale"][own] == "log", logged, values - estimate) / sd
        return (change * np.linalg.solve(correlation, change.T).T).mean(1)


def _jackknife(name: str, folds: Labelled, estimate: Floats, used: Flags) -> Arrays:
    """The bias needs every fold: only over all of them do the first-order changes cancel."""
    values, dims, less_one = folds.values[used], folds.dims[1:], used.sum() - 1
    bias = less_one * (values.mean(0) - estimate) if used.all() else estimate * np.nan
    return {
        f"jackknife_{name}_se": Labelled(values.std(0) * less_one**0.5, dims, "By the jackknife"),
        f"jackknife_{name}_bias": Labelled(bias, dims, "Of the fit's estimate, by the jackknife"),
    }


def _left_out(name: str, whole: Objective, fold: Objective, values: Floats, by: Objective) -> float:
    """The negative log likelihood of a data set's left-out records, at values for the whole model.
    Single numbers are predicted `by` one of the two, since analytic catchability differs."""
    position = {parameter: i for i, parameter in enumerate(whole.parameters.names)}

    def evaluated(objective: Objective, *nodes: Node) -> list[Floats]:
        return objective.evaluate(values[[position[n] for n in objective.parameters.names]], *nodes)

    every, kept, series = (each.observations[name] for each in (whole, fold, by))
    if isinstance(every, FittedSeries) and isinstance(kept, FittedSeries):
        assert isinstance(series, FittedSeries)
        graph, out = Graph(), every.records.fit & ~kept.records.fit
        if not out.any():
            return 0.0
        moments = map(graph.constant, evaluated(by, series.predicted[out], series.sd[out]))
        density = series.family.nll(series.records.value[out], *moments)
        weight = weight_in(whole.model.spec.observations[name].weight, whole.phase)
        return weight * float(Store(graph).evaluate(density)[0].sum())
    with_them, without = (
        evaluated(each, each.by_component)[0][np.array(each.components) == name].sum()
        for each in (whole, fold)
    )
    return float(with_them - without)


def _without(model: Model, data_sets: list[str], years: list[int]) -> Model:
    records: dict[str, Any] = dict(model.records)
    for name in data_sets:
        spec = model.spec.observations[name]
        path = (spec.releases if isinstance(spec, Tags) else spec.data).path
        fit = records[path].fit & ~np.isin(records[path].year, years)
        records[path] = replace(records[path], fit=fit)
        recaptures = records[spec.data.path]
        if isinstance(recaptures, Recaptures) and isinstance(records[path], Releases):
            records[spec.data.path] = replace(recaptures, fit=fit[recaptures.release])
    return replace(model, records=records)
