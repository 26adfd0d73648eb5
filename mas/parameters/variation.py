"""A parameter's changes over the years: blocks or a trend, a polynomial, covariates, deviations.

Each function takes and returns natural values [year, area], where an axis may have length 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mas.model.orthogonal import polynomials
from mas.model.schema.document import Domain
from mas.model.schema.parameter import (
    Covariate,
    Deviations,
    Effect,
    Parameter,
    PolynomialTime,
    Scale,
    Trend,
)
from mas.model.schema.section import parse_span
from mas.numerics.functions import exp, logistic, normal_cdf
from mas.numerics.graph import Node, where
from mas.numerics.kernels import Floats, Integers
from mas.parameters.scales import from_scale, limits, to_scale


def year_polynomials(time: PolynomialTime, degree: int, domain: Domain) -> Floats:
    """[year, degree + 1], orthonormal over the years up to the terminal one, and then held."""
    every = np.arange(domain.years[0], domain.laid_out[1] + 1)
    first, last = every[0] + time.constant_first - 1, every[-1] - time.constant_last + 1
    basis = polynomials(np.clip(every, first, last).astype(float), degree)
    return np.pad(basis, ((0, domain.years[1] - every[-1]), (0, 0)), "edge")


@dataclass
class Variation:
    parameter: Parameter
    years: Integers
    scalar: Callable[[Parameter], Node]
    terminal_year: int | None = None

    @property
    def scale(self) -> Scale:
        if self.parameter.offset_from:
            return "linear"
        return self.parameter.scale or self.parameter.role.varies_on

    def _shift(self, x: Node, change: Node, effect: Effect, scale: Scale | None = None) -> Node:
        scale, span = scale or self.scale, limits(self.parameter)
        if scale == "log" and effect == "add":
            return x * exp(change)
        u = to_scale(x, scale, span)
        return from_scale(u + change if effect == "add" else u * exp(change), scale, span)

    def blocks(self, base: Node, blocks: dict[str, Parameter]) -> Node:
        effect = self.parameter.block_effect
        series, running = base, base.graph.constant(0)
        years = self._block_years(blocks)
        for name in sorted(blocks, key=parse_span):
            value = self.scalar(blocks[name])
            if effect == "accumulate":
                value = running = running + value
            if effect != "replace":
                value = self._shift(base, value, "multiply" if effect == "multiply" else "add")
            first, last = parse_span(name)
            series = where(((first <= years) & (years <= last))[:, None], value, series)
        return series

    def _block_years(self, blocks: dict[str, Parameter]) -> Integers:
        """Years after the terminal one count as it, but for those of blocks that start later."""
        if self.terminal_year is None:
            return self.years
        years = np.minimum(self.years, self.terminal_year)
        for first, last in map(parse_span, blocks):
            if first > self.terminal_year:
                years = np.where((first <= self.years) & (self.years <= last), self.years, years)
        return years

    def trend(self, base: Node, trend: Trend, first: int, last: int) -> Node:
        times = np.concatenate([[first, last], np.clip(self.years, first, last)]).astype(float)
        ogive = normal_cdf((times - self.scalar(trend.midpoint)) / self.scalar(trend.width))
        progress = ((ogive[2:] - ogive[0]) / (ogive[1] - ogive[0]))[:, None]
        start, end = (to_scale(x, trend.scale, (0, 1)) for x in (base, self.scalar(trend.final)))
        return from_scale(start + progress * (end - start), trend.scale, (0, 1))

    def polynomial(self, x: Node, curve: Node, first: int) -> Node:
        """`curve` is the change in each of the model's years, and holds at its ends beyond them."""
        return self._shift(x, curve[np.clip(self.years - first, 0, len(curve) - 1), None], "add")

    def covariate(self, x: Node, covariate: Covariate, series: Node) -> Node:
        change = self.scalar(covariate.slope) * (series - self.scalar(covariate.centre))
        if covariate.effect != "logistic":
            return self._shift(x, change, covariate.effect, covariate.scale)
        scale, span = covariate.scale or self.scale, limits(self.parameter)
        return from_scale(2 * to_scale(x, scale, span) * logistic(change), scale, span)

    def deviations(self, x: Node, deviations: Deviations, levels: Node) -> Node:
        assert deviations.years
        position = self.years - deviations.years[0]
        applies = (position >= 0) & ((position < len(levels)) | (deviations.after == "last"))
        if not applies.any():
            return x
        change = levels[np.clip(position, 0, len(levels) - 1), None]
        return where(applies[:, None], self._shift(x, change, deviations.effect), x)
