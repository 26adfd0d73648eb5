"""The strength of future cohorts."""

import math

import numpy as np

from mas.dynamics.population import Population
from mas.model.schema.projection import FutureRecruitment
from mas.model.schema.reference_points import years_of
from mas.numerics.functions import exp as exponential
from mas.numerics.graph import Node, stack
from mas.numerics.kernels import Floats, Integers, Runnable, Vector, kernel
from mas.numerics.routine import Routine, addresses
from mas.numerics.special import exp
from mas.processes.recruitment import bias_adjustment

SD, CORRELATION, LAST, KNOWN, BLOCK = range(5)


@kernel
def lognormal_ratios(
    at: Integers, store: Vector, random: Vector, noise: Vector, out: Vector
) -> None:
    """AR(1) deviations, one for each BLOCK of years, from the last fitted one, of whose variance
    the share KNOWN is resolved. With `random` 0, each ratio is its expectation."""
    sd, rho, carried = store[at[SD]], store[at[CORRELATION]], store[at[LAST]]
    fresh, step, decay = 0.0, random[0] * sd * math.sqrt(1.0 - rho * rho), 1.0
    left = 0.0  # years of the present block
    for year in range(out.size):
        if left < 0.5:
            carried, fresh = rho * carried, rho * fresh + step * noise[year]
            decay, left = decay * rho * rho, store[at[BLOCK]]
        variance = sd * sd * (random[0] * (1.0 - decay) + decay * store[at[KNOWN]])
        out[year], left = carried + fresh - 0.5 * variance, left - 1.0
    for year in range(out.size):
        out[year] = exp(out[year])


@kernel
def resampled_ratios(
    at: Integers, store: Vector, random: Vector, noise: Vector, out: Vector
) -> None:
    """`noise` is uniform. With `random` 0, each ratio is the mean of those at `at`."""
    mean = 0.0
    for k in range(at.size):
        mean += store[at[k]] / at.size
    for year in range(out.size):
        out[year] = store[at[min(int(noise[year] * at.size), at.size - 1)]] if random[0] else mean


class PastRecruits:
    """What one stock's fitted recruitment says about its future."""

    def __init__(self, population: Population, stock: int, window: tuple[int, int]) -> None:
        parameters, years = population.parameters, population.axes.years
        strength, graph = population.strengths[stock], parameters.graph
        spec = list(population.stocks.values())[stock].recruitment.deviations
        self.years, self.main = years, years
        self.recruits = population.recruits()[stock]
        self.over_curve = exponential(strength.adjusted_deviations(years)) * population.rebased(
            stock, years
        )
        self.process, self.curve_is_median = graph.constant([0, 0, 0, 0, 1]), False
        if spec and spec.years:
            main = years[(spec.years[0] <= years) & (years <= spec.years[1])]
            self.main = main if main.size else years
            self.curve_is_median = not bias_adjustment(spec, self.main).any()
            sd = parameters.at(spec.sd, np.arange(window[0], window[1] + 1)).reshape(-1).mean(0)
            correlation = parameters.scalar(spec.autocorrelation) if spec.autocorrelation else 0
            known = bias_adjustment(spec, years[-1:])[0] * (years[-1] in strength.years)
            last = strength.deviations(years[-1:])[0]
            self.process = stack([sd, correlation, last, known, spec.block_years])

    def nodes(self) -> list[Node]:
        return [self.recruits, self.over_curve, self.process]

    def rows(self, settings: FutureRecruitment) -> Integers:
        if settings.years is None:
            return self.main - self.years[0]
        first, last = years_of(settings.years, (self.years[0], self.years[-1]))
        return np.arange(first, last + 1) - self.years[0]


class FutureCohorts:
    """One stock's cohorts in a routine: the curve's recruits times `strength`, plus `given`.
    `r0` and `regime` are [year or 1], and `typical` is their product over the window."""

    def __init__(
        self,
        routine: Routine,
        past: PastRecruits,
        settings: FutureRecruitment,
        r0: Node,
        regime: Node,
        typical: Node,
        years: int,
    ) -> None:
        self._routine, self._resampled = routine, settings.deviations == "resampled"
        self.noise, self.ratios = routine.graph.reserve((2, years))
        rows, on_curve = past.rows(settings), settings.base == "curve"
        recruits = routine.follow(past.recruits[rows])
        base = {"curve": regime, "unfished": r0 * regime, "mean": recruits.mean(0)}[settings.base]
        if self._resampled:
            usual = base if settings.base == "mean" else typical
            self.inputs = routine.follow(past.over_curve[rows]) if on_curve else recruits / usual
        else:
            sd, correlation, *rest = routine.follow(past.process)
            sd = sd if settings.sd is None else routine.graph.constant(settings.sd)
            given = settings.autocorrelation
            self.inputs = stack([sd, correlation if given is None else given, *rest])
        amounts = self.ratios * (base * settings.multiplier)
        self.strength, self.given = (amounts, amounts * 0) if on_curve else (amounts * 0, amounts)

    def draw(self, random: Vector) -> Runnable:
        """After the stages for `inputs`, and before those for the results."""
        routine, ratios = self._routine, resampled_ratios if self._resampled else lognormal_ratios
        views = routine.view(self.noise), routine.view(self.ratios)
        return ratios.bind(addresses(self.inputs), routine.store.values, random, *views)


def recruitment_noise(
    settings: FutureRecruitment, stream: np.random.Generator, count: int, stocks: int, years: int
) -> Floats:
    """[trajectory, stock, year]. Resampling takes the same year for every stock."""
    if settings.deviations == "resampled":
        return stream.random((count, 1, years)).repeat(stocks, 1)
    if stocks == 1:
        return stream.standard_normal((count, 1, years))
    z, shared = stream.standard_normal((count, stocks + 1, years)), settings.between_stocks
    return math.sqrt(shared) * z[:, :1] + math.sqrt(1 - shared) * z[:, 1:]
