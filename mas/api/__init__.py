"""The Python interface, which the command line also uses."""

from mas.api.assessment import export, fit, load, project, read, simulate, write_report
from mas.api.diagnostics import (
    bootstrap,
    crossval,
    diagnose,
    jitter,
    profile,
    retro,
    reweight,
    selftest,
)
from mas.api.management import mse
from mas.api.model_sets import compare, ensemble, grid
from mas.api.running import merge
from mas.api.sampling import mcmc
from mas.api.warming import warm
from mas.inference.monitor import Monitor
from mas.model.errors import InputError
from mas.results.result import Result

__all__ = [
    "InputError",
    "Monitor",
    "Result",
    "bootstrap",
    "compare",
    "crossval",
    "diagnose",
    "ensemble",
    "export",
    "fit",
    "grid",
    "jitter",
    "load",
    "mcmc",
    "merge",
    "mse",
    "profile",
    "project",
    "read",
    "retro",
    "reweight",
    "selftest",
    "simulate",
    "warm",
    "write_report",
]
