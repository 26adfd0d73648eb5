"""The headline figures of a fit, as plain data."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mas.results.result import Result

MAIN_SERIES = ("ssb", "depletion", "recruits", "f")
STATUS_SERIES = ("ssb", "depletion", "biomass", "recruits", "f")
AT_POINTS = ("f", "spr", "ssb", "biomass", "yield")
Z_95 = 1.959963984540054


def summarise(result: Result) -> dict[str, Any]:
    components = zip(
        result["rep/component"].tolist(), result["rep/likelihood"].tolist(), strict=True
    )
    estimated = result["par/estimated"].nonzero()[0]
    return {
        "title": result.attributes.get("title", ""),
        "status": result.attributes["status"],
        "converged": result.converged,
        "objective": float(result["rep/objective"]),
        "max_gradient": float(result["rep/max_gradient"]),
        "hessian": result.attributes["hessian"],
        "method": result.attributes["method"],
        "estimated": estimated.size,
        "random": int(result["par/random"].sum()),
        "jitter": result.attributes.get("jitter"),
        "seed": result.attributes.get("seed"),
        "components": dict(components),
        "year": int(result["rep/year"][-1]),
        "stocks": {
            stock: {name: _last(result, f"rep/{name}", row) for name in STATUS_SERIES}
            for row, stock in enumerate(result["rep/stock"].tolist())
        },
        "reference_points": reference_points(result),
        "parameters": {
            str(result["par/name"][i]): {
                key: float(result[f"par/{key}"][i]) for key in ("value", "se")
            }
            for i in estimated
        },
        "warnings": result.warnings,
        "failures": result.failures,
    }


def by_kind(components: Iterable[str], document: dict[str, Any]) -> dict[str, list[int]]:
    """The positions of the objective's components, with the data sets of one kind together."""
    kinds = {name: each["kind"] for name, each in document.get("observations", {}).items()}
    kinds = {f"{name}_effort": "effort" for name in document.get("fleets", {})} | kinds
    groups: dict[str, list[int]] = {}
    for position, name in enumerate(components):
        groups.setdefault(kinds.get(name, name), []).append(position)
    return groups


def in_vector(name: str) -> bool:
    by_step = re.search(r"_deviations\.-?\d", name) is not None
    return by_step or name.endswith("]") or name.rpartition(".")[2].isdigit()


def reference_points(result: Result) -> dict[str, Any] | None:
    if "ref/point" not in result:
        return None

    def stock(row: int) -> dict[str, Any]:
        points = {
            point: {name: _estimate(result, f"ref/{name}", row, column) for name in AT_POINTS}
            for column, point in enumerate(result["ref/point"].tolist())
        }
        status = {name: _last(result, f"ref/{name}", row) for name in ("ssb_status", "f_status")}
        return points | status | {"mean_deviation": float(result["ref/mean_deviation"][row])}

    names = ("status_point", "spr_target", "biomass_target", "catch_basis", "recruitment_basis")
    stocks = {name: stock(row) for row, name in enumerate(result["ref/stock"].tolist())}
    return {name: result[f"ref/{name}"].item() for name in names} | {"stocks": stocks}


def _last(result: Result, path: str, stock: int) -> dict[str, Any]:
    return _estimate(result, path, stock, -1)


def _estimate(result: Result, path: str, *index: int) -> dict[str, Any]:
    value = float(result[path][index])
    se = float(result[f"{path}_se"][index]) if f"{path}_se" in result else math.nan
    return {"value": value, "se": se, "interval": lognormal_interval(value, se)}


@np.errstate(all="ignore")
def lognormal_quantile(value: Any, se: Any, z: Any) -> NDArray[Any]:
    """Of a positive quantity, by the delta method on its logarithm; `z` is the standard normal's.
    NaN where there is no standard error."""
    return value * np.exp(z * np.where(value > 0, np.divide(se, value), se * 0))


def lognormal_limits(value: Any, se: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """The 95% interval."""
    return lognormal_quantile(value, se, -Z_95), lognormal_quantile(value, se, Z_95)


def lognormal_interval(value: float, se: float) -> tuple[float, float] | None:
    """`lognormal_limits` of one number, if it has any."""
    lower, upper = lognormal_limits(value, se)
    return (float(lower), float(upper)) if value > 0 and se >= 0 else None
