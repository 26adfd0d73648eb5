"""Penalties as observations, which a bootstrap draws again.

A penalty anchors some quantity to a centre, as a datum anchors its prediction. A replicate moves
the centre by a shift, to the fit's value plus new error. Outside a bootstrap there are no shifts,
and nothing is added to the graph.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from mas.numerics.graph import Node
from mas.numerics.kernels import Floats
from mas.numerics.program import Reader

NewShift = Callable[[Reader, "np.random.Generator"], Floats]


@dataclass
class Anchors:
    shifts: Mapping[str, Floats]  # by name; a set of deviations goes by its path
    draws: dict[str, NewShift] = field(default_factory=dict)  # of all but those sets

    def shifted(self, name: str, gap: Node, unit: Node | None = None) -> Node:
        """Its distance from the moved centre. `unit` is that of a standardised gap."""
        if name not in self.shifts:
            return gap
        shift = self.shifts[name].reshape(gap.shape)
        return gap - (shift if unit is None else shift / unit)

    def normal(self, name: str, gap: Node, sd: Node | float) -> Node:
        """As `shifted`, for a gap whose cells are independent and normal about zero."""

        def draw(read: Reader, random: "np.random.Generator") -> Floats:
            spread = read(sd) if isinstance(sd, Node) else sd
            return read(gap) - spread * random.standard_normal(gap.shape)

        self.draws[name] = draw
        return self.shifted(name, gap)

    def multivariate(self, name: str, x: Node, mean: Floats, covariance: Floats) -> Node:
        def draw(read: Reader, random: "np.random.Generator") -> Floats:
            return read(x) - random.multivariate_normal(mean, covariance, method="cholesky")

        self.draws[name] = draw
        return self.shifted(name, x)
