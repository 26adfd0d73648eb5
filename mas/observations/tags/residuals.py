"""Quantile residuals of recaptures."""

import numpy as np

from mas.distributions import quantile_residuals
from mas.distributions.quantile_residuals import Dither
from mas.model.schema.tags import GAMMA_FORMS
from mas.numerics.kernels import Floats
from mas.numerics.program import Reader
from mas.observations.bins import TRACE
from mas.observations.fitted import with_added
from mas.observations.tags.likelihood import Likelihood


def recapture_residuals(likelihood: Likelihood, read: Reader, predicted: Floats) -> Floats:
    """Of each record. Where those of a period are not independent, each is given the earlier."""
    cells, spec, dither = likelihood.cells, likelihood.spec, Dither(likelihood.spec.path)
    form, dispersion = spec.likelihood, read(likelihood.dispersion)
    mean = with_added(predicted.clip(0), spec.added, 1.0) + TRACE
    if form in GAMMA_FORMS:
        assert spec.censor_at
        robust = form == "robust_censored_gamma"
        return quantile_residuals.of_censored_gamma(
            cells.observed, mean, dispersion, spec.censor_at, robust, dither
        )
    if form in ("poisson", "negative_binomial"):
        x, excess = quantile_residuals.rounded(cells.observed, dither), dispersion
        return quantile_residuals.of_counts(x, mean, None if form == "poisson" else excess, dither)

    _, first, period = np.unique(cells.period, return_index=True, return_inverse=True)
    at = period, np.arange(len(period)) - first[period]
    observed, means = np.zeros((2, len(first), at[1].max(initial=0) + 1))
    observed[at], means[at] = cells.observed, mean
    if spec.concentration:
        whole = read(cells.cohorts.population.parameters.scalar(spec.concentration))
        counts = quantile_residuals.whole_fish(observed, observed.sum(1), dither)
        shares, whole = means / means.sum(1, keepdims=True), np.full(len(first), whole)
        return np.asarray(quantile_residuals.of_composition(counts, shares, dither, whole)[at])

    # The period's counts are Poisson with one gamma factor, which the earlier ones update.
    counts, shape = quantile_residuals.rounded(observed, dither), means.sum(1) / dispersion[first]
    caught, expected = (quantile_residuals.later(v[:, ::-1])[:, ::-1][at] for v in (counts, means))
    excess = mean / (shape[period] + expected)
    mean = (shape[period] + caught) * excess
    return quantile_residuals.of_counts(counts[at], mean, excess, dither)
