"""Negative log likelihoods, from scipy.stats where it has the distribution."""

import numpy as np
from scipy import stats
from scipy.special import gammaln, xlogy

LOG_FORMS = ("lognormal", "lognormal_mean", "log_student_t", "log_cauchy")


def single_numbers(errors, observed, predicted, sd):
    form = errors.likelihood
    if form in ("lognormal", "lognormal_mean"):
        median = predicted * np.exp(-(sd**2) / 2) if form == "lognormal_mean" else predicted
        return -stats.lognorm.logpdf(observed, sd, scale=median)
    if form in ("normal", "normal_cv"):
        return -stats.norm.logpdf(observed, predicted, sd * predicted if "cv" in form else sd)
    if form == "gamma":
        return -stats.gamma.logpdf(observed, sd**-2.0, scale=predicted * sd**2)
    if form == "exponential":
        return -stats.expon.logpdf(observed, scale=predicted)
    freedom = errors.degrees_of_freedom or 1
    if form in LOG_FORMS:
        return np.log(observed) - stats.t.logpdf(np.log(observed), freedom, np.log(predicted), sd)
    return -stats.t.logpdf(observed, freedom, predicted, sd)


def analytic_catchability(index, observed, x, sd):
    if index.analytic_weights == "equal":
        sd = np.full(sd.size, np.sqrt(np.mean(sd**2)))
    form, weight = index.likelihood, sd**-2.0
    if form in LOG_FORMS:
        as_means = index.analytic_bias_correction
        as_means = form == "lognormal_mean" if as_means is None else as_means
        return np.exp(np.average(np.log(observed / x) + as_means * sd**2 / 2, weights=weight))
    if form in ("gamma", "exponential"):
        return np.average(observed / x, weights=weight)
    if form == "normal_cv":  # the positive root of the score
        ratio = observed / x
        return np.roots([ratio.size, weight @ ratio, -weight @ ratio**2]).max()
    return (weight * x) @ observed / ((weight * x) @ x)


def composition(data_set, observed, predicted, size, concentration):
    counts = observed * size
    coefficient = gammaln(size + 1) - gammaln(counts + 1).sum()
    if data_set.likelihood == "multinomial":
        return -coefficient - xlogy(counts, predicted).sum()
    if data_set.likelihood == "dirichlet_multinomial":
        alpha = concentration * predicted
        bins = (gammaln(counts + alpha) - gammaln(alpha)).sum()
        return -coefficient - gammaln(concentration) + gammaln(size + concentration) - bins
    variance = (observed * (1 - observed) + data_set.variance_floor / observed.size) / size
    kernel = np.exp(-((observed - predicted) ** 2) / (2 * variance))
    return (np.log(2 * np.pi * variance) / 2 - np.log(kernel + data_set.outlier_floor)).sum()
