"""New centres for a fit's priors and for the densities of its deviations.

Were they kept, every replicate would be pulled to the same values, and whatever the data say little
about would seem certain. With them drawn, the refits of a linear normal model have exactly the
covariance of its posterior.
"""

from collections.abc import Callable

import numpy as np

from mas.numerics.kernels import Floats
from mas.objective.objective import Objective
from mas.simulation.process import process_draws


@np.errstate(all="ignore")
def new_shifts(
    objective: Objective, values: Floats, stream: Callable[[str], np.random.Generator]
) -> dict[str, Floats]:
    """For `Model.shifts`. About its new centre, the fit's deviations are a new draw of their
    process; so the stock stays the fit's, while their SD and correlation are estimated anew."""
    objective.evaluate(values)
    read, shifts = objective.store.__getitem__, {}
    for process, _, drawn in process_draws(objective, stream):
        unit = 1.0 if process.unit is None else read(process.unit)
        shifts[process.path] = (read(process.values) - drawn) * unit
    for name, draw in objective.population.parameters.anchors.draws.items():
        shifts[name] = np.asarray(draw(read, stream(f"anchor {name}")))
    return shifts
