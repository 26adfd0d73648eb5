"""ASAP's estimates, from the .par file that ADMB writes."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from mas.importers.asap.dat_file import DatFile
from mas.importers.asap.entries import Entries, Entry
from mas.importers.imported import doubtful_ends
from mas.model.errors import InputError
from mas.model.files.text import read_text

PARAMETERS_OF_OPTION = {2: 2, 3: 4}  # by age, there is one for each age


@dataclass
class ParFile:
    """Fleets, blocks and indices are by their place in the .dat file."""

    selectivity: dict[int, Entry]
    log_first_f: Entry
    log_f_changes: dict[int, Entry]  # for each year after the first
    recruitment_deviations: Entry
    log_numbers_over_initial: Entry
    log_catchability: dict[int, Entry]
    log_catchability_changes: dict[int, Entry]  # for each observation after the first
    index_selectivity: dict[int, Entry]
    log_scaler: Entry
    steepness: Entry


def read_par(dat: DatFile) -> ParFile:
    beside = [dat.path.with_suffix(".par"), dat.path.with_suffix(".PAR")]
    beside += [dat.path.with_name(name) for name in ("asap3.par", "ASAP3.par", "ASAP3.PAR")]
    path = next((each for each in beside if each.is_file()), None)
    if path is None:
        raise InputError(f"{dat.path}: --par needs {beside[0].name} or asap3.par beside it")
    text = read_text(path, dat.notes)
    source, found = Entries(path, text), _counts(text)
    years, ages, fleets = len(dat.years), len(dat.ages), len(dat.fleets)
    used = np.flatnonzero(dat["use index"].values == 1).tolist()

    def runs(name: str, sizes: dict[int, int]) -> dict[int, Entry]:
        if found[name] != sum(sizes.values()):
            raise InputError(
                f"{path}: there are {found[name]} values of {name}, but {dat.path.name} has "
                f"{sum(sizes.values())}; the file is damaged, or from another model"
            )
        return {key: source.take(name, size) for key, size in sizes.items()}

    def run(name: str, size: int) -> Entry:
        return runs(name, {0: size})[0]

    def curves(name: str, options: Entry, chosen: list[int]) -> dict[int, Entry]:
        return runs(name, {i: PARAMETERS_OF_OPTION.get(int(options[i]), ages) for i in chosen})

    observed = (dat["index data"].values[:, :, 1] > 0).sum(1)
    estimates = ParFile(
        curves("sel_params", dat["selectivity option"], list(range(dat.blocks))),
        run("log_Fmult_year1", fleets),
        runs("log_Fmult_devs", dict.fromkeys(range(fleets), years - 1)),
        run("log_recruit_devs", years),
        run("log_N_year1_devs", ages - 1),
        runs("log_q_year1", dict.fromkeys(used, 1)),
        runs("log_q_devs", {i: max(int(observed[i]) - 1, 0) for i in used}),
        curves("index_sel_params", dat["index selectivity option"], used),
        run("log_SR_scaler", 1)[0],
        run("SR_steepness", 1)[0],
    )
    if not text.rstrip(" \t").endswith("\n") and len(source.words[-1]) < 8:
        raise InputError(f"{estimates.steepness.place}: the file ends within this number")
    dat.notes += doubtful_ends(path)
    return estimates


def _counts(text: str) -> dict[str, int]:
    """How many numbers stand under each name."""
    counts: dict[str, int] = defaultdict(int)
    name = ""
    for line in text.split("\n"):
        if heading := re.fullmatch(r"\s*#\s*((?:log|sel|index|SR)_\w+)(\[\d+\])?:\s*", line):
            name = heading[1]
        counts[name] += len(line.partition("#")[0].split())
    if counts[""]:
        counts.clear()
    return counts
