"""`mas compare`."""

from pathlib import Path

import click

from mas import api
from mas.cli import options, studies


@click.command("compare")
@click.argument("results", metavar="FIT_OR_GRID...", type=options.PATH, nargs=-1, required=True)
@studies.printing
def command(results: tuple[Path, ...], output: Path | None, as_json: bool) -> int:
    """Set fits, posteriors or bootstraps side by side: their results, information criteria and
    the differences between their files. With -o, mas report overlays them."""
    return studies.finish(api.compare(results, output), output, as_json)
