"""Samples of lengths, of weights, and of ages at length."""

import math
from dataclasses import dataclass

import numpy as np

from mas.importers.mfcl.biology import KG
from mas.importers.mfcl.data import read_aged
from mas.importers.mfcl.source import TIME, Json, Source, parameter

ROBUST, SELF_SCALING, DIRICHLET = 3, 10, 11
LARGEST_SAMPLE = 1000  # of the robust normal, before its divisor
STARTING_SIZE = 20


@dataclass(frozen=True)
class _Measure:
    """The numbers of the flags that say the same things of lengths and of weights."""

    name: str
    group_label: str
    likelihood: int  # parest flags
    compress: int  # followed by the least sample size, and 100 x the share in each tail
    trim: int
    largest: int
    divisor: int  # fish flags
    group: int
    estimates: dict[int, tuple[int, int]]  # by likelihood, of the level and the exponent
    rows: dict[int, tuple[int, int]]  # where the extra fishery parameters have those


LENGTH = _Measure(
    *("length", "group", 141, 311, 320, 336, 49, 68),
    {DIRICHLET: (69, 89), SELF_SCALING: (67, 85)},
    {DIRICHLET: (22, 23), SELF_SCALING: (14, 20)},
)
WEIGHT = _Measure(
    *("weight", "weight_group", 139, 301, 330, 337, 50, 77),
    {DIRICHLET: (87, 88), SELF_SCALING: (76, 86)},
    {DIRICHLET: (24, 25), SELF_SCALING: (15, 21)},
)


def _robust(source: Source, measure: _Measure, fishery: int) -> Json:
    flags = source.flags
    divisor = flags.fish(measure.divisor)[fishery] or 10
    is_compressed, _, tail = (flags.parest(measure.compress + i) for i in range(3))
    return {
        "likelihood": "robust_normal",
        "sample_size_multiplier": 1 / divisor,
        "max_sample_size": LARGEST_SAMPLE / divisor,
        "variance_floor": flags.parest(193) / 100 or 1,
        "outlier_floor": 0.001,
        **({"tail_compression": tail / 100} if is_compressed else {}),
        "added": 1e-10,
    }


def _self_weighting(source: Source, measure: _Measure, fishery: int, is_first: bool) -> Json:
    flags = source.flags
    family, least = flags.parest(measure.likelihood), flags.parest(measure.trim)
    spec: Json = {"size_group": f"{measure.group_label}_{flags.groups(measure.group)[fishery]}"}
    trim = {"min_bins": max(least, 2)}
    if family == DIRICHLET:
        key, nominal = "concentration", flags.parest(342) or 1000
        spec = {"likelihood": "dirichlet_multinomial", "nominal_size": nominal, **spec}
        spec |= {"trim": trim, "added": 0} if least else {"added": 1e-4}
        if not least:
            flags.note("parest", measure.trim, "0.0001 is added to observed shares as to predicted")
    else:
        key, largest = "effective_size", flags.parest(measure.largest) or 1000
        spec |= {"likelihood": "self_scaling_multinomial", "max_effective_size": largest}
        spec |= {"trim": trim | {"outside": "ignore"}, "added": 1e-10}
        if not least:
            flags.refuse("parest", measure.trim, "these samples must be trimmed to be carried over")
    if is_first:
        has_level, has_power = (flags.fish(n)[fishery] for n in measure.estimates[family])
        level, power = (source.fishery_values(row)[fishery] for row in measure.rows[family])
        level = STARTING_SIZE if has_level and not source.use_par else math.exp(level)
        power = 0 if has_power and not source.use_par else power
        spec[key] = parameter(level, TIME if has_level else None, 1e-3, max(1100, level))
        spec["size_exponent"] = parameter(power, TIME if has_power else None, -7, 7)
    return spec


def _is_fitted(source: Source, measure: _Measure, counts: list[float]) -> bool:
    """Tail compression drops small samples, and those that it leaves one bin."""
    is_compressed, least, tail = (source.flags.parest(measure.compress + i) for i in range(3))
    if not is_compressed:
        return True
    shares = np.array(counts) / sum(counts)
    inside = (shares.cumsum() > tail / 100) & (shares[::-1].cumsum()[::-1] > tail / 100)
    return bool(inside.sum() > 1 and sum(counts) >= least)


def _sizes(source: Source, measure: _Measure, edges: list[float]) -> Json:
    flags, found, name = source.flags, Json(), measure.name
    # Those of the other likelihoods have no effect.
    for number in (193, 342, measure.trim, measure.largest, *(measure.compress + np.arange(3))):
        flags.parest(number)
    for number in (measure.divisor, *np.ravel(list(measure.estimates.values()))):
        flags.fish(number)
    family, groups = flags.parest(measure.likelihood), flags.groups(measure.group)
    if not any(getattr(record, f"{name}s") for record in source.frq.records):
        return found
    what = "the robust normal, self-scaling multinomial or Dirichlet-multinomial"
    if not flags.require("parest", measure.likelihood, [ROBUST, SELF_SCALING, DIRICHLET], what):
        return found
    if measure is WEIGHT:
        flags.note(
            "parest",
            measure.likelihood,
            "weight at age is integrated over each bin, and the last bin takes all larger fish. "
            "MULTIFAN-CL takes the density at midpoints, cut off at 3 SD, so samples with fish in "
            "those tails fit better here, and estimates of growth may differ",
        )
    columns = ["year", "season", "sample_size", *(f"{edge:.9g}" for edge in edges)]
    begun, dropped = set(), 0
    for i, fleet in enumerate(source.fleets):
        samples = [(r, counts) for r in source.records(i) if (counts := getattr(r, f"{name}s"))]
        rows = [
            [*source.when(record), round(sum(counts), 9), *counts]
            for record, counts in samples
            if _is_fitted(source, measure, counts)
        ]
        dropped += len(samples) - len(rows)
        if rows:
            found[f"{fleet}_{name}s"] = {
                "kind": f"{name}_composition",
                "fleet": fleet,
                **(
                    _robust(source, measure, i)
                    if family == ROBUST
                    else _self_weighting(source, measure, i, groups[i] not in begun)
                ),
                "below_first_bin": "drop",
                **({"above_last_bin": "drop", "density_within": 3} if measure is LENGTH else {}),
                "data": {"columns": columns, "rows": rows},
            }
            begun.add(groups[i])
    if dropped:
        text = f"{dropped} samples are too small or narrow, and are left out as in MULTIFAN-CL"
        flags.note("parest", measure.compress, text)
    return found


def _ages_at_length(source: Source) -> Json:
    found, ages = Json(), source.values.ages
    if not source.flags.parest(240):
        return found
    columns = ["year", "season", "sample", "length_from", "length_to", "sample_size"]
    for number, sample in enumerate(read_aged(source.file(".age_length"), source.frq, ages), 1):
        fleet = source.fleets[sample.fishery]
        head = [sample.year, source.season_of(sample.month), f"sample_{number}"]
        for edge, counts in zip(source.frq.bins.edges, sample.counts, strict=True):
            if size := sample.multiplier * sum(counts):
                data = {"columns": [*columns, *map(str, range(1, ages + 1))], "rows": []}
                empty = {"kind": "age_composition", "fleet": fleet, "added": 1e-8, "data": data}
                rows = found.setdefault(f"{fleet}_ages", empty)["data"]["rows"]
                rows.append([*head, edge, edge, size, *counts])
    return found


def samples(source: Source) -> Json:
    frq = source.frq
    weights = _sizes(source, WEIGHT, [edge * KG for edge in frq.weight_bins.edges])
    return _sizes(source, LENGTH, frq.bins.edges) | weights | _ages_at_length(source)
