"""`mas retro`."""

from pathlib import Path
from typing import Any

import click

from mas.api import diagnostics
from mas.cli import options, studies


@click.command("retro")
@click.argument("fit", metavar="FIT.h5", type=options.PATH)
@click.option("--peels", default=5, show_default=True, help="Most years to leave out.")
@click.option("--horizon", default=1, show_default=True, help="Years ahead of each hindcast.")
@options.hessian(False, "each peel's")
@studies.running
def command(fit: Path, **settings: Any) -> int:
    """Refit without the last years, for Mohn's rho and hindcast skill."""
    return studies.run_and_print(diagnostics.retro, fit, **settings)
