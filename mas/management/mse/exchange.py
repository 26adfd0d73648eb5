"""All that passes between an operating model and a procedure."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from mas.model.axes import Axes
from mas.model.records import CatchRecords, Records, Releases
from mas.numerics.kernels import Floats

Streams: TypeAlias = Callable[[str], np.random.Generator]  # of one simulation, by name


@dataclass
class Data:
    """What is known when a limit is set. It holds copies, and no way to the operating model."""

    year: int  # whose limit is to be set
    first_year: int  # of the evaluation
    axes: Axes  # the operating model's seasons, areas and stocks; its years end at year - 1
    observations: dict[str, Records]  # by data set: the rows that are to hand, past ones included
    catch: dict[str, CatchRecords]  # by fleet, as reported, in its own units
    catch_weight: Floats  # [year, area]: as reported, of the fleets under the limit
    limits: Floats  # of each year from `first_year`
    releases: dict[str, Releases] = field(default_factory=dict)  # of the data sets of tags


@dataclass
class Advice:
    """A procedure's decision, before the caps on change."""

    catch: float
    status: float = np.nan  # that its ramp saw
    # What it believed: "ssb" (of the year before), "rho", "fits", "failed_fits", "fallback".
    notes: dict[str, float] = field(default_factory=dict)
