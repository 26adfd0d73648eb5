"""Measurements of single fish."""

import math

import numpy as np
from scipy import stats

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
    (mean, sd), spread = biology.growth.on_curve(at, age), biology.stock(at).growth.spread
    if spread.form == "log_sd":
        return mean, -stats.lognorm.logpdf(observed, sd, scale=mean * math.exp(-(sd**2) / 2))
    return mean, -stats.norm.logpdf(observed, mean, sd)


def _maturity(study, biology, at, records, row):
    at, x, stock = _spawning(biology, at), records.x[row], biology.stock(at)
    curve = stock.maturity
    smooth = getattr(curve, "form", "") in ("logistic", "breakpoints", "spline")
    if smooth and (curve.at == "length") == records.x_is_length:
        share = biology.curve(curve, at, np.array([x]))[0]
    elif records.x_is_length:
        share = biology.profile(curve, at)[0, np.searchsorted(biology.axes.lengths[1:], x, "right")]
    else:
        by_age = biology.mean(biology.profile(curve, at), at, stock.spawning.timing)
        share = by_age[np.searchsorted(biology.ages(at)[1:], x, "right")]
    return share, -stats.binom.logpmf(records.value[row], records.examined[row], share)


def _amount(study, biology, at, records, row):
    length, stock = records.x[row], biology.stock(at)
    if study.kind == "length_weight_study":
        mean = biology.weight_at_length(at, length)
    elif not records.x_is_length:
        mean = _fecundity_at_age(biology, _spawning(biology, at), records.x[row])
    else:
        form = stock.fecundity
        weight = biology.weight_at_length(at, length)
        mean = biology.allometry(form, at, length if form.of == "length" else weight, weight)
    sd = biology.parameters.base(study.sd)
    return mean, -stats.lognorm.logpdf(records.value[row], sd, scale=mean * math.exp(-(sd**2) / 2))


def _fecundity_at_age(biology, at, age):
    stock = biology.stock(at)
    mature, each = (biology.profile(profile, at) for profile in (stock.maturity, stock.fecundity))
    eggs, fish = (biology.mean(x, at, stock.spawning.timing) for x in (mature * each, mature))
    position = np.searchsorted(biology.ages(at)[1:], age, "right")
    return eggs[position] / fish[position]
