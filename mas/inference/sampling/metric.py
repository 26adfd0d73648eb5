"""A normal approximation to the posterior, whose root makes the sampler's target nearly round."""

from dataclasses import dataclass

import numpy as np

from mas.inference.sampling.density import Density
from mas.model.errors import InputError
from mas.numerics.correlation import sd_and_correlation
from mas.numerics.kernels import Flags, Floats

# Beside a bound, the posterior of u has an SD of 1 to 2, however wide the fit's error is in u.
BOUND_PRECISION = 0.4
DEEPEST = 30.0  # the least u of a start beside a bound
LEAST_EIGENVALUE = 1e-4  # of a Hessian scaled to a unit diagonal
OVERDISPERSION = 2.0


@dataclass
class Normal:
    centre: Floats
    root: Floats  # times its transpose, the covariance


@np.errstate(all="ignore")
def approximation(density: Density, x: Floats, known: Flags, covariance: Floats) -> Normal:
    """About the estimates x, of which the `known` have this covariance on the natural scale.
    The curvature in the others is measured."""
    bounded, u = density.scale.is_bounded, density.scale.of(x)
    u = np.where(np.isfinite(u), u, np.sign(u) * DEEPEST)
    if not np.isfinite(density(u)[0]):
        raise InputError("the posterior has no density at this fit's estimates; fit it again")
    for i in np.flatnonzero(bounded).tolist():
        u = _inward(density, u, i)
    precision = np.zeros((u.size, u.size))
    sd, correlation = sd_and_correlation(covariance)
    ratio = density.scale.natural(u)[1][known] / sd
    inverse = np.linalg.inv(correlation)
    precision[np.ix_(known, known)] = inverse * np.outer(ratio, ratio)
    precision[np.ix_(~known, ~known)] = _curvature(density, u, ~known)
    precision += np.diag(BOUND_PRECISION * bounded)
    # What has no curvature at all starts with a spread of its own size.
    precision += np.diag((precision.diagonal() == 0) / np.maximum(u * u, 1))
    size = np.sqrt(np.abs(precision.diagonal()))
    scaled = precision / np.outer(size, size)
    least = 1e-12 if known.any() else LEAST_EIGENVALUE
    return Normal(u, _power(scaled, -0.5, least) / size[:, None])


def _inward(density: Density, u: Floats, i: int) -> Floats:
    """The Jacobian moves the mode of an estimate that is on or beside a bound far inside it."""
    value, gradient = density(u)
    step = np.sign(gradient[i]) * (np.arange(u.size) == i)
    for _ in range(2 * int(DEEPEST)):
        if (trial := density(u + step)[0]) <= value + 0.1:
            break
        u, value = u + step, trial
    return u


def _curvature(density: Density, u: Floats, chosen: Flags) -> Floats:
    columns = np.zeros((chosen.sum(), chosen.sum()))
    for column, i in enumerate(np.flatnonzero(chosen)):
        step = 1e-4 * max(abs(u[i]), 1) * (np.arange(u.size) == i)
        (low, down), (high, up) = density(u - step), density(u + step)
        if np.isfinite(low + high):
            columns[column] = (down - up)[chosen] / (2 * step[i])
    hessian = (columns + columns.T) / 2
    signs = np.sign(hessian.diagonal())
    return np.where(
        np.outer(signs, signs) > 0, hessian * signs, np.diag(np.abs(hessian.diagonal()))
    )


def _power(matrix: Floats, exponent: float, least: float = 1e-12) -> Floats:
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(np.abs(eigenvalues), least) ** exponent @ vectors.T


def dispersed_start(density: Density, normal: Normal, random: np.random.Generator) -> Floats:
    """Wider than the posterior, so that R-hat means something; but drawn in from where the
    density is far below the approximation's, as when the stock could not give its catch."""
    z, top = OVERDISPERSION * random.standard_normal(normal.centre.size), density(normal.centre)[0]
    allowed = z @ z + 10
    while density(normal.centre + normal.root @ z)[0] < top - allowed:
        z *= 0.7
    return normal.centre + normal.root @ z


def improved(root: Floats, draws: Floats, gradients: Floats) -> Floats:
    """The root of the geometric mean of two matrices: the draws' covariance, and the inverse of
    their gradients' covariance. For a normal target that is exact from as few draws as parameters.
    The earlier root counts for that many draws too, so it holds where they are few."""
    whitened = np.linalg.solve(root, draws.T).T, gradients @ root
    spread, steepness = (
        (centred := each - each.mean(axis=0)).T @ centred + max(len(root), 10) * np.eye(len(root))
        for each in whitened
    )
    half = _power(steepness, 0.5)
    return root @ np.linalg.solve(half, _power(half @ spread @ half, 0.25))
