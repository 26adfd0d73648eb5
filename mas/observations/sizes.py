"""Length and weight compositions."""

import numpy as np

from mas.dynamics.population import Population
from mas.model.records import Compositions
from mas.model.schema.observations import SizeComposition
from mas.numerics.functions import within_unit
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
    above = within_unit(reach)
    if pool_small:
        above = concatenate([above[..., :1] * 0 + 1, above[..., 1:]], -1)
    rows = Rows.of(above - concatenate([above[..., 1:], above[..., :1] * 0], -1))
    return Rows(sampling.at(rows.starts), rows.width)


def _binned(amounts: Node, overlap: Floats) -> Node:
    """[row, population bin] to [row, data bin]."""
    if np.isin(overlap, (0, 1)).all() and (overlap.sum(0) == 1).all():
        return amounts[:, overlap.argmax(0)]
    (source, bin_), count = np.nonzero(overlap), overlap.shape[1]
    targets = np.arange(len(amounts)) * count + bin_[:, None]
    sources, weights = amounts[:, source].transpose(1, 0), overlap[source, bin_, None]
    return sources.sum_into(targets, len(amounts) * count, weights).reshape(-1, count)


def _binned_key(key: Rows, overlap: Floats) -> Rows | None:
    """The key on the data's bins, if that is less work than binning each sample."""
    starts, which = np.unique(key.starts.at, return_inverse=True)
    if len(starts) > max(len(key.starts), key.starts.shape[-1]):
        return None
    cells = Rows(Node(key.starts.graph, starts), key.width).cells()
    binned = cells.graph.once(
        (_binned, overlap.tobytes()), [cells], lambda: _binned(cells, overlap)
    )
    return Rows.of(binned)[which.reshape(key.starts.shape)]


def fit_sizes(population: Population, spec: SizeComposition) -> FittedComposition:
    records = population.parameters.model.table(spec.data, Compositions)
    sampling = Sampling(population, spec, records)
    numbers, key = sampling.sampled(), sampling.key(spec.density_within)
    pool_small = spec.below_first_bin == "pool"
    bins, kept = records.bins, slice(len(records.bins))
    if spec.above_last_bin == "drop":
        bins = np.append(bins, 2 * bins[-1] - bins[-2])
    overlap = None  # while it is still to be applied
    if spec.kind == "length_composition":
        overlap = length_overlap(population.axes.length_edges, bins, pool_small)[:, kept]
        by_age = spec.measure == "numbers" and not any(t.uses_length for t in sampling.terms)
        if by_age and (binned := _binned_key(key, overlap)):
            key, overlap = binned, None
    at_length = numbers.graph.constant(0)
    for term in sampling.terms:
        if spec.measure == "biomass":
            term = term * weight_of_single_fish(sampling, population.axes.length_midpoints)
        at_length = at_length + combine(numbers * sampling.at(term.age), key) * sampling.at(
            term.length
        )
    if spec.kind == "weight_composition":
        at_length = combine(at_length, _weight_overlap(sampling, bins, pool_small))[..., kept]

    def predict(chosen: Integers, groups: Integers) -> Node:
        slots, which = np.unique(sampling.slot[chosen], return_inverse=True)
        summed = at_length[slots][:, :, groups].sum((1, 2))
        return (summed if overlap is None else _binned(summed, overlap))[which]

    return FittedComposition(sampling, spec, records, by_sex(sampling, records, predict))
