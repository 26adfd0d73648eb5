"""The layout of an ASAP3 .dat file."""

import re
from dataclasses import dataclass
from pathlib import Path

from mas.importers.asap.entries import Entries, Entry
from mas.model import limits
from mas.model.files.text import read_text

MOST_YEARS, MOST_FLEETS = limits.DIMENSIONS["years"], limits.DIMENSIONS["fleets"]
TEST_VALUE = -23456
CURVE_ROWS = 6  # after the ages: two for the logistic, and four for the double logistic
PHASES = (
    *("F in the first year", "F deviations", "recruitment deviations", "N in the first year"),
    *("catchability", "catchability deviations", "stock-recruit scaler", "steepness"),
)
AFTER_PROJECTIONS = 9  # settings of MCMC and of the output files


@dataclass
class DatFile:
    path: Path
    title: str
    years: list[int]
    ages: list[int]
    blocks: int
    fleets: list[str]
    indices: list[str]
    entries: dict[str, Entry]
    notes: list[str]

    def __getitem__(self, name: str) -> Entry:
        return self.entries[name]


def read_dat(path: Path) -> DatFile:
    notes: list[str] = []
    text = read_text(path, notes)
    source, entries = Entries(path, text), {}

    def take(shape: tuple[int, ...], *names: str) -> None:
        entries.update({name: source.take(name, *shape) for name in names})

    years = source.count("number of years", 2, MOST_YEARS)
    first = source.count("first year", 0, 9999)
    ages = source.count("number of ages", 2, limits.AGE)
    fleets = source.count("number of fleets", 1, MOST_FLEETS)
    blocks = source.count("number of selectivity blocks", 1, MOST_YEARS)
    indices = source.count("number of indices", 0, MOST_FLEETS)
    take((years, ages), "natural mortality")
    take((), "fecundity option", "fraction of the year before spawning")
    take((years, ages), "maturity")
    take((source.count("number of weight matrices", 1, MOST_FLEETS), years, ages), "weights")
    take((2 * fleets + 4,), "weight pointers")
    take((fleets, years), "selectivity block")
    take((blocks,), "selectivity option")
    take((blocks, ages + CURVE_ROWS, 4), "selectivity")
    take((fleets,), "fleet start age", "fleet end age")
    take((2,), "ages for average F")
    take((), "average F option", "use likelihood constants")
    take((fleets,), "release mortality")
    take((fleets, years, ages + 1), "catch", "discards")
    take((fleets, years, ages), "release proportion")
    take((indices,), "index units", "index proportion units", "index weight matrix", "index month")
    take((indices,), "index link to fleet", "index selectivity option")
    take((indices,), "index start age", "index end age", "estimate proportions", "use index")
    take((indices, ages + CURVE_ROWS, 4), "index selectivity")
    take((indices, years, ages + 4), "index data")
    take((), *(f"phase for {name}" for name in PHASES))
    take((years,), "recruitment CV")
    take((indices,), "lambda for index")
    take((fleets,), "lambda for catch", "lambda for discards")
    take((years, fleets), "catch CV", "discards CV", "catch sample size", "discards sample size")
    take((fleets,), *_penalties("F in the first year", "F deviations"))
    take((), *_penalties("N in the first year"), "lambda for recruitment deviations")
    take((indices,), *_penalties("catchability", "catchability deviations"))
    take((), *_penalties("steepness", "stock-recruit scaler"), "N in the first year flag")
    take((ages,), "initial N in the first year")
    take((fleets,), "initial F in the first year")
    take((indices,), "initial catchability")
    take((), "stock-recruit flag", "initial stock-recruit scaler", "initial steepness")
    take((), "maximum F", "ignore guesses", "do projections")
    take((fleets,), "directed fleet")
    final = source.count("final year of projections", 0, 99999)
    _read_ending(source, max(final - first - years + 1, 0), entries, notes)

    fleet_names, index_names = _names(
        path, text, source.lines[source.position - 1], fleets, indices, notes
    )
    return DatFile(
        path,
        _title(text) or path.stem,
        list(range(first, first + years)),
        list(range(1, ages + 1)),
        blocks,
        fleet_names,
        index_names,
        entries,
        notes,
    )


def _penalties(*names: str) -> list[str]:
    return [f"{setting} for {name}" for name in names for setting in ("lambda", "CV")]


def _read_ending(source: Entries, years: int, entries: dict[str, Entry], notes: list[str]) -> None:
    """The test value shows that everything before it was read in its place."""
    rest = source.words[source.position :]
    if str(TEST_VALUE) in rest and not source.misaligned:
        rows, extra = divmod(rest.index(str(TEST_VALUE)) - AFTER_PROJECTIONS, 5)
        if rows >= 0 and not extra and rows != years:
            place = f"{source.path}, line {source.lines[source.position - 1]}"
            notes.append(f"{place}: the final year calls for {years} projection rows, not {rows}")
            years = rows
    source.take("projection data", years, 5)
    entries["do MCMC"] = source.take("do MCMC")
    source.take("MCMC and output settings", AFTER_PROJECTIONS - 1)
    test = source.take("test value")
    if float(test) != TEST_VALUE:
        text = f"is {float(test):g}, not {TEST_VALUE}: a table has too many or too few numbers"
        raise source.fault(f"{test.place} {text}, or this is not an ASAP3 file")
    if source.misaligned:
        notes.append(f"{source.misaligned}: a row ends within this line; read on, as ASAP does")
    if source.position < len(source.words):
        place = f"{source.path}, line {source.lines[source.position]}"
        notes.append(f"{place}: whatever follows the test value is ignored, as by ASAP")


def _title(text: str) -> str:
    """ASAP's interface writes it under the version."""
    found = re.match(r"\s*#\s*ASAP\s+VERSION.*\n\s*#(.*)", text, re.IGNORECASE)
    return " ".join(found[1].split()) if found else ""


def _names(
    path: Path, text: str, after: int, fleets: int, indices: int, notes: list[str]
) -> tuple[list[str], list[str]]:
    """They are in comments at the end, each behind a $."""
    marked = [re.match(r"\s*#\s*\$(.*)", line) for line in text.split("\n")[after:]]
    given = [re.sub(r"\W+", "_", each[1]).strip("_") for each in marked if each]
    numbered = [f"fleet_{i + 1}" for i in range(fleets)] + [
        f"index_{i + 1}" for i in range(indices)
    ]
    if len(given) != len(numbered):
        notes.append(
            f"{path}: it ends with {len(given)} names for {len(numbered)} fleets and "
            "indices, so they are numbered"
        )
        given = numbered
    names = [name or number for name, number in zip(given, numbered, strict=True)]
    # A fleet and an index often have one name, and data sets add endings to it.
    endings = ("", "_ages", "_catch", "_discards", "_discard_ages")
    taken = {"priors", "penalties", "recruitment", "starting_numbers", "parameter_deviations"}
    for i, number in enumerate(numbered):
        while any((names[i] + ending).casefold() in taken for ending in endings):
            names[i] += f"_{number}"
        taken |= {(names[i] + ending).casefold() for ending in endings}
    return names[:fleets], names[fleets:]
