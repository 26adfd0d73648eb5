"""What every importer returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mas.model.errors import InputError
from mas.model.load import from_document


@dataclass
class Imported:
    """A model document with its tables inline, and what the user should know about it."""

    document: dict[str, Any]
    notes: list[str]


def idle_years(fished: set[int], last_year: int) -> list[int]:
    """Where a catch of 0 must say that a fleet rested or closed, and its table is not short."""
    end = min(max(fished, default=last_year) + 1, last_year)
    return sorted(set(range(min(fished, default=last_year), end + 1)) - fished)


def doubtful_ends(*paths: Path) -> list[str]:
    """Notes on files that programs write with no closing mark, and whose last line is unended."""
    notes = []
    for path in paths:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 4, 0))
            if file.read().rstrip(b"\0").rstrip(b".")[-1:].isdigit():
                notes.append(f"{path.name}: it ends in a number; check that it is not cut short")
    return notes


def checked(imported: Imported, folder: Path) -> Imported:
    """Refuses values that the other program takes unchecked, such as a negative weight."""
    try:
        from_document(imported.document)
    except InputError as error:
        raise InputError(f"{folder}, as converted: {each}" for each in error.problems) from None
    return imported
