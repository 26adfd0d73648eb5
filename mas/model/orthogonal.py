"""The orthonormal bases on which a model file states the coefficients of its polynomials."""

import numpy as np

from mas.model.records import Flags, Floats

DEPENDENT = 1e-9  # share of a column's length that is new


def _new_part(column: Floats, basis: Floats, rows: Flags) -> Floats | None:
    """Scaled to length 1. The second pass removes the first one's round-off."""
    before = float(np.linalg.norm(column[rows]))
    for _ in range(2):
        column = column - basis @ (basis[rows].T @ column[rows])
    length = np.linalg.norm(column[rows])
    return column / length if length > DEPENDENT * max(before, 1.0) else None


def orthonormal(columns: Floats, rows: Flags | None = None) -> tuple[Floats, list[int]]:
    """Gram-Schmidt in order, over some `rows`; the others take the same combinations. Also which
    columns were kept: one that adds nothing is dropped."""
    rows = np.ones(len(columns), dtype=bool) if rows is None else rows
    basis, kept = np.zeros((len(columns), 0)), []
    for position, column in enumerate(columns.T):
        if (new := _new_part(column, basis, rows)) is not None:
            basis = np.column_stack([basis, new])
            kept.append(position)
    return basis, kept


def polynomials(times: Floats, degree: int, rows: Flags | None = None) -> Floats:
    """[time, degree + 1], orthonormal over `rows`. Each is made from time times the one before,
    which stays exact at degrees where plain powers do not."""
    rows = np.ones(len(times), dtype=bool) if rows is None else rows
    x = (times - times[rows].mean()) / (np.ptp(times[rows]) or 1.0)
    basis = np.full((len(x), 1), 1 / np.sqrt(rows.sum()))
    for _ in range(degree):
        new = _new_part(x * basis[:, -1], basis, rows)
        basis = np.column_stack([basis, np.zeros(len(x)) if new is None else new])
    return basis
