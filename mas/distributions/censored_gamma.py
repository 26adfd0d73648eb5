"""A gamma with variance `scale` times its mean, of which small values are known only to be small.

The likelihood passes from the mass below the cut-off to the density within BLEND of it.
"""

import numpy as np

from mas.distributions.counts import chain_slopes
from mas.numerics import functions
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Matrix, Vector, kernel
from mas.numerics.special import digamma, exp, log, log_gamma
from mas.numerics.stage import Stage

BLEND, FLOOR = 0.1, 1e-10
OUTLIERS, OUTLIER_SCALE = 0.05, 9.0
MOST_TERMS = 100_000


@kernel
def mass_below(shape: float, u: float) -> tuple[float, float, float]:
    """The regularised incomplete gamma function, with its slopes in the shape and in ln u."""
    log_u, next_shape = log(u), shape + 1.0
    log_term, slope = shape * log_u - u - log_gamma(next_shape), log_u - digamma(next_shape)
    in_log_u, mass, in_shape = shape * exp(log_term), 0.0, 0.0
    for _ in range(MOST_TERMS):
        term = exp(log_term)
        mass += term
        in_shape += term * slope
        if next_shape > u and term < 1e-17 * mass + 1e-300:
            break
        log_term += log_u - log(next_shape)
        slope -= 1.0 / next_shape
        next_shape += 1.0
    return mass, in_shape, in_log_u


@kernel
def censored_gamma(
    slopes: Matrix, cut: float, x: Vector, mean: Vector, scale: Vector, out: Vector
) -> None:
    for i in range(out.size):
        t, shape = scale[i], mean[i] / scale[i]
        y = min(max((x[i] - cut) / BLEND, -1.0), 1.0)
        w = 0.5 + y - 0.5 * y * abs(y)
        mass = density = in_x = in_shape = in_log_u = 0.0
        if w < 1.0:
            mass, mass_shape, mass_log_u = mass_below(shape, cut / t)
            in_shape, in_log_u = (1.0 - w) * mass_shape, (1.0 - w) * mass_log_u
        if w > 0.0:
            u = x[i] / t
            density = exp(shape * log(u) - u - log_gamma(shape)) / x[i]
            in_shape += w * density * (log(u) - digamma(shape))
            in_log_u += w * density * (shape - u)
            in_x = w * density * (shape - u - 1.0) / x[i]
        out[i] = (1.0 - w) * mass + w * density
        slopes[0, i] = in_x + (density - mass) * (1.0 - abs(y)) / BLEND
        slopes[1, i] = in_shape / t
        slopes[2, i] = -(in_shape * shape + in_log_u) / t


@kernel
def censored_gamma_adjoint(
    slopes: Matrix,
    cut: float,
    x: Vector,
    mean: Vector,
    scale: Vector,
    out: Vector,
    out_bar: Vector,
    x_bar: Vector,
    mean_bar: Vector,
    scale_bar: Vector,
) -> None:
    chain_slopes(slopes, x, mean, scale, out, out_bar, x_bar, mean_bar, scale_bar)


CENSORED_GAMMA = Stage(censored_gamma, censored_gamma_adjoint)


def nll(x: Node, mean: Node, scale: Node, cut: float, robust: bool) -> Node:
    def likelihood(scale: Node) -> Node:
        settings = [np.zeros((3, x.size)), float(cut)]
        return x.graph.run(CENSORED_GAMMA, settings, [x, mean, scale], x.shape)[0]

    mixture = likelihood(scale)
    if robust:
        mixture = (1 - OUTLIERS) * mixture + OUTLIERS * likelihood(scale * OUTLIER_SCALE)
    return -functions.log(mixture + FLOOR)


def draw(
    random: "np.random.Generator", mean: Floats, scale: Floats, cut: float, robust: bool
) -> Floats:
    """Values too small for the likelihood to tell apart are given as zero."""
    scale = scale * np.where(random.random(mean.size) < OUTLIERS * robust, OUTLIER_SCALE, 1)
    drawn = random.gamma(mean / scale, scale)
    return np.where(drawn > cut - BLEND, drawn, 0.0)
