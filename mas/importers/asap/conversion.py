"""What the parts of a conversion share: checked settings, parameters, tables and messages."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mas.importers.asap.dat_file import DatFile
from mas.importers.asap.entries import Entry
from mas.importers.asap.par_file import ParFile
from mas.model.records import Floats

Json = dict[str, Any]
STOCK = "stock"
CV_IF_ABSENT = 100.0  # ASAP's, in place of one that is not above zero
LAST_PHASE = 1000


class Conversion:
    """A refused setting is replaced by a valid one, so that all the others are found too."""

    def __init__(self, dat: DatFile, par: ParFile | None) -> None:
        self.dat, self.par, self.years, self.ages = dat, par, dat.years, dat.ages
        self.notes, self.refusals = list(dat.notes), list[str]()

    def note(self, entry: Entry, text: str) -> None:
        self.notes.append(f"{entry.place}: {text}")

    def refuse(self, entry: Entry, text: str) -> None:
        self.refusals.append(f"{entry.place}: {text}")

    def choice(self, entry: Entry, allowed: Sequence[int]) -> int:
        if float(entry) in allowed:
            return int(entry)
        options = " or ".join(map(str, allowed))
        if len(allowed) > 3:
            options = f"a whole number from {allowed[0]} to {allowed[-1]}"
        self.refuse(entry, f"{float(entry):g} is not an option; give {options}")
        return allowed[0]

    def switch(self, entry: Entry) -> bool:
        return self.choice(entry, (0, 1)) == 1

    def within(self, entry: Entry, least: float = 0, most: float = math.inf) -> Floats:
        outside = (entry.values < least) | (entry.values > most)
        if outside.any():
            first = entry[np.unravel_index(outside.argmax(), outside.shape)]
            others = f" (and {outside.sum() - 1} more)" if outside.sum() > 1 else ""
            wanted = f"{least:g} to {most:g}" if most < math.inf else f"{least:g} or more"
            self.refuse(first, f"{float(first):g}{others} is out of range; give {wanted}")
        return np.clip(entry.values, least, most)

    def number(self, entry: Entry, least: float = 0, most: float = math.inf) -> float:
        return float(self.within(entry, least, most))

    def positive(self, entry: Entry) -> float:
        if float(entry) <= 0:
            self.refuse(entry, f"{float(entry):g} is out of range; give a number above 0")
            return 1.0
        return float(entry)

    def phase(self, entry: Entry) -> int | None:
        """None where the parameter is fixed."""
        return self.choice(entry, range(1, LAST_PHASE + 1)) if float(entry) >= 1 else None

    def age_range(self, first: Entry, last: Entry) -> tuple[int, int]:
        start = self.choice(first, self.ages)
        return start, self.choice(last, self.ages[start - 1 :])

    def weights(self, pointer: Entry) -> Floats:
        """[year, age]"""
        matrices = self.dat["weights"]
        return self.within(matrices[self.choice(pointer, range(1, len(matrices.values) + 1)) - 1])

    def prior_sd(self, weight: Entry, cv: Entry) -> float | None:
        """A penalty times lambda has the same optimum as one with this SD."""
        lam = self.number(weight)
        return float(log_sd(cv.values)) / math.sqrt(lam) if lam else None

    def estimate(self, initial: Entry, phase: int | None, value: float, source: Entry) -> float:
        """The .par file's value, which for a fixed parameter must be the .dat file's."""
        if phase is None and not math.isclose(value, float(initial), rel_tol=1e-5, abs_tol=1e-9):
            self.refuse(
                source,
                f"{value:g} is not the {float(initial):g} at which line {initial.lines} of "
                f"{self.dat.path.name} fixes it; the .par file is from another run",
            )
        return value if phase else float(initial)

    def by_age(self, values: Floats) -> Any:
        """A profile from [year, age], written as shortly as it can be."""
        if (values == values[0, 0]).all():
            return float(values[0, 0])
        if (values == values[0]).all():
            return values[0].tolist()
        rows = ([year, *row] for year, row in zip(self.years, values.tolist(), strict=True))
        return table(["year", *self.ages], rows)


def log_sd(cv: Floats) -> Floats:
    return np.sqrt(np.log1p(filled(cv) ** 2))


def filled(cv: Floats) -> Floats:
    return np.where(cv > 0, cv, CV_IF_ABSENT)


def table(columns: Sequence[object], rows: Iterable[Sequence[object]]) -> Json:
    return {"columns": list(map(str, columns)), "rows": [list(row) for row in rows]}


def parameter(
    value: float,
    phase: int | None,
    bounds: tuple[float, float | None] | None = None,
    median: float = 1.0,
    sd: float | None = None,
) -> Json | float:
    """With `sd`, its log is normal about that of `median`."""
    if phase is None:
        return value
    keys: Json = {"value": value, "phase": phase}
    if bounds:
        keys["bounds"] = list(bounds)
    if sd:
        keys["prior"] = {"form": "normal", "scale": "log", "mean": math.log(median), "sd": sd}
    return keys


def in_years(periods: Sequence[tuple[int, Any]]) -> Any:
    """One parameter from (first year, value) pairs, of which the last lasts for ever."""
    (_, base), *later = periods
    if not later:
        return base
    base = base if isinstance(base, dict) else {"value": base}
    return base | {"blocks": dict(zip(span_names(periods)[1:], (v for _, v in later), strict=True))}


def span_names(periods: Sequence[tuple[int, Any]]) -> list[str]:
    firsts = [first for first, _ in periods]
    ends = [str(following - 1) for following in firsts[1:]]
    spans = zip(map(str, firsts), [*ends, ""], strict=True)
    return [first if first == last else f"{first}-{last}" for first, last in spans]


def changes(years: Sequence[int], values: Sequence[Any]) -> list[tuple[int, Any]]:
    """(year, value) wherever the value is not the year before's."""
    return [(years[i], value) for i, value in enumerate(values) if not i or value != values[i - 1]]
