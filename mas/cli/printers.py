"""Which module prints the summary of each command's result, where that is not a fit's."""

from importlib import import_module
from pathlib import Path

from mas.results.result import Result

MODULES = {"project": "project_summary", "selftest": "selftest_summary"} | dict.fromkeys(
    (
        *("mcmc", "bootstrap", "mse", "diagnose", "retro", "profile", "jitter", "crossval"),
        *("grid", "compare", "ensemble", "shard"),
    ),
    "studies",
)


def print_own_summary(result: Result, path: Path | None, as_json: bool) -> None:
    module = import_module(f"mas.cli.{MODULES.get(result.command, 'studies')}")
    module.print_summary(result, path, as_json)
