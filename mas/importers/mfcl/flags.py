"""The numbered flags. One that is set, and that the conversion never asks for, is refused."""

from collections.abc import Collection, Mapping

import numpy as np

from mas.importers.mfcl.data import Frq
from mas.importers.mfcl.values import Par

HEADINGS = {
    "parest": "The parest_flags",
    "age": "age flags",
    "fish": "fish flags",
    "tag": "tag flags",
    "region": "region control flags",
}
# These steer the minimiser, the first phase or the output files; add a constant; or act only with
# catch errors (which ask for them), several sexes, projections, or a flag that is refused.
INERT = {
    "parest": {1, 2, 20, 23, 30, 32, 37, 50, 59, 60, 145, 146, 152, 192, 194, 195, 196, 197, 246}
    | {161, 350, 351, 352, 353, 387, *range(186, 192)},
    "age": {28, 29, 31, 34, 35, 36, 50, 60, 77, 78, 79, 80, 82, 83, 85, 93, 140, 141, 144, 181}
    | {190, 191, 193, 195},
    "fish": {1, 4, 13, 15, 23, 29, 45, 60},
    "tag": set(),
    "region": set(),
}


class Flags:
    """Each table is [row, flag]; a row is a fishery, a tag group or a region."""

    def __init__(self, par: Par, frq: Frq) -> None:
        self.par = par
        rows = {"parest": 1, "age": 1, "fish": len(frq.region_of), "tag": frq.tag_groups}
        tables = {kind: par.table(HEADINGS[kind], n, -1) for kind, n in rows.items() if n}
        tables["region"] = par.table(HEADINGS["region"], 10, frq.regions).T
        for kind, table in tables.items():
            if not table.size or (table % 1).any():
                par.place(HEADINGS[kind]).fail(f"the {kind} flags must be whole numbers")
            if kind != "region" and table.shape[1] % 10:
                par.place(HEADINGS[kind]).fail(f"there are too few or too many {kind} flags")
        self._tables = {
            kind: table.clip(-1e15, 1e15).astype(np.int64) for kind, table in tables.items()
        }
        self._asked = {kind: set(numbers) for kind, numbers in INERT.items()}
        self.refusals: list[str] = []
        self.notes: list[str] = []

    def column(self, kind: str, number: int) -> list[int]:
        self._asked[kind].add(number)
        table = self._tables[kind]
        return table[:, number - 1].tolist() if number <= table.shape[1] else [0] * len(table)

    def parest(self, number: int) -> int:
        return self.column("parest", number)[0]

    def age(self, number: int) -> int:
        return self.column("age", number)[0]

    def fish(self, number: int) -> list[int]:
        return self.column("fish", number)

    def groups(self, number: int) -> list[int]:
        """A grouping flag; where it is not set, each fishery stands alone."""
        column = self.fish(number)
        return column if any(column) else list(range(1, len(column) + 1))

    def name(self, kind: str, number: int, row: int | None = None) -> str:
        """Its place and value: by default in the first row where it is set."""
        column = self.column(kind, number)
        row = next((i for i, value in enumerate(column) if value), 0) if row is None else row
        place = self.par.place(HEADINGS[kind], number - 1 if kind == "region" else row)
        owner = {"fish": "fishery", "tag": "tag group", "region": "region"}.get(kind)
        whose = f" of {owner} {row + 1}" if owner else ""
        start = f"{place}: " if self.par.file else "by default, "
        return f"{start}{kind} flag {number}{whose} is {column[row]}"

    def note(self, kind: str, number: int, text: str) -> None:
        if (note := f"{self.name(kind, number)}: {text}") not in self.notes:
            self.notes.append(note)

    def refuse(self, kind: str, number: int, text: str, row: int | None = None) -> None:
        if (refusal := f"{self.name(kind, number, row)}: {text}") not in self.refusals:
            self.refusals.append(refusal)

    def require(self, kind: str, number: int, allowed: Collection[int], what: str) -> bool:
        wrong = [i for i, value in enumerate(self.column(kind, number)) if value not in allowed]
        if wrong:
            choices = " or ".join(map(str, allowed))
            self.refuse(kind, number, f"only {what} ({choices}) can be carried over", wrong[0])
        return not wrong

    def leave(self, flags: Mapping[str, tuple[int, ...]], text: str) -> None:
        """One note for a set of flags that are not carried over, if any is set."""
        found = [(kind, n) for kind, numbers in flags.items() for n in numbers]
        found = [flag for flag in found if any(self.column(*flag))]
        if found:
            others = ", ".join(f"{kind} {number}" for kind, number in found[1:])
            self.note(*found[0], f"{text} (with flags {others})" if others else text)

    def refuse_the_rest(self) -> None:
        for kind, table in self._tables.items():
            for number in (np.flatnonzero(table.any(0)) + 1).tolist():
                if number not in self._asked[kind]:
                    self.refuse(kind, number, "this cannot be carried over")
