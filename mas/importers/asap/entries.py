"""Numbers in the order in which ADMB reads them, each with its line."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mas.model.errors import InputError
from mas.model.records import Floats, Integers

NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Entry:
    """One setting or table of a file. Indexing it keeps the lines."""

    path: Path
    name: str
    values: Floats
    lines: Integers

    def __getitem__(self, index: Any) -> "Entry":
        return replace(self, values=np.asarray(self.values[index]), lines=self.lines[index])

    def __float__(self) -> float:
        return float(self.values)

    def __int__(self) -> int:
        return int(self.values)

    def named(self, name: str) -> "Entry":
        return replace(self, name=name)

    @property
    def place(self) -> str:
        return f"{self.path}, line {np.min(self.lines)}: {self.name}"


class Entries:
    """Whatever follows a # on a line is a comment, and line ends mean nothing."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.position = path, 0
        self.words: list[str] = []
        self.lines: list[int] = []
        self.misaligned: str | None = None  # the first row that does not end with its line
        for number, line in enumerate(text.split("\n"), 1):
            words = line.partition("#")[0].split()
            self.words += words
            self.lines += [number] * len(words)

    def take(self, name: str, *shape: int) -> Entry:
        start, count = self.position, math.prod(shape)
        end = self.position = start + count
        if end > len(self.words):
            last = self.lines[-1] if self.lines else 1
            raise self.fault(f"{self.path}, line {last}: the file ends before all of: {name}")
        values = np.array([self._number(name, i) for i in range(start, end)]).reshape(shape)
        lines = np.array(self.lines[start:end], dtype=np.int64).reshape(shape)
        width = shape[-1] if shape else 1
        for i in range(start + width, min(end + 1, len(self.words)), width) if count else ():
            if self.lines[i] == self.lines[i - 1] and not self.misaligned:
                self.misaligned = f"{self.path}, line {self.lines[i]}: {name}"
        return Entry(self.path, name, values, lines)

    def count(self, name: str, least: int, most: int) -> int:
        entry = self.take(name)
        if float(entry) % 1 or not least <= float(entry) <= most:
            text = f"is {float(entry):g}; give a whole number from {least} to {most}"
            raise self.fault(f"{entry.place} {text}")
        return int(entry)

    def _number(self, name: str, i: int) -> float:
        word = self.words[i]
        if NUMBER.fullmatch(word) and math.isfinite(value := float(word)):
            return value
        cure = "begin a comment with #"
        if "," in word or ";" in word:
            cure = "use decimal points, and spaces between numbers"
        place = f"{self.path}, line {self.lines[i]}"
        raise self.fault(f'{place}: {name}: "{word[:30]}" is not a number; {cure}')

    def fault(self, text: str) -> InputError:
        if not self.misaligned:
            return InputError(text)
        hint = "a row ends within this line, so a number may be missing or extra at or before it"
        return InputError([text, f"{self.misaligned}: {hint}"])
