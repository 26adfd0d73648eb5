"""Metapopulation Assessment System: `mas.load`, `mas.fit` and `mas.read`."""

from mas.version import VERSION as __version__

TYPE_CHECKING = False  # importing typing would cost more than the rest of `import mas`
if TYPE_CHECKING:
    from mas.api import (
        InputError,
        Result,
        fit,
        load,
        project,
        read,
        selftest,
        simulate,
        write_report,
    )

__all__ = [
    "InputError",
    "Result",
    "__version__",
    "fit",
    "load",
    "project",
    "read",
    "selftest",
    "simulate",
    "write_report",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'mas' has no attribute {name!r}")
    from mas import api

    return getattr(api, name)
