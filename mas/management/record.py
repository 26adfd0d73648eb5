"""The outcomes of a projection's scenarios as the labelled arrays of a result file."""

import numpy as np

from mas.management import rules
from mas.management.ensemble import Ensemble, Member, Outcome
from mas.management.projector import Table
from mas.management.summaries import EVENTS, STATISTICS, describe_each, probabilities
from mas.management.year import OUTPUTS
from mas.numerics.kernels import Floats
from mas.reference_points.record import window_arrays
from mas.results.arrays import Arrays, Labelled, text, under
from mas.results.draws import GROUPS, described, quantity_draws
from mas.results.result import encode
from mas.results.summary import STATUS_SERIES

BY_STOCK = OUTPUTS | {
    "depletion": "Spawning output over unfished, with the first year's biology",
    "ofl": "Overfishing limit: the catch at limit_f",
    "spr": "Spawning potential ratio",
}
SERIES = (
    {name: (("stock", "year"), about) for name, about in BY_STOCK.items()}
    | {name: (("year",), about) for name, about in rules.STEPS.items()}
    | {"catch_by_fleet": (("fishery", "year"), "Catch in weight, in the terms of catch")}
    | {"ssb_by_area": (("stock", "area", "year"), "Spawning output")}
)
THRESHOLDS = {
    "limit_f": "The F that gives the overfishing limit",
    "target_f": "Target F",
    "depleted": "Spawning output below which the stock is depleted",
    "target": "Target spawning output",
}
MAIN = ("ssb", "depletion", "recruits", "f", "catch")


def _series(table: Table) -> Table:
    found = table | {"depletion": table["ssb"] / table["first_unfished"][..., None]}
    if "ssb_by_area" in found and found["ssb"].shape[1] > 1:
        by_area = found["ssb_by_area"]
        found["ssb_by_area"] = np.concatenate([by_area, by_area.sum(1, keepdims=True)], 1)
    return {name: found[name] for name in SERIES if name in found}


def scenario_arrays(ensemble: Ensemble, outcome: Outcome) -> Arrays:
    """Paths under /proj, without the axis of scenarios."""
    arrays, each = {}, [_series(table) for table in outcome.expected]
    for name in each[0]:
        dims, about = SERIES[name]
        by_fit = np.concatenate([series[name] for series in each])
        path = f"rule/{name}" if name in rules.STEPS else name
        arrays[path] = Labelled(np.tensordot(ensemble.weights, by_fit, 1), dims, about)
        if len(each) > 1 and name in MAIN:
            arrays[f"by_fit/{name}"] = Labelled(by_fit, ("fit", *dims), about)
    return arrays | (_random(ensemble, outcome, outcome.table) if outcome.table else {})


def _random(ensemble: Ensemble, outcome: Outcome, table: Table) -> Arrays:
    arrays, settings, count = {}, ensemble.settings, len(outcome.fit_of)
    stored = min(settings.stored_trajectories, settings.trajectories)
    kept = np.linspace(0, count - 1, stored).round().astype(int)
    series = _series(table)
    described = describe_each(series, settings.percentiles, settings.trim)
    for name, values in series.items():
        dims, about = SERIES[name]
        statistics, percentiles = described[name]
        arrays[f"summary/{name}"] = Labelled(statistics, ("statistic", *dims), about)
        arrays[f"percentiles/{name}"] = Labelled(percentiles, ("percentile", *dims), about)
        if kept.size:
            arrays[f"sample/{name}"] = Labelled(values[kept], ("trajectory", *dims), about)
    for name, values in probabilities(table).items():
        axes = ("stock", "year")[-values.ndim :]
        arrays[f"probability/{name}"] = Labelled(values, axes, EVENTS[name])
    if len(ensemble.members) > 1:
        needed = ("ssb", "catch", "f", "ofl", "shortfall", *THRESHOLDS)
        by_fit = [
            probabilities({name: table[name][own] for name in needed}) if own.any() else None
            for own in (outcome.fit_of == fit for fit in range(len(ensemble.members)))
        ]
        for name in EVENTS:
            whole = arrays[f"probability/{name}"]
            values = np.stack([p[name] if p else whole.values * np.nan for p in by_fit])
            arrays[f"by_fit/probability/{name}"] = Labelled(
                values, ("fit", *whole.dims), EVENTS[name]
            )
    return arrays


def projection_arrays(
    ensemble: Ensemble, scenarios: dict[str, Arrays], catch_limits: Floats, expected: list[Table]
) -> Arrays:
    future, settings = ensemble.future, ensemble.settings
    arrays = {
        path: Labelled(
            np.stack([own[path].values for own in scenarios.values()]),
            ("scenario", *first.dims),
            first.description,
        )
        for path, first in next(iter(scenarios.values())).items()
    }
    for name, about in THRESHOLDS.items():
        values = np.concatenate([table[name] for table in expected])
        arrays[f"reference/{name}"] = Labelled(
            values, ("fit", "stock"), f"{about}, at the estimates"
        )
    arrays |= window_arrays(future.typical.windows) | {
        "scenario": text(scenarios, "scenario"),
        "constant_catch": Labelled(catch_limits, ("scenario",), "NaN unless from catch_limits"),
        "year": Labelled(future.years, ("year",)),
        "stock": text(future.units, "stock"),
        "fishery": text(future.fisheries, "fishery"),
        "area": text(future.model.axes.areas, "area"),
        "fit": text((member.name for member in ensemble.members), "fit"),
        "rho": Labelled(_rho(ensemble), ("fit", "stock"), "The start is divided by 1 + this"),
        "weight": Labelled(ensemble.weights, ("fit",), "Weight of each fit"),
        "trajectories": Labelled(ensemble.counts, ("fit",), "Random trajectories from each fit"),
        "parameters_from": text(
            (member.draws.source if member.draws else "estimates" for member in ensemble.members),
            "fit",
            "Of the random trajectories: posterior, bootstrap, covariance or estimates",
        ),
        "recruitment_level": Labelled(
            np.array(_recruitment_level(ensemble)), (), "Of the base's deterministic trajectory"
        ),
        "catch_basis": Labelled(np.array(future.typical.catch_basis), (), "What catch counts"),
        "catch_terms": Labelled(np.array(settings.catch_terms), (), "Reported or actual catch"),
    }
    arrays |= under("past", _past(ensemble.members[0]))
    if settings.trajectories:
        arrays["statistic"] = text(STATISTICS, "statistic")
        arrays["percentile"] = Labelled(
            np.array(settings.percentiles, dtype=float), ("percentile",)
        )
    return {f"proj/{path}": array for path, array in arrays.items()} | _fits(ensemble)


def _rho(ensemble: Ensemble) -> Floats:
    """A total has none of its own."""
    rho = np.full((len(ensemble.members), len(ensemble.future.units)), np.nan)
    rho[:, : len(ensemble.members[0].rho)] = [member.rho for member in ensemble.members]
    return rho


def _past(member: Member) -> Arrays:
    """The fitted years in the draws from which the trajectories start, if those are its own."""
    if member.draws is None or member.draws.source not in GROUPS:
        return {}
    arrays = {dim: member.fit.arrays[f"rep/{dim}"] for dim in ("stock", "year")}
    for name in STATUS_SERIES:
        if (drawn := quantity_draws(member.fit, f"rep/{name}")) is not None:
            arrays |= described(name, drawn, ("stock", "year"))
    return arrays


def _recruitment_level(ensemble: Ensemble) -> str:
    """A curve that was fitted with no bias adjustment is the median of past recruits."""
    future = ensemble.settings.recruitment
    if future.base == "mean" or future.deviations == "resampled":
        return "mean"
    stocks = [past for member in ensemble.members for past in member.future.recruits]
    levels = {"median" if past.curve_is_median else "mean" for past in stocks}
    return " or ".join(sorted(levels))


def _fits(ensemble: Ensemble) -> Arrays:
    """Each fit's estimates and history, and the models of all but the first."""
    first, *others = ensemble.members
    wanted = {
        f"rep/{name}{end}" for name in (*STATUS_SERIES, "year", "stock") for end in ("", "_se")
    }

    def kept(member: Member) -> Arrays:
        every = member.fit.arrays.items()
        return {p: a for p, a in every if p in wanted or p.startswith(("par/", "cov/"))}

    arrays = kept(first)
    for number, member in enumerate(others, 2):
        own = kept(member)
        own["model/json"] = Labelled(
            np.frombuffer(encode(member.model.document), np.uint8), ("byte",)
        )
        arrays |= {f"fit_{number}/{path}": array for path, array in own.items()}
    return arrays
