"""`mas mse`."""

from pathlib import Path
from typing import Any

import click

from mas.api import management
from mas.cli import options, studies


@click.command("mse")
@click.argument("file", metavar="FILE", type=options.PATH)
@click.option("--simulations", type=int, metavar="N", help="Of each operating model.")
@click.option("--years", type=int, metavar="N", help="Length of each simulation.")
@click.option(
    "--only", metavar="NAME", multiple=True, help="Run only this procedure; may be repeated."
)
@click.option(
    "--procedure",
    "functions",
    metavar="NAME=FILE.py:FUNCTION",
    multiple=True,
    help='The code of a procedure of the kind "function".',
)
@options.overrides
@options.seed
@studies.running
def command(file: Path, functions: tuple[str, ...], **settings: Any) -> int:
    """Test management procedures in a closed loop, with real assessments in it. The templates
    two-stock and halibut each have such a FILE, mse.json."""
    procedures = {text.partition("=")[0]: text.partition("=")[2] for text in functions}
    if len(procedures) < len(functions):
        raise click.UsageError("--procedure: a name is given twice")
    return studies.run_and_print(management.mse, file, procedures=procedures, **settings)
