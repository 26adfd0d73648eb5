"""What whoever reads the reference points must be told."""

from collections.abc import Iterator

import numpy as np

from mas.model.schema.reference_points import TOTAL
from mas.numerics.kernels import Floats
from mas.reference_points.benchmarks import Benchmarks, add_total
from mas.reference_points.targets import NAMES, Solution
from mas.reference_points.yields import COLUMN

WEAK = 0.1  # depletion below which a stock is named, if that is under half the total's
APART = 1.25  # a ratio of unfished levels that changes what depletion means


@np.errstate(all="ignore")
def reference_warnings(benchmarks: Benchmarks) -> list[str]:
    benchmarks.solve()
    return list(_warnings(benchmarks))


def _warnings(benchmarks: Benchmarks) -> Iterator[str]:
    """Points that fail for one reason are named together."""
    units = benchmarks.sources.units
    missing: dict[tuple[str, str], list[str]] = {}
    for (unit, point), solution in benchmarks.solutions.items():
        whose = "all stocks together" if units[unit] == TOTAL and unit else f'"{units[unit]}"'
        whose = f" for {whose}" if len(units) > 1 else ""
        if solution.reason:
            missing.setdefault((solution.reason, whose), []).append(NAMES[point])
        elif point == benchmarks.sources.settings.status or point == "spr":
            outputs = solution.condition.at(solution.level)[1]
            if outputs[unit, COLUMN["depletion"]] <= 1e-12:
                yield f"The stock collapses under {NAMES[point]}{whose}: its equilibrium is 0."
    status = benchmarks.sources.settings.status
    for point in dict.fromkeys(("msy", status)):
        if not (solution := benchmarks.solutions[len(units) - 1, point]).reason:
            yield from weak_stocks(solution, point, units)
    yields, start = benchmarks.yields, benchmarks.sources.population.start
    first = add_total(benchmarks.store[start.unfished_spawners])
    yield from unfished_levels(yields.store[yields.unfished], first, units)
    for (reason, whose), names in missing.items():
        yield f"There is no {' or '.join(names)}{whose}: {reason}."
    if benchmarks.sources.population.series:
        yield (
            "Reference points and dynamic B0 hold density-dependent rates at their fitted values, "
            "whatever the size of the stock."
        )


def weak_stocks(solution: Solution, point: str, units: list[str]) -> Iterator[str]:
    """At a point of all the stocks together."""
    *each, total = solution.condition.at(solution.level)[1][:, COLUMN["depletion"]]
    for name, depletion in zip(units, each, strict=False):
        if depletion < min(WEAK, total / 2):
            fate = f"falls to {depletion:.1%} of unfished" if depletion > 5e-4 else "dies out"
            yield f'Under {NAMES[point]} for all stocks together, "{name}" {fate}.'


def unfished_levels(now: Floats, first: Floats, units: list[str]) -> Iterator[str]:
    for name, current, original in zip(units, now, first, strict=True):
        if current > APART * original or original > APART * current:
            whose = f' of "{name}"' if len(units) > 1 else ""
            yield (
                f"Unfished spawning output{whose} is {current:.4g} under the reference points' "
                f"conditions, and {original:.4g} with the first year's biology. Depletion by year "
                "is over the latter; the biomass target and control rules default to the former."
            )
