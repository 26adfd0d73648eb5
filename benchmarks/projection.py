"""The cost of a projected year against a fitted year, and how it grows with trajectories."""

import statistics
import tempfile
import time
from pathlib import Path

import commands

import mas
from mas.objective.objective import Objective

YEARS, TRAJECTORIES = 20, 10_000
HARVESTS = {
    "constant catch": {"catch": 3000},
    "40-10 rule": {"f": "spr", "ramp": {"form": "40-10"}},
}


def _seconds(function, rounds=1):
    def once():
        start = time.process_time()
        function()
        return time.process_time() - start

    return statistics.median(once() for _ in range(rounds))


def _fitted_year(fit):
    """The objective's forward pass, over its years."""
    objective = Objective(fit.model)
    last = objective.phases[-1]
    problem = objective.problem(objective.enter(last, fit["par/value"]), objective.active(last))
    calls = 500
    passes = _seconds(lambda: [problem.value(problem.start) for _ in range(calls)], 5)
    return passes / calls / len(fit["rep/year"])


def _projection(fit, trajectories, harvest, parameters="estimates"):
    """All of it, with its set-up and summaries."""
    settings = {"years": YEARS, "trajectories": trajectories, "parameters": parameters}
    return _seconds(lambda: mas.project(fit, harvest=harvest, seed=1, **settings))


def _round(fit):
    """The measures take turns, so that a change in the machine's speed cancels."""
    year, catch = _fitted_year(fit), HARVESTS["constant catch"]
    set_up = _projection(fit, 1, catch)
    seconds = {how: _projection(fit, TRAJECTORIES, h) - set_up for how, h in HARVESTS.items()}
    twice = _projection(fit, 2 * TRAJECTORIES, catch) - set_up
    seconds["parameters drawn"] = _projection(fit, TRAJECTORIES, catch, "covariance") - set_up
    fitted = TRAJECTORIES * YEARS * year
    return {
        "fitted year, microseconds": year * 1e6,
        "set-up, s": set_up,
        **{f"projected over fitted year, {how}": each / fitted for how, each in seconds.items()},
        "time for twice the trajectories": twice / seconds["constant catch"],
    }


def _one_model(name, path):
    fit = mas.read(path)
    _projection(fit, 1, HARVESTS["constant catch"])  # loads the kernels
    rounds = [_round(fit) for _ in range(3)]
    facts = {f"{name}: {key}": statistics.median(r[key] for r in rounds) for key in rounds[0]}
    flags = "--years", YEARS, "--trajectories", TRAJECTORIES
    facts[f"{name}: MB"] = commands.measure(commands.MAS, "project", path, *flags).megabytes
    return facts


def measure():
    facts = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, source in (
            ("Hake_2018", ["import", "ss3", commands.SHARED / "ss3" / "Hake_2018"]),
            ("two-stock", ["new", "two-stock"]),
        ):
            model, fit = Path(scratch, name, "model.json"), Path(scratch, f"{name}.h5")
            model.parent.mkdir()
            commands.measure(
                commands.MAS, *source, "-o", model.parent if "new" in source else model
            )
            commands.measure(commands.MAS, "fit", model, "-o", fit)
            facts |= _one_model(name, fit)
    return facts
