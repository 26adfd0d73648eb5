"""`mas new`."""

from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

import click
import orjson

from mas.cli import options
from mas.cli.printing import table
from mas.model.errors import InputError
from mas.model.files.drafts import make_folder, write_together


def templates() -> dict[str, Traversable]:
    folders = sorted((files("mas") / "templates").iterdir(), key=lambda folder: folder.name)
    return {folder.name: folder for folder in folders if (folder / "model.json").is_file()}


@click.command("new")
@click.argument("template", required=False)
@click.option("-o", "--output", type=options.PATH, help="The folder; by default TEMPLATE.")
def command(template: str | None, output: Path | None) -> None:
    """Write a working model and its tables. Without TEMPLATE, list the templates."""
    known = templates()
    if template is None:
        rows = ((name, _title(folder)) for name, folder in known.items())
        click.echo(table(("Template", "Model"), rows, left=2))
        return
    if template not in known:
        raise InputError(f'there is no template "{template}" (templates: {", ".join(known)})')
    folder = output or Path(template)
    sources = sorted(known[template].iterdir(), key=lambda source: source.name == "model.json")
    contents = {folder / source.name: source.read_bytes() for source in sources if source.is_file()}
    # The model comes last, and the tables that a killed run left before it are no obstacle.
    if taken := sorted(
        path.name
        for path, content in contents.items()
        if path.exists() and (path.name == "model.json" or path.read_bytes() != content)
    ):
        raise InputError(f"{folder}: already holds {', '.join(taken)}; choose another with -o")
    make_folder(folder)
    write_together(contents.items())
    click.echo(folder / "model.json")
    click.echo(f"Next: mas fit {folder / 'model.json'}", err=True)


def _title(folder: Traversable) -> str:
    return orjson.loads((folder / "model.json").read_bytes()).get("metadata", {}).get("name", "")
