"""`mas import`."""

from pathlib import Path

import click

from mas.cli import options
from mas.cli.printing import warn


@click.group("import")
def command() -> None:
    """Convert another program's files to a model with its CSV tables."""


@command.command()
@click.argument("folder", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, required=True, help="The model file to write.")
@click.option("--par", is_flag=True, help="Start from the estimates in ss3.par or ss.par.")
def ss3(folder: Path, output: Path, par: bool) -> None:
    """Convert the Stock Synthesis 3.30 model in FOLDER."""
    from mas.importers.ss3 import import_ss3
    from mas.model.write import write_model

    imported = import_ss3(folder, par)
    warn(imported.notes, "note")
    for path in write_model(imported.document, output):
        click.echo(path)
