"""`mas compare`."""

from pathlib import Path
from typing import Any

import click

from mas.api import model_sets
from mas.cli import options, studies


@click.command("compare")
@click.argument("results", metavar="FIT_OR_GRID...", type=options.PATH, nargs=-1, required=True)
@studies.printing("The result; by default none is written.")
def command(results: tuple[Path, ...], **settings: Any) -> int:
    """Set fits, posteriors or bootstraps side by side: their results, information criteria and
    the differences between their files. With -o, mas report overlays them."""
    return studies.call_and_print(model_sets.compare, results, **settings)
