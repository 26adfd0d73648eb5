"""`mas bootstrap`."""

from pathlib import Path
from typing import Any

import click

from mas.api import diagnostics
from mas.cli import options, studies


@click.command("bootstrap")
@click.argument("fit", metavar="FIT.h5", type=options.PATH)
@click.option("--replicates", default=200, show_default=True, help="Data sets to draw and refit.")
@click.option("--residuals", is_flag=True, help="Resample residuals, in place of the likelihood.")
@options.seed
@studies.running
def command(fit: Path, **settings: Any) -> int:
    """Refit to data drawn about the fit, for percentile intervals and bias."""
    return studies.run_and_print(diagnostics.bootstrap, fit, **settings)
