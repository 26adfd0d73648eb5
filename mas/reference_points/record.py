"""Reference points as the labelled arrays of a result file."""

import numpy as np

from mas.numerics.kernels import Floats
from mas.reference_points.benchmarks import POINTS, SERIES, Benchmarks, Sources, add_total
from mas.reference_points.yields import COLUMN, OUTPUTS
from mas.results.arrays import Arrays, Labelled, inside, text

CURVE_STEPS = 101
CURVE_END = 0.02  # the curves run until every stock's depletion is below this
ABOUT = {
    "ssb_status": "Spawning output over that at the status point",
    "f_status": "Annual F over that at the status point",
    "annual_spr": "Spawning potential ratio under the year's F, selectivity and biology",
    "dynamic_b0": "Spawning output had there been no fishing",
    "dynamic_depletion": "Spawning output over dynamic B0",
}


def exact_arrays(sources: Sources, found: dict[str, Floats], *leading: str) -> Arrays:
    """What `Benchmarks.exact` gives, with its labels; or many of them, along `leading` axes."""
    arrays = {
        "ref/stock": text(sources.units, "stock"),
        "ref/point": text(POINTS, "point"),
        "ref/year": Labelled(sources.population.axes.years, ("year",)),
    }
    for path, values in found.items():
        name = path.removeprefix("ref/")
        if name in SERIES:
            arrays[path] = Labelled(values, (*leading, "stock", "year"), ABOUT[name])
        else:
            about = OUTPUTS[name.removesuffix("_at_total")]
            about += "" if name in OUTPUTS else ", at the reference point of all stocks together"
            arrays[path] = Labelled(values, (*leading, "stock", "point"), about)
    return arrays


@np.errstate(all="ignore")
def reference_arrays(benchmarks: Benchmarks) -> Arrays:
    sources = benchmarks.sources
    settings, typical = sources.settings, sources.typical
    arrays = inside("ref", exact_arrays(sources, benchmarks.exact())) | {
        "status_point": Labelled(np.array(settings.status), (), "MSY, or the proxy for it"),
        "spr_target": Labelled(np.array(settings.spr)),
        "biomass_target": Labelled(np.array(settings.biomass)),
        "catch_basis": Labelled(np.array(typical.catch_basis), (), "What counts as yield"),
        "recruitment_basis": Labelled(np.array(_recruitment_basis(benchmarks))),
    }
    arrays |= window_arrays(typical.windows) | _deviations(benchmarks) | _curves(benchmarks)
    arrays |= _survival(benchmarks)
    arrays |= _fleets(benchmarks, arrays["dynamic_b0"].values)
    return {f"ref/{name}": array for name, array in arrays.items()}


def window_arrays(windows: dict[str, tuple[int, int]]) -> Arrays:
    first, last = np.array(list(windows.values())).T
    return {
        "window": text(windows, "window", "What is held at its mean over some years"),
        "first_year": Labelled(first, ("window",), "First year of the mean"),
        "last_year": Labelled(last, ("window",), "Last year of the mean"),
    }


def _recruitment_basis(benchmarks: Benchmarks) -> str:
    settings, stocks = benchmarks.sources.settings, benchmarks.sources.population.stocks.values()
    basis = f"the {settings.curve} stock-recruit curve, with no deviations"
    if any(stock.recruitment.regime for stock in stocks):
        basis += " and no regime" if settings.regime is False else ", under the mean regime"
    return basis


def _deviations(benchmarks: Benchmarks) -> Arrays:
    """How far the fitted recruits have drifted from the curve on which the points rest."""
    population, read = benchmarks.sources.population, benchmarks.store.__getitem__
    means = np.full((2, len(benchmarks.sources.units)), np.nan)
    for stock, strength in enumerate(population.strengths):
        within = np.isin(strength.years, population.axes.years)
        means[:, stock] = 0.0, 1.0
        if within.any():
            means[0, stock] = read(strength.values)[within].mean()
            means[1, stock] = np.exp(read(strength.adjusted)[within]).mean()
    return {
        "mean_deviation": Labelled(means[0], ("stock",), "Mean recruitment deviation"),
        "mean_recruit_ratio": Labelled(means[1], ("stock",), "Mean of recruits over the curve's"),
    }


def _survival(benchmarks: Benchmarks) -> Arrays:
    """Likewise for survival, where it has deviations."""
    processes = benchmarks.sources.population.survival
    means = np.full(len(benchmarks.sources.units), np.nan)
    for process in processes:
        means[process.stock] = benchmarks.store[process.deviations].mean()
    basis = "no deviations, which is the mean if they are bias adjusted and the median if not"
    arrays = {
        "survival_basis": Labelled(np.array(basis)),
        "mean_survival_deviation": Labelled(means, ("stock",), "Over its years and ages"),
    }
    return arrays if processes else {}


def _curves(benchmarks: Benchmarks) -> Arrays:
    scan = benchmarks.scan
    depletion = scan.outputs[..., COLUMN["depletion"]]
    depleted = ((depletion < CURVE_END) | (depletion == depletion[0])).all(axis=1)
    depleted &= (depletion < CURVE_END).any(axis=1)
    found = [s.level for (_, point), s in benchmarks.solutions.items() if point != "fmax"]
    farthest = max((level for level in found if level > 0), default=np.inf)
    end = min(scan.levels[depleted].min(initial=scan.levels[-1]), 5 * farthest)
    end = min(max(end, 1.1 * farthest), scan.levels[-1])
    outputs = benchmarks.yields.at(end * np.linspace(0, 1, CURVE_STEPS) ** 1.5)
    return {
        f"curve/{name}": Labelled(outputs[..., COLUMN[name]].T, ("stock", "step"), about)
        for name, about in OUTPUTS.items()
    }


def _fleets(benchmarks: Benchmarks, unfished: Floats) -> Arrays:
    sources, read = benchmarks.sources, benchmarks.store.__getitem__
    fisheries, axes = list(sources.population.schedules.dead), sources.population.axes
    if not fisheries:
        return {}
    groups = sources.settings.impact_groups or {name: [name] for name in fisheries}
    kept = (~np.isin(fisheries, fleets) for fleets in groups.values())
    without = np.stack([add_total(benchmarks.replay.spawners(mask)) for mask in kept], 1)
    gain = (without - read(sources.ssb)[:, None]) / unfished[:, None]
    dims, steps = ("stock", "fleet_group", "year"), ("fishery", "season", "area")
    return {
        "fleet_group": text(groups, "fleet_group"),
        "ssb_without": Labelled(without, dims, "Spawning output had the group never fished"),
        "impact": Labelled(gain, dims, "Spawning output lost to the group, over dynamic B0"),
        "fishery": text(fisheries, "fishery"),
        "season": text(axes.seasons, "season"),
        "area": text(axes.areas, "area"),
        "relative_f": Labelled(read(sources.typical.pattern), steps, "F for a summed_f of 1"),
        "fixed_f": Labelled(read(sources.typical.fixed), steps, "F of bycatch fleets"),
    }
