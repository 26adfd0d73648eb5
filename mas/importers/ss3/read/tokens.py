"""An SS3 file as a stream of words, each with its line. A "#" starts a comment."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn, Self

from mas.model.errors import InputError
from mas.model.files.text import read_text

END_OF_LIST = -9999
NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?,?", re.ASCII)
LARGEST = 1e100  # so that products of entries stay finite


@dataclass(frozen=True)
class Place:
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    def fail(self, problem: str) -> NoReturn:
        raise InputError(f"{self}: {problem}")


class Code(int):
    """A whole number that remembers where it was read."""

    place: Place

    def __new__(cls, value: float, place: Place) -> Self:
        code = super().__new__(cls, value)
        code.place = place
        return code


@dataclass
class Row:
    values: list[float]
    place: Place

    def code(self, column: int, what: str, allowed: Collection[int] | None = None) -> Code:
        return _checked(Code(self.values[column], self.place), what, allowed)


def between(lowest: int, highest: int) -> range:
    return range(lowest, highest + 1)


def _checked(code: Code, what: str, allowed: Collection[int] | None) -> Code:
    if allowed is None or int(code) in allowed:
        return code
    if isinstance(allowed, range):
        choices = f"from {allowed.start} to {allowed.stop - 1}" if allowed else "absent"
    else:
        choices = "one of " + ", ".join(map(str, allowed))
    code.place.fail(f"{what} is {code}, but must be {choices}; mend it or an entry before it")


def read_lines(path: Path) -> list[str]:
    return read_text(path, []).split("\n")  # a code page can affect only comments and names


def parse_number(word: str, place: Place, what: str) -> float:
    value = float(word.rstrip(",")) if NUMBER.fullmatch(word) else math.nan
    if not abs(value) < LARGEST:
        place.fail(f'expected a number for {what}, but found "{word[:40]}"; comments start with #')
    return value


def _words(line: str) -> list[str]:
    words: list[str] = []
    for word in line.split():
        before, mark, _ = word.partition("#")
        if mark and (not before or NUMBER.fullmatch(before)):
            return [*words, before] if before else words
        words.append(word)  # a name may hold a "#"
    return words


class Tokens:
    """Line breaks mean nothing to SS3, so they serve only for messages and for telling apart the
    layouts of older versions."""

    def __init__(self, path: Path) -> None:
        self.file = path.name
        self._words: list[str] = []
        self._lines: list[int] = []
        self._next = 0
        for number, line in enumerate(read_lines(path), 1):
            words = _words(line)
            self._words += words
            self._lines += [number] * len(words)

    @property
    def exhausted(self) -> bool:
        return self._next == len(self._words)

    @property
    def place(self) -> Place:
        """Of the next word, or of the last where none is left."""
        position = min(self._next, len(self._lines) - 1)
        return Place(self.file, self._lines[position] if self._lines else 1)

    def left_on_line(self) -> int:
        """How many words remain on the line of the next one."""
        end = self._next
        while end < len(self._lines) and self._lines[end] == self._lines[self._next]:
            end += 1
        return end - self._next

    def word(self, what: str) -> str:
        if self.exhausted:
            self.place.fail(f"the file ends before {what}")
        self._next += 1
        return self._words[self._next - 1]

    def number(self, what: str) -> float:
        place = self.place
        return parse_number(self.word(what), place, what)

    def peek(self, what: str) -> float:
        value = self.number(what)
        self._next -= 1
        return value

    def code(self, what: str, allowed: Collection[int] | None = None) -> Code:
        return self.row(1, what).code(0, what, allowed)

    def count(self, what: str, least: int = 0) -> Code:
        """The number of items that follow, which the rest of the file must have room for."""
        return self.code(what, between(least, max(least, len(self._words))))

    def numbers(self, count: int, what: str) -> list[float]:
        return [self.number(what) for _ in range(count)]

    def row(self, width: int, what: str) -> Row:
        place = self.place
        return Row(self.numbers(width, what), place)

    def increasing(self, count: int, what: str) -> list[float]:
        row = self.row(count, what)
        if any(low >= high for low, high in zip(row.values, row.values[1:], strict=False)):
            row.place.fail(f"{what} must increase")
        return row.values

    def rows(
        self, width: int, what: str, ends: Callable[[float], bool] = lambda x: x == END_OF_LIST
    ) -> list[Row]:
        """Rows up to the one that ends the list, which is as wide as the others."""
        rows: list[Row] = []
        while not ends((row := self.row(width, f"{what} (a list that ends at -9999)")).values[0]):
            if END_OF_LIST in row.values[1:] and not self._filled_lines(width):
                row.place.fail(
                    f"a row of {what} at or above this line does not have {width} values"
                )
            rows.append(row)
        if self._lines[self._next - 1] != row.place.line and not self._at_line_end():
            row.place.fail(f"the row that ends {what} does not have {width} values")
        return rows

    def _filled_lines(self, back: int) -> bool:
        """Whether the row just read began a line and ended one."""
        start = self._next - back
        return (start == 0 or self._lines[start - 1] != self._lines[start]) and self._at_line_end()

    def _at_line_end(self) -> bool:
        return self.exhausted or self._lines[self._next] != self._lines[self._next - 1]

    def finish(self) -> None:
        place = self.place
        if self.number("the closing 999") != 999:
            place.fail("expected the closing 999; an entry above is missing, or is one too many")
