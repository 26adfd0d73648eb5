"""Deviations in survival."""

import numpy as np
from scipy import stats

from reference.parameters import At


def _table(spec, parameters):
    """The ages, their SDs, and the deviations by year and age."""
    ages = np.arange(spec.ages[0], spec.ages[1] + 1)
    sd = np.array([parameters.base(spec.sd, At(age=age)) for age in ages])
    zeros = np.zeros((spec.years[1] - spec.years[0] + 1, ages.size))
    return ages, sd, np.array(spec.values) if spec.values else zeros


def multipliers(model, parameters, year):
    """[group, age], on the numbers with which a calendar year begins."""
    axes = model.axes
    found = np.ones((len(axes.groups), axes.ages.size))
    for g, group in enumerate(axes.groups):
        spec = model.spec.stocks[group.stock].survival_deviations
        if spec and spec.years[0] <= year <= spec.years[1]:
            ages, sd, values = _table(spec, parameters)
            change = values[year - spec.years[0]] - spec.bias_adjustment * sd**2 / 2
            found[g, ages - axes.ages[0]] = np.exp(change)
    return found


def nll(spec, parameters):
    _, sd, values = _table(spec, parameters)
    year, age = (index.ravel() for index in np.indices(values.shape))
    covariance = (
        parameters.base(spec.year_correlation) ** abs(year[:, None] - year)
        * parameters.base(spec.age_correlation) ** abs(age[:, None] - age)
        * np.outer(sd[age], sd[age])
    )
    return -stats.multivariate_normal.logpdf(values.ravel(), cov=covariance)
