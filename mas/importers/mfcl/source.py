"""The files of a folder, and what every part of the conversion needs from them."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from mas.importers.imported import doubtful_ends
from mas.importers.mfcl import defaults
from mas.importers.mfcl.data import WEEKS, Frq, Record, Release, read_frq, read_tags
from mas.importers.mfcl.flags import Flags
from mas.importers.mfcl.values import Par, Values, read_ini
from mas.importers.ss3.read.tokens import read_lines
from mas.model.errors import InputError

Json = dict[str, Any]
# The phases: scale and selectivity; recruitment in time; all that is spatial; biology.
SCALE, TIME, SPACE, BIOLOGY = 1, 2, 3, 4


def parameter(value: float, phase: int | None, *bounds: float, **keys: Any) -> Json | float:
    """Fixed if it has no phase."""
    if not phase:
        return float(value)
    span = {"bounds": [float(bound) for bound in bounds]} if bounds else {}
    value = min(max(value, bounds[0]), bounds[1]) if bounds else value
    return {"value": float(value), "phase": int(phase), **span, **keys}


def penalty_sd(weight: float) -> float:
    """The SD of the normal whose log density is the penalty weight times a square."""
    return float((2 * weight) ** -0.5)


@dataclass
class Source:
    name: str
    folder: Path
    frq: Frq
    releases: list[Release]
    par: Par
    flags: Flags
    values: Values
    use_par: bool

    @property
    def stock(self) -> str:
        return "stocks.stock"

    @cached_property
    def areas(self) -> list[str]:
        return [f"region_{i + 1}" for i in range(self.frq.regions)]

    @cached_property
    def seasons(self) -> list[str]:
        letter = "Q" if self.frq.seasons == 4 else "S"
        return [f"{letter}{i + 1}" for i in range(self.frq.seasons)]

    @cached_property
    def years(self) -> range:
        years = [record.year for record in self.frq.records]
        return range(min(years), max(years) + 1)

    @cached_property
    def is_index(self) -> list[bool]:
        return [bool(flag) for flag in self.flags.fish(92)]

    @cached_property
    def fleets(self) -> list[str]:
        digits = len(str(len(self.is_index)))
        return [
            f"{'index' if is_index else 'fishery'}_{i + 1:0{digits}}_r{region + 1}"
            for i, (is_index, region) in enumerate(
                zip(self.is_index, self.frq.region_of, strict=True)
            )
        ]

    @property
    def has_catch_errors(self) -> bool:
        return not self.flags.age(92)

    def fishery_values(self, row: int) -> list[float]:
        return list(self.par.fishery_values(row, len(self.fleets)).tolist())

    def file(self, suffix: str) -> Path:
        return _only(self.folder, suffix)

    def records(self, fishery: int) -> list[Record]:
        own = (record for record in self.frq.records if record.fishery == fishery)
        return sorted(own, key=lambda record: (record.year, record.week))

    def when(self, record: Record) -> list[int | str]:
        return [record.year, self.seasons[record.week * self.frq.seasons // WEEKS]]

    def season_of(self, month: int) -> str:
        return self.seasons[(month - 1) * self.frq.seasons // 12]


def _files(folder: Path, suffix: str) -> list[Path]:
    try:
        found = [p for p in folder.iterdir() if p.suffix.lower() == suffix and p.name[0] != "."]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read as a folder ({error.strerror})") from None
    return sorted(found)


def _only(folder: Path, suffix: str) -> Path:
    found = _files(folder, suffix)
    if not found:
        raise InputError(f"{folder}: there is no {suffix} file")
    if len(found) > 1:
        raise InputError(f"{folder}: keep only one of {', '.join(path.name for path in found)}")
    return found[0]


def _last_par(folder: Path) -> Path:
    found = _files(folder, ".par")
    if found and all(re.fullmatch(r"[0-9]+", path.stem) for path in found):
        return max(found, key=lambda path: int(path.stem))
    return _only(folder, ".par")


def read_folder(folder: Path, use_par: bool) -> Source:
    path = _only(folder, ".frq")
    frq = read_frq(path)
    releases = read_tags(_only(folder, ".tag"), frq) if frq.tag_groups else []
    ini = read_ini(_only(folder, ".ini"), frq)
    if use_par or _files(folder, ".par"):
        last = _last_par(folder)
        par = Par(last.name, read_lines(last))
        note = f"{par.file}: the flags{' and values' * use_par} are this file's"
    else:
        par = defaults.default_par(frq, ini, bool(_files(folder, ".age_length")))
        note = defaults.NOTE
    flags = Flags(par, frq)
    flags.notes.append(note)
    if not frq.recruits_everywhere:
        text = "season-region flags of 0 are not carried over, so every region has recruits always"
        flags.notes.append(f"{path.name}: {text}")
    data = (path, *_files(folder, ".tag"), *_files(folder, ".age_length"))
    flags.notes += doubtful_ends(*data, *([_last_par(folder)] if par.file else []))
    values = par.values(frq, ini) if use_par else ini
    return Source(path.stem, folder, frq, releases, par, flags, values, use_par)
