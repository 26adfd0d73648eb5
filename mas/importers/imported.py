"""What every importer returns."""

from dataclasses import dataclass
from typing import Any


@dataclass
class Imported:
    """A model document with its tables inline, and what the user should know about it."""

    document: dict[str, Any]
    notes: list[str]
