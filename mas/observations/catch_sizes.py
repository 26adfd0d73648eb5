"""Discards, and the mean size of the fish in a sample."""

from mas.distributions.errors import ErrorFamily
from mas.dynamics.population import Population
from mas.model.records import Series
from mas.model.schema.observations import Discards, MeanSize
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats
from mas.observations.fitted import FittedSeries
from mas.observations.sampling import Sampling
from mas.parameters.parameters import CLASS, along
from mas.processes import fishery
from mas.processes.profiles import Separable

TRACE = 1e-30


def size_measure(sampling: Sampling, measure: str) -> Separable:
    biology = sampling.biology
    if measure == "weight":
        return fishery.weight(biology, sampling.fleet, sampling.spec.part)
    return Separable.at_length(biology.graph.constant(along(CLASS, biology.axes.length_midpoints)))


def weight_of_single_fish(sampling: Sampling, lengths: Floats) -> Separable:
    """From their lengths, even where the stock or the fleet has empirical weights at age."""
    biology = sampling.biology
    return biology.by_stock(
        lambda _, stock: Separable.at_length(biology.weight_at_length(stock, lengths))
    )


def _fitted(
    sampling: Sampling, spec: Discards | MeanSize, records: Series, x: Node
) -> FittedSeries:
    predicted = sampling.over_periods(x[sampling.slot])
    sd = x.graph.given(lambda: records.sd)
    return FittedSeries(sampling.population.axes, records, ErrorFamily.of(spec), predicted, sd)


def fit_discards(population: Population, spec: Discards) -> FittedSeries:
    records = population.parameters.model.table(spec.data, Series)
    sampling = Sampling(population, spec, records)
    sampling.timing[:] = fishery.MID_SEASON
    exposed, f = sampling.present(whole_season=True), sampling.f()
    exposed = exposed * sampling.at(
        f.graph.constant(population.calendar.catchable()[None, :, None])
    )
    if spec.measure.endswith("fraction"):
        f = f + TRACE  # a share is defined even in a season without catch

    def amount(part: fishery.Part) -> Node:
        terms = fishery.selected(population.biology, sampling.fleet, part)
        if spec.measure.startswith("biomass"):
            terms = [t * w for t, w in fishery.weighed(population.biology, sampling.fleet, part)]
        return (sampling.total(exposed, terms, None) * f).sum(1)

    discards = amount("discarded")
    if spec.measure.endswith("fraction"):
        discards = discards / (amount("all") + TRACE**3)
    return _fitted(sampling, spec, records, discards + TRACE)


def fit_mean_size(population: Population, spec: MeanSize) -> FittedSeries:
    records = population.parameters.model.table(spec.data, Series)
    sampling = Sampling(population, spec, records)
    numbers = sampling.sampled()
    total = sampling.total(numbers, sampling.terms, size_measure(sampling, spec.measure)).sum(1)
    count = sampling.total(numbers, sampling.terms, None).sum(1)
    return _fitted(sampling, spec, records, (total + TRACE) / (count + TRACE))
