"""Effort: the regression that predicts missing catch, and the method of catch errors."""

import numpy as np

from mas.importers.mfcl.data import MISSING, Record
from mas.importers.mfcl.recruitment import rough_stock
from mas.importers.mfcl.source import SCALE, SPACE, TIME, Json, Source, parameter, penalty_sd

REGRESSION_FLAGS = {"parest": (362, 361, 396), "fish": (81,)}
STUDENT_T = 3  # parest flag 378
FREEDOM = 2.2255, 148.41  # its bounds, exp(0.8) and exp(5)


def _rough_catchability(source: Source, fishery: int) -> float:
    """F for a unit of effort, to start from."""
    records = [r for r in source.records(fishery) if r.catch > 0 and r.effort > 0]
    if not records:
        source.records(fishery)[0].place.fail("no record of this fishery has both catch and effort")
    biomass, weight = rough_stock(source)
    stock = biomass / source.frq.regions / (1 if source.frq.in_weight[fishery] else weight)
    return float(f"{np.median([r.catch / r.effort for r in records]) / stock:.3g}")


def regression(source: Source, fishery: int, phase: int) -> Json:
    flags = source.flags
    if not flags.parest(377):
        flags.refuse("parest", 377, "a missing catch needs the regression of F on effort")
    flags.note(
        "parest",
        378,
        "each fishery with effort has its own regression of F on effort, with an estimated spread "
        "and no Cauchy tail. It starts from a rough catchability even with --par, so it and any "
        "missing catch are not MULTIFAN-CL's until the model is fitted",
    )
    spec: Json = {
        "degree": flags.fish(73)[fishery],
        "seasonal": bool(flags.fish(27)[fishery]),
        "likelihood": "student_t" if flags.parest(378) == STUDENT_T else "mixture",
        "penalty": flags.parest(383) or 10,
        "phase": phase,
    }
    if spec["likelihood"] == "student_t":
        spec["degrees_of_freedom"] = parameter(5, phase, *FREEDOM)
    q = parameter(_rough_catchability(source, fishery), phase)
    return {"catchability": q, "regression": spec}


def _sds(source: Source, fishery: int, records: list[Record], effort: list[float]) -> list[float]:
    """Of the effort deviations; `effort` is over its group's mean."""
    flag = source.flags.fish(13)[fishery] or 10
    weights = abs(flag) * (np.sqrt(0.01 + np.array(effort)) if flag < 0 else np.ones(len(effort)))
    if source.flags.fish(66)[fishery]:
        for record in (record for record in records if record.precision <= 0):
            record.place.fail("with fish flag 66, an effort needs a weight above 0")
        weights *= [record.precision for record in records]
    return [penalty_sd(weight) for weight in weights]


def _catchability(source: Source, fishery: int, path: str, start: float) -> Json:
    """An index of effort has the inverse of MULTIFAN-CL's."""
    flags = source.flags
    base: Json = {"value": start, "phase": SCALE}
    if flags.fish(10)[fishery]:
        years = [record.year for record in source.records(fishery)]
        if min(years) < max(years):
            base["deviations"] = {
                "form": "random_walk",
                "years": [min(years) + 1, max(years)],
                "sd": penalty_sd(abs(flags.fish(15)[fishery]) or 50),
                "after": "last",
                "phase": SPACE,
            }
        text = "catchability takes a step each year, with the variance a year of flag 15's weight"
        flags.note("fish", 10, f"{text}, whatever the interval of flag 23")
    used = {source.when(r)[1] for r in source.records(fishery) if r.effort > 0 and r.catch}
    if not (flags.fish(27)[fishery] or flags.fish(47)[fishery]) or len(used) < 2:
        return base
    flags.leave({"fish": (27, 47, 28)}, "each season's catchability is free, and not on a sine")
    first = next(season for season in source.seasons if season in used)
    offset = {"value": 0, "offset_from": f"{path}.by_season.{first}"}
    seasons = {name: offset | ({"phase": TIME} if name in used else {}) for name in source.seasons}
    return {"by_season": seasons | {first: base}}


def _check_catch_errors(source: Source) -> None:
    flags = source.flags
    flags.require("age", 34, [1], "estimated effort deviations")
    flags.require("fish", 4, [2], "estimated effort deviations")
    flags.require("fish", 1, [1], "an estimated catchability")
    flags.require("fish", 92, [0], "with catch errors, effort in place of an index")
    sd = penalty_sd(abs(flags.age(144)) / 100 or 100)
    flags.note(
        "age",
        92,
        "F is solved from catch, and each effort deviation is the residual of an index of effort. "
        "That is the model of catch errors with exact catch; to allow for error give each catch "
        f'"f_parameters" and an "sd" ({sd:.2g} by age flag 144; see also fish flag 45). The '
        "deviations are normal, without MULTIFAN-CL's heavier tails, and their catchability "
        "starts from a rough value even with --par",
    )
    for number in (10, 27, 28, 47, 65, 66):
        flags.fish(number)


def effort_indices(source: Source) -> Json:
    """With catch errors, F = q effort exp(deviation), so effort is a lognormal index of F."""
    flags, frq, found = source.flags, source.frq, Json()
    if not source.has_catch_errors:
        flags.fish(10)  # catchability walks act only with catch errors
        return found
    _check_catch_errors(source)
    groups, levels, leaders = flags.groups(29), flags.groups(60), dict[int, int]()
    for i, fleet in enumerate(source.fleets):
        records = [r for r in source.records(i) if r.effort > 0 and r.catch]
        if not records:
            continue
        members = [j for j, group in enumerate(groups) if group == groups[i]]
        sizes = [frq.region_sizes[frq.region_of[j]] for j in members]
        efforts = [r.effort for j in members for r in source.records(j) if r.effort != MISSING]
        unit = float(np.mean(efforts) * frq.region_sizes[frq.region_of[i]] / np.mean(sizes))
        effort = [record.effort / unit for record in records]
        first = leaders.setdefault(groups[i], i)
        path = f"observations.{source.fleets[first]}_effort.catchability"
        if any((groups[j] == groups[i]) != (levels[j] == levels[i]) for j in range(i)):
            flags.refuse("fish", 60, "these groups must be those of flag 29", i)
        if flags.groups(24)[i] != flags.groups(24)[first]:
            flags.refuse("fish", 29, "fisheries with one catchability need one selectivity", i)
        if any(flags.fish(n)[i] != flags.fish(n)[first] for n in (10, 27, 47)):
            flags.refuse("fish", 29, f"flags 10, 27 and 47 must be those of fishery {first + 1}", i)
        if flags.fish(71)[i] or flags.fish(74)[i] > 1:
            text = "where selectivity varies, catchability is that of its peak and not of its mean"
            flags.note("fish", 71 if flags.fish(71)[i] else 74, text)
        q: Json = {"same_as": path}
        if first == i:
            q = _catchability(source, i, path, 1 / (unit * _rough_catchability(source, i)))
        rows = zip(records, effort, _sds(source, i, records, effort), strict=True)
        found[f"{fleet}_effort"] = {
            "kind": "index",
            "fleet": fleet,
            "measure": "effort",
            "catchability": q,
            "data": {
                "columns": ["year", "season", "value", "sd"],
                "rows": [[*source.when(record), *rest] for record, *rest in rows],
            },
        }
    return found
