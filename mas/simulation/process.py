"""New process deviations."""

from collections.abc import Callable, Iterator

import numpy as np

from mas.model.model import Model
from mas.model.schema.recruitment import BiasRamp
from mas.numerics.kernels import Flags, Floats, Integers
from mas.objective.objective import Objective
from mas.parameters.deviations import DeviationProcess


def _positions(objective: Objective, process: DeviationProcess) -> Integers:
    """Of each deviation among the parameters; -1 for one that a sum to zero settles."""
    position = {cell: i for i, cell in enumerate(objective.parameters.cells.at.tolist())}
    cells = process.values.at
    return np.array([position.get(cell, -1) for cell in cells.flat]).reshape(cells.shape)


def estimated_deviations(objective: Objective) -> Flags:
    """Which parameters are process deviations that are not fixed."""
    found = np.zeros(len(objective.parameters.names), dtype=bool)
    for process in objective.population.parameters.processes:
        at = _positions(objective, process)
        found[at[at >= 0]] = True
    return found & (objective.parameters.phase > 0)


def new_deviations(
    objective: Objective, values: Floats, stream: Callable[[str], np.random.Generator]
) -> tuple[Floats, list[str]]:
    """The values with every estimated deviation drawn again, and warnings."""
    layout, values, warnings = objective.parameters, values.copy(), []
    objective.evaluate(values)
    for process in objective.population.parameters.processes:
        at = _positions(objective, process)
        free = (at >= 0) & (layout.phase[at] > 0)
        if not free.any():
            continue
        drawn = process.draw(objective.store.__getitem__, stream(process.path), (at >= 0) & ~free)
        own = at[free]
        values[own] = np.clip(drawn[free], layout.lower[own], layout.upper[own])
        if (values[own] != drawn[free]).any():
            warnings.append(f"{process.path}: draws beyond the bounds were put on them.")
    return values, warnings


def process_cautions(model: Model) -> Iterator[str]:
    for name, stock in model.spec.stocks.items():
        deviations = stock.recruitment.deviations
        if deviations and isinstance(deviations.bias_adjustment, BiasRamp):
            yield (
                f'Stock "{name}" has a bias-adjustment ramp, so where that is below 1 the new '
                "recruits average more than the curve's."
            )
