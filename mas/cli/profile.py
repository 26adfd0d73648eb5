"""`mas profile`."""

from pathlib import Path
from typing import Any

import click

from mas.api import diagnostics
from mas.cli import options, studies


@click.command("profile")
@click.argument("fit", metavar="FIT.h5", type=options.PATH)
@click.argument("of", metavar="NAME")
@click.option("--values", type=options.Numbers(), metavar="X,X...", help="At which to hold it.")
@click.option(
    "--between", type=(float, float), metavar="LOW HIGH", help="By default 3 SE each way."
)
@click.option("--points", default=11, show_default=True, help="Evenly over that range.")
@studies.running
def command(fit: Path, of: str, **settings: Any) -> int:
    """Refit with NAME held at each of some values. It is a parameter, or the end of one's name
    (r0, natural_mortality), or a quantity with its labels (depletion, ssb:2020, ref/yield:msy)."""
    return studies.run_and_print(diagnostics.profile, fit, of, **settings)
