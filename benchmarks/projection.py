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


def _seconds(function):
    start = time.process_time()
    function()
    return time.process_time() - start


def _fitted_year(fit):
    """A function that times the objective's forward pass, over its years."""
    objective = Objective(fit.model)
    last = objective.phases[-1]
    problem = objective.problem(objective.enter(last, fit["par/value"]), objective.active(last))
    calls, years = 1500, len(fit["rep/year"])
    return lambda: (
        _seconds(lambda: [problem.value(problem.start) for _ in range(calls)]) / calls / years
    )


def _projection(fit, trajectories, harvest, parameters="estimates"):
    """All of it, with its set-up and summaries."""
    settings = {"years": YEARS, "trajectories": trajectories, "parameters": parameters}
    return _seconds(lambda: mas.project(fit, harvest=harvest, seed=1, **settings))


def _round(fit):
    """Each projection is timed between two timings of the fit, as the machine's speed drifts."""
    catch, forward = HARVESTS["constant catch"], _fitted_year(fit)
    cases = {how: (TRAJECTORIES, harvest, "estimates") for how, harvest in HARVESTS.items()}
    cases["parameters drawn"] = TRAJECTORIES, catch, "covariance"
    cases["twice"] = 2 * TRAJECTORIES, catch, "estimates"
    ratios = {}
    for how, (count, *settings) in cases.items():
        set_up, before = _projection(fit, 1, *settings), forward()
        seconds = _projection(fit, count, *settings) - set_up
        ratios[how] = seconds / (TRAJECTORIES * YEARS * (before + forward()) / 2)
    twice = ratios.pop("twice") / ratios["constant catch"]
    return {
        "fitted year, microseconds": before * 1e6,
        "set-up, s": set_up,
        **{f"projected over fitted year, {how}": ratio for how, ratio in ratios.items()},
        "time for twice the trajectories": twice,
    }


def _one_model(name, path):
    fit = mas.read(path)
    _projection(fit, 1, HARVESTS["constant catch"])  # loads the kernels
    rounds = [_round(fit) for _ in range(7)]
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
