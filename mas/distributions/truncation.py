"""The share of a normal or Student's t distribution that lies between two bounds."""

import math

from mas.distributions.tails import beta_below, log_mills
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Matrix, inline, kernel
from mas.numerics.special import HALF_LOG_2PI, log_rising
from mas.numerics.stage import Stage

LOG_HALF = math.log(0.5)


@inline
def _log_density(z: float, freedom: float) -> float:
    if freedom == math.inf:
        return -0.5 * z * z - HALF_LOG_2PI
    constant = log_rising(0.5 * freedom, 0.5) - 0.5 * math.log(freedom * math.pi)
    return constant - 0.5 * (freedom + 1.0) * math.log1p(z * z / freedom)


@inline
def _log_tail(z: float, freedom: float) -> float:
    """Beyond z, on the side away from the centre."""
    if abs(z) == math.inf:
        return -math.inf
    if freedom == math.inf:
        return log_mills(abs(z)) - 0.5 * z * z - HALF_LOG_2PI
    a, b, x, y = 0.5 * freedom, 0.5, freedom / (freedom + z * z), z * z / (freedom + z * z)
    is_near = x * (b + 1.0) > y * (a + 1.0)  # where the fraction of the middle converges faster
    if is_near:
        a, b, x, y = b, a, y, x
    part = beta_below(a, b, x, y)
    return LOG_HALF + (math.log1p(-math.exp(part)) if is_near else part)


@kernel
def log_share(lower: float, upper: float, freedom: float, rows: Matrix, out: Matrix) -> None:
    """Rows of centre and scale. In logs throughout, since the centre may be far outside."""
    for i in range(out.shape[0]):
        low, high = (lower - rows[i, 0]) / rows[i, 1], (upper - rows[i, 0]) / rows[i, 1]
        first, second = _log_tail(low, freedom), _log_tail(high, freedom)
        if low <= 0.0 <= high:
            out[i, 0] = math.log1p(-math.exp(first) - math.exp(second))
        else:
            out[i, 0] = max(first, second) + math.log(-math.expm1(-abs(first - second)))


@kernel
def log_share_adjoint(
    lower: float,
    upper: float,
    freedom: float,
    rows: Matrix,
    out: Matrix,
    out_bar: Matrix,
    rows_bar: Matrix,
) -> None:
    for i in range(out.shape[0]):
        for end in range(2):
            z = ((upper if end else lower) - rows[i, 0]) / rows[i, 1]
            if abs(z) < math.inf:
                slope = out_bar[i, 0] * math.exp(_log_density(z, freedom) - out[i, 0]) / rows[i, 1]
                slope = -slope if end else slope
                rows_bar[i, 0] += slope
                rows_bar[i, 1] += slope * z


LOG_SHARE = Stage(log_share, log_share_adjoint)


def log_within(
    lower: float, upper: float, centre: Node, scale: Node, freedom: float = math.inf
) -> Node:
    """With infinite freedom, of the normal."""
    if math.isinf(lower) and math.isinf(upper):
        return centre.graph.constant(0.0)
    settings = [float(lower), float(upper), float(freedom)]
    return centre.graph.rowwise(LOG_SHARE, settings, stack([centre, scale]), 1)[..., 0]
