"""Small dense linear systems, inside kernels."""

from mas.numerics.kernels import Matrix, Vector, kernel


@kernel
def solve_in_place(matrix: Matrix, right: Vector, size: int) -> None:
    """Solves the leading system by elimination, which destroys it; `right` becomes the solution.

    There is no pivoting: catch and survival matrices are M-matrices. Zeros are skipped, so fleets
    in different areas cost no more than separate systems.
    """
    for i in range(size):
        for row in range(i + 1, size):
            if matrix[row, i] != 0.0:
                factor = matrix[row, i] / matrix[i, i]
                for column in range(i + 1, size):
                    matrix[row, column] -= factor * matrix[i, column]
                right[row] -= factor * right[i]
    for i in range(size - 1, -1, -1):
        total = right[i]
        for column in range(i + 1, size):
            total -= matrix[i, column] * right[column]
        right[i] = total / matrix[i, i]
