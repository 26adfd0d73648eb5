"""Parameter values: those of the .ini file, which a .par file holds too, and the .par's own."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mas.importers.mfcl.data import Frq
from mas.importers.ss3.read.tokens import Place, Tokens, between, parse_number, read_lines
from mas.model.errors import InputError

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


def read_ini(path: Path, frq: Frq) -> Values:
    tokens = Tokens(path)

    def table(what: str, *shape: int) -> Floats:
        return np.reshape(tokens.numbers(int(np.prod(shape)), what), shape)

    version = tokens.code("the file's version", between(1001, 1004))
    ages = int(tokens.count("the number of ages", 2))
    if version >= 1004:
        table("the rates of tag loss", frq.tag_groups)
    rows = frq.tag_groups + 1 if frq.tag_groups else 0
    reporting = table("the tag reporting rates", len(REPORTING), rows, len(frq.region_of))
    if version >= 1002:
        table("the region flags", 10, frq.regions)
    maturity, mortality = table("maturity at age", ages), tokens.number("natural mortality")
    matrices = between(1, frq.moves_a_year)
    move_map = [int(tokens.code("the movement map", matrices)) for _ in matrices]
    moves = table("the movement coefficients", len(matrices), len(frq.links))
    by_age, shares = table("age_pars", 10, ages), table("recruitment by region", frq.regions)
    at_length = table("maturity at length", frq.bins.count if version >= 1003 else 0)
    growth, length_weight = table("growth", 3, 3), tokens.numbers(2, "length and weight")
    steepness, spread = tokens.number("steepness"), table("the SD of length", 2, 3)
    tokens.code("the number of constraints on mean length", [0])
    biology = maturity, at_length, mortality, move_map, moves, by_age, shares, growth, spread
    return Values(ages, reporting, *biology, length_weight, steepness)


class Par:
    """A .par file, which MULTIFAN-CL writes, and so is read by its headings."""

    def __init__(self, path: Path) -> None:
        self.file = path.name
        self._sections: list[tuple[str, int, list[tuple[int, str]]]] = [("", 1, [])]
        for number, line in enumerate(read_lines(path), 1):
            text, _, comment = line.partition("#")
            if text.strip():
                self._sections[-1][2].append((number, text))
            elif heading := _plain(comment):
                self._sections.append((heading, number, []))

    def _find(self, heading: str) -> tuple[int, list[tuple[int, str]]]:
        """The first, for the flags of earlier phases follow under the same headings."""
        for name, line, rows in self._sections:
            if name == _plain(heading):
                return line, rows
        raise InputError(
            f'{self.file}: there is no heading "# {heading}"; give a .par file as MULTIFAN-CL '
            "version 2.0.8 or later writes it"
        )

    def place(self, heading: str, row: int = 0) -> Place:
        line, rows = self._find(heading)
        return Place(self.file, rows[row][0] if row < len(rows) else line)

    def numbers(self, heading: str) -> Floats:
        rows = self._find(heading)[1]
        words = ((Place(self.file, line), text.split()) for line, text in rows)
        return np.array([parse_number(w, place, heading) for place, row in words for w in row])

    def table(self, heading: str, *shape: int) -> Floats:
        values = self.numbers(heading)
        try:
            return values.reshape(shape)
        except ValueError:
            wanted = " x ".join(str(n) if n >= 0 else "any number" for n in shape) or "1"
            self.place(heading).fail(
                f'"{heading}" has {values.size} values, but the other files call for {wanted}'
            )

    def values(self, frq: Frq, ini: Values) -> Values:
        reporting = ini.reporting
        if frq.tag_groups:
            shape = ini.reporting.shape[1:]
            reporting = np.array([self.table(f"tag fish rep{x}", *shape) for x in REPORTING])
        others = self.table("Seasonal growth parameters", 30)
        at_length = ini.maturity_at_length
        return Values(
            ini.ages,
            reporting,
            self.table("percent maturity", ini.ages),
            self.table("maturity at length", at_length.size) if at_length.size else at_length,
            float(self.table("natural mortality coefficient")),
            ini.move_map,
            self.table("diff_coffs movement coefficients", *ini.moves.shape)
            if frq.links
            else ini.moves,
            self.table("age-class related parameters (age_pars)", 10, ini.ages),
            self.table("region parameters", -1, frq.regions)[0],
            self.table("The von Bertalanffy parameters", 3, 3),
            self.table("Variance parameters", 2, 3),
            others[26:28].tolist(),
            float(others[28]),
        )


def _plain(heading: str) -> str:
    return " ".join(heading.replace("_", " ").lower().split())
