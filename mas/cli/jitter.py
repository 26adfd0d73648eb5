"""`mas jitter`."""

from pathlib import Path
from typing import Any

import click

from mas import api
from mas.cli import options, studies


@click.command("jitter")
@click.argument("fit", metavar="FIT.h5", type=options.PATH)
@click.option("--starts", default=20, show_default=True, help="Random starts.")
@click.option("--size", default=0.3, show_default=True, help="0.1 is near, 1 is far.")
@options.seed
@studies.running
def command(fit: Path, **settings: Any) -> int:
    """Refit from random starts, to look for a lower optimum."""
    return studies.run_and_print(api.jitter, fit, **settings)
