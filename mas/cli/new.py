"""`mas new`."""

from importlib.resources.abc import Traversable
from pathlib import Path

import click
import orjson

from mas.api.templates import components, new, templates
from mas.cli import options
from mas.cli.printing import table
from mas.model.errors import InputError
from mas.model.problems import undefined


@click.command("new")
@click.argument("template", required=False)
@click.option("-o", "--output", type=options.PATH, help="The folder; by default TEMPLATE.")
@click.option("--component", metavar="NAME", help="Print one part of a model, to paste into yours.")
def command(template: str | None, output: Path | None, component: str | None) -> None:
    """Write a working model and its tables. Without TEMPLATE, list the templates and components."""
    if component is not None:
        if template or output:
            raise click.UsageError("--component is printed; give it without TEMPLATE or -o.")
        if component not in (parts := components()):
            raise InputError(undefined("component", component, list(parts)))
        click.echo(parts[component], nl=False)
        return
    if template is None:
        rows = ((name, _title(folder)) for name, folder in templates().items())
        click.echo(table(("Template", "Model"), rows, left=2))
        rows = ((name, text.splitlines()[0][3:]) for name, text in components().items())
        click.echo("\n" + table(("--component", "Part of a model"), rows, left=2))
        return
    model = new(template, output or template)
    click.echo(model)
    click.echo(f"Next: mas fit {model}", err=True)


def _title(folder: Traversable) -> str:
    return orjson.loads((folder / "model.json").read_bytes()).get("metadata", {}).get("name", "")
