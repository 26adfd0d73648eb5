"""Finding and reading the files of one model."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from mas.importers.imported import doubtful_ends
from mas.importers.ss3.read.control import Control, read_control
from mas.importers.ss3.read.data import Data, read_data
from mas.importers.ss3.read.forecast import Forecast, read_forecast
from mas.importers.ss3.read.par import apply_par
from mas.importers.ss3.read.starter import Starter, read_starter
from mas.importers.ss3.read.tokens import Tokens
from mas.importers.ss3.read.wtatage import EmpiricalWeights, read_weights
from mas.model.errors import InputError

HEAD_BYTES = 32  # room for the version, in UTF-16 too
VERSION = re.compile(rb"#V3\.30\.(\d{1,2})")
FOLLOWED_VERSION = 25


@dataclass
class Files:
    name: str
    starter: Starter
    data: Data
    forecast: Forecast
    control: Control
    weights: EmpiricalWeights | None
    retro_year: int  # later data are not fitted
    par_file: str | None
    minor_version: int | None  # of the SS3 that left its results in the folder, if an older one
    notes: list[str]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _entry(folder: Path, name: str) -> Path | None:
    """The exact name if it exists, else the one that differs only in letter case."""
    try:
        entries = sorted(folder.iterdir())
    except OSError:
        return None
    if name in ("", ".", ".."):
        return folder / name
    alike = [path for path in entries if _folded(path.name) == _folded(name)]
    exact = [path for path in alike if path.name == name]
    if len(alike) > 1 and not exact:
        raise InputError(f"{folder}: {' and '.join(p.name for p in alike)} both match {name}")
    return next(iter(exact or alike), None)


def _find(folder: Path, names: list[str], notes: list[str]) -> Path:
    """The first of the names that is present. They may lead into other folders, with \\ or /."""
    for name in names:
        path: Path | None = folder
        for part in name.replace("\\", "/").split("/"):
            path = path and _entry(path, part)
        if path and path.is_file():
            if name != names[0] and name.endswith("_new"):
                notes.append(f"{names[0]} is absent, so {path.name} was read.")
            return path
    raise InputError(f"{folder}: there is no {' or '.join(names)} in this folder")


def _par_file(folder: Path, notes: list[str]) -> Path:
    """ADMB names it after the program, which people rename."""
    found = [path.name for path in folder.iterdir() if path.suffix.casefold() == ".par"]
    path = _find(folder, ["ss3.par", "ss.par", *found * (len(found) == 1)], notes)
    if len(found) > 1:
        notes.append(f"Of {' and '.join(sorted(found))}, {path.name} was read.")
    return path


def _minor_version(folder: Path) -> int | None:
    for name in ("ss_summary.sso", "Report.sso"):
        path = _entry(folder, name)
        if path and path.is_file():
            with path.open("rb") as file:  # a report may be far larger than any input
                found = VERSION.search(file.read(HEAD_BYTES).replace(b"\0", b""))
            if found:
                return int(found[1]) if int(found[1]) < FOLLOWED_VERSION else None
    return None


def read_folder(folder: Path, use_par: bool) -> Files:
    if not folder.is_dir():
        raise InputError(f"{folder}: not a folder; give the one that holds starter.ss")
    notes: list[str] = []

    def tokens(*names: str) -> Tokens:
        return Tokens(_find(folder, list(names), notes))

    starter = read_starter(tokens("starter.ss", "starter.ss_new"))
    data = read_data(tokens(starter.data_file, "data_echo.ss_new", "data.ss_new"))
    dimensions = data.dimensions
    retro_year = dimensions.last_year + starter.retro_offset
    if retro_year < dimensions.first_year:
        starter.retro_offset.place.fail("the retrospective year is before the start year")
    forecast = read_forecast(tokens("forecast.ss", "forecast.ss_new"))
    control_tokens = tokens(starter.control_file, "control.ss_new")
    control = read_control(control_tokens, data, forecast.years, retro_year)
    weights = None
    if control.structure.empirical_weights:
        weights = read_weights(tokens("wtatage.ss", "wtatage.ss_new"), dimensions, forecast.years)
    par = _par_file(folder, notes) if use_par else None
    if par:
        apply_par(par, control, dimensions.last_year)
        notes += doubtful_ends(par)
    name, par_file = folder.resolve().name, par.name if par else None
    version = _minor_version(folder)
    return Files(
        name, starter, data, forecast, control, weights, retro_year, par_file, version, notes
    )
