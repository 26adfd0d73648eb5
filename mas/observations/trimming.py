"""The bins of a data set that one likelihood sees: all, or each sample's observed range."""

from dataclasses import dataclass

import numpy as np

from mas.model.schema.observations import Trim
from mas.numerics.graph import Node
from mas.numerics.kernels import Flags, Floats, Integers, Vector, kernel
from mas.numerics.stage import Stage
from mas.observations.bins import BinMap

LEAST_SHARE = 1e-10  # added to each predicted share within a range


@kernel
def rescale(ends: Integers, at: Integers, shares: Vector, out: Vector, inside: Vector) -> None:
    """Each sample's shares `at` some bins, over their sum."""
    start = np.uint64(0)
    for i in range(ends.size):
        end, total = np.uint64(ends[i]), 0.0
        for k in range(start, end):
            out[k] = shares[np.uint64(at[k])] + LEAST_SHARE
            total += out[k]
        factor = 1.0 / total
        for k in range(start, end):
            out[k] *= factor
        inside[i], start = total, end


@kernel
def rescale_adjoint(
    ends: Integers,
    at: Integers,
    shares: Vector,
    out: Vector,
    inside: Vector,
    out_bar: Vector,
    inside_bar: Vector,
    shares_bar: Vector,
) -> None:
    start = np.uint64(0)
    for i in range(ends.size):
        end, mean_bar, factor = np.uint64(ends[i]), 0.0, 1.0 / inside[i]
        for k in range(start, end):
            mean_bar += out_bar[k] * out[k]
        common = inside_bar[i] - mean_bar * factor
        for k in range(start, end):
            shares_bar[np.uint64(at[k])] += out_bar[k] * factor + common
        start = end


RESCALE = Stage(rescale, rescale_adjoint)


@dataclass
class Window:
    """The fitted samples lie end to end."""

    fit: Flags  # [record]
    ends: Integers  # [fitted record]
    run_ends: Integers  # likewise, with each sex of a joint sample apart
    seen: Flags  # [bin]: holds fish
    observed: Floats
    predicted: Node
    inside: Node | None  # [fitted record]: the predicted share within the range

    @classmethod
    def of(
        cls, bins: BinMap, full: Floats, predicted: Node, fit: Flags, trim: Trim | None
    ) -> "Window":
        record, run, seen = bins.record, bins.run, bins.seen(full)
        used = np.ones(len(record), dtype=bool)
        if trim:
            so_far, within = np.cumsum(seen), np.bincount(run, seen)
            earlier = (np.cumsum(within) - within)[run]
            used = (so_far > earlier) & (so_far - seen < earlier + within[run])
            fit = fit & (np.bincount(record, used) >= trim.minimum_bins)
        at = np.flatnonzero(used & fit[record])
        ends, run_ends = (
            np.flatnonzero(np.diff(label[at], append=-1)) + 1 for label in (record, run)
        )
        observed, inside = bins.observed(full)[at], None
        if trim and at.size:
            observed = observed / np.bincount(record[at], observed)[record[at]]
            predicted, inside = predicted.graph.run(
                RESCALE, [ends, at], [predicted], at.shape, ends.shape
            )
        else:
            predicted = predicted[at]
        return cls(fit, ends, run_ends, seen[at], observed, predicted, inside)

    @property
    def bins(self) -> Integers:
        """How many each fitted sample has."""
        return np.diff(self.ends, prepend=0)
