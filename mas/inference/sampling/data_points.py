"""The data that the last phase fits, as independent points with their weighted likelihoods."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mas.distributions.errors import ErrorFamily
from mas.dynamics.landings import Fishery
from mas.inference.sampling import discrepancies
from mas.inference.sampling.discrepancies import Discrepancy
from mas.model.schema.observations import Index
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Integers
from mas.numerics.program import Reader
from mas.objective.objective import Objective
from mas.observations.composition import FittedComposition
from mas.observations.fitted import Fitted
from mas.observations.tags.growth import FittedTagGrowth
from mas.observations.tags.recaptures import FittedTags
from mas.parameters.terms import weight_in


@dataclass
class DataPoints:
    """One data set. A point is a number, a sample, or a tagged cohort's recaptures in a period."""

    name: str
    record: Integers  # [point]: its position in the data set's results; for tags, its first
    observed: Floats  # [point], or for samples [point, half and bin]
    terms: list[tuple[Node, float]]  # negative log likelihoods [point], with their weights
    discrepancy: Discrepancy | None
    has_analytic_q: bool = False

    @property
    def weight(self) -> float:
        return self.terms[0][1]

    def log_likelihood(self, read: Reader) -> Floats:
        return -np.sum([weight * read(nll) for nll, weight in self.terms if weight], axis=0)


def data_points(objective: Objective) -> list[DataPoints]:
    """Whatever has no weight is not in the posterior, and is left out."""
    found = [_of_data_set(objective, name, each) for name, each in objective.observations.items()]
    for fishery in objective.population.landings.fisheries:
        found += _of_fishery(fishery, objective.phases[-1])
    found += _of_initial_catch(objective)
    found = [each for each in found if each.record.size and any(w for _, w in each.terms)]
    for i, each in enumerate(found):
        while each.name in (earlier.name for earlier in found[:i]):  # a data set "trawl_catch"
            each.name += "_"
    return found


def _of_data_set(objective: Objective, name: str, fitted: Fitted) -> DataPoints:
    spec, phase = objective.model.spec.observations[name], objective.phases[-1]
    weight = weight_in(spec.weight, phase)
    if isinstance(fitted, FittedTags):
        return _of_tags(name, fitted, weight, phase)
    is_analytic = isinstance(spec, Index) and spec.catchability is None
    records = vars(fitted)["records"]
    if isinstance(fitted, FittedComposition):
        fit, halves = fitted.fit, len(fitted.axes.sexes)
        observed = records.shares[:, :halves].reshape(len(fit), -1)
    else:
        fit = records.fit
        observed = (
            records.recapture_length if isinstance(fitted, FittedTagGrowth) else records.value
        )
    discrepancy = discrepancies.of_data_set(fitted, is_analytic)
    terms = [(fitted.nll, weight)]
    return DataPoints(name, np.flatnonzero(fit), observed[fit], terms, discrepancy, is_analytic)


def _of_tags(name: str, tags: FittedTags, weight: float, phase: int) -> DataPoints:
    cells, spec = tags.cells, tags.spec
    periods, first = np.unique(cells.period[cells.fit], return_index=True)
    observed = np.bincount(cells.period, cells.observed * cells.fit)[periods].astype(float)
    terms = [(tags.nll[periods], weight)]
    if spec.likelihood == "negative_binomial_total":
        split = weight if spec.split_weight is None else weight_in(spec.split_weight, phase)
        terms.append((tags.likelihood.split[periods], split))
    record = np.flatnonzero(cells.fit)[first]
    return DataPoints(name, record, observed, terms, discrepancies.of_tags(tags))


def _of_fishery(fishery: Fishery, phase: int) -> Iterator[DataPoints]:
    spec, records = fishery.spec, fishery.records
    fit = fishery.is_fitted(phase) & ~np.isnan(records.catch)
    if fit.any():
        assert fishery.nll is not None and fishery.fished is not None
        catch, terms = records.catch[fit], [(fishery.nll[fit], weight_in(spec.weight, phase))]
        discrepancy = discrepancies.of_catch(
            ErrorFamily.of(spec),
            catch,
            fishery.fished[fit, 1],
            records.sd[fit],
            spec.added_fraction,
        )
        yield DataPoints(f"{fishery.name}_catch", np.flatnonzero(fit), catch, terms, discrepancy)
    if fishery.effort and (own := fishery.effort.regression) and own.fitted.any():
        # Its scale is that of its own residuals, so no discrepancy could be large.
        terms = [(own.nll, weight_in(own.spec.weight, phase) * weight_in(own.switch, phase))]
        record = np.flatnonzero(own.fitted)
        yield DataPoints(own.component, record, records.effort[record], terms, None)


def _of_initial_catch(objective: Objective) -> Iterator[DataPoints]:
    terms = (term for term in objective.terms.terms if term.component == "initial_catch")
    for name, (catch, predicted, sd) in objective.population.start.catches.items():
        spec, term = objective.model.spec.fleets[name].catch, next(terms)
        assert spec
        yield DataPoints(
            f"{name}_initial_catch",
            np.arange(len(catch)),
            catch,
            [(term.values, weight_in(term.weights[0], objective.phases[-1]))],
            discrepancies.of_catch(ErrorFamily.of(spec), catch, predicted, sd, spec.added_fraction),
        )
