"""Length and weight compositions."""

import numpy as np

from mas.dynamics.population import Population
from mas.model.records import Compositions
from mas.model.schema.observations import SizeComposition
from mas.numerics.functions import positive_part
from mas.numerics.graph import Node, concatenate
from mas.numerics.kernels import Floats, Integers
from mas.numerics.rows import Rows, combine
from mas.observations.catch_sizes import weight_of_single_fish
from mas.observations.composition import FittedComposition, by_sex
from mas.observations.sampling import Sampling


def length_overlap(edges: Floats, bins: Floats, pool_small: bool) -> Floats:
    """[population bin, data bin]: the share of each that lies in each."""
    above = np.clip((edges[1:, None] - bins) / np.diff(edges)[:, None], 0, 1).round(12)
    if pool_small:
        above[:, 0] = 1
    return -np.diff(above, append=0)


def _weight_overlap(sampling: Sampling, bins: Floats, pool_small: bool) -> Rows:
    """[slot, area, group, population bin] rows of data bins, even in weight within a bin."""
    edges = weight_of_single_fish(sampling, sampling.biology.axes.length_edges).length[..., None]
    reach = (edges[..., 1:, :] - bins) / (edges[..., 1:, :] - edges[..., :-1, :])
    above = 1 - positive_part(1 - positive_part(reach))
    if pool_small:
        above = concatenate([above[..., :1] * 0 + 1, above[..., 1:]], -1)
    rows = Rows.of(above - concatenate([above[..., 1:], above[..., :1] * 0], -1))
    return Rows(sampling.at(rows.starts), rows.width)


def fit_sizes(population: Population, spec: SizeComposition) -> FittedComposition:
    records = population.parameters.model.table(spec.data, Compositions)
    sampling = Sampling(population, spec, records)
    numbers, key, pool_small = sampling.sampled(), sampling.key(), spec.below_first_bin == "pool"
    at_length = numbers.graph.constant(0)
    for term in sampling.terms:
        if spec.measure == "biomass":
            term = term * weight_of_single_fish(sampling, population.axes.length_midpoints)
        at_length = at_length + combine(numbers * sampling.at(term.age), key) * sampling.at(
            term.length
        )
    if spec.kind == "weight_composition":
        at_length = combine(at_length, _weight_overlap(sampling, records.bins, pool_small))

    def predict(chosen: Integers, groups: Integers) -> Node:
        slots, which = np.unique(sampling.slot[chosen], return_inverse=True)
        summed = at_length[slots][:, :, groups].sum((1, 2))
        if spec.kind == "weight_composition":
            return summed[which]
        overlap = length_overlap(population.axes.length_edges, records.bins, pool_small)
        if np.isin(overlap, (0, 1)).all() and (overlap.sum(0) == 1).all():
            return summed[:, overlap.argmax(0)][which]  # each data bin is one population bin
        source, bin_ = np.nonzero(overlap)
        count = len(records.bins)
        targets = np.arange(len(slots)) * count + bin_[:, None]
        binned = (
            summed[:, source]
            .transpose(1, 0)
            .sum_into(targets, len(slots) * count, overlap[source, bin_, None])
        )
        return binned.reshape(-1, count)[which]

    return FittedComposition(sampling, spec, records, by_sex(sampling, records, predict))
