"""`mas crossval`."""

from pathlib import Path
from typing import Any

import click

from mas.api import diagnostics
from mas.cli import options, studies


@click.command("crossval")
@click.argument("fit", metavar="FIT.h5", type=options.PATH)
@click.option(
    "--by",
    type=options.Word(["year", "data_set"]),
    default="year",
    help="What a fold leaves out; by default a year.",
)
@click.option("--block", default=1, metavar="N", help="Years in a fold; by default 1.")
@options.data_sets
@studies.running
def command(fit: Path, **settings: Any) -> int:
    """Refit without each year's data, or each data set: influence, predictive skill, the jackknife
    and leverage."""
    return studies.run_and_print(diagnostics.crossval, fit, **settings)
