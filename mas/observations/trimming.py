"""The bins of a data set that one likelihood sees: all, or each sample's observed range."""

from dataclasses import dataclass

import numpy as np

from mas.model.schema.observations import Trim
from mas.numerics.graph import Node
from mas.numerics.kernels import Flags, Floats, Integers, Vector, kernel
from mas.numerics.stage import Stage
from mas.observations.bins import TRACE, BinMap

LEAST_SHARE = 1e-10  # added to each predicted share within a range


@kernel
def rescale(
    spans: Integers,
    ends: Integers,
    at: Integers,
    added: float,
    totals: Vector,
    amounts: Vector,
    out: Vector,
    inside: Vector,
) -> None:
    """Each sample's shares `at` some of its bins, over their sum. Its amounts lie in `spans`."""
    start = np.uint64(0)
    for i in range(ends.size):
        end, total, own = np.uint64(ends[i]), 0.0, 0.0
        for k in range(np.uint64(spans[i, 0]), np.uint64(spans[i, 1])):
            total += amounts[k] + TRACE
        whole = total * (1.0 + added * (spans[i, 1] - spans[i, 0]))
        least = TRACE + added * total + LEAST_SHARE * whole
        for k in range(start, end):
            out[k] = amounts[np.uint64(at[k])] + least
            own += out[k]
        factor = 1.0 / own
        for k in range(start, end):
            out[k] *= factor
        totals[i], inside[i], start = total, own / whole, end


@kernel
def rescale_adjoint(
    spans: Integers,
    ends: Integers,
    at: Integers,
    added: float,
    totals: Vector,
    amounts: Vector,
    out: Vector,
    inside: Vector,
    out_bar: Vector,
    inside_bar: Vector,
    amounts_bar: Vector,
) -> None:
    start = np.uint64(0)
    for i in range(ends.size):
        end, mean_bar, least_bar = np.uint64(ends[i]), 0.0, 0.0
        enlarged = 1.0 + added * (spans[i, 1] - spans[i, 0])
        factor = 1.0 / (inside[i] * totals[i] * enlarged)
        for k in range(start, end):
            mean_bar += out_bar[k] * out[k]
        common = inside_bar[i] * inside[i] - mean_bar
        for k in range(start, end):
            each = (out_bar[k] + common) * factor
            amounts_bar[np.uint64(at[k])] += each
            least_bar += each
        total_bar = least_bar * (added + LEAST_SHARE * enlarged)
        total_bar -= inside_bar[i] * inside[i] / totals[i]
        for k in range(np.uint64(spans[i, 0]), np.uint64(spans[i, 1])):
            amounts_bar[k] += total_bar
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
        cls, bins: BinMap, full: Floats, pooled: Node, fit: Flags, trim: Trim | None
    ) -> "Window":
        """`full` are the observed shares, and `pooled` the predicted amounts."""
        record, run, seen = bins.record, bins.run, bins.seen(full)
        used = np.ones(len(record), dtype=bool)
        if trim:
            so_far, within = np.cumsum(seen), np.bincount(run, seen)
            earlier = (np.cumsum(within) - within)[run]
            used = (so_far > earlier) & (so_far - seen < earlier + within[run])
            fit = fit & (np.bincount(record, used) >= trim.min_bins)
        at = np.flatnonzero(used & fit[record])
        ends, run_ends = (
            np.flatnonzero(np.diff(label[at], append=-1)) + 1 for label in (record, run)
        )
        observed, inside = pooled.graph.kept(lambda: bins.observed(full)[at]), None
        if trim and at.size:
            observed = observed / np.bincount(record[at], observed)[record[at]]
            spans = np.stack([np.append(0, bins.ends[:-1]), bins.ends], 1)[fit]
            settings = [spans, ends, at, float(bins.added), np.zeros(len(ends))]
            predicted, inside = pooled.graph.run(RESCALE, settings, [pooled], at.shape, ends.shape)
        else:
            predicted = bins.predicted(pooled)[at]
        holds_fish = pooled.graph.kept(lambda: bins.seen(full)[at])
        return cls(fit, ends, run_ends, holds_fish, observed, predicted, inside)

    @property
    def bins(self) -> Integers:
        """How many each fitted sample has."""
        return np.diff(self.ends, prepend=0)
