"""Arguments and options that mean the same in every command."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path, readable=False)

overrides = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="PATH=VALUE",
    help="Change one key of the model; may be repeated.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
jobs = click.option("-j", "--jobs", default=1, metavar="N", help="Processes to use; by default 1.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
