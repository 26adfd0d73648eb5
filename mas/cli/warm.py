"""`mas warm`."""

from pathlib import Path

import click

from mas.api import warming
from mas.cli import options
from mas.cli.progress import progress


@click.command("warm")
@click.argument("models", metavar="[MODEL_OR_FIT]...", type=options.PATH, nargs=-1)
@options.quiet
def command(models: tuple[Path, ...], quiet: bool) -> None:
    """Compile what these models need, or else what the templates need, so that later runs on this
    kind of processor start at once."""
    with progress(quiet) as monitor:
        warming.warm(models=models, monitor=monitor)
