"""`mas jitter`."""

from pathlib import Path
from typing import Any

import click

from mas.api import diagnostics
from mas.cli import options, studies


@click.command("jitter")
@click.argument("fit", metavar="FIT.h5", type=options.PATH)
@click.option("--starts", default=20, show_default=True, help="Random starts.")
@options.jitter(0.3, "Noise in each")
@options.seed
@studies.running
def command(fit: Path, **settings: Any) -> int:
    """Refit from random starts, to look for a lower optimum."""
    return studies.run_and_print(diagnostics.jitter, fit, **settings)
