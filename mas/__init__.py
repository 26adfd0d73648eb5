"""Metapopulation Assessment System: `mas.load`, `mas.fit` and `mas.read`."""

from mas.version import VERSION as __version__

TYPE_CHECKING = False  # importing typing would cost more than the rest of `import mas`
if TYPE_CHECKING:
    from mas.api import (
        InputError,
        Monitor,
        Result,
        bootstrap,
        compare,
        crossval,
        diagnose,
        ensemble,
        export,
        fit,
        grid,
        jitter,
        load,
        mcmc,
        merge,
        mse,
        profile,
        project,
        read,
        retro,
        reweight,
        selftest,
        simulate,
        warm,
        write_report,
    )

__all__ = [
    "InputError",
    "Monitor",
    "Result",
    "__version__",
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


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'mas' has no attribute {name!r}")
    from mas import api

    return getattr(api, name)
