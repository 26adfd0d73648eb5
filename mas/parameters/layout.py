"""The flat vector of parameters."""

import math
from dataclasses import dataclass

import numpy as np

from mas.model.schema.parameter import Scale
from mas.numerics.graph import Graph, Node
from mas.numerics.kernels import Flags, Floats, Integers
from mas.parameters.scales import CODES

NEVER = 10**6


@dataclass
class Entry:
    name: str
    value: float
    lower: float = -math.inf
    upper: float = math.inf
    phase: int | None = None
    scale: Scale = "linear"
    last_phase: int = NEVER
    random: bool = False
    variance: bool = False  # or correlation, of errors


@dataclass
class Layout:
    """Every parameter, on its natural scale. Phase 0 means fixed."""

    names: list[str]
    value: Floats
    lower: Floats
    upper: Floats
    phase: Integers
    last_phase: Integers
    scale: list[str]
    random: Flags
    variance: Flags
    cells: Node

    @classmethod
    def of(cls, graph: Graph, entries: list[tuple[Entry, int]], last_phase: int | None) -> "Layout":
        rows = [entry for entry, _ in entries]
        phase = np.array([row.phase or 0 for row in rows], dtype=np.int64)
        return cls(
            names=[row.name for row in rows],
            value=np.array([row.value for row in rows], dtype=float),
            lower=np.array([row.lower for row in rows], dtype=float),
            upper=np.array([row.upper for row in rows], dtype=float),
            phase=np.where(phase > (last_phase or NEVER), 0, phase),
            last_phase=np.array([row.last_phase for row in rows], dtype=np.int64),
            scale=[row.scale for row in rows],
            random=np.array([row.random for row in rows], dtype=bool),
            variance=np.array([row.variance for row in rows], dtype=bool),
            cells=Node(graph, np.array([address for _, address in entries], dtype=np.int64)),
        )

    def scales_of(self, chosen: Flags | Integers) -> tuple[Integers, Floats]:
        """The codes and spans by which `scales` takes these to the optimiser's scale and back."""
        names, bounds = np.array(self.scale)[chosen], np.stack([self.lower, self.upper], 1)[chosen]
        codes = np.array([CODES[name] for name in names], dtype=np.int64)
        return codes, np.where((names == "bounded")[:, None], bounds, [0.0, 1.0])
