"""The random effects' Hessian, factorised: [[B, C'], [C, D]], where B is a band."""

import math

import numpy as np

from mas.inference.laplace.structure import Structure
from mas.numerics import banded
from mas.numerics.kernels import Matrix, Vector


class Precision:
    """`damping` times its size is added to the diagonal. If the result is not positive definite,
    `half_log_determinant` is NaN and nothing else may be used."""

    def __init__(
        self, structure: Structure, blocks: tuple[Matrix, Matrix, Matrix], damping: float = 0
    ) -> None:
        band, edge, corner = blocks
        self._order, self._factor = structure.band, band.copy()
        self._factor[:, :1] += damping * (np.abs(band[:, :1]) + 1e-8)
        corner = corner + np.diag(damping * (np.abs(corner.diagonal()) + 1e-8))
        self.half_log_determinant, solved = 0.0, edge.copy()
        if band.size:
            self.half_log_determinant = banded.cholesky(self._factor)
            self._work = np.zeros((1, len(band)))
            self._solve = banded.solve.bind(self._factor, self._work)
            banded.solve(self._factor, solved)
        # The inverse is that of B, plus V'V with these rows V.
        self._border = np.zeros((len(corner), len(structure.pattern)))
        if corner.size:
            try:
                lower = np.linalg.cholesky(corner - solved @ edge.T)
            except np.linalg.LinAlgError:
                self.half_log_determinant = math.nan
                return
            self.half_log_determinant += float(np.log(lower.diagonal()).sum())
            whitening = np.linalg.inv(lower)
            self._border[:, structure.border] = whitening
            self._border[:, structure.band] = -whitening @ solved

    @property
    def is_definite(self) -> bool:
        return math.isfinite(self.half_log_determinant)

    def solve(self, vector: Vector) -> Vector:
        result = (self._border @ vector) @ self._border
        if self._order.size:
            self._work[0] = vector[self._order]
            self._solve()
            result[self._order] += self._work[0]
        return result

    def directions(self) -> Matrix:
        """Rows v whose products vv' sum to the inverse wherever the Hessian has an entry."""
        width = self._factor.shape[1]
        rows = np.zeros((width, self._border.shape[1]))
        if width:
            root = np.empty(self._factor.shape)
            banded.inverse_root(self._factor, *np.empty((2, width, width)), np.empty(width), root)
            rows[:, self._order] = root.T
        return np.concatenate([rows, self._border])
