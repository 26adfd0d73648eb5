"""Performance measures. Each simulation gives one number for a period, and those are averaged."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mas.management.mse.performance.monte_carlo import mean_and_error
from mas.model.errors import InputError
from mas.model.schema.reference_points import TOTAL
from mas.numerics.kernels import Flags, Floats
from mas.results.arrays import Arrays, Labelled, inside

MARGIN = 1e-6  # a stock that is held at a level does not miss it by the solver's error
PERIOD_YEARS = 10
MEANINGS = {
    "above_limit": "Share of years with spawning output at or above its limit",
    "always_above_limit": "Share of simulations in which it is so in every year",
    "above_target": "Share of years with spawning output at or above its target",
    "overfishing": "Share of years with F above its limit",
    "kobe_green": "Share of years at or above the target, without overfishing",
    "ssb_ratio": "Mean of spawning output over its target",
    "yield": "Mean annual catch",
    "catch_variation": "Average annual variation: the sum of the changes in catch over its sum",
    "closures": "Share of years with a limit of zero; in a region, with no catch",
    "shortfall": "Share of years in which the limit could not all be taken",
    "estimation_error": "Mean of estimated over true total spawning output, less 1",
    "absolute_estimation_error": "Mean of the size of that error",
    "rho": "Mean of Mohn's rho",
}
Found = Iterator[tuple[str, Floats]]


def default_periods(years: NDArray[np.int64]) -> dict[str, tuple[int, int]]:
    """The first and the last ten years, or halves."""
    first, last, half = int(years[0]), int(years[-1]), len(years) // 2
    short, long = min(max(half, 1), PERIOD_YEARS), min(len(years) - half, PERIOD_YEARS)
    return {"short": (first, first + short - 1), "long": (last - long + 1, last)}


def regional(by_area: Floats, members: Flags) -> Floats:
    """[..., area, year] to [..., region, year]. `members` is [region, area]."""
    return np.stack([by_area[..., own, :].sum(-2) for own in members.astype(bool)], -2)


@dataclass
class Period:
    """One operating model's series in some years, as [procedure, simulation, ..., year]."""

    series: Arrays
    model: int
    years: slice

    def __getitem__(self, name: str) -> Floats:
        return self._cut(name, self.years)

    def _cut(self, name: str, years: slice) -> Floats:
        values = self.series[name.replace("_by_region", "_by_area")].values[self.model, ..., years]
        is_regional = name.endswith("_by_region")
        return regional(values, self.series["region_areas"].values) if is_regional else values

    def year_before(self, name: str) -> Floats:
        if first := self.years.start:
            return self._cut(name, slice(first - 1, first))
        return self._cut(f"past_{name}", slice(-1, None))[None]


def _share(happens: Flags, *known: Floats) -> Floats:
    """Of the years. A comparison with NaN is false, which must not count as an answer."""
    share = happens.mean(-1)
    for values in known:
        share = np.where(np.isfinite(values).all(-1), share, np.nan)
    return share


def _level(values: Floats) -> Floats:
    """A level of zero, as where nothing spawns, is no level."""
    return np.where(values > 0, values, np.nan)


def catch_variation(catch: Floats, before: Floats) -> Floats:
    """Sum |C(t) - C(t - 1)| / sum C(t). The divisor is at least the catch of the year before the
    period, so that closing for good counts as 1, and not as infinity."""
    before = np.broadcast_to(before, (*catch.shape[:-1], 1))
    change = np.abs(np.diff(catch, prepend=before)).sum(-1)
    return np.where(change == 0, 0.0, change / np.maximum(catch.sum(-1), before[..., 0]))


def _of_places(period: Period, by: str) -> Found:
    """What stocks and regions have alike."""
    ssb, catch = period[f"ssb{by}"], period[f"catch{by}"]
    limit, target = (_level(period[f"ssb_{name}{by}"]) for name in ("limit", "target"))
    is_safe = ssb >= limit * (1 - MARGIN)
    yield "above_limit", _share(is_safe, ssb, limit)
    yield "always_above_limit", _share(np.asarray(is_safe.all(-1))[..., None], ssb, limit)
    yield "above_target", _share(ssb >= target * (1 - MARGIN), ssb, target)
    yield "ssb_ratio", (ssb / target).mean(-1)
    yield "yield", catch.mean(-1)
    yield "catch_variation", catch_variation(catch, period.year_before(f"catch{by}"))


def _of_stocks(period: Period) -> Found:
    yield from _of_places(period, "")
    ssb, f, target = period["ssb"], period["f"], _level(period["ssb_target"])
    f_limit = period.series["f_limit"].values[period.model, None, ..., None]
    is_over = f > f_limit * (1 + MARGIN)
    yield "overfishing", _share(is_over, f, f_limit)
    yield "kobe_green", _share((ssb >= target * (1 - MARGIN)) & ~is_over, ssb, target, f, f_limit)
    yield "closures", _share(period["limit"][:, :, None] <= 0, ssb)


def _of_regions(period: Period) -> Found:
    yield from _of_places(period, "_by_region")
    catch = period["catch_by_region"]
    yield "closures", _share(catch <= 0, catch)


def _of_fleets(period: Period) -> Found:
    yield "yield", period["catch_by_fleet"].mean(-1)


def _of_decisions(period: Period) -> Found:
    def where_made(values: Floats) -> Floats:
        return np.nansum(values, -1) / (~np.isnan(values)).sum(-1)

    yield "shortfall", _share(period["shortfall"] > 0, period["shortfall"])
    yield "estimation_error", where_made(period["estimation_error"])
    yield "absolute_estimation_error", where_made(np.abs(period["estimation_error"]))
    yield "rho", where_made(period["rho"])


# The axis that a family of measures has, the end of their names, and what gives them.
FAMILIES: list[tuple[str | None, str, Callable[[Period], Found]]] = [
    ("stock", "", _of_stocks),
    ("region", "_by_region", _of_regions),
    ("fleet", "_by_fleet", _of_fleets),
    (None, "", _of_decisions),
]


@np.errstate(invalid="ignore", divide="ignore")
def measures_of(series: Arrays) -> Arrays:
    """From the arrays of /mse, its groups `measures` and `by_model`."""
    arrays, first = Arrays(), int(series["year"].values[0])
    weight, used = series["weight"].values, series["outcome"].values == "used"
    ends = zip(series["first_year"].values, series["last_year"].values, strict=True)
    periods = [slice(start - first, end - first + 1) for start, end in ends]
    for axis, suffix, family in FAMILIES:
        found = [
            [dict(family(Period(series, model, years))) for years in periods]
            for model in range(len(weight))
        ]
        has = series[f"has_{axis}"].values[:, None, None] if axis else np.ones((len(weight), 1, 1))
        weights = (has.T * weight).T
        for name in found[0][0]:
            each = [np.stack([period[name] for period in model], 2) for model in found]
            values = np.stack(each).swapaxes(1, 2)  # [model, simulation, procedure, period, ...]
            values[~used] = np.nan
            dims = ("procedure", "period", *([axis] if axis else []))
            arrays |= _summaries(name + suffix, MEANINGS[name], values, weights, dims)
    return arrays


def _summaries(
    name: str, meaning: str, values: Floats, weights: Floats, dims: tuple[str, ...]
) -> Arrays:
    def described(own: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
        return *mean_and_error(own, weights), mean_and_error(own - own[:, :, :1], weights)[1]

    about = {
        name: meaning,
        f"{name}_se": "Its Monte Carlo standard error",
        f"{name}_difference_se": "That of its difference from the first procedure's",
    }
    overall = described(values, weights)
    by_model = np.stack([described(own[None], np.ones(1)) for own in values], 1)
    arrays = Arrays()
    for (key, text), whole, each in zip(about.items(), overall, by_model, strict=True):
        arrays[f"measures/{key}"] = Labelled(whole, dims, text)
        arrays[f"by_model/{key}"] = Labelled(each, ("operating_model", *dims), text)
    return arrays


def measured(
    arrays: Arrays, measure: str, procedure: str, period: str | None, stock: str | None
) -> tuple[float, float]:
    """Over all operating models, with its error. By default in the last period, of the total."""
    own = inside("mse", arrays)
    labels = {axis: own[axis].values.tolist() for axis in ("procedure", "period", "stock")}
    chosen = procedure, period or labels["period"][-1], stock or TOTAL
    place = tuple(axis.index(name) for axis, name in zip(labels.values(), chosen, strict=True))
    value, error = (float(own[f"measures/{measure}{end}"].values[place]) for end in ("", "_se"))
    if np.isnan(value):
        raise InputError(
            f"tuning.{procedure}: {measure} has no value, because an operating model has no "
            "finished simulation or lacks the level that it needs; run without tuning to see why"
        )
    return value, error
