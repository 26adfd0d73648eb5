"""Arguments and options that mean the same in every command."""

import re
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path, readable=False)
THOUSANDS = re.compile(r"^[1-9]\d?(,\d{3})+$|,0\d\d(,|$)")  # as in 12,500 or 120,000


class Numbers(click.ParamType):
    name = "numbers"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        parts = value.split(",")
        if THOUSANDS.search(value):
            text = f'commas separate the numbers of a list. Write "{value}" without commas for '
            self.fail(f"{text}thousands or, if it is a list, give its first a .0", param, ctx)
        try:
            return [float(part) for part in parts]
        except ValueError:
            self.fail(f'"{value}" is not a number, or numbers with commas between them', param, ctx)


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
seed = click.option("--seed", type=int, help="By default a new one; it is recorded.")
data_sets = click.option(
    "--data-set", "data_sets", multiple=True, metavar="NAME", help="Only this one; may be repeated."
)
