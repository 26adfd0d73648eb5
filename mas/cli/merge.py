"""`mas merge`."""

from pathlib import Path
from typing import Any

import click

from mas.api import running
from mas.cli import options, studies


@click.command("merge")
@click.argument("shards", metavar="SHARD.h5...", type=options.PATH, nargs=-1, required=True)
@studies.printing("The whole result.", required=True)
def command(shards: tuple[Path, ...], **settings: Any) -> int:
    """Join the files that --shard wrote into the result of the whole command."""
    return studies.call_and_print(running.merge, shards, **settings)
