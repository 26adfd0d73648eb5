"""Compiles ahead of time, by running a little of everything that a model will need."""

from contextlib import suppress
from importlib.resources import as_file, files
from typing import TYPE_CHECKING

from mas.api.arguments import PathNames, paths
from mas.api.assessment import model_and_fit
from mas.inference.monitor import Monitor
from mas.model.errors import InputError

if TYPE_CHECKING:
    from mas.model.model import Model

WHOLE_FIT = "simple"  # the template that is fitted to the end


def warm(*, models: PathNames = (), monitor: Monitor | None = None) -> None:
    """Compile what these models or fits need; by default, what the templates need."""
    monitor = monitor or Monitor()
    with as_file(files("mas") / "templates") as templates:
        every = sorted(templates.glob("*/model.json"))
        first = templates / WHOLE_FIT / "model.json"
        for source in dict.fromkeys([first, *(paths(models) or every)]):
            model = model_and_fit(source, ())[0]
            monitor.begin(f"Template {source.parent.name}" if source in every else str(source))
            _exercise(model, whole_fit=source == first)
            monitor.end("ready")


def _exercise(model: "Model", whole_fit: bool) -> None:
    """The kernels of the optimiser and of random projections need one whole fit, of any model."""
    from mas.diagnostics.fitting import fit_result
    from mas.inference import phases, starts
    from mas.inference.laplace.fit import marginal_surface
    from mas.management.project import project
    from mas.numerics.threads import one_quiet_thread
    from mas.reference_points.assessment import Assessment
    from mas.simulation.simulator import Design, Simulator

    objective, settings = Assessment(model), model.spec.analysis.estimation
    start = starts.from_model(objective)
    with one_quiet_thread():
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
