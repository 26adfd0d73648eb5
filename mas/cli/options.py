"""Arguments and options that mean the same in every command."""

import re
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path, readable=False)
DECIMAL_COMMA = re.compile(r"\d{3,},(?:[1-9]\d?|0[1-9])")  # 5000,5; but 5000,0 is a closure
THOUSANDS = re.compile(r"^[1-9]\d?(,\d{3})+$|,0\d\d(,|$)")  # as in 12,500 or 120,000


class Numbers(click.ParamType):
    name = "numbers"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        parts = value.split(",")
        if THOUSANDS.search(value):
            text = f'commas separate the numbers of a list. Write "{value}" without commas for '
            self.fail(f"{text}thousands or, if it is a list, give its first a .0", param, ctx)
        if DECIMAL_COMMA.fullmatch(value):
            text = f'"{value}" may be one number or two. Write it with a decimal point or, if it '
            self.fail(f"{text}is a list, give its first a .0", param, ctx)
        try:
            return [float(part) for part in parts]
        except ValueError:
            self.fail(f'"{value}" is not a number, or numbers with commas between them', param, ctx)


class Word(click.Choice):
    """Spelt as in Python and in files; a hyphen will do for an underscore."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        spellings = {choice.replace("_", "-"): choice for choice in self.choices}
        return super().convert(spellings.get(value, value), param, ctx)


def hessian(default: bool, whose: str) -> Any:
    text = f"Measure {whose} Hessian, for standard errors; by default {'on' if default else 'off'}."
    return click.option("--hessian/--no-hessian", default=default, help=text)


def jitter(default: float, what: str) -> Any:
    text = f"{what}: 0.1 is near, 1 is far; by default {default or 'none'}."
    return click.option("--jitter", default=default, metavar="SIZE", help=text)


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
