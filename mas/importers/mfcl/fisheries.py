"""Fleets with their catch and selectivity, indices, and length samples."""

import math

import numpy as np

from mas.importers.imported import idle_years
from mas.importers.mfcl.biology import FLAT_ENDS
from mas.importers.mfcl.source import SCALE, TIME, Json, Source, parameter, penalty_sd

LAST_WITH_INDEX_WEIGHTS = 1065  # version of the .par file; later ones give 100 x CV
STARTING_CONCENTRATION = 20
SELECTIVITY_FLAGS = (3, 16, 26, 48, 56, 61, 75)


def _spline(source: Source, fishery: int, members: int, nodes: list[float]) -> Json:
    flags, ages = source.flags, source.values.ages
    last, rises, along, estimated, weight, count, zeros = (
        flags.fish(number)[fishery] for number in SELECTIVITY_FLAGS
    )
    last = last or ages
    if not (2 <= count <= len(nodes) and 0 <= zeros < last - 1 and last <= ages):
        flags.refuse("fish", 61, "the nodes and ages (flags 3, 75) make no spline", fishery)
        return {}
    if zeros and not along:
        flags.refuse("fish", 75, "zero selectivity needs flag 26 to be carried over", fishery)
    knots = np.linspace(0, 1, count) if along else np.linspace(1, last, count)
    # Only the shape matters, so a middle node is held at 1.
    held = (count - 1) // 2
    values = {
        f"{x:.8g}": parameter(
            math.exp(nodes[i] - nodes[held]),
            SCALE if estimated and i != held else None,
            *(1e-9, 1e4),
        )
        for i, x in enumerate(knots)
    }
    spec: Json = {"form": "spline", "values": values, **FLAT_ENDS}
    if along:
        spec["growth_ages"] = [zeros + 1, zeros + last]
        spec["growth_k"] = {"same_as": f"{source.stock}.growth.k"}
    spec |= {"constant_above": last} if last < ages else {}
    spec |= {"zero_below": zeros + 1} if zeros else {}
    spec |= {"non_decreasing": (weight or 1e6) * members} if rises else {}
    return spec | {"normalise": "maximum"}


def fleets(source: Source) -> Json:
    flags, names = source.flags, source.fleets
    flags.require("fish", 57, [3], "selectivity by a spline")
    flags.require("fish", 26, [0, 1, 2], "selectivity at age")
    flags.require("fish", 16, [0, 1], "selectivity that is free or does not fall")
    flags.require("fish", 74, [0, 1], "selectivity that is the same in all seasons")
    groups, found = flags.groups(24), {}
    nodes = source.par.numbers("fishery selectivity")
    nodes = np.resize(nodes * source.use_par, (len(names), source.values.ages))
    if source.use_par and not flags.refusals:
        nodes = source.par.table("fishery selectivity", len(names), source.values.ages)
    for i, name in enumerate(names):
        first = groups.index(groups[i])
        for number in SELECTIVITY_FLAGS:
            if flags.fish(number)[i] != flags.fish(number)[first]:
                text = f"fishery {first + 1} has the same selectivity but another value"
                flags.refuse("fish", number, text, i)
        selectivity = (
            _spline(source, i, groups.count(groups[i]), nodes[i].tolist())
            if first == i
            else {"form": "mirror", "fleet": names[first]}
        )
        fleet: Json = {"areas": [source.areas[source.frq.region_of[i]]], "selectivity": selectivity}
        found[name] = fleet | ({"timing": "average"} if source.is_index[i] else _catch(source, i))
    return found


def _catch(source: Source, fishery: int) -> Json:
    records = source.records(fishery)
    for record in records:
        if record.catch < 0:
            record.place.fail("a missing catch, predicted from effort, cannot be carried over")
    if not records:
        return {}
    rows = [[*source.when(record), record.catch] for record in records]
    idle = idle_years({record.year for record in records}, source.years[-1])
    rows = sorted([*rows, *([year, source.seasons[0], 0] for year in idle)], key=lambda row: row[0])
    data = {"columns": ["year", "season", "catch"], "rows": rows}
    units = "biomass" if source.frq.in_weight[fishery] else "numbers"
    return {"catch": {"data": data, "units": units}}


def indices(source: Source) -> Json:
    """One data set for each group that shares a catchability."""
    flags, frq, found = source.flags, source.frq, {}
    groups, precision = flags.groups(99), flags.fish(92)
    is_weight = flags.parest(200) <= LAST_WITH_INDEX_WEIGHTS
    if any(precision):
        reading = "10 x a penalty weight, as in 2.0.8.6" if is_weight else "100 x the CV"
        flags.note("fish", 92, f"this is read as {reading}; check the indices' sd")
    for group in dict.fromkeys(g for g, own in zip(groups, precision, strict=True) if own):
        members = [i for i, own in enumerate(groups) if own == group]
        first = members[0]
        alike = zip(flags.groups(24), precision, frq.in_weight, strict=True)
        if len({kind for i, kind in enumerate(alike) if i in members}) > 1 or precision[first] < 0:
            text = "indices that share a catchability must have one selectivity, precision and unit"
            flags.refuse("fish", 99, text, first)
            continue
        rows = []
        for i in members:
            for record in source.records(i):
                if record.catch <= 0 or record.effort <= 0:
                    record.place.fail("an index needs a catch and an effort above 0")
                area = source.areas[frq.region_of[i]]
                rows.append(
                    [*source.when(record), area, source.fleets[i], record.catch / record.effort]
                )
        found[f"cpue_{group}"] = {
            "kind": "index",
            "fleet": source.fleets[first],
            "areas": [source.areas[r] for r in sorted({frq.region_of[i] for i in members})],
            "timing": 0.5,
            "measure": "biomass" if frq.in_weight[first] else "numbers",
            "sd": penalty_sd(precision[first] / 10) if is_weight else precision[first] / 100,
            "data": {"columns": ["year", "season", "area", "sample", "value"], "rows": rows},
        }
    return found


def _dirichlet(source: Source, fishery: int, is_first: bool) -> Json:
    flags = source.flags
    spec: Json = {
        "likelihood": "dirichlet_multinomial",
        "nominal_size": flags.parest(342) or 1000,
        "size_group": f"group_{flags.groups(68)[fishery]}",
        "trim": {"minimum_bins": max(flags.parest(320), 2)},
        "added": 1e-10,
    }
    if is_first:
        has_level, has_power = flags.fish(69)[fishery], flags.fish(89)[fishery]
        level, power = source.par.table("extra fishery parameters", -1, len(source.fleets))[
            21:23, fishery
        ]
        level = STARTING_CONCENTRATION if has_level and not source.use_par else math.exp(level)
        power = 0 if has_power and not source.use_par else power
        spec["concentration"] = parameter(level, TIME if has_level else None, 1e-3, 1100)
        spec["size_exponent"] = parameter(power, TIME if has_power else None, -7, 7)
    return spec


def lengths(source: Source) -> Json:
    flags, bins, found = source.flags, source.frq.bins, {}
    flags.require("parest", 141, [11], "the Dirichlet-multinomial for lengths")
    if not flags.parest(320):
        flags.refuse("parest", 320, "only samples that are trimmed can be carried over")
    for number in (49, 50, 69, 89):  # the first two are divisors, which this likelihood lacks
        flags.fish(number)
    flags.parest(342)
    flags.note(
        "parest",
        141,
        "length at age is integrated over each bin, and the last bin takes all larger fish. "
        "MULTIFAN-CL takes the density at midpoints, cut off at 3 SD, so samples with fish in "
        "those tails fit better here, and estimates of growth may differ",
    )
    groups, begun = flags.groups(68), set()
    for i, fleet in enumerate(source.fleets):
        samples = [(record, record.lengths) for record in source.records(i) if record.lengths]
        if samples:
            columns = ["year", "season", "sample_size", *(f"{edge:g}" for edge in bins.edges)]
            rows = [[*source.when(r), round(sum(counts), 9), *counts] for r, counts in samples]
            found[f"{fleet}_lengths"] = {
                "kind": "length_composition",
                "fleet": fleet,
                **_dirichlet(source, i, groups[i] not in begun),
                "below_first_bin": "drop",
                "data": {"columns": columns, "rows": rows},
            }
            begun.add(groups[i])
    return found
