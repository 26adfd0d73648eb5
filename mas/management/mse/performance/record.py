"""The simulations of an evaluation as one set of arrays, under /mse."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mas.management.mse.performance.measures import default_periods, measures_of
from mas.management.mse.performance.stored_data import stored_data
from mas.model.schema.evaluation import Evaluation
from mas.model.schema.reference_points import TOTAL
from mas.results.arrays import Arrays, Labelled, inside, text, under
from mas.runs.jobs import Failure

Done = dict[tuple[str, int], Arrays | Failure]
Jobs = list[dict[int, Arrays]]  # of each operating model, by the simulation's position

AXES = ("stock", "area", "fleet", "year", "past_year")
ALWAYS_FINITE = ("ssb", "f", "catch", "ssb_by_area", "catch_by_area", "catch_by_fleet", "limit")
LEVELS = {"ssb_limit": "limit", "ssb_target": "target", "f_limit": "limit_f"}  # and their keys
COUNTS = {
    "fits": "Fits run, peels included",
    "failed_fits": "Of those, how many did not converge",
    "fallback": "Decisions that the fallback made",
}
OFTEN = 0.1  # share of years


def collected(evaluation: Evaluation, done: Done) -> tuple[Arrays, list[str]]:
    """The arrays, and warnings. At least one simulation has finished."""
    names, count = list(evaluation.operating_models), len(evaluation.procedures)
    outcome = np.full((len(names), evaluation.simulations), "stopped", dtype="U10")
    jobs: Jobs = [{} for _ in names]
    for (name, number), job in done.items():
        if not isinstance(job, Failure):
            model = names.index(name)
            jobs[model][number - 1] = job
            outcome[model, number - 1] = "used" if _is_finite(job, count) else "not finite"
    arrays = _labels(evaluation, jobs)
    about = "used; or left out of every measure, as stopped or not finite"
    arrays["outcome"] = Labelled(outcome, ("operating_model", "simulation"), about)
    arrays |= _series(arrays, jobs)
    arrays |= _regions(evaluation.performance.regions, arrays)
    arrays["estimation_error"] = _estimation_error(arrays)
    arrays |= _counts(arrays) | measures_of(arrays)
    for number, own in enumerate(jobs, 1):
        arrays |= under(f"data/{number}", stored_data(own, count))
    return under("mse", arrays), list(_warnings(arrays))


def _is_finite(job: Arrays, procedures: int) -> bool:
    paths = (f"{i}/{name}" for i in range(procedures) for name in ALWAYS_FINITE)
    return all(np.isfinite(job[path].values).all() for path in paths)


def _own_labels(jobs: dict[int, Arrays], axis: str) -> list[Any]:
    return next(iter(jobs.values()))[f"0/{axis}"].values.tolist() if jobs else []


def _labels(evaluation: Evaluation, jobs: Jobs) -> Arrays:
    def union(axis: str) -> list[Any]:
        return list(dict.fromkeys(label for own in jobs for label in _own_labels(own, axis)))

    years = np.array(union("year"))
    periods = evaluation.performance.periods or default_periods(years)
    first, last = np.array(list(periods.values())).T
    weight = np.array([own.weight for own in evaluation.operating_models.values()], dtype=float)
    arrays = {
        "operating_model": text(evaluation.operating_models, "operating_model"),
        "procedure": text(evaluation.procedures, "procedure"),
        "simulation": Labelled(np.arange(evaluation.simulations) + 1, ("simulation",)),
        "stock": text([*(name for name in union("stock") if name != TOTAL), TOTAL], "stock"),
        "area": text(union("area"), "area"),
        "fleet": text(union("fleet"), "fleet"),
        "year": Labelled(years, ("year",)),
        "past_year": Labelled(np.sort(union("past_year")), ("past_year",)),
        "period": text(periods, "period"),
        "first_year": Labelled(first, ("period",), "Of the period"),
        "last_year": Labelled(last, ("period",), "Of the period"),
        "weight": Labelled(weight / weight.sum(), ("operating_model",), "They sum to 1"),
    }
    for axis in ("stock", "area", "fleet"):
        every = arrays[axis].values
        # The labels of a model with no simulation are unknown, so no mean may pass it over.
        has = np.array([np.isin(every, _own_labels(own, axis)) | (not own) for own in jobs])
        has[:, -1:] |= axis == "stock"
        arrays[f"has_{axis}"] = Labelled(has, ("operating_model", axis), "1 if it has that one")
    return arrays


def _places(every: NDArray[Any], own: list[Any], axis: str) -> tuple[list[int], list[int]]:
    """Where a model's rows go, and which they are. A lone stock is also the total."""
    rows, labels = list(range(len(own))), every.tolist()
    if axis == "stock" and TOTAL not in own:
        own, rows = [*own, TOTAL], [*rows, 0]
    return [labels.index(label) for label in own], rows


def _series(labels: Arrays, jobs: Jobs) -> Arrays:
    """Each is made once at its full size, and filled. No procedure alters the past or `f_limit`."""
    sample, arrays = inside("0", next(job for own in jobs for job in own.values())), Arrays()
    for name, first in sample.items():
        if "/" in name or name in AXES:
            continue
        varies = "year" in first.dims
        dims = ("operating_model", *["procedure"] * varies, "simulation", *first.dims)
        values = np.full([labels[dim].values.size for dim in dims], np.nan)
        arrays[name] = Labelled(values, dims, first.description)
        for own, into in zip(jobs, values if varies else values[:, None], strict=True):
            if not own:
                continue
            places = [_places(labels[d].values, _own_labels(own, d), d) for d in first.dims]
            to, rows = (np.ix_(*side) for side in zip(*places, strict=True))
            for simulation, job in own.items():
                for i, procedure in enumerate(into):
                    procedure[simulation][to] = job[f"{i}/{name}"].values[rows]
    return arrays


def _regions(given: dict[str, list[str]], arrays: Arrays) -> Arrays:
    """An area that is in no region is one itself."""
    areas, grouped = arrays["area"].values, [area for own in given.values() for area in own]
    regions = given | {area: [area] for area in areas.tolist() if area not in grouped}
    members = np.array([np.isin(areas, own) for own in regions.values()])
    has = arrays["has_area"].values @ members.T
    return {
        "region": text(regions, "region"),
        "region_areas": Labelled(members, ("region", "area"), "1 if the area is in the region"),
        "has_region": Labelled(has, ("operating_model", "region"), "1 if it has that one"),
    }


@np.errstate(invalid="ignore", divide="ignore")
def _estimation_error(arrays: Arrays) -> Labelled:
    estimated = arrays["estimated_ssb"]
    error = estimated.values.copy()
    error[..., 1:] /= arrays["ssb"].values[..., -1, :-1]
    error[..., 0] /= arrays["past_ssb"].values[:, None, :, -1, -1]
    error -= 1
    about = "estimated_ssb over the true total of the year before, less 1"
    return Labelled(error, estimated.dims, about)


def _counts(arrays: Arrays) -> Arrays:
    """Over the simulations that are used."""
    used = (arrays["outcome"].values == "used")[:, None, :, None]

    def total(values: NDArray[Any], about: str) -> Labelled:
        sums = np.nansum(values, (2, 3), where=used).astype(np.int64)
        return Labelled(sums, ("operating_model", "procedure"), about)

    assessed = total(np.isfinite(arrays["fallback"].values), "Decisions that needed an assessment")
    each = {name: total(arrays[name].values, about) for name, about in COUNTS.items()}
    return under("counts", {"decisions": assessed} | each)


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def _warnings(arrays: Arrays) -> Iterator[str]:
    models, procedures = arrays["operating_model"].values, arrays["procedure"].values
    for model, (name, outcome) in enumerate(zip(models, arrays["outcome"].values, strict=True)):
        used, start = outcome == "used", f"operating_models.{name}: "
        if (broken := np.flatnonzero(outcome == "not finite") + 1).size:
            yield (
                f"{start}{broken.size} of {outcome.size} simulations, first number {broken[0]}, "
                "have values that are not finite. They are left out for every procedure, so the "
                "measures may be biased."
            )
        if not used.any():
            yield f"{start}no simulation can be used, so the measures over all models are absent."
            continue
        stocks = arrays["has_stock"].values[model]
        for level, key in LEVELS.items():
            values = arrays[level].values[model]
            exists = np.isfinite(values) if level == "f_limit" else (values > 0).all((0, -1))
            if (lacks := ~exists[used] & stocks).any():
                yield (
                    f"{start}performance.{key} does not exist for "
                    f"{_quoted(arrays['stock'].values[lacks.any(0)])} in {lacks.any(1).sum()} of "
                    f"{used.sum()} simulations, which the measures that need it leave out."
                )
        if "lacks_point" in arrays and (
            count := (arrays["lacks_point"].values[model][used] > 0).any(1).sum()
        ):
            yield (
                f"{start}the parameters of {count} of {used.sum()} simulations lack a reference "
                "point. For a rule that sees the true one, the nearest F stands in."
            )
        short = (arrays["shortfall"].values[model] > 0)[:, used].mean((1, 2))
        if (often := short > OFTEN).any():
            each = zip(procedures[often], short[often], strict=True)
            listed = ", ".join(f'{share:.0%} of years under "{own}"' for own, share in each)
            yield f"{start}the limit could not all be taken in {listed}. Yield is what was taken."
