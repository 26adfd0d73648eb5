"""Age compositions, sex compositions and mean size at age."""

from dataclasses import dataclass, replace

import numpy as np

from mas.distributions import normal
from mas.distributions.errors import ErrorFamily
from mas.distributions.noise import Noise
from mas.dynamics.population import Population
from mas.model.axes import Axes
from mas.model.records import SEX_NAMES, Compositions, SizesAtAge
from mas.model.schema.observations import AgeComposition, SexComposition, SizeAtAge
from mas.numerics.functions import positive_part, sqrt
from mas.numerics.graph import Node
from mas.numerics.kernels import Integers
from mas.numerics.program import Reader
from mas.numerics.rows import Rows, combine, dot
from mas.observations.ageing import readings
from mas.observations.catch_sizes import size_measure, weight_of_single_fish
from mas.observations.composition import FittedComposition, by_sex
from mas.observations.fitted import RECORD, comparison, fit_flags, when_and_where
from mas.observations.sampling import Sampling
from mas.results.arrays import Arrays, Labelled

TRACE = 1e-30


def fit_ages(population: Population, spec: AgeComposition) -> FittedComposition:
    model, lengths = population.parameters.model, population.axes.lengths
    records = model.table(spec.data, Compositions)
    sampling = Sampling(population, spec, records)
    numbers = sampling.sampled()
    rows = readings(population.parameters, records.bins, records.ageing_error, records.year)
    weight = size_measure(sampling, "weight") if spec.measure == "biomass" else None
    first = np.searchsorted(lengths, records.length_from - 1e-9)
    width = np.searchsorted(lengths, records.length_to + 1e-9) - first

    def predict(chosen: Integers, groups: Integers) -> Node:
        at = np.zeros((len(chosen), numbers.shape[-1]), dtype=np.int64)
        for count in sorted(set(width[chosen].tolist())):
            own = chosen[width[chosen] == count]
            true = sampling.at_age(numbers, sampling.slot[own], groups, weight, (first[own], count))
            at[width[chosen] == count] = true.at
        return combine(Node(numbers.graph, at), rows[chosen])

    return FittedComposition(sampling, spec, records, by_sex(sampling, records, predict))


def fit_sexes(population: Population, spec: SexComposition) -> FittedComposition:
    records = population.parameters.model.table(spec.data, Compositions)
    sampling = Sampling(population, spec, records)
    numbers = sampling.sampled()

    def predict(chosen: Integers, groups: Integers) -> Node:
        return sampling.at_age(numbers, sampling.slot[chosen], groups).sum(1, keepdims=True)

    return FittedComposition(sampling, spec, records, by_sex(sampling, records, predict))


@dataclass
class FittedSizes:
    axes: Axes
    records: SizesAtAge
    predicted: Node
    sd: Node  # of the mean

    def __post_init__(self) -> None:
        fit = self.records.fit
        observed = self.sd.graph.given(lambda: self.records.value[fit])
        self.nll = normal.nll(observed, self.predicted[fit], self.sd[fit])

    def report(self, read: Reader) -> Arrays:
        records = self.records
        arrays = when_and_where(records, self.axes) | fit_flags(records.fit, read(self.nll))
        arrays |= comparison(records.value, read(self.predicted), read(self.sd), ErrorFamily())
        return arrays | {
            "age": Labelled(records.bins[records.bin], RECORD),
            "sex": Labelled(np.array(SEX_NAMES)[records.sex], RECORD),
        }

    def draw(self, read: Reader, noise: Noise) -> SizesAtAge:
        sd = np.where(self.records.sample_size > 0, read(self.sd), np.nan)
        value = noise.numbers(ErrorFamily(), read(self.predicted), sd, positive=True)
        return replace(self.records, value=np.where(np.isnan(self.records.value), np.nan, value))


def fit_sizes_at_age(population: Population, spec: SizeAtAge) -> FittedSizes:
    model, graph = population.parameters.model, population.parameters.graph
    records = model.table(spec.data, SizesAtAge)
    sampling = Sampling(population, spec, records)
    numbers, size = sampling.sampled(), size_measure(sampling, "length")
    if spec.measure == "weight":
        size = weight_of_single_fish(sampling, population.axes.length_midpoints)
    rows = readings(population.parameters, records.bins, records.ageing_error, records.year)
    columns = Rows.of(Node(graph, rows.starts.at + records.bin[:, None]))
    moments = np.zeros((3, len(records.bin)), dtype=np.int64)
    for sex in sorted(set(records.sex.tolist())):
        own = records.sex == sex
        for order, measure in enumerate((None, size, size * size)):
            true = sampling.at_age(numbers, sampling.slot[own], sampling.groups_of(sex), measure)
            moments[order, own] = dot(true, columns[own]).at
    count, first, second = Node(graph, moments) + TRACE
    mean = first / count
    square = mean * mean  # the floor is relative, so that the unit of weight cannot matter
    variance = positive_part(second / count - square) + 1e-13 * square + TRACE
    fish = graph.given(
        lambda: np.maximum(np.nan_to_num(records.sample_size) * spec.sample_size_multiplier, TRACE)
    )
    mean = sampling.over_periods(mean, records.bin * len(SEX_NAMES) + records.sex)
    return FittedSizes(population.axes, records, mean, sqrt(variance / fish))
