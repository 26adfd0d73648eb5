"""Working models to start from."""

from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from mas.api.arguments import PathName
from mas.model.errors import InputError
from mas.model.files.drafts import make_folder, write_together


def templates() -> dict[str, Traversable]:
    folders = sorted((files("mas") / "templates").iterdir(), key=lambda folder: folder.name)
    return {folder.name: folder for folder in folders if (folder / "model.json").is_file()}


def components() -> dict[str, str]:
    """Parts of a model's file. The first line of each is a comment that says where it goes."""
    sources = sorted((files("mas") / "templates" / "components").iterdir(), key=lambda s: s.name)
    return {source.name.removesuffix(".jsonc"): source.read_text("utf-8") for source in sources}


def new(template: str, output: PathName) -> Path:
    """Write a model and its tables to a folder, as `mas new` does. Returns the model's file."""
    known, folder = templates(), Path(output)
    if template not in known:
        raise InputError(f'there is no template "{template}" (templates: {", ".join(known)})')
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
    return folder / "model.json"
