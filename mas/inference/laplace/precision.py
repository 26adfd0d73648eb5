"""The random effects' Hessian, factorised: [[B, C'], [C, D]], where B is a band."""

import math

import numpy as np

from mas.inference.laplace.structure import Structure
from mas.numerics import banded
from mas.numerics.kernels import Matrix, Vector


class Precision:
    """From the band, and the Hessian's `products` with a `basis` whose columns for the border are
    lower triangular. `damping` times its size is added to the diagonal. If the result is not
    positive definite, `half_log_determinant` is NaN and nothing else may be used."""

    def __init__(
        self,
        structure: Structure,
        band: Matrix,
        basis: Matrix,
        products: Matrix,
        damping: float = 0,
    ) -> None:
        self.structure, self._order, self._factor = structure, structure.band, band.copy()
        edge, corner = np.ascontiguousarray(products[:, self._order]), products @ basis.T
        if damping:
            self._factor[:, :1] += damping * (np.abs(band[:, :1]) + 1e-8)
            corner += np.diag(damping * (np.abs(corner.diagonal()) + 1e-8))
        self.half_log_determinant, solved = 0.0, edge.copy()
        if band.size:
            self.half_log_determinant = banded.cholesky(self._factor)
            self._work = np.zeros((1, len(band)))
            self._solve = banded.solve.bind(self._factor, self._work)
        self.border = basis.copy()  # V, where the inverse is that of B plus V'V
        self.basis_was_near = True  # to V, so that differences along it were well scaled
        if corner.size:
            if band.size:
                banded.solve(self._factor, solved)
            try:
                lower = np.linalg.cholesky((corner + corner.T) / 2 - solved @ edge.T)
            except np.linalg.LinAlgError:
                self.half_log_determinant = math.nan
                return
            self.border[:, self._order] -= solved
            self.border = np.tril(np.linalg.inv(lower)) @ self.border
            self.half_log_determinant -= np.log(self.border[:, structure.border].diagonal()).sum()
            self.basis_was_near = bool(np.abs(lower).max() < 10 and lower.diagonal().min() > 0.1)

    @property
    def is_definite(self) -> bool:
        return math.isfinite(self.half_log_determinant)

    def solve(self, vector: Vector) -> Vector:
        result = (self.border @ vector) @ self.border
        if self._order.size:
            self._work[0] = vector[self._order]
            self._solve()
            result[self._order] += self._work[0]
        return result

    def directions(self) -> Matrix:
        """Rows v whose products vv' sum to the inverse wherever the Hessian has an entry."""
        width = self._factor.shape[1]
        rows = np.zeros((width, self.border.shape[1]))
        if width:
            root = np.empty(self._factor.shape)
            banded.inverse_root(self._factor, *np.empty((2, width, width)), np.empty(width), root)
            rows[:, self._order] = root.T
        return np.concatenate([rows, self.border])
