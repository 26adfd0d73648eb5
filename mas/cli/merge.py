"""`mas merge`."""

from pathlib import Path

import click

from mas import api
from mas.cli import options, studies


@click.command("merge")
@click.argument("shards", metavar="SHARD.h5...", type=options.PATH, nargs=-1, required=True)
@click.option("-o", "--output", type=options.PATH, required=True, help="The whole result.")
@options.as_json
def command(shards: tuple[Path, ...], output: Path, as_json: bool) -> int:
    """Join the files that --shard wrote into the result of the whole command."""
    return studies.finish(api.merge(shards, output), output, as_json)
