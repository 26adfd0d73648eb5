"""`mas selftest`."""

from pathlib import Path
from typing import Any

import click

from mas.api import diagnostics
from mas.cli import studies
from mas.cli.simulate import drawing


@click.command("selftest")
@click.option("--replicates", default=100, show_default=True, help="Data sets to draw and refit.")
@click.option("--from-truth", is_flag=True, help="Start refits there, not at the model's values.")
@drawing
@studies.running
def command(source: Path, **settings: Any) -> int:
    """Simulate from a fit's estimates or a model's starting values, refit, and report bias and
    the coverage of intervals."""
    return studies.run_and_print(diagnostics.selftest, source, **settings)
