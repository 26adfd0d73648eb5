"""A stock whose fish are kept by length bin, and grow from bin to bin after each step's deaths.

Each bin is a group of its own, so every rate and every kind of data at length works unchanged.
"""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from mas.numerics.functions import exp
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Floats, Integers, Matrix, kernel
from mas.numerics.stage import Stage
from mas.parameters.parameters import GROUP, along, by_season
from mas.processes.age_length import age_length_key
from mas.processes.growth import StockGrowth
from mas.processes.growth_curves import Schnute

SHARP = 1e-4  # the SD of length within a bin, over its width: all its fish are at the midpoint


@kernel
def spline_weight(gap: float) -> tuple[float, float]:
    """The cubic B-spline, and its slope."""
    size, sign = abs(gap), (1.0 if gap > 0.0 else -1.0)
    if size < 1.0:
        return 2.0 / 3.0 - size * size * (1.0 - 0.5 * size), sign * size * (1.5 * size - 2.0)
    rest = max(2.0 - size, 0.0)
    return rest * rest * rest / 6.0, -0.5 * sign * rest * rest


@kernel
def nearest_bin(position: float, bins: int) -> int:
    """The first of the four bins that a position reaches, kept within reach of the ends."""
    return int(min(max(position, -3.0), bins + 2.0) + 4.0) - 5 if position == position else 0


@kernel
def land(rows: Matrix, out: Matrix) -> None:
    """Rows of (position in bins, weight) for each curve, to shares by bin. What falls beyond an
    end goes to the end bin."""
    bins = out.shape[1]
    for row in range(out.shape[0]):
        for j in range(bins):
            out[row, j] = 0.0
        for curve in range(rows.shape[1] // 2):
            position, weight = rows[row, 2 * curve], rows[row, 2 * curve + 1]
            position = (
                -3.0 if position < -3.0 else bins + 2.0 if position > bins + 2.0 else position
            )
            first = nearest_bin(position, bins)
            for j in range(first, first + 4):
                out[row, min(max(j, 0), bins - 1)] += weight * spline_weight(j - position)[0]


@kernel
def land_adjoint(rows: Matrix, out: Matrix, out_bar: Matrix, rows_bar: Matrix) -> None:
    bins = out.shape[1]
    for row in range(out.shape[0]):
        for curve in range(rows.shape[1] // 2):
            position, weight = rows[row, 2 * curve], rows[row, 2 * curve + 1]
            position = (
                -3.0 if position < -3.0 else bins + 2.0 if position > bins + 2.0 else position
            )
            first = nearest_bin(position, bins)
            for j in range(first, first + 4):
                share, slope = spline_weight(j - position)
                seed = out_bar[row, min(max(j, 0), bins - 1)]
                rows_bar[row, 2 * curve] -= seed * weight * slope
                rows_bar[row, 2 * curve + 1] += seed * share


LAND = Stage(land, land_adjoint)


class SizeGrowth(StockGrowth):
    @property
    def needs_numbers(self) -> bool:
        return False

    @property
    def bins(self) -> Integers:
        return np.array([group.platoon for group in self.axes.groups[self.groups]])

    def mean_lengths(self, years: Integers, timing: float) -> Node:
        midpoints = along(GROUP, self.axes.length_midpoints[self.bins])
        return self.parameters.graph.constant(midpoints + 0.0 * self.ages)

    def distribution(self, years: Integers, timing: float) -> tuple[Node, Node]:
        mean = self.mean_lengths(years, timing)
        return mean, mean.graph.constant(np.full((1,) * 5, SHARP * self._width()))

    def _width(self) -> float:
        return float(self.axes.lengths[1] - self.axes.lengths[0])

    def _family(self, years: Integers) -> tuple[Node, Node | Floats]:
        """[..., curve]: each curve's asymptote, and its weight."""
        spec, curve = self.spec.transition, self.curve(years)
        assert spec
        z, weights = hermegauss(spec.curves)
        sd = self.given(spec.sd, years)
        asymptotes = curve.linf * exp(sd * z - 0.5 * sd * sd)
        if spec.weights is None:
            return asymptotes, weights / weights.sum()
        given = stack([self.parameters.scalar(weight) for weight in spec.weights.values()])
        return asymptotes, given / given.sum()

    def transition(self, years: Integers) -> Node:
        """[year, season, area, group, bin]: where each of the stock's groups goes in a step."""
        curve, midpoints = self.curve(years), self.axes.length_midpoints
        assert isinstance(curve, Schnute) and curve.k is not None
        elapsed = by_season(self.axes.durations)
        asymptotes, weights = self._family(years)
        lengths = along(GROUP, midpoints[self.bins])
        reached = lengths + (asymptotes - lengths) * (1 - exp(curve.k * -elapsed))
        pairs = stack([(reached - midpoints[0]) / self._width(), weights])
        return pairs.graph.rowwise(LAND, [], pairs.reshape(*pairs.shape[:4], -1), len(midpoints))

    def recruit_shares(self, years: Integers) -> Node:
        """[year, 1, area, group, 1]: the share of a settlement that arrives in each bin."""
        ages, which = np.unique(self.calendar.age_on_arrival[self.groups], return_inverse=True)
        lognormal = self.spec.spread.form == "log_sd"
        key = age_length_key(*self.on_curve(years, ages), self.axes.lengths, lognormal)
        own = np.minimum(np.arange(len(which)), key.shape[GROUP] - 1)
        return key[:, :, :, own, which, self.bins][..., None]
