"""The error distributions of data that are one number a record: density, draw and residual."""

from dataclasses import dataclass

import numpy as np

from mas.distributions import gamma, normal, student_t, tails
from mas.model.schema.fleet import Errors
from mas.numerics.functions import exp, log, sqrt
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats


@dataclass(frozen=True)
class ErrorFamily:
    """`sd` is the family's own dispersion: an SD, that of the log, or a CV where `relative`."""

    logged: bool = False
    mean_unbiased: bool = False  # the median is the prediction times exp(-sd^2 / 2)
    relative: bool = False
    freedom: float | None = None
    skewed: bool = False  # gamma

    @classmethod
    def of(cls, errors: Errors) -> "ErrorFamily":
        name = errors.likelihood
        return cls(
            logged=name.startswith("log"),
            mean_unbiased=name == "lognormal_mean",
            relative=name in ("normal_cv", "gamma", "exponential"),
            freedom=1.0 if "cauchy" in name else errors.degrees_of_freedom,
            skewed=name in ("gamma", "exponential"),
        )

    def nll(self, observed: Floats, predicted: Node, sd: Node) -> Node:
        x = predicted.graph.given(lambda: np.log(observed) if self.logged else observed)
        if self.skewed:
            return gamma.nll(x, predicted, sd)
        centre = log(predicted) if self.logged else predicted
        if self.mean_unbiased:
            centre = centre - 0.5 * sd * sd
        scale = sd * predicted if self.relative else sd
        if self.freedom is None:
            density = normal.nll(x, centre, scale)
        else:
            density = student_t.nll(x, centre, scale, self.freedom)
        return density + x if self.logged else density

    def best_multiplier(
        self,
        observed: Floats,
        predicted: Node,
        sd: Node,
        for_mean: bool | None = None,
        counts: Node | None = None,
    ) -> Node:
        """The q at which q times the predictions fits best; the t forms use the normal's.
        `counts` is 0 for a record that is left out, and otherwise 1."""
        x = predicted.graph.given(lambda: np.log(observed) if self.logged else observed)
        weight = (1 if counts is None else counts) / (sd * sd)
        if self.logged:
            gap = x - log(predicted)
            if self.mean_unbiased if for_mean is None else for_mean:
                gap = gap + 0.5 * sd * sd
            return exp((weight * gap).sum() / weight.sum())
        if not self.relative:
            weighted = weight * predicted
            return (weighted * x).sum() / (weighted * predicted).sum()
        ratio = x / predicted
        first = (weight * ratio).sum()
        if self.skewed:
            return first / weight.sum()
        # n q^2 + q sum(w u) - sum(w u^2) = 0
        second = (weight * ratio * ratio).sum()
        count = len(observed) if counts is None else counts.sum()
        return 2 * second / (first + sqrt(first * first + 4 * count * second))

    def draw(self, random: "np.random.Generator", predicted: Floats, sd: Floats) -> Floats:
        if self.skewed:
            return np.asarray(random.gamma(1 / sd**2, predicted * sd**2))
        if self.freedom is None:
            noise = sd * random.standard_normal(predicted.shape)
        else:
            noise = sd * random.standard_t(self.freedom, predicted.shape)
        return self._with_noise(noise, predicted, sd)

    def with_residual(self, z: Floats, predicted: Floats, sd: Floats) -> Floats:
        """The observations that have these quantile residuals."""
        if not self.skewed and self.freedom is None:
            return self._with_noise(sd * z, predicted, sd)
        from scipy import special

        tail = special.ndtr(-np.abs(z))
        if self.skewed:
            low, high = special.gammaincinv(sd**-2, tail), special.gammainccinv(sd**-2, tail)
            return np.where(z < 0, low, high) * predicted * sd**2
        t = -np.sign(z) * special.stdtrit(self.freedom, tail)
        return self._with_noise(sd * t, predicted, sd)

    def _with_noise(self, noise: Floats, predicted: Floats, sd: Floats) -> Floats:
        if self.logged:
            return predicted * np.exp(noise - self.mean_unbiased * sd**2 / 2)
        return predicted + (noise * predicted if self.relative else noise)

    def residual(self, observed: Floats, predicted: Floats, sd: Floats) -> Floats:
        """Observed less predicted, over the dispersion, on the family's own scale."""
        with np.errstate(all="ignore"):
            if self.logged:
                return np.log(observed / predicted) / sd + self.mean_unbiased * sd / 2
            return (observed - predicted) / (sd * predicted if self.relative else sd)

    def quantile_residual(self, observed: Floats, predicted: Floats, sd: Floats) -> Floats:
        """The standard normal value that has the observation's tail probabilities."""
        standardised = self.residual(observed, predicted, sd)
        with np.errstate(all="ignore"):
            if self.skewed:
                return tails.normal_score(tails.gamma(sd**-2, observed / (predicted * sd**2)))
            if self.freedom is not None:
                return tails.normal_score(tails.student_t(standardised, self.freedom))
        return standardised
