"""From a composition's full bins to those that its likelihood sees."""

from dataclasses import dataclass

import numpy as np

from mas.model.records import JOINT, MALE, Compositions
from mas.model.schema.observations import Composition
from mas.numerics.graph import Node
from mas.numerics.kernels import Flags, Floats, Integers, Vector, kernel
from mas.numerics.stage import Stage

TRACE = 1e-100  # makes a sample with no fish uniform


@kernel
def shares(ends: Integers, added: float, totals: Vector, amounts: Vector, out: Vector) -> None:
    """Each sample's shares, plus the added constant, rescaled to sum to 1."""
    start = np.uint64(0)
    for i in range(ends.size):
        end, total = np.uint64(ends[i]), 0.0
        for k in range(start, end):
            total += amounts[k] + TRACE
        rescale = 1.0 / (1.0 + added * (end - start))
        factor = rescale / total
        for k in range(start, end):
            out[k] = (amounts[k] + TRACE) * factor + added * rescale
        totals[i], start = total, end


@kernel
def shares_adjoint(
    ends: Integers,
    added: float,
    totals: Vector,
    amounts: Vector,
    out: Vector,
    out_bar: Vector,
    amounts_bar: Vector,
) -> None:
    start = np.uint64(0)
    for i in range(ends.size):
        end, mean_bar = np.uint64(ends[i]), 0.0
        for k in range(start, end):
            mean_bar += out_bar[k] * (amounts[k] + TRACE)
        mean_bar /= totals[i]
        factor = 1.0 / ((1.0 + added * (end - start)) * totals[i])
        for k in range(start, end):
            amounts_bar[k] += (out_bar[k] - mean_bar) * factor
        start = end


SHARES = Stage(shares, shares_adjoint)


def _tail_limits(observed: Floats, least: float) -> tuple[Integers, Integers]:
    """The first and last bin of each sex that remain. A sex with one full bin is left whole."""
    count = observed.shape[-1]
    low = np.minimum((np.cumsum(observed, -1) <= least).sum(-1), count - 1)
    high = count - 1 - (np.cumsum(observed[..., ::-1], -1) <= least).sum(-1)
    spread = (observed > 0).sum(-1) > 1
    return np.where(spread, low, 0), np.where(spread, np.maximum(high, low), count - 1)


@dataclass
class BinMap:
    """Pooled bins of all the records lie end to end."""

    target: Integers  # [record, 2, bin]: the pooled bin, or -1
    kept: Flags  # [record, 2, bin]: the full bin that stands for each pooled one
    ends: Integers  # [record]
    added: float
    _predicted: Node | None = None

    @classmethod
    def of(cls, spec: Composition, records: Compositions, compress: bool = True) -> "BinMap":
        shape, sex = records.shares.shape, records.sex[:, None, None]
        record, half, position = np.meshgrid(*map(np.arange, shape), indexing="ij")
        used = (sex == JOINT) | (half == (sex == MALE))
        if spec.pool_sexes_below is not None:
            half = np.where((sex == JOINT) & (records.bins < spec.pool_sexes_below), 0, half)
        if compress and spec.tail_compression is not None:
            observed = np.zeros(shape)
            np.add.at(observed, (record, half, position), records.shares)
            low, high = _tail_limits(observed, spec.tail_compression)
            position = np.clip(position, low[record, half], high[record, half])
        if spec.pool_above is not None:
            position = np.minimum(position, np.searchsorted(records.bins, spec.pool_above))
        kept = np.zeros(shape, dtype=bool)
        kept[record[used], half[used], position[used]] = True
        numbered = (np.cumsum(kept) - 1).reshape(shape)
        target = np.where(used, numbered[record, half, position], -1)
        return cls(target, kept, np.cumsum(kept.sum((1, 2))), spec.added)

    @property
    def record(self) -> Integers:
        """Of each pooled bin."""
        return np.repeat(np.arange(len(self.ends)), np.diff(self.ends, prepend=0))

    @property
    def run(self) -> Integers:
        """Of each pooled bin: twice its record, plus 1 in the males' half."""
        return np.flatnonzero(self.kept) // self.kept.shape[-1]

    def seen(self, full: Floats) -> Flags:
        """Whether each pooled bin holds fish."""
        used = self.target >= 0
        return np.bincount(self.target[used], full[used], int(self.ends[-1])) > 0

    def observed(self, full: Floats) -> Floats:
        used, record = self.target >= 0, self.record
        pooled = np.bincount(self.target[used], full[used], len(record)) + self.added
        with np.errstate(invalid="ignore"):
            return pooled / np.bincount(record, pooled)[record]

    def pooled(self, full: Node) -> Node:
        is_pooling = ((self.target >= 0) != self.kept).any()
        return full.sum_into(self.target, int(self.ends[-1])) if is_pooling else full[self.kept]

    def predicted(self, pooled: Node) -> Node:
        """Shares, from the pooled amounts. They are made once."""
        if self._predicted is None:
            settings = [self.ends, float(self.added), np.zeros(len(self.ends))]
            (self._predicted,) = pooled.graph.run(SHARES, settings, [pooled], pooled.shape)
        return self._predicted

    def spread(self, pooled: Floats) -> Floats:
        """[record, 2, bin], with NaN in the bins that were pooled into others."""
        full = np.full(self.kept.shape, np.nan)
        full[self.kept] = pooled
        return full
