"""Finds the distinct rows of a table, so that each schedule is computed and stored once."""

import functools

import numpy as np

from mas.numerics.kernels import Integers

FEW = 16  # rows for which a dict is quicker than sorting


@functools.cache
def _multipliers(width: int) -> Integers:
    """Fixed, well-scrambled odd numbers (the SplitMix64 sequence)."""
    z = np.arange(1, width + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((z ^ (z >> np.uint64(31))) | np.uint64(1)).view(np.int64)


def distinct_rows(table: Integers) -> tuple[Integers, Integers]:
    """The first place of each distinct row, in order, and for every row which of those it is."""
    everything = np.arange(len(table))
    if len(table) < 2:
        return everything, everything
    if len(table) <= FEW:
        seen: dict[bytes, int] = {}
        firsts = [seen.setdefault(row.tobytes(), i) for i, row in enumerate(table)]
        rank = {first: i for i, first in enumerate(seen.values())}
        return np.array(list(rank)), np.array([rank[first] for first in firsts])
    hashes = (table ^ ((table >> 32) & 0xFFFFFFFF)) @ _multipliers(table.shape[1])
    order = np.argsort(hashes, kind="stable")
    ordered = hashes[order]
    is_new = np.concatenate([[True], ordered[1:] != ordered[:-1]])
    if is_new.all():
        return everything, everything
    twin = np.empty_like(everything)
    twin[order] = order[is_new][np.cumsum(is_new) - 1]
    if not np.array_equal(table[twin], table):  # a collision of hashes
        _, places, which = np.unique(table, axis=0, return_index=True, return_inverse=True)
        twin = places[which.ravel()]
    is_first = twin == everything
    return everything[is_first], (np.cumsum(is_first) - 1)[twin]
