"""One likelihood of a composition data set: its sample sizes, its terms and its draws."""

import numpy as np

from mas.distributions import dirichlet_multinomial, multinomial, robust_normal, self_scaling
from mas.distributions.bin_effects import BinEffects, covariance_root, whitening
from mas.distributions.noise import Noise
from mas.model.model import Model
from mas.model.records import Compositions
from mas.model.schema.observations import Composition
from mas.model.schema.parameter import Parameter
from mas.numerics.functions import exp, log, soft_floor
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Integers
from mas.numerics.program import Reader
from mas.observations.trimming import Window
from mas.parameters.parameters import Parameters

LEAST_RELATIVE_SIZE = 1e-3
LEAST_INSIDE = 1e-6  # keeps the log of the predicted share within a range finite
SCALING_FLOOR = 1e-4


def relative_sizes(model: Model, spec: Composition, records: Compositions) -> Floats:
    """Sample sizes as in the table, over the mean of the fitted ones in their `size_group`."""
    tables = [(spec.data.path, records)] + [
        (other.data.path, model.table(other.data, Compositions))
        for other in model.spec.observations.values()
        if isinstance(other, Composition) and other.path != spec.path
        if spec.size_group is not None and other.size_group == spec.size_group
    ]
    sizes = np.concatenate([t.sample_size[t.fit & model.filled.get(p, True)] for p, t in tables])
    mean = sizes.mean() if sizes.size else records.sample_size.mean()
    return np.asarray(LEAST_RELATIVE_SIZE + records.sample_size / (mean + LEAST_RELATIVE_SIZE))


class SampleErrors:
    """`sizes` are the sample sizes after the multiplier and limits. Vectors run over all the
    records, fitted or not."""

    def __init__(
        self,
        parameters: Parameters,
        spec: Composition,
        family: str,
        records: Compositions,
        sizes: Floats,
    ) -> None:
        self.parameters, self.spec, self.family, self.records = parameters, spec, family, records
        self.graph, self.counts = parameters.graph, sizes
        self.concentration: Node | None = None
        self.filters: Node | None = None
        if family == "dirichlet_multinomial":
            if spec.nominal_size:
                self.counts = np.full(len(sizes), spec.nominal_size)
            if spec.theta:
                self.concentration = self._scalar(spec.theta) * self.graph.given(
                    lambda: self.counts
                )
            else:
                self.concentration = self._following_size(spec.concentration)
        self.size = self.graph.given(lambda: self.counts)  # of the multinomial step
        if family == "self_scaling_multinomial":
            self.size = self._following_size(spec.effective_size)
            if limit := spec.max_effective_size:
                self.size = limit - soft_floor(limit - self.size, 0.1 * limit)
            if effects := spec.random_effects:
                self.filters = whitening(self._scalar(effects.smoothness))
                self.effect_sd = self._scalar(effects.sd)
                exponent = effects.share_exponent
                self.effect_exponent = self._scalar(exponent) if exponent else None
        self.effective = self.size
        if self.concentration is not None:
            alpha = self.concentration
            self.effective = self.size * (1 + alpha) / (self.size + alpha)

    def _scalar(self, parameter: Parameter | None) -> Node:
        assert parameter
        self.parameters.confine(parameter, *self.spec.phases_of(self.family))
        return self.parameters.scalar(parameter)

    def _following_size(self, parameter: Parameter | None) -> Node:
        level = self._scalar(parameter).broadcast(len(self.counts))
        model, given = self.parameters.model, self.graph.given
        relative = self.graph.kept(lambda: relative_sizes(model, self.spec, self.records))
        if self.spec.size_exponent is None:
            scales = self.family == "self_scaling_multinomial"
            return level * given(lambda: relative) if scales else level
        return level * exp(self._scalar(self.spec.size_exponent) * given(lambda: np.log(relative)))

    def nll(self, window: Window) -> Node:
        """Of each fitted sample."""
        if not window.fit.any():
            return window.predicted[:0]
        terms = self._within(window)
        if window.inside is not None and self.spec.trim and self.spec.trim.outside == "penalise":
            terms = terms - self.effective[window.fit] * log(window.inside + LEAST_INSIDE)
        return terms

    def _within(self, window: Window) -> Node:
        ends, fit, shares, spec = window.ends, window.fit, window.predicted, self.spec
        if self.family == "self_scaling_multinomial":
            return self._self_scaling(window, self.size[fit])
        counts = self.graph.kept(lambda: window.observed * np.repeat(self.counts[fit], window.bins))
        if self.concentration is not None:
            return dirichlet_multinomial.nll(ends, counts, shares, self.concentration[fit])
        if self.family == "multinomial":
            return multinomial.nll(ends, counts, shares)
        floors = spec.variance_floor or 0.0, spec.outlier_floor or 0.0
        return robust_normal.nll(ends, counts, shares, *floors)

    def _self_scaling(self, window: Window, size: Node) -> Node:
        ends, shares = window.ends, window.predicted
        scale = self_scaling.scale_term(ends, window.seen, size)
        if self.filters is None:
            return size * self_scaling.divergence(ends, window.observed, shares) + scale
        sd = self.effect_sd.broadcast(shares.size)
        if self.effect_exponent is not None:
            even = SCALING_FLOOR + 1 / np.repeat(window.bins, window.bins)
            sd = sd * exp(self.effect_exponent * -log((SCALING_FLOOR + 1 / shares) / even))
        effects = BinEffects(window.run_ends, self.filters, sd)
        return effects.nll(ends, window.observed, shares, size) + scale

    def effect_root(self, read: Reader, shares: Floats, run: Integers) -> Floats:
        """A square root of the covariance of one sample's random effects."""
        assert self.filters is not None
        sd = np.full(shares.size, read(self.effect_sd))
        if self.effect_exponent is not None:
            ratio = (SCALING_FLOOR + 1 / shares) / (SCALING_FLOOR + 1 / shares.size)
            sd /= ratio ** read(self.effect_exponent)
        return covariance_root(read(self.filters), sd, run)

    def draw(
        self, read: Reader, noise: Noise, record: int, expected: Floats, run: Integers
    ) -> Floats:
        if self.filters is not None and noise.random is not None:
            effects = self.effect_root(read, expected, run) @ noise.random.normal(size=run.size)
            expected = expected * np.exp(effects - effects.max())
        alpha = None if self.concentration is None else float(read(self.concentration[record]))
        return noise.shares(float(read(self.size[record])), expected, alpha)
