"""The headline figures of a projection, as plain data."""

import math
from typing import Any

from mas.results.result import Result

SERIES = ("ssb", "depletion", "biomass", "recruits", "f", "catch", "ofl")
SOURCES = {
    "posterior": "the posterior's draws",
    "bootstrap": "the bootstrap's refits",
    "covariance": "the covariance",
    "estimates": "the estimates",
}


def about_parameters(sources: list[str]) -> str:
    """Of the random trajectories."""
    return f"Parameters are from {' and '.join(SOURCES[each] for each in dict.fromkeys(sources))}."


def summarise_projection(result: Result) -> dict[str, Any]:
    names = ("f", "by", "probability") if "proj/rebuild/f" in result else ()
    return {
        "title": result.attributes.get("title", ""),
        "years": result["proj/year"].tolist(),
        "fits": dict(zip(result["proj/fit"].tolist(), result["proj/weight"].tolist(), strict=True)),
        "trajectories": int(result["proj/trajectories"].sum()),
        "parameters_from": result["proj/parameters_from"].tolist(),
        "recruitment_level": result["proj/recruitment_level"].item(),
        "rho": result["proj/rho"].tolist() if "proj/rho" in result else None,
        "seed": result.attributes.get("seed"),
        "catch_basis": result["proj/catch_basis"].item(),
        "catch_terms": result["proj/catch_terms"].item(),
        "scenarios": {
            name: _scenario(result, row)
            for row, name in enumerate(result["proj/scenario"].tolist())
        },
        "rebuild": {name: result[f"proj/rebuild/{name}"].item() for name in names} or None,
        "warnings": result.warnings,
        "failures": result.failures,
    }


def _group(result: Result, group: str) -> dict[str, Any]:
    return {path.removeprefix(group): result[path] for path in result if path.startswith(group)}


def _scenario(result: Result, row: int) -> dict[str, Any]:
    def stock(unit: int) -> dict[str, Any]:
        found = {
            "deterministic": {name: result[f"proj/{name}"][row, unit].tolist() for name in SERIES}
        }
        if "proj/statistic" in result:
            median = result["proj/statistic"].tolist().index("median")
            found["median"] = {
                name: result[f"proj/summary/{name}"][row, median, unit].tolist() for name in SERIES
            }
            found["probability"] = {
                name: (values[row, unit] if values.ndim == 3 else values[row]).tolist()
                for name, values in _group(result, "proj/probability/").items()
            }
        if "proj/by_fit/depletion" in result:
            depletion = result["proj/by_fit/depletion"][row, :, unit].tolist()
            found["depletion_by_fit"] = dict(
                zip(result["proj/fit"].tolist(), depletion, strict=True)
            )
        return found

    fleets = zip(
        result["proj/fishery"].tolist(), result["proj/catch_by_fleet"][row].tolist(), strict=True
    )
    return {
        "stocks": {name: stock(unit) for unit, name in enumerate(result["proj/stock"].tolist())},
        "catch_by_fleet": dict(fleets),
        "rule": {
            name: values[row].tolist() for name, values in _group(result, "proj/rule/").items()
        },
    }


def chance(probability: float) -> str:
    """Rounding never makes a risk vanish."""
    if 0 < probability < 0.01 or 0.99 < probability < 1:
        return "<0.01" if probability < 0.5 else ">0.99"
    return "-" if math.isnan(probability) else f"{probability:.2f}"
