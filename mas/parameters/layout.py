"""The flat vector of parameters."""

import math
from dataclasses import dataclass

import numpy as np

from mas.model.schema.parameter import Scale
from mas.numerics.graph import Graph, Node
from mas.numerics.kernels import Flags, Floats, Integers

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
