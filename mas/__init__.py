"""Metapopulation Assessment System: `mas.load`, `mas.fit`, `mas.read`, and the other commands."""

from mas.version import VERSION as __version__

TYPE_CHECKING = False  # importing typing would cost more than the rest of `import mas`
if TYPE_CHECKING:
    from mas.api.assessment import export, fit, load, project, read, simulate, write_report
    from mas.api.checking import check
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
    from mas.api.importing import import_asap, import_mfcl, import_ss3
    from mas.api.management import mse
    from mas.api.model_sets import compare, ensemble, grid
    from mas.api.running import merge
    from mas.api.sampling import mcmc
    from mas.api.templates import new
    from mas.api.warming import warm
    from mas.inference.monitor import Monitor
    from mas.model.errors import InputError
    from mas.results.result import Result

# The same names, to be imported on first use. None may be that of a package, such as `report`.
_HOMES = {
    "mas.api.assessment": "export fit load project read simulate write_report",
    "mas.api.checking": "check",
    "mas.api.diagnostics": "bootstrap crossval diagnose jitter profile retro reweight selftest",
    "mas.api.importing": "import_asap import_mfcl import_ss3",
    "mas.api.management": "mse",
    "mas.api.model_sets": "compare ensemble grid",
    "mas.api.running": "merge",
    "mas.api.sampling": "mcmc",
    "mas.api.templates": "new",
    "mas.api.warming": "warm",
    "mas.inference.monitor": "Monitor",
    "mas.model.errors": "InputError",
    "mas.results.result": "Result",
}
__all__ = [
    "InputError",
    "Monitor",
    "Result",
    "__version__",
    "bootstrap",
    "check",
    "compare",
    "crossval",
    "diagnose",
    "ensemble",
    "export",
    "fit",
    "grid",
    "import_asap",
    "import_mfcl",
    "import_ss3",
    "jitter",
    "load",
    "mcmc",
    "merge",
    "mse",
    "new",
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


def __getattr__(name: str) -> object:
    from importlib import import_module

    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'mas' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*{*__all__, *globals()}]
