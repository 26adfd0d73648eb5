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
from mas.model.problems import undefined


def templates() -> dict[str, Traversable]:
    folders = sorted((files("mas") / "templates").iterdir(), key=lambda folder: folder.name)
    return {folder.name: folder for folder in folders if (folder / "model.json").is_file()}


def components() -> dict[str, str]:
    """Parts of a model's file. The first line of each is a comment that says where it goes."""
    sources = sorted((files("mas") / "templates" / "components").iterdir(), key=lambda s: s.name)
    return {source.name.removesuffix(".jsonc"): source.read_text("utf-8") for source in sources}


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
    known = templates()
    if template is None:
        rows = ((name, _title(folder)) for name, folder in known.items())
        click.echo(table(("Template", "Model"), rows, left=2))
        rows = ((name, text.splitlines()[0][3:]) for name, text in components().items())
        click.echo("\n" + table(("--component", "Part of a model"), rows, left=2))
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
