"""An array with named axes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass
class Labelled:
    """Numbers, flags or text, with a name for each axis.

    A result is a dict of these, keyed by HDF5 path ("rep/ssb"). The labels of an axis are the
    entry of that name in the same group or the nearest group above ("rep/year"), if there is one.
    """

    values: NDArray[Any]
    dims: tuple[str, ...] = ()
    description: str = ""
    attrs: dict[str, str | float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.values = np.asarray(self.values)
        if self.values.ndim != len(self.dims):
            raise ValueError(f"an array of shape {self.values.shape} cannot have axes {self.dims}")


Arrays = dict[str, Labelled]


def labels_of(arrays: Arrays, path: str, dim: str) -> Labelled | None:
    """The labels of an axis of the array at `path`."""
    groups = path.split("/")[:-1]
    for depth in range(len(groups), -1, -1):
        entry = arrays.get("/".join([*groups[:depth], dim]))
        if entry is not None and entry.dims == (dim,):
            return entry
    return None


def text(items: Iterable[str], dim: str, description: str = "") -> Labelled:
    """A vector of text, which stays text when it is empty."""
    return Labelled(np.array(list(items), dtype=str), (dim,), description)


def under(group: str, arrays: Arrays) -> Arrays:
    return {f"{group}/{path}": array for path, array in arrays.items()}


def inside(group: str, arrays: Arrays) -> Arrays:
    """A group's arrays, by their paths within it."""
    start = f"{group}/"
    return {path[len(start) :]: array for path, array in arrays.items() if path.startswith(start)}
