"""Several fits side by side, on the stocks and years that any of them has."""

from typing import Any

import numpy as np
import orjson

from mas.diagnostics import criteria
from mas.diagnostics.differences import differences, settings_of
from mas.diagnostics.refit import Refits
from mas.diagnostics.study import Done, Findings
from mas.numerics.kernels import Floats
from mas.results.arrays import Arrays, Labelled, text, under
from mas.results.result import Result, encode
from mas.results.summary import STATUS_SERIES

STATUS = ("ssb_status", "f_status")
AT_POINT = {"reference_ssb": "ssb", "reference_f": "f", "reference_yield": "yield"}
SERIES = (*STATUS_SERIES, *STATUS)


def digest(fit: Result) -> Arrays:
    """What a comparison needs of one fit."""
    stocks, spec = fit["rep/stock"].tolist(), fit.model.spec
    arrays = {dim: fit.arrays[f"rep/{dim}"] for dim in ("stock", "year", "component", "likelihood")}
    for end in ("", "_se"):
        arrays |= {name + end: fit.arrays[f"rep/{name}{end}"] for name in STATUS_SERIES}
        if "ref/point" in fit:
            point = fit["ref/point"].tolist().index(fit["ref/status_point"].item())
            for name in STATUS:
                arrays[name + end] = Labelled(
                    fit[f"ref/{name}{end}"][: len(stocks)], ("stock", "year")
                )
            for name, key in AT_POINT.items():
                arrays[name + end] = Labelled(
                    fit[f"ref/{key}{end}"][: len(stocks), point], ("stock",)
                )
    footing, count = criteria.footing(fit)
    reporting, points = spec.analysis.reporting, spec.analysis.reference_points
    target = points and {"spr": points.spr, "biomass": points.biomass}.get(points.status)
    about = {
        "footing": footing,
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
        "parameters": fit["par/estimated"].sum(),
        "observations": count,
        "failure": " ".join(fit.failures) or ("" if was_fitted else "Only evaluated."),
        "about": encode(about).decode(),
    }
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
    arrays |= _aligned(done) | differences(
        [about.get(name, {}).get("settings", {}) for name in done]
    )
    numbers = {
        "objective": "The sum of the components",
        "nll": "The objective without its priors",
        "parameters": "Estimated, with deviations",
        "observations": "Fitted numbers, less one for each composition",
    }
    arrays |= {
        name: Labelled(refits.stack(name), ("model",), what) for name, what in numbers.items()
    }
    arrays["prior"] = Labelled(prior / prior.sum(), ("model",), "Weight before the data")
    used = [name for name, is_used in zip(done, refits.converged, strict=True) if is_used]
    why = criteria.mismatch({name: about[name]["footing"] for name in used}) if used else ""
    arrays["not_comparable"] = Labelled(np.array(why), (), "Why there are no weights")
    nll = np.where(refits.converged, arrays["nll"].values, np.nan)
    for name, values in criteria.criteria(
        nll, *(arrays[k].values for k in ("parameters", "observations"))
    ).items():
        arrays[name] = Labelled(values, ("model",), criteria.CRITERIA[name])
        weights = np.full(len(done), np.nan) if why else criteria.akaike_weights(values, prior)
        arrays[f"{name}_weight"] = Labelled(weights, ("model",), "NaN unless they are comparable")
    warnings = [f"The models differ in {what}." for what in unlike(list(about.values()))]
    return Findings(under("compare", arrays), warnings)


def _aligned(done: Done) -> Arrays:
    """NaN where a model lacks a stock, a year or a component."""
    jobs = {row: job for row, job in enumerate(done.values()) if isinstance(job, dict)}
    labels = {
        dim: list(
            dict.fromkeys(label for job in jobs.values() for label in job[dim].values.tolist())
        )
        for dim in ("stock", "year", "component")
    }
    labels["year"] = list(range(min(labels["year"]), max(labels["year"]) + 1))
    arrays = {dim: Labelled(np.array(own), (dim,)) for dim, own in labels.items()}
    names = [name + end for name in (*SERIES, *AT_POINT) for end in ("", "_se")]
    for row, job in jobs.items():
        places = {
            dim: [own.index(label) for label in job[dim].values.tolist()]
            for dim, own in labels.items()
        }
        for name in (name for name in (*names, "likelihood") if name in job):
            dims = job[name].dims
            if name not in arrays:
                empty = np.full((len(done), *(len(labels[dim]) for dim in dims)), np.nan)
                arrays[name] = Labelled(empty, ("model", *dims), job[name].description)
            arrays[name].values[row][np.ix_(*(places[dim] for dim in dims))] = job[name].values
    return arrays
