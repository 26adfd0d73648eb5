"""Fleets with their catch, and indices."""

from itertools import dropwhile
from typing import Any

import numpy as np

from mas.importers.imported import idle_years
from mas.importers.mfcl import effort
from mas.importers.mfcl.data import MISSING
from mas.importers.mfcl.selectivity import selectivities
from mas.importers.mfcl.source import BIOLOGY, SCALE, Json, Source, penalty_sd

LAST_WITH_INDEX_WEIGHTS = 1065  # version of the .par file; later ones give 100 x CV


def fleets(source: Source) -> Json:
    found = {}
    for i, selectivity in enumerate(selectivities(source)):
        fleet: Json = {"areas": [source.areas[source.frq.region_of[i]]], "selectivity": selectivity}
        own = {"timing": "average"} if source.is_index[i] else _catch(source, i)
        found[source.fleets[i]] = fleet | own
    return found


def _catch(source: Source, fishery: int) -> Json:
    records = source.records(fishery)
    if not records:
        return {}
    columns, fleet = ["year", "season", "catch"], Json()
    rows: list[list[Any]] = [
        [*source.when(r), None if r.catch == MISSING else r.catch] for r in records
    ]
    catch: Json = {"units": "biomass" if source.frq.in_weight[fishery] else "numbers"}
    missing = [record for record in records if record.catch == MISSING]
    for record in (record for record in missing if record.effort <= 0):
        record.place.fail("a record needs a catch, or an effort above 0")
    has_pairs = any(record.catch > 0 and record.effort > 0 for record in records)
    if missing and source.has_catch_errors:
        catch["unknown_sd"] = None  # its effort is data on its F
    elif not source.has_catch_errors and (missing or (has_pairs and source.flags.parest(377))):
        fleet["effort"] = effort.regression(source, fishery, SCALE if missing else BIOLOGY)
        columns.append("effort")
        for row, record in zip(rows, records, strict=True):
            row.append(record.effort if record.effort > 0 and record.catch else None)
    idle = idle_years({record.year for record in records}, source.years[-1])
    rows += [[year, source.seasons[0], 0, None][: len(columns)] for year in idle]
    rows.sort(key=lambda row: row[0])
    return {"catch": {"data": {"columns": columns, "rows": rows}, **catch}, **fleet}


def _sd(source: Source, fishery: int) -> float:
    flag = source.flags.fish(92)[fishery]
    is_weight = source.flags.parest(200) <= LAST_WITH_INDEX_WEIGHTS
    return penalty_sd(flag / 10) if is_weight else flag / 100


def _rows(source: Source, fishery: int, first: int, sd: float) -> list[list[float | str]]:
    flags = source.flags
    # An index begins with its first effort; earlier records only hold samples.
    records = list(dropwhile(lambda record: record.effort == MISSING, source.records(fishery)))
    for record in records:
        if record.catch <= 0 or record.effort <= 0:
            record.place.fail("an index needs a catch and an effort above 0")
        if flags.fish(66)[first] and record.precision <= 0:
            record.place.fail("with fish flag 66, an index needs a precision above 0")
    sds = np.full(len(records), sd)
    if flags.fish(66)[first] and records:
        relative = np.array([record.precision for record in records])
        relative /= relative.mean()
        sds = np.sqrt(relative + sd**2 if flags.parest(371) else relative * sd**2)
    labels = source.areas[source.frq.region_of[fishery]], source.fleets[fishery]
    return [
        [*source.when(record), *labels, record.catch / record.effort, own]
        for record, own in zip(records, sds.tolist(), strict=True)
    ]


def indices(source: Source) -> Json:
    """One data set for each group that shares a catchability."""
    flags, frq, found = source.flags, source.frq, {}
    groups, precision, is_own = flags.groups(99), flags.fish(92), flags.fish(94)
    flags.fish(66)
    if any(precision):
        is_weight = flags.parest(200) <= LAST_WITH_INDEX_WEIGHTS
        reading = "10 x a penalty weight, as in 2.0.8.6" if is_weight else "100 x the CV"
        flags.note("fish", 92, f"this is read as {reading}; check the indices' sd")
    for group in dict.fromkeys(g for g, own in zip(groups, precision, strict=True) if own):
        members = [i for i, own in enumerate(groups) if own == group]
        first = members[0]
        kinds = {(flags.groups(24)[i], frq.in_weight[i]) for i in members}
        if len(kinds) > 1 or min(precision[i] for i in members) <= 0:
            text = "indices that share a catchability need one selectivity and unit, and flag 92"
            flags.refuse("fish", 99, text, first)
            continue
        differ = any(is_own[i] for i in members)
        if not differ and len({precision[i] for i in members}) > 1:
            flags.note("fish", 94, "so the indices of a group all have the precision of its first")
        rows = [
            row
            for i in members
            for row in _rows(source, i, first, _sd(source, i if differ else first))
        ]
        columns = ["year", "season", "area", "sample", "value", "sd"]
        if varies := differ or flags.fish(66)[first]:
            flags.note(
                "fish",
                66 if flags.fish(66)[first] else 94,
                "each record has the SD that version 2.2.7 gives it, which is not estimated. "
                "Catchability weights records by their precision; MULTIFAN-CL's does not",
            )
        width = len(columns) - (not varies)
        found[f"cpue_{group}"] = {
            "kind": "index",
            "fleet": source.fleets[first],
            "areas": [source.areas[r] for r in sorted({frq.region_of[i] for i in members})],
            "timing": 0.5,
            "measure": "biomass" if frq.in_weight[first] else "numbers",
            **({} if varies else {"sd": _sd(source, first)}),
            "data": {"columns": columns[:width], "rows": [row[:width] for row in rows]},
        }
    return found
