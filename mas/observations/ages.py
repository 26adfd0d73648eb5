"""Age compositions, sex compositions and mean size at age."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mas.distributions import normal
from mas.distributions.errors import ErrorFamily
from mas.distributions.noise import Noise
from mas.dynamics.population import Population
from mas.model.axes import Axes
from mas.model.model import Model
from mas.model.records import SEX_NAMES, Compositions, SizesAtAge
from mas.model.schema.observations import AgeComposition, SexComposition, SizeAtAge
from mas.numerics.functions import positive_part, sqrt
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Integers
from mas.numerics.rows import Rows, combine, dot
from mas.observations.catch_sizes import size_measure
from mas.observations.composition import FittedComposition, by_sex
from mas.observations.fitted import RECORD, Reader, comparison, fit_flags, when_and_where
from mas.observations.sampling import Sampling
from mas.results.arrays import Arrays, Labelled

TRACE = 1e-30


def readings(model: Model, bins: Floats, used: Integers) -> tuple[Floats, Integers]:
    """[way, true age, bin] for the ways of reading in use, and each record's place among them.

    The end bins take all younger and older readings.
    """
    ages, errors = model.axes.ages, list(model.spec.ageing_errors.values())
    exact = np.eye(len(bins))[np.maximum(np.searchsorted(bins, ages, side="right") - 1, 0)]
    ways, which = np.unique(used, return_inverse=True)
    matrices = []
    for way in ways:
        error = errors[way] if way >= 0 else None
        if error is None or error.matrix is not None:
            matrices.append(exact if error is None else np.array(error.matrix) @ exact)
            continue
        mean = ages + 0.5 if error.mean is None else np.array(error.mean)
        z = (mean[:, None] - bins[1:]) / np.array(error.sd)[:, None] / math.sqrt(2)
        below = np.array([0.5 * math.erfc(value) for value in z.ravel().tolist()]).reshape(z.shape)
        matrices.append(np.diff(np.where(below < 1e-40, 0, below), prepend=0, append=1))
    return np.array(matrices), which


def fit_ages(population: Population, spec: AgeComposition) -> FittedComposition:
    model, lengths = population.parameters.model, population.axes.lengths
    records = model.table(spec.data, Compositions)
    sampling = Sampling(population, spec, records)
    numbers = sampling.sampled()
    matrices, way = readings(model, records.bins, records.ageing_error)
    rows = Rows.constant(numbers.graph, matrices)
    first = np.searchsorted(lengths, records.length_from - 1e-9)
    width = np.searchsorted(lengths, records.length_to + 1e-9) - first

    def predict(chosen: Integers, groups: Integers) -> Node:
        at = np.zeros((len(chosen), numbers.shape[-1]), dtype=np.int64)
        for count in sorted(set(width[chosen].tolist())):
            own = chosen[width[chosen] == count]
            true = sampling.at_age(numbers, sampling.slot[own], groups, None, (first[own], count))
            at[width[chosen] == count] = true.at
        return combine(Node(numbers.graph, at), rows[way[chosen]])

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
        self.nll = normal.nll(self.records.value[fit], self.predicted[fit], self.sd[fit])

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
    numbers, size = sampling.sampled(), size_measure(sampling, spec.measure)
    matrices, way = readings(model, records.bins, records.ageing_error)
    columns = Rows.constant(graph, matrices.transpose(0, 2, 1))[way, records.bin]
    moments = np.zeros((3, len(way)), dtype=np.int64)
    for sex in sorted(set(records.sex.tolist())):
        own = records.sex == sex
        for order, measure in enumerate((None, size, size * size)):
            true = sampling.at_age(numbers, sampling.slot[own], sampling.groups_of(sex), measure)
            moments[order, own] = dot(true, columns[own]).at
    count, first, second = Node(graph, moments) + TRACE
    mean = first / count
    variance = positive_part(second / count - mean * mean) + 1e-12
    fish = np.maximum(np.nan_to_num(records.sample_size) * spec.sample_size_multiplier, TRACE)
    return FittedSizes(population.axes, records, sampling.over_periods(mean), sqrt(variance / fish))
