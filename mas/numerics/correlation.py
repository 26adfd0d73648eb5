"""A covariance matrix as standard deviations and correlations, which are far better scaled."""

import numpy as np

from mas.numerics.kernels import Matrix, Vector


def sd_and_correlation(covariance: Matrix) -> tuple[Vector, Matrix]:
    sd = np.sqrt(covariance.diagonal())
    return sd, covariance / np.outer(sd, sd)
