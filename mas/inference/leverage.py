"""How far each record pulls its own prediction: the hat matrix's diagonal."""

import numpy as np

from mas.model.schema.observations import Index
from mas.numerics.correlation import sd_and_correlation
from mas.numerics.kernels import Floats
from mas.objective.objective import Objective
from mas.observations.composition import FittedComposition
from mas.observations.fitted import FittedSeries
from mas.parameters.terms import weight_in
from mas.results.arrays import Arrays, Labelled
from mas.results.result import Result

STEP = 1e-5  # in standard errors
PROBES = 64
RECORD = ("record",)


def leverages(fit: Result) -> Arrays:
    """The variance of the prediction over that of the observation. None without a covariance."""
    objective = Objective(fit.model)
    series = {
        name: each
        for name, each in objective.observations.items()
        if isinstance(each, FittedSeries) and each.records.fit.any()
    }
    if "cov/matrix" not in fit or not series:
        return {}
    values, nodes = fit["par/value"], [each.predicted for each in series.values()]
    own, sd = (
        np.flatnonzero(np.isin(fit["par/name"], fit["cov/name"])),
        np.sqrt(fit["cov/matrix"].diagonal()),
    )
    centre = np.concatenate(objective.evaluate(values, *nodes))
    slopes = np.empty((len(own), len(centre)))
    for row, position in enumerate(own):
        moved = values.copy()
        moved[position] += STEP * sd[row]
        slopes[row] = (np.concatenate(objective.evaluate(moved, *nodes)) - centre) / (
            STEP * sd[row]
        )
    variance = ((fit["cov/matrix"] @ slopes) * slopes).sum(0)
    columns, first = [], 0
    for name, each in series.items():
        spec, used = fit.model.spec.observations[name], each.records.fit
        predicted, spread = (fit[f"obs/{name}/{key}"] for key in ("predicted", "sd"))
        is_relative = each.family.logged or each.family.relative
        precision = (spread * (predicted if is_relative else 1))[used] ** -2.0
        leverage = (
            weight_in(spec.weight, objective.phase)
            * precision
            * variance[first : first + len(used)][used]
        )
        if isinstance(spec, Index) and spec.catchability is None:
            # Analytic catchability is one more parameter, and is not in the covariance.
            share = precision * predicted[used] ** 2
            leverage += share / share.sum()
        columns.append((np.full(used.sum(), name), each.records.year[used], leverage))
        first += len(used)
    names, years, numbers = (np.concatenate(column) for column in zip(*columns, strict=True))
    return {
        "data_set": Labelled(names, RECORD),
        "year": Labelled(years, RECORD),
        "leverage": Labelled(
            numbers, RECORD, "Change in the prediction for one in the observation"
        ),
    }


def sample_leverages(fit: Result, objective: Objective) -> dict[str, Floats]:
    """Of each composition's records: the mean over the bins, by random probes of the covariance,
    since the whole Jacobian of a large model would not fit in memory."""
    sets = {n: e for n, e in objective.observations.items() if isinstance(e, FittedComposition)}
    if "cov/matrix" not in fit or not sets:
        return {}
    values, nodes = fit["par/value"], [each.predicted for each in sets.values()]
    own = np.isin(fit["par/name"], fit["cov/name"])
    sd, correlation = sd_and_correlation(fit["cov/matrix"])
    scales, vectors = np.linalg.eigh(correlation)
    root = sd[:, None] * vectors * np.sqrt(scales.clip(0))
    centres = objective.evaluate(values, *nodes)
    variances = [np.zeros_like(centre) for centre in centres]
    for signs in np.random.default_rng(0).choice([-1.0, 1.0], (PROBES, len(sd))):
        moved = values.copy()
        moved[own] += STEP * root @ signs
        for k, shares in enumerate(objective.evaluate(moved, *nodes)):
            variances[k] += ((shares - centres[k]) / STEP) ** 2 / PROBES
    found = {}
    for (name, each), shares, variance in zip(sets.items(), centres, variances, strict=True):
        weight = weight_in(each.spec.weight, objective.phase)
        pull = np.bincount(each.bins.record, variance / shares) * fit[f"obs/{name}/effective_size"]
        found[name] = weight * pull / np.maximum(np.bincount(each.bins.record) - 1, 1)
    return found
