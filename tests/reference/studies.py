"""Measurements of single fish."""

import math

import numpy as np
from scipy import stats

from mas.model.checks.profiles import factors
from reference.growth import Curve
from reference.parameters import At


def evaluate(study, population):
    """The predictions, and each record's negative log likelihood."""
    records, axes = population.model.records[study.data.path], population.axes
    one = {"growth_study": _length, "maturity_study": _maturity}.get(study.kind, _amount)
    results = []
    for row, year in enumerate(records.year - axes.years[0]):
        at = At(int(year), 0, int(records.area[row]), int(records.group[row]))
        results.append(one(study, population.biology, at, records, row))
    predicted, nll = np.array(results).T
    return predicted, nll * records.fit


def _spawning(biology, at):
    return at._replace(season=biology.axes.season_index(biology.stock(at).spawning.season))


def _length(study, biology, at, records, row):
    age, observed = records.x[row], records.value[row]
    mean, spread = Curve(biology.growth, at).length_at(age), biology.stock(at).growth.spread
    sd = biology.growth.spread(at, age, mean) * (mean if spread.form == "cv" else 1) + spread.added
    if spread.form == "log_sd":
        return mean, -stats.lognorm.logpdf(observed, sd, scale=mean * math.exp(-(sd**2) / 2))
    return mean, -stats.norm.logpdf(observed, mean, sd)


def _maturity(study, biology, at, records, row):
    at, x, stock = _spawning(biology, at), records.x[row], biology.stock(at)
    if records.x_is_length:
        share = math.prod(
            biology.curve(curve, at, np.array([x]))[0] for curve in factors(stock.maturity)
        )
    else:
        by_age = biology.mean(biology.profile(stock.maturity, at), at, stock.spawning.timing)
        share = np.interp(x, biology.ages(at), by_age)
    return share, -stats.binom.logpmf(records.value[row], records.examined[row], share)


def _amount(study, biology, at, records, row):
    length, stock = records.x[row], biology.stock(at)
    if study.kind == "length_weight_study":
        mean = biology.weight_at_length(at, length)
    else:
        at, form = _spawning(biology, at), stock.fecundity
        weight = biology.weight_at_length(at, length)
        mean = biology.allometry(form, at, length if form.of == "length" else weight, weight)
    sd = biology.parameters.base(study.sd)
    return mean, -stats.lognorm.logpdf(records.value[row], sd, scale=mean * math.exp(-(sd**2) / 2))
