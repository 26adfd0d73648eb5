"""Comparisons of fits, and their weighted average."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from mas.diagnostics.comparison import AT_POINT, SERIES, STATUS, abouts, compared, digest, unlike
from mas.diagnostics.criteria import CRITERIA, OF_POSTERIOR, akaike_weights
from mas.diagnostics.members import Member, embedded, member_arrays, members_of
from mas.diagnostics.mixture import mixture_intervals
from mas.model.errors import InputError
from mas.model.problems import first_few, listing
from mas.numerics.kernels import Floats
from mas.results.arrays import Arrays, Labelled, inside, under
from mas.results.draws import draws_cautions
from mas.results.result import Result, joint_title
from mas.runs.study import Done, Findings

# What cannot be averaged where the models define these things in different ways.
SPOILT = {
    "F": ("f", "reference_f"),
    "summary biomass": ("biomass",),
    "the age of recruits": ("recruits",),
    "the status point": (*STATUS, *AT_POINT),
}
UNDEFINED = {
    "aicc": "needs more observations than parameters; use aic",
    "dic": "needs a positive effective number of parameters; use waic",
}


def _comparison(results: dict[str, Result]) -> tuple[dict[str, Member], Done, Findings]:
    members, warnings = members_of(results)
    done: Done = {name: digest(member.fit) for name, member in members.items()}
    found = compared(done, np.array([member.weight for member in members.values()]))
    found.warnings += warnings
    found.warnings += [text for name, m in members.items() for text in draws_cautions(name, m.fit)]
    if failed := list(compress(members, ~found.arrays["compare/converged"].values)):
        count = f"{len(failed)} of {len(members)} models"
        found.warnings.append(
            f"{count} did not converge, and have no weight: {listing(failed, 20)}."
        )
    return members, done, found


def compare(results: dict[str, Result]) -> Result:
    members, _, found = _comparison(results)
    if len(members) < 2:
        raise InputError("give at least two fits, or a grid")
    found.attributes["title"] = joint_title(member.fit for member in members.values())
    return found.result(next(iter(members.values())).fit.model, "compare")


def ensemble(results: dict[str, Result], by: str | Sequence[float], within: float | None) -> Result:
    members, done, found = _comparison(results)
    table = inside("compare", found.arrays)
    weights = _weights(table, by, within)
    kept = {name: members[name] for name, weight in zip(members, weights, strict=True) if weight}
    different = unlike([about for name, about in abouts(done).items() if name in kept])
    if "units" in different:
        raise InputError("the models' metadata.units differ, so they cannot be averaged")
    if len({frozenset(member.fit["rep/stock"].tolist()) for member in kept.values()}) > 1:
        raise InputError("the models' stocks differ in name or number, so they cannot be averaged")
    spoilt = [name for what in different for name in SPOILT[what]]
    arrays = {dim: table[dim] for dim in ("model", "stock", "year")}
    arrays["weight"] = Labelled(weights, ("model",), "0 for a model that is left out")
    arrays["weighted_by"] = Labelled(np.array(by if isinstance(by, str) else "given"))
    for name in (name for name in (*SERIES, *AT_POINT) if name in table and name not in spoilt):
        values, errors = (table[key].values[weights > 0] for key in (name, f"{name}_se"))
        mean, se = averaged(values, errors, weights[weights > 0])
        arrays[name] = Labelled(mean, table[name].dims[1:], "Weighted mean; NaN if any has none")
        arrays[f"{name}_se"] = Labelled(se, table[name].dims[1:], "Within and between the models")
    fits = {name: member.fit for name, member in kept.items()}
    if not all(fit.is_fit for fit in fits.values()):
        limits = mixture_intervals(fits, weights[weights > 0], table)
        arrays |= {path: own for path, own in limits.items() if path.rpartition("_")[0] in arrays}
    if spoilt:
        found.warnings.append(f"So these are not averaged: {', '.join(spoilt)}.")
    if lacking := [name for name, fit in fits.items() if fit.is_fit and "cov/matrix" not in fit]:
        found.warnings.append(
            f"The average has no standard errors, as {first_few(lacking)} had none."
        )
    images: Done = {name: {"image": m.image or embedded(m.fit)} for name, m in kept.items()}
    found.arrays |= under("ensemble", arrays) | member_arrays(images, weights[weights > 0])
    found.attributes["title"] = joint_title(fits.values())
    return found.result(next(iter(kept.values())).fit.model, "ensemble")


def averaged(values: Floats, errors: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Over the first axis: Buckland et al. (1997); Brodziak et al. (2016), eq. 53 and 54."""
    mean = np.tensordot(weights, values, 1)
    return mean, np.tensordot(weights, np.hypot(errors, values - mean), 1)


def _weights(table: Arrays, by: str | Sequence[float], within: float | None) -> Floats:
    converged, weights = table["converged"].values, table["prior"].values
    if not converged.any():
        raise InputError("none of these models converged, so there is nothing to average")
    if within is not None and not (str(by) in CRITERIA and 0 <= within < math.inf):
        raise InputError(f"within: give a number from 0, with weights by {', '.join(CRITERIA)}")
    if not isinstance(by, str):
        weights = np.array(by, dtype=float)
        if weights.shape != converged.shape or not (np.isfinite(weights) & (weights >= 0)).all():
            raise InputError(f"weights: give a number from 0 for each of the {converged.size} fits")
    elif by in CRITERIA:
        if by not in table:
            raise InputError(f"{CRITERIA[by]} needs posteriors; give the results of mas mcmc")
        if why := table[f"{'posteriors_' * (by in OF_POSTERIOR)}not_comparable"].values.item():
            raise InputError(f"{CRITERIA[by]} cannot weigh these models: {why}. Give other weights")
        criterion = table[by].values
        if np.isnan(criterion[converged]).any():
            raise InputError(f"{CRITERIA[by]} {UNDEFINED.get(by, 'is not a number')}")
        is_credible = criterion - np.nanmin(criterion) <= (math.inf if within is None else within)
        weights = np.nan_to_num(akaike_weights(criterion, weights)) * is_credible
    elif by == "equal":
        weights = np.ones(converged.size)
    elif by != "prior":
        raise InputError(
            f'weights: "{by}" is not known; give prior, equal, {", ".join(CRITERIA)} or numbers'
        )
    if not (total := weights[converged].sum()):
        raise InputError("weights: give some model that converged a weight above 0")
    return weights * converged / total
