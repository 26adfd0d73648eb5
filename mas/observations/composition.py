"""The likelihood and report of any composition."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mas.distributions.noise import Noise
from mas.model.records import FEMALE, JOINT, MALE, POOLED, SEX_NAMES, Compositions
from mas.model.schema.observations import ROBUST, Composition
from mas.numerics.graph import Node
from mas.numerics.kernels import Floats, Integers
from mas.numerics.program import Reader
from mas.observations.bins import TRACE, BinMap
from mas.observations.fitted import RECORD, fit_flags, quantile, when_and_where
from mas.observations.sample_errors import SampleErrors
from mas.observations.sample_residuals import sample_means, sample_residuals, samples_with
from mas.observations.sampling import Sampling
from mas.observations.trimming import Window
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
        pooled = self.bins.pooled(self.amounts)
        self.predicted = self.bins.predicted(pooled)
        limits = spec.min_sample_size, spec.max_sample_size
        self.size = amounts.graph.kept(
            lambda: np.clip(records.sample_size * spec.sample_size_multiplier, *limits)
        )
        parameters = sampling.population.parameters
        final = spec.likelihood_in(parameters.model.spec.analysis.estimation.last_phase)
        self.terms: list[tuple[Node, dict[int, float]]] = []  # each with 1 in its own phases
        for family in spec.likelihoods.values():
            errors = SampleErrors(parameters, spec, family, records, self.size)
            trim = None if family == ROBUST else spec.trim
            window = Window.of(self.bins, records.shares, pooled, records.fit, trim)
            switch = {phase: float(name == family) for phase, name in spec.likelihoods.items()}
            self.terms.append((errors.nll(window), switch))
            if family == final:  # the one that is reported and simulated
                self.errors, self.fit, self.nll = errors, window.fit, self.terms[-1][0]

    def _variances(self, read: Reader, predicted: Floats) -> tuple[Floats, Floats]:
        """Of each bin's observed share, and each record's effective size."""
        record, size = self.bins.record, read(self.errors.effective)
        binomial = predicted * (1 - predicted)
        variance = binomial / size[record]
        if self.errors.filters is None:
            return variance, size
        run = self.bins.run
        for own in np.split(np.arange(len(record)), self.bins.ends[:-1]):
            shares = predicted[own]
            root = self.errors.effect_root(read, shares, run[own])
            # A share is nearly lognormal, by its effect less the sample's mean effect.
            spread = ((root - shares @ root) ** 2).sum(1)
            mean = shares * np.exp(spread / 2)
            mean /= mean.sum()
            variance[own] = mean * (1 - mean) / size[record[own]] + mean**2 * np.expm1(spread)
        return variance, np.bincount(record, binomial) / np.bincount(record, variance)

    def report(self, read: Reader) -> Arrays:
        records, predicted = self.records, read(self.predicted)
        with np.errstate(all="ignore"):
            variance, size = self._variances(read, predicted)
            residual = (self.observed - predicted) / np.sqrt(variance)
        halves = ["female_or_pooled", "male"] if len(self.axes.sexes) == 2 else ["pooled"]

        def table(pooled: np.ndarray, description: str) -> Labelled:
            full = self.bins.spread(pooled)[:, : len(halves)]
            return Labelled(full, ("record", "half", "bin"), description)

        arrays = when_and_where(records, self.axes) | fit_flags(self.fit, read(self.nll))
        if self.errors.filters is not None:
            arrays["multinomial_size"] = Labelled(
                read(self.errors.size), RECORD, "The effective size given the random effects"
            )
        if np.isfinite(records.length_from).any() or np.isfinite(records.length_to).any():
            arrays["length_from"] = Labelled(records.length_from, RECORD)
            arrays["length_to"] = Labelled(records.length_to, RECORD)
        with np.errstate(all="ignore"):
            shares = (self.bins.spread(v)[:, : len(halves)] for v in (self.observed, predicted))
            arrays |= sample_means(self.errors, read, *shares)
            residuals = sample_residuals(self.errors, read, read(self.amounts), len(halves))
        arrays |= quantile(residuals, ("record", "half", "bin"))
        return arrays | {
            "bin": Labelled(records.bins, ("bin",), "Lower edge"),
            "half": Labelled(np.array(halves), ("half",)),
            "sex": Labelled(np.array(SEX_NAMES)[records.sex], RECORD),
            "sample_size": Labelled(self.size, RECORD, "After the multiplier and limits"),
            "effective_size": Labelled(size, RECORD, "Of a multinomial with the same variance"),
            "observed": table(self.observed, "Shares; NaN in bins that were pooled into others"),
            "predicted": table(predicted, "Shares"),
            "residual": table(residual, "Pearson"),
        }

    def draw(self, read: Reader, noise: Noise) -> Compositions:
        """On the full bins, so that pooling and the added constant then apply once."""
        if noise.pool and noise.random:
            residuals = noise.pool.draw(noise.random)
            drawn = samples_with(residuals, self.errors, read, read(self.amounts))
            return replace(self.records, shares=drawn)
        amounts, shares = read(self.amounts).clip(0) + TRACE, np.zeros(self.records.shares.shape)
        for i in np.flatnonzero(self.records.shares.any((1, 2))).tolist():
            used = self.bins.target[i] >= 0
            expected = amounts[i, used] / amounts[i, used].sum()
            shares[i, used] = self.errors.draw(read, noise, i, expected, np.nonzero(used)[0])
        return replace(self.records, shares=shares)
