"""`mas export`."""

from pathlib import Path

import click

from mas.api import assessment
from mas.cli import options
from mas.cli.printing import warn


@click.command("export")
@click.argument("file", metavar="RESULT", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, help="The folder; by default RESULT_tables.")
def command(file: Path, output: Path | None) -> None:
    """Write RESULT as tidy CSV tables, and print their names."""
    result = assessment.read(file)
    for path in assessment.export(result, output or file.with_name(f"{file.stem}_tables")):
        click.echo(path)
    warn(result.failures, "failed")
