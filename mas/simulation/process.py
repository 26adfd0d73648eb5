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


def process_draws(
    objective: Objective, stream: Callable[[str], np.random.Generator]
) -> Iterator[tuple[DeviationProcess, Integers, Floats]]:
    """Each set with any that are estimated: their positions (-1 for the others), and new values.
    The objective's store must be at the true parameters."""
    for process in objective.population.parameters.processes:
        at = _positions(objective, process)
        free = (at >= 0) & (objective.parameters.phase[at] > 0)
        if free.any():
            read, held = objective.store.__getitem__, (at >= 0) & ~free
            yield process, np.where(free, at, -1), process.draw(read, stream(process.path), held)


def new_deviations(
    objective: Objective, values: Floats, stream: Callable[[str], np.random.Generator]
) -> tuple[Floats, list[str]]:
    """The values with every estimated deviation drawn again, and warnings."""
    layout, values, warnings = objective.parameters, values.copy(), []
    objective.evaluate(values)
    for process, at, drawn in process_draws(objective, stream):
        free = at >= 0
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
