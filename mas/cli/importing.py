"""`mas import`."""

from pathlib import Path

import click

from mas.api.importing import Converted, import_asap, import_mfcl, import_ss3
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
    _print(import_ss3(folder, output, par=par))


@command.command()
@click.argument("folder", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, required=True, help="The model file to write.")
@click.option("--par", is_flag=True, help="Start from the estimates in the last .par file.")
def mfcl(folder: Path, output: Path, par: bool) -> None:
    """Convert the MULTIFAN-CL model in FOLDER: its .frq, .tag, .ini and .par files."""
    _print(import_mfcl(folder, output, par=par))


@command.command()
@click.argument("file", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, required=True, help="The model file to write.")
@click.option("--par", is_flag=True, help="Start from the estimates in the .par file beside it.")
@click.option("--stock-reduction", is_flag=True, help="Give its data to Huynh's stock reduction.")
def asap(file: Path, output: Path, par: bool, stock_reduction: bool) -> None:
    """Convert the ASAP3 model in FILE, a .dat file."""
    _print(import_asap(file, output, par=par, stock_reduction=stock_reduction))


def _print(converted: Converted) -> None:
    warn(converted.notes, "note")
    for path in converted.files:
        click.echo(path)
