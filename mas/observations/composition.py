"""The likelihood and report of any composition."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mas.distributions import dirichlet_multinomial, multinomial, robust_normal
from mas.distributions.noise import Noise
from mas.model.records import FEMALE, JOINT, MALE, POOLED, SEX_NAMES, Compositions
from mas.model.schema.observations import Composition
from mas.numerics.graph import Node
from mas.numerics.kernels import Integers
from mas.observations.bins import TRACE, BinMap
from mas.observations.fitted import RECORD, Reader, fit_flags, when_and_where
from mas.observations.sampling import Sampling
from mas.results.arrays import Arrays, Labelled


def by_sex(
    sampling: Sampling, records: Compositions, predict: Callable[[Integers, Integers], Node]
) -> Node:
    """[record, 2, bin], from predict(records, groups) for each sex that the records hold."""
    at = np.zeros(records.shares.shape, dtype=np.int64)
    # A period's records may differ in sex, so both sexes are averaged before any are pooled.
    both = (records.period >= 0) & (len(sampling.population.axes.sexes) == 2)
    wanted = np.where(both, JOINT, records.sex)
    for sex in (POOLED, FEMALE, MALE):
        chosen = np.flatnonzero((wanted == sex) | ((wanted == JOINT) & (sex != POOLED)))
        if chosen.size:
            at[chosen, int(sex == MALE)] = predict(chosen, sampling.groups_of(sex)).at
    amounts = Node(sampling.biology.graph, at)
    if isinstance(sampling.spec, Composition) and sampling.spec.period_mean == "shares":
        sampled = np.stack([records.sex != MALE, records.sex != FEMALE], 1)[..., None]
        amounts = amounts / ((amounts * sampled).sum((1, 2), keepdims=True) + TRACE)
    amounts = sampling.over_periods(amounts)
    if (pooled := both & (records.sex == POOLED)).any():
        amounts.at[pooled, 0] = amounts[pooled].sum(1).at
    return amounts


class FittedComposition:
    def __init__(
        self, sampling: Sampling, spec: Composition, records: Compositions, amounts: Node
    ) -> None:
        self.axes, self.spec, self.records = sampling.population.axes, spec, records
        self.amounts = amounts  # [record, 2, bin], in any units
        self.bins = BinMap.of(spec, records)
        self.observed = self.bins.observed(records.shares)
        self.predicted = self.bins.predicted(self.amounts)
        self.size = np.maximum(
            records.sample_size * spec.sample_size_multiplier, spec.minimum_sample_size
        )
        self.concentration = None
        scalar = sampling.population.parameters.scalar
        if spec.theta:
            self.concentration = scalar(spec.theta) * self.size
        elif spec.concentration:
            self.concentration = scalar(spec.concentration).broadcast(len(self.size))
        self.nll = self._nll()

    def _nll(self) -> Node:
        fit, record = self.records.fit, self.bins.record
        if not fit.any():
            return self.predicted[:0]
        ends = np.cumsum(np.diff(self.bins.ends, prepend=0)[fit])
        counts = (self.observed * self.size[record])[fit[record]]
        shares = self.predicted[fit[record]]
        if self.concentration is not None:
            return dirichlet_multinomial.nll(ends, counts, shares, self.concentration[fit])
        if self.spec.likelihood == "multinomial":
            return multinomial.nll(ends, counts, shares)
        floors = self.spec.variance_floor or 0.0, self.spec.outlier_floor or 0.0
        return robust_normal.nll(ends, counts, shares, *floors)

    def report(self, read: Reader) -> Arrays:
        records, predicted, size = self.records, read(self.predicted), self.size
        with np.errstate(all="ignore"):
            if self.concentration is not None:
                size = dirichlet_multinomial.effective_size(size, read(self.concentration))
            variance = predicted * (1 - predicted) / size[self.bins.record]
            residual = (self.observed - predicted) / np.sqrt(variance)
        halves = ["female_or_pooled", "male"] if len(self.axes.sexes) == 2 else ["pooled"]

        def table(pooled: np.ndarray, description: str) -> Labelled:
            full = self.bins.spread(pooled)[:, : len(halves)]
            return Labelled(full, ("record", "half", "bin"), description)

        arrays = when_and_where(records, self.axes) | fit_flags(records.fit, read(self.nll))
        if np.isfinite(records.length_from).any() or np.isfinite(records.length_to).any():
            arrays["length_from"] = Labelled(records.length_from, RECORD)
            arrays["length_to"] = Labelled(records.length_to, RECORD)
        return arrays | {
            "bin": Labelled(records.bins, ("bin",), "Lower edge"),
            "half": Labelled(np.array(halves), ("half",)),
            "sex": Labelled(np.array(SEX_NAMES)[records.sex], RECORD),
            "sample_size": Labelled(self.size, RECORD, "After the multiplier and the minimum"),
            "effective_size": Labelled(size, RECORD, "Of a multinomial with the same variance"),
            "observed": table(self.observed, "Shares; NaN in bins that were pooled into others"),
            "predicted": table(predicted, "Shares"),
            "residual": table(residual, "Pearson"),
        }

    def draw(self, read: Reader, noise: Noise) -> Compositions:
        """On the full bins, so that pooling and the added constant then apply once."""
        amounts, shares = read(self.amounts).clip(0) + TRACE, np.zeros(self.records.shares.shape)
        concentration = None if self.concentration is None else read(self.concentration)
        for i in np.flatnonzero(self.records.shares.any((1, 2))):
            used = self.bins.target[i] >= 0
            expected = amounts[i, used] / amounts[i, used].sum()
            own = None if concentration is None else concentration[i]
            shares[i, used] = noise.shares(self.size[i], expected, own)
        return replace(self.records, shares=shares)
