"""Compiles ahead of time, by running a little of everything that a model will need."""

from contextlib import suppress

from mas.diagnostics.fitting import fit_result
from mas.inference import phases, starts
from mas.inference.laplace.fit import marginal_surface
from mas.inference.monitor import Monitor
from mas.management.project import project
from mas.model.errors import InputError
from mas.model.model import Model
from mas.objective.objective import Objective
from mas.simulation.simulator import Design, Simulator


def warm(model: Model, whole_fit: bool) -> None:
    """The kernels of the optimiser and of random projections need one whole fit, of any model."""
    objective, settings = Objective(model), model.spec.analysis.estimation
    start = starts.from_model(objective)
    with phases.one_quiet_thread():
        for phase in objective.phases:
            surface = phases.enter(objective, phase, start.values, seed_f=True)[0]
            surface.at(surface.problem.start)
        surface.problem.derived()
        surface.problem.advice(centre=True)
        active = objective.active(objective.phase)
        if (effects := active & (objective.parameters.random | settings.reml)).any():
            marginal = marginal_surface(objective, start.values, active, effects)
            marginal.at(marginal.problem.start)
        run = phases.estimate if whole_fit else phases.evaluate
        estimates = run(objective, start.values, settings)
        fit = fit_result(objective, estimates, start)
        with suppress(InputError):  # not every model can be projected or simulated as it stands
            project(
                {"fit": fit}, None, {"years": 2, "trajectories": 2 * whole_fit}, (), 0, Monitor()
            )
        with suppress(InputError):
            Simulator(objective, estimates.values, Design(process=True)).draw(0)
