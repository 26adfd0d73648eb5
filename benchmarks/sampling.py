"""The posterior of the hake assessment, with the default settings in two processes."""

import tempfile
from pathlib import Path

import commands

import mas


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        model, fit, out = (Path(scratch, name) for name in ("model.json", "fit.h5", "mcmc.h5"))
        hake = commands.SHARED / "ss3" / "Hake_2018"
        commands.measure(commands.MAS, "import", "ss3", hake, "-o", model)
        commands.measure(commands.MAS, "fit", model, "-o", fit)
        words = "mcmc", fit, "-o", out, "--jobs", 2, "--seed", 1
        cost = commands.measure(commands.MAS, *words, allowed=(0, 3))
        result = mas.read(out)
    draws = int(result["mcmc/draws"].sum())
    return {
        "Hake: parameters": len(result["mcmc/parameter"]),
        "Draws": draws,
        "Largest R-hat (target: under 1.01)": f"{result['mcmc/r_hat'].max():.4f}",
        "Least bulk effective size (at least 1,000)": result["mcmc/ess_bulk"].min(),
        "Least tail effective size": result["mcmc/ess_tail"].min(),
        "Divergent, % (under 0.5)": 100 * result["mcmc/divergences"].sum() / draws,
        "Gradients a draw": result["mcmc/gradients"].sum() / draws,
        "Clock time, s (under 600)": cost.elapsed,
        "Processor time, s": cost.seconds,
        "Largest process, MB": cost.megabytes,
    }
