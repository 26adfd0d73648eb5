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


def _seconds(function, rounds=3):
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
    rounds = 3 if parameters == "estimates" else 1
    return _seconds(lambda: mas.project(fit, harvest=harvest, seed=1, **settings), rounds)


def _one_model(name, path):
    fit, facts = mas.read(path), {}
    year, catch = _fitted_year(fit), HARVESTS["constant catch"]
    facts[f"{name}: fitted year, microseconds"] = year * 1e6
    seconds = {how: _projection(fit, TRAJECTORIES, harvest) for how, harvest in HARVESTS.items()}
    seconds["parameters drawn"] = _projection(fit, TRAJECTORIES, catch, "covariance")
    for how, each in seconds.items():
        facts[f"{name}: projected over fitted year, {how}"] = each / TRAJECTORIES / YEARS / year
    twice = _projection(fit, 2 * TRAJECTORIES, catch)
    facts[f"{name}: time for twice the trajectories"] = twice / seconds["constant catch"]
    flags = "--years", YEARS, "--trajectories", TRAJECTORIES, "--recruitment-only"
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
