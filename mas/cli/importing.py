"""`mas import`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from mas.cli import options
from mas.cli.printing import warn

if TYPE_CHECKING:
    from mas.importers.imported import Imported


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

    _write(import_ss3(folder, par), output)


@command.command()
@click.argument("folder", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, required=True, help="The model file to write.")
@click.option("--par", is_flag=True, help="Start from the estimates in the last .par file.")
def mfcl(folder: Path, output: Path, par: bool) -> None:
    """Convert the MULTIFAN-CL model in FOLDER: its .frq, .tag, .ini and .par files."""
    from mas.importers.mfcl import import_mfcl

    _write(import_mfcl(folder, par), output)


@command.command()
@click.argument("file", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, required=True, help="The model file to write.")
@click.option("--par", is_flag=True, help="Start from the estimates in the .par file beside it.")
@click.option("--stock-reduction", is_flag=True, help="Give its data to Huynh's stock reduction.")
def asap(file: Path, output: Path, par: bool, stock_reduction: bool) -> None:
    """Convert the ASAP3 model in FILE, a .dat file."""
    from mas.importers.asap import import_asap

    _write(import_asap(file, par, stock_reduction), output)


def _write(imported: "Imported", output: Path) -> None:
    from mas.model.write import write_model

    warn(imported.notes, "note")
    for path in write_model(imported.document, output):
        click.echo(path)
