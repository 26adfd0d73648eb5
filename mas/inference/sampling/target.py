"""What a fit settles for its sampler: which parameters, in what measure, and where to begin."""

from functools import cached_property

import numpy as np

from mas.inference.sampling.density import Density
from mas.inference.sampling.measure import base_measure
from mas.inference.sampling.metric import Normal, approximation
from mas.numerics.kernels import Flags, Floats
from mas.reference_points.assessment import Assessment
from mas.results.result import Result


class Target:
    """The flags are over every parameter. One with no effect and an improper prior has no
    posterior, so it is `held` at its estimate."""

    def __init__(self, fit: Result) -> None:
        self.fit, self.objective = fit, Assessment(fit.model)
        self.values, self.measure = fit["par/value"], base_measure(self.objective)
        self.estimated = fit["par/estimated"].astype(bool)
        self.known = np.isin(fit["par/name"], fit.get("cov/name", []))
        self.held = self.estimated & self.measure.improper & self._idle()
        self.sampled = self.estimated & ~self.held

    def _idle(self) -> Flags:
        if "cov/matrix" in self.fit:
            return ~self.known & (self.fit["par/at_bound"] == 0)
        problem, idle = self.objective.problem(self.values, self.estimated), self.estimated.copy()
        nearby = problem.start + 1e-3 * np.random.default_rng(0).uniform(-1, 1, problem.start.size)
        gradient = problem.value_and_gradient(np.clip(nearby, problem.lower, problem.upper))[1]
        idle[self.estimated] = gradient == 0
        return idle

    def density(self) -> Density:
        """Good until the objective is put to another use."""
        return Density(self.objective, self.values, self.sampled, self.measure)

    @cached_property
    def normal(self) -> Normal:
        covariance = self.fit.get("cov/matrix", np.zeros((0, 0)))
        own = self.sampled
        return approximation(self.density(), self.values[own], self.known[own], covariance)

    def every_parameter(self, sampled: Floats) -> Floats:
        """[draw, every parameter]"""
        values = np.tile(self.values, (len(sampled), 1))
        values[:, self.sampled] = sampled
        return values
