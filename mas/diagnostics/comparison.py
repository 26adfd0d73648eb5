"""Several fits side by side, on the stocks and years that any of them has."""

from itertools import compress
from typing import Any

import numpy as np
import orjson

from mas.diagnostics import criteria
from mas.diagnostics.differences import differences, settings_of
from mas.inference.refit import Refits
from mas.model.problems import first_few
from mas.numerics.kernels import Floats
from mas.results.arrays import Arrays, Labelled, text, under
from mas.results.draws import INTERVAL, described, draws_group, quantity_draws
from mas.results.result import Result, encode
from mas.results.summary import STATUS_SERIES, lognormal_limits
from mas.runs.study import Done, Findings

STATUS = ("ssb_status", "f_status")
AT_POINT = {"reference_ssb": "ssb", "reference_f": "f", "reference_yield": "yield"}
SERIES = (*STATUS_SERIES, *STATUS)
EVALUATED, UNLIKE = "Only evaluated.", "The models differ in"
AXES = ("stock", "year", "component")
Places = dict[str, tuple[str, tuple[slice | int, ...], tuple[str, ...]]]


def places(fit: Result) -> Places:
    """Each quantity that is compared: the fit's array, the part of it, and that part's axes."""
    stocks = slice(len(fit["rep/stock"]))
    found: Places = {name: (f"rep/{name}", (stocks,), ("stock", "year")) for name in STATUS_SERIES}
    if "ref/point" in fit:
        point = fit["ref/point"].tolist().index(fit["ref/status_point"].item())
        found |= {name: (f"ref/{name}", (stocks,), ("stock", "year")) for name in STATUS}
        found |= {k: (f"ref/{name}", (stocks, point), ("stock",)) for k, name in AT_POINT.items()}
    return found


def _quantities(fit: Result) -> Arrays:
    """From its draws, if it has any; each with `_se`, `_lower` and `_upper`."""
    arrays: Arrays = {}
    for name, (path, at, dims) in places(fit).items():
        if (drawn := quantity_draws(fit, path)) is not None:
            arrays |= described(name, drawn[:, *at], dims)
        else:
            value, se = fit[path][at], fit[f"{path}_se"][at]
            own = zip(
                ("", "_se", *INTERVAL), (value, se, *lognormal_limits(value, se)), strict=True
            )
            arrays |= {name + end: Labelled(values, dims) for end, values in own}
        arrays[name].description = fit.arrays[path].description
    return arrays


def digest(fit: Result) -> Arrays:
    """What a comparison needs of one fit."""
    spec = fit.model.spec
    arrays = {dim: fit.arrays[f"rep/{dim}"] for dim in (*AXES, "likelihood")} | _quantities(fit)
    footing, count = criteria.footing(fit)
    reporting, points = spec.analysis.reporting, spec.analysis.reference_points
    target = points and {"spr": points.spr, "biomass": points.biomass}.get(points.status)
    about = {
        "footing": footing,
        "method": fit.attributes["method"],
        "source": draws_group(fit) or "estimates",
        "analytic_q": int(fit["checks/analytic_q"]) if "checks/analytic_q" in fit else None,
        "settings": settings_of(fit.document),
        "units": dict(spec.metadata.units),
        "meanings": {
            "F": [reporting.f, reporting.f_ages, spec.domain.year_length],
            "summary biomass": reporting.summary_age,
            "the age of recruits": spec.domain.ages[0],
            "the status point": points and [points.status, target],
        },
    }
    was_fitted = fit.attributes["status"] != "evaluated"
    scalars = {
        "objective": fit["rep/objective"],
        "max_gradient": fit["rep/max_gradient"],
        "nll": criteria.nll_without_priors(fit),
        "parameters": criteria.fixed_effects(fit),
        "observations": count,
        "failure": " ".join(fit.failures) or ("" if was_fitted else EVALUATED),
        "about": encode(about).decode(),
    } | criteria.of_posterior(fit)
    return arrays | {name: Labelled(np.array(value)) for name, value in scalars.items()}


def abouts(done: Done) -> dict[str, dict[str, Any]]:
    jobs = {name: job for name, job in done.items() if isinstance(job, dict)}
    return {name: orjson.loads(job["about"].values.item()) for name, job in jobs.items()}


def unlike(about: list[dict[str, Any]]) -> list[str]:
    """The things that the models define in different ways."""
    found = [
        k
        for k in about[0]["meanings"]
        if any(a["meanings"][k] != about[0]["meanings"][k] for a in about)
    ]
    units = {pair for own in about for pair in own["units"].items()}
    return found + (["units"] if len(units) > len(dict(units)) else [])


def compared(done: Done, prior: Floats) -> Findings:
    """From each model's digest."""
    refits, about = Refits(done, "model"), abouts(done)
    arrays = refits.verdicts() | {"model": text(done, "model")}
    if not about:
        return Findings(under("compare", arrays))
    labels = _labels(done)
    arrays |= (
        labels
        | aligned(done, labels)
        | differences([about.get(name, {}).get("settings", {}) for name in done])
    )
    numbers = {
        "objective": "The sum of the components",
        "nll": "The objective without its priors",
        "parameters": "Estimated, with the deviations that are not integrated out",
        "observations": "Fitted numbers, less one for each composition",
    }
    arrays |= {
        name: Labelled(refits.stack(name), ("model",), what) for name, what in numbers.items()
    }
    arrays["prior"] = Labelled(prior / prior.sum(), ("model",), "Weight before the data")
    for key, what in (("method", "Of the fit"), ("source", "Of its numbers: estimates or draws")):
        arrays[key] = text((about.get(name, {}).get(key, "") for name in done), "model", what)
    arrays |= _criteria(refits, about, arrays, prior)
    warnings = [f"{UNLIKE} {what}." for what in unlike(list(about.values()))]
    if len({own["analytic_q"] for own in about.values()} - {None}) > 1:
        warnings.append(
            "DIC and WAIC favour the models with more analytic catchabilities, by about 2 for "
            'each, since those are not sampled. Give "catchability" a value and a phase.'
        )
    return Findings(under("compare", arrays), warnings)


def _criteria(
    refits: Refits, about: dict[str, dict[str, Any]], table: Arrays, prior: Floats
) -> Arrays:
    """Those of the fits and, if any model has a posterior, those of the posteriors."""
    used = {name: about[name] for name in compress(refits.done, refits.converged)}
    data = criteria.mismatch({name: own["footing"] for name, own in used.items()}) if used else ""
    why = data or criteria.unlike_methods({name: own["method"] for name, own in used.items()})
    counts = (table[key].values for key in ("nll", "parameters", "observations"))
    found = {name: (values, why) for name, values in criteria.criteria(*counts).items()}
    arrays = {"not_comparable": Labelled(np.array(why), (), "Why AIC and BIC give no weights")}
    sampled = {name: refits.stack(name) for name in criteria.OF_POSTERIOR}
    if np.isfinite(list(sampled.values())).any():
        lacks = refits.converged & np.isnan(sampled["waic"])
        none = f"there is none for {first_few(compress(refits.done, lacks))}" if lacks.any() else ""
        found |= {name: (values, data or none) for name, values in sampled.items()}
        arrays["posteriors_not_comparable"] = Labelled(
            np.array(data or none), (), "Why DIC and WAIC give no weights"
        )
    for name, (every, reason) in found.items():
        values = np.where(refits.converged, every, np.nan)
        is_whole = not (reason or np.isnan(values[refits.converged]).any())
        weights = criteria.akaike_weights(values, prior) if is_whole else values * np.nan
        arrays[name] = Labelled(values, ("model",), criteria.CRITERIA[name])
        arrays[f"{name}_weight"] = Labelled(weights, ("model",), "NaN unless they are comparable")
    return arrays


def _labels(done: Done) -> Arrays:
    """Those that any model has."""
    jobs = [job for job in done.values() if isinstance(job, dict)]
    labels = {
        dim: list(dict.fromkeys(label for job in jobs for label in job[dim].values.tolist()))
        for dim in AXES
    }
    labels["year"] = list(range(min(labels["year"]), max(labels["year"]) + 1))
    return {dim: Labelled(np.array(own), (dim,)) for dim, own in labels.items()}


def aligned(done: Done, labels: Arrays) -> Arrays:
    """Each array whose first axes are among AXES, on those labels; NaN where a model lacks one."""
    arrays, every = {}, {dim: labels[dim].values.tolist() for dim in AXES}
    for row, job in enumerate(done.values()):
        if not isinstance(job, dict):
            continue
        at = {dim: [every[dim].index(label) for label in job[dim].values.tolist()] for dim in AXES}
        for name, array in job.items():
            if name in AXES or not (dims := [dim for dim in array.dims if dim in AXES]):
                continue
            if name not in arrays:
                shape = len(done), *(len(every[d]) for d in dims), *array.values.shape[len(dims) :]
                empty = np.full(shape, np.nan)
                arrays[name] = Labelled(empty, ("model", *array.dims), array.description)
            arrays[name].values[row][np.ix_(*(at[dim] for dim in dims))] = array.values
    return arrays
