"""`mas schema`."""

from pathlib import Path

import click
import orjson

from mas.cli import options
from mas.model.files.drafts import check_writable, write_atomically


@click.command("schema")
@click.option("-o", "--output", type=options.PATH, help="Write it to this file instead.")
def command(output: Path | None) -> None:
    """Print the JSON Schema with which editors complete and validate a model file."""
    from mas.model.json_schema import json_schema

    content = orjson.dumps(json_schema(), option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
    if output is None:
        click.echo(content, nl=False)
    else:
        check_writable(output)
        write_atomically(output, content)
