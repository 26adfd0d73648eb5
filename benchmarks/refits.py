"""A retrospective against one fit, and a grid in two processes against one. Clock times."""

import json
import statistics
import tempfile
from pathlib import Path

import commands

FACTORS = {
    "stocks.stock.recruitment.steepness": [0.6, 0.7, 0.8, 0.9],
    "stocks.stock.natural_mortality": [0.18, 0.2, 0.22, 0.24],
    "stocks.stock.recruitment.deviations.sd": [1.0, 1.2, 1.4, 1.6],
}


def _seconds(*words):
    return commands.measure(commands.MAS, *words).elapsed


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        model, fit, grid = (Path(scratch, name) for name in ("model.json", "fit.h5", "grid.json"))
        _seconds("import", "ss3", commands.SHARED / "ss3" / "Hake_2018", "-o", model)
        pair = ("fit", model, "-o", fit), ("retro", fit, "--peels", 7)
        rounds = [[_seconds(*words) for words in pair] for _ in range(6)][1:]  # the first compiles
        grid.write_text(json.dumps({"model": model.name, "factors": FACTORS}))
        one, two = (_seconds("grid", grid, "--jobs", count) for count in (1, 2))
    return {
        "Hake: mas fit, s": statistics.median(own[0] for own in rounds),
        "Seven peels with hindcasts, over that": statistics.median(b / a for a, b in rounds),
        "Grid of 64 hake models in one process, s": one,
        "That over the time in two": one / two,
    }
