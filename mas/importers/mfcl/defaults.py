"""Flags for a folder that has no .par file, written as one."""

from typing import Any

import numpy as np

from mas.importers.mfcl.data import Frq
from mas.importers.mfcl.flags import HEADINGS
from mas.importers.mfcl.values import Par, Values

NOTE = (
    "there is no .par file, and the run script is not read, so THESE SETTINGS ARE DEFAULTS, NOT "
    "THE ASSESSMENT'S: F solved from catch; a 4-node spline of selectivity for each fishery; an "
    "index of CV 0.2, with its own catchability, from each fishery whose catches are all 1; no "
    "other use of effort; robust normal sizes with a divisor of 10; negative binomial tags, "
    "unmixed for one season unless the .ini file has tag flags; von Bertalanffy growth and the "
    "mean and offsets of M as in the .ini file; estimated movement; an unfished start"
)


def default_par(frq: Frq, ini: Values, has_ages: bool) -> Par:
    fisheries, steps = len(frq.region_of), frq.recruitments
    catches: list[set[float]] = [set() for _ in range(fisheries)]
    for record in frq.records:
        catches[record.fishery].add(record.catch)
    parest = {139: 3, 141: 3, 200: 1067, 240: has_ages, 373: 1}
    age = {30: 1, 32: 1, 41: 1, 57: steps, 68: 1, 69: 1, 92: 2, 94: 1, 95: 2 * steps, 145: -1}
    age |= {146: 1, 147: steps, 171: 1, 177: 1, 182: 1, 188: 2 * bool(ini.maturity_at_length.any())}
    age |= dict.fromkeys((70, 71, 178), frq.regions > 1)
    fish: dict[int, Any] = {
        26: 2,
        48: 1,
        55: 1,
        57: 3,
        61: 4,
        92: [20 * (own == {1}) for own in catches],
    }
    if frq.tag_groups:
        parest, age = parest | {111: 4, 305: 1}, age | {96: 3 * steps, 198: 1}
        fish |= {43: 1, 44: 1}
    tables = {"tag": np.zeros((frq.tag_groups, 10)), "region": np.zeros((10, frq.regions))}
    tables["tag"][:, 0] = tables["region"][0] = 1
    if ini.tag_flags.size:
        tables["tag"] = ini.tag_flags
    for kind, given, rows in (("parest", parest, 1), ("age", age, 1), ("fish", fish, fisheries)):
        tables[kind] = np.zeros((rows, 400))
        for number, value in given.items():
            tables[kind][:, number - 1] = value
    lines = ["# extra fishery parameters", "0 " * fisheries]
    for kind, table in tables.items():
        lines += [f"# {HEADINGS[kind]}", " ".join(f"{x:g}" for x in table.flat)]
    return Par("", lines)
