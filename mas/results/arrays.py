"""An array with named axes."""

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
