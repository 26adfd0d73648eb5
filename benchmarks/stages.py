"""Where the time of one gradient goes: python benchmarks/stages.py MODEL.json."""

import sys
import time
from collections import defaultdict

import mas
from mas.numerics.kernels import CallList
from mas.objective.objective import Objective

SHOWN = 8


def _milliseconds(function, least=0.05):
    """The best of three rounds."""

    def once():
        start, calls = time.process_time(), 0
        while time.process_time() - start < least:
            function()
            calls += 1
        return (time.process_time() - start) / calls * 1e3

    return min(once() for _ in range(3))


def gradient_costs(model):
    """Of the last phase's gradient, and the share of each module's stages with their adjoints."""
    objective = Objective(mas.load(model))
    last, store = objective.phases[-1], objective.store
    active = objective.active(last)
    problem = objective.problem(objective.enter(last, objective.parameters.value), active)
    whole = _milliseconds(lambda: problem.value_and_gradient(problem.start), 0.5)
    moved, calls = store.moved_by(objective.parameters.cells[active]), defaultdict(list)
    for step in problem.steps:
        if moved[step]:
            module = store.steps[step].stage.name.rpartition(".")[0].removeprefix("mas.")
            calls[module] += [store.forward(step), store.adjoint(step)]
    times = {module: _milliseconds(CallList(own)) for module, own in calls.items()}
    dearest = sorted(times, key=times.get, reverse=True)[:SHOWN]
    shares = {f"Share in {name}, %": 100 * times[name] / sum(times.values()) for name in dearest}
    return {"One value and gradient, ms": whole, **shares}


if __name__ == "__main__":
    for measure, value in gradient_costs(sys.argv[1]).items():
        print(f"{value:8.3g}  {measure}")
