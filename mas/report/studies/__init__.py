"""Refits and sets of models. Each module has `tables`, for the terminal too, and `charts`."""

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import TYPE_CHECKING

from mas.results.result import Result

if TYPE_CHECKING:
    from mas.report.blocks import Block, Note, Table
    from mas.report.source import Source

# The group of a result and its module here: the title of its section, and an array it has.
STUDIES = {
    "diagnose": ("Diagnostics", "test"),
    "retro": ("Retrospective", "peel"),
    "profile": ("Likelihood profile", "value"),
    "jitter": ("Jitter", "start"),
    "crossval": ("Cross-validation", "fold"),
    "mcmc": ("Posterior", "r_hat"),
    "bootstrap": ("Bootstrap", "replicate"),
    "reweight": ("Reweighting", "setting"),
    "ensemble": ("Ensemble", "weight"),
    "grid": ("Grid", "factor"),
    "compare": ("Models", "model"),
    "mse": ("Management strategy evaluation", "procedure"),
}


def groups_of(result: Result) -> list[str]:
    return [group for group, (_, key) in STUDIES.items() if f"{group}/{key}" in result]


def tables_of(group: str, result: Result) -> list["Table | Note"]:
    return list(import_module(f"{__name__}.{group}").tables(result))


def blocks_of(group: str) -> Callable[["Source"], Iterable["Block"]]:
    def blocks(source: "Source") -> Iterable["Block"]:
        charts = getattr(import_module(f"{__name__}.{group}"), "charts", lambda _: ())
        return [*tables_of(group, source.result), *charts(source)]

    return blocks
