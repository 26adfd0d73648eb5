"""Parameter values: those of the .ini file, which a .par file holds too, and the .par's own."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mas.importers.mfcl.data import Frq
from mas.importers.ss3.read.tokens import Place, Row, Tokens, between, parse_number
from mas.model.errors import InputError
from mas.model.limits import AGE

Floats = NDArray[np.float64]
REPORTING = ("", " group flags", " active flags", " target", " penalty")


@dataclass
class Values:
    ages: int
    reporting: Floats  # [value, group, active, 100 x target or weight; release or pool; fishery]
    maturity: Floats
    maturity_at_length: Floats
    mortality: float
    move_map: list[int]
    moves: Floats  # [matrix, link], for one season
    by_age: Floats  # the ten rows of age_pars
    shares: Floats  # of recruits, by region
    growth: Floats  # [first length, last length or K; value, lower or upper]
    spread: Floats  # likewise
    length_weight: list[float]
    steepness: float
    richards: float
    tag_loss: Floats
    tag_flags: Floats  # of the .ini file; empty before version 1007


def read_ini(path: Path, frq: Frq) -> Values:
    tokens = Tokens(path)

    def table(what: str, *shape: int) -> Floats:
        return np.reshape(tokens.numbers(int(np.prod(shape)), what), shape)

    version = tokens.code("the file's version", between(1001, 1007))
    ages = int(tokens.code("the number of ages", between(2, AGE)))
    tag_flags = table("the tag flags", frq.tag_groups * (version >= 1007), 10)
    tag_loss = table("the rates of tag loss", frq.tag_groups * (version >= 1004))
    rows = frq.tag_groups + 1 if frq.tag_groups else 0
    reporting = table("the tag reporting rates", len(REPORTING), rows, len(frq.region_of))
    if version >= 1002:
        table("the region flags", 10, frq.regions)
    maturity = table("maturity at age", ages)
    table("the population's scale", int(version >= 1006))
    mortality = tokens.number("natural mortality")
    matrices = between(1, frq.moves_a_year)
    move_map = [int(tokens.code("the movement map", matrices)) for _ in matrices]
    moves = table("the movement coefficients", len(matrices), len(frq.links))
    by_age, shares = table("age_pars", 10, ages), table("recruitment by region", frq.regions)
    at_length = table("maturity at length", frq.bins.count if version >= 1003 else 0)
    growth = table("growth", 3, 3)
    richards = tokens.number("the Richards parameter") if version >= 1005 else 0
    length_weight = tokens.numbers(2, "length and weight")
    steepness, spread = tokens.number("steepness"), table("the SD of length", 2, 3)
    tokens.code("the number of constraints on mean length", [0])
    while not tokens.exhausted:  # an entry too many above would have shifted all that follow
        tokens.code("what follows the last entry", [0])
    biology = maturity, at_length, mortality, move_map, moves, by_age, shares, growth, spread
    return Values(
        ages, reporting, *biology, length_weight, steepness, richards, tag_loss, tag_flags
    )


class Par:
    """A .par file, which MULTIFAN-CL writes, and so is read by its headings."""

    def __init__(self, file: str, lines: list[str]) -> None:
        self.file = file
        self._sections: list[tuple[str, int, list[tuple[int, str]]]] = [("", 1, [])]
        for number, line in enumerate(lines, 1):
            text, _, comment = line.partition("#")
            if text.strip():
                self._sections[-1][2].append((number, text))
            elif heading := _plain(comment):
                self._sections.append((heading, number, []))

    def has(self, heading: str) -> bool:
        return any(name == _plain(heading) for name, _, _ in self._sections)

    def _find(self, heading: str) -> tuple[int, list[tuple[int, str]]]:
        """The first, for the flags of earlier phases follow under the same headings."""
        for name, line, rows in self._sections:
            if name == _plain(heading):
                return line, rows
        raise InputError(
            f'{self.file}: there is no heading "# {heading}"; give a .par file as MULTIFAN-CL '
            "writes it"
        )

    def place(self, heading: str, row: int = 0) -> Place:
        line, rows = self._find(heading)
        return Place(self.file, rows[row][0] if row < len(rows) else line)

    def numbers(self, heading: str) -> Floats:
        rows = self._find(heading)[1]
        words = ((Place(self.file, line), text.split()) for line, text in rows)
        return np.array([parse_number(w, place, heading) for place, row in words for w in row])

    def table(self, heading: str, *shape: int) -> Floats:
        values, lines = self.numbers(heading), len(self._find(heading)[1])
        # With a free width, a table that has lost a row might still divide evenly.
        if shape[-1:] == (-1,) and lines > 1 and lines % (rows := math.prod(shape[:-1])):
            self.place(heading).fail(
                f'"{heading}" has {lines} rows, but the other files call for {rows}'
            )
        try:
            return values.reshape(shape)
        except ValueError:
            wanted = " x ".join(str(n) if n >= 0 else "any number" for n in shape) or "1"
            self.place(heading).fail(
                f'"{heading}" has {values.size} values, but the other files call for {wanted}'
            )

    def fishery_values(self, row: int, fisheries: int) -> Floats:
        """A row, from 1, of the extra fishery parameters, of which early versions have fewer."""
        table = self.table("extra fishery parameters", -1, fisheries)
        return table[row - 1] if row <= len(table) else np.zeros(fisheries)

    def _move_map(self, ini: Values) -> list[int]:
        heading, count = "movement map", len(ini.move_map)
        if not (self.has(heading) and ini.moves.size):
            return ini.move_map
        row = Row(self.table(heading, count).tolist(), self.place(heading))
        return [int(row.code(k, "the movement map", between(1, count))) for k in range(count)]

    def values(self, frq: Frq, ini: Values) -> Values:
        reporting = ini.reporting
        if frq.tag_groups:
            shape = ini.reporting.shape[1:]
            reporting = np.array([self.table(f"tag fish rep{x}", *shape) for x in REPORTING])
        others = self.table("Seasonal growth parameters", 30)
        at_length, moves = ini.maturity_at_length, "diff_coffs movement coefficients"
        moves = moves if self.has(moves) else "movement coefficients"
        return Values(
            ini.ages,
            reporting,
            self.table("percent maturity", ini.ages),
            self.table("maturity at length", at_length.size) if at_length.size else at_length,
            float(self.table("natural mortality coefficient")),
            self._move_map(ini),
            self.table(moves, *ini.moves.shape) if frq.links else ini.moves,
            self.table("age-class related parameters (age_pars)", 10, ini.ages),
            self.table("region parameters", -1, frq.regions)[0],
            self.table("The von Bertalanffy parameters", 3, 3),
            self.table("Variance parameters", 2, 3),
            others[26:28].tolist(),
            float(others[28]),
            float(self.table("Extra par for Richards"))
            if self.has("Extra par for Richards")
            else 0,
            ini.tag_loss,
            ini.tag_flags,
        )


def _plain(heading: str) -> str:
    return " ".join(heading.replace("_", " ").lower().split())
