"""`mas derive`."""

import os
from pathlib import Path

import click

from mas.cli import options
from mas.cli.printing import warn
from mas.model.errors import InputError
from mas.model.files.drafts import write_atomically


@click.group("derive")
def command() -> None:
    """Work out a model's inputs from other data."""


@command.command("effort")
@click.argument("file", metavar="MODEL", type=options.PATH)
@click.argument("index", type=options.PATH)
@click.option("--fleet", "fleets", multiple=True, help="Only this fleet; may be repeated.")
@click.option("-o", "--output", type=options.PATH, help="A new CSV file; by default stdout.")
@options.overrides
def effort(
    file: Path,
    index: Path,
    fleets: tuple[str, ...],
    output: Path | None,
    overrides: tuple[str, ...],
) -> None:
    """Write MODEL's catch table with partial F as its effort.

    Partial F is catch over INDEX, scaled to a mean of 1 for each fleet. INDEX is a CSV file of
    relative abundance in each whole area, with the columns year, season, area and value.
    """
    from mas.model.derive.effort import partial_f
    from mas.model.load import load
    from mas.model.write import csv_text

    table, warnings = partial_f(load(file, overrides), index, list(fleets))
    _put(csv_text(table), output)
    warn(warnings)


@command.command("moves")
@click.argument("file", metavar="MODEL", type=options.PATH)
@click.option("--tags", multiple=True, type=options.PATH, help="A further table of transitions.")
@click.option("--by-season", is_flag=True, help="Allow a move only in the seasons that had it.")
@click.option("--both-ways", is_flag=True, help="Allow the reverse of each move too.")
@click.option("-o", "--output", type=options.PATH, help="A new model file; by default stdout.")
def moves(
    file: Path, tags: tuple[Path, ...], by_season: bool, both_ways: bool, output: Path | None
) -> None:
    """Write a model that extends MODEL, and allows only the moves that tags were seen to make."""
    from mas.model.derive.moves import movement_masks, with_tags
    from mas.model.load import load
    from mas.model.write import format_json

    stocks, warnings = movement_masks(with_tags(load(file), tags), by_season, both_ways)
    try:
        base = Path(os.path.relpath(file.resolve(), (output or Path("_")).resolve().parent))
    except ValueError:  # on another drive
        base = file.resolve()
    _put(format_json({"extends": base.as_posix(), "stocks": stocks}) + "\n", output)
    warn(warnings)


def _put(text: str, output: Path | None) -> None:
    if output is None:
        click.echo(text.encode(), nl=False)  # UTF-8, whatever the console's code page
    elif output.exists():
        raise InputError(f"{output}: already exists; remove it, or choose another name with -o")
    else:
        write_atomically(output, text.encode())
        click.echo(output)
