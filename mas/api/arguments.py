"""The forms that arguments may take."""

import os
from collections.abc import Iterable
from pathlib import Path

PathName = str | os.PathLike[str]
Texts = str | Iterable[str]  # for an option that may be repeated
PathNames = PathName | Iterable[PathName]


def texts(given: Texts) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


def paths(given: PathNames) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else [*map(Path, given)]
