"""Small dense linear systems, inside kernels."""

from mas.numerics.kernels import Matrix, Vector, kernel


@kernel
def solve_block(matrix: Matrix, right: Vector, first: int, stop: int) -> None:
    """Solves a diagonal block by elimination, which destroys it; `right` becomes the solution.

    There is no pivoting: catch and survival matrices are M-matrices.
    """
    for i in range(first, stop):
        for row in range(i + 1, stop):
            if matrix[row, i] != 0.0:
                factor = matrix[row, i] / matrix[i, i]
                for column in range(i + 1, stop):
                    matrix[row, column] -= factor * matrix[i, column]
                right[row] -= factor * right[i]
    for i in range(stop - 1, first - 1, -1):
        right[i] /= matrix[i, i]
        for row in range(first, i):
            right[row] -= matrix[row, i] * right[i]


@kernel
def solve_in_place(matrix: Matrix, right: Vector, size: int) -> None:
    """Likewise for the leading system."""
    solve_block(matrix, right, 0, size)
