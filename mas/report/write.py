"""From results to the report's files."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from mas.model.errors import InputError
from mas.report.drawing.pen import Format, drawing
from mas.report.page import Page
from mas.report.sections import SECTIONS, comparison, status
from mas.report.source import Source
from mas.results.files import check_writable, write_atomically
from mas.runs.runner import Progress

DOCTYPE = b"<!doctype html"


def write(
    sources: list[Source], output: Path, figures: Path | None, form: Format, progress: Progress
) -> list[str]:
    """Returns warnings."""
    _check_output(output)
    page = Page(None if figures is None else _saver(figures), form)
    jobs = [
        (source, section)
        for source in sources
        for section in SECTIONS
        if section.applies_to(source)
    ]
    progress.begin("Sections", len(jobs))
    several, first = len(sources) > 1, sources[0]
    with drawing(), np.errstate(all="ignore"):
        page.add("Status", "", status.verdicts(sources), "", "")
        page.add("Comparison of fits", "", comparison.blocks(sources), "", "")
        for done, (source, section) in enumerate(jobs, 1):
            # A file of figures is named for its result only where two could have the same one.
            alike = sum(other.command == source.command for other in sources) > 1
            prefix = source.name.removesuffix(".h5")[-40:] if alike else ""
            part = source.name if several else ""
            page.add(section.title, part, section.blocks(source), source.stamp, prefix)
            progress.advance(done)
    alarm = "; ".join(f"{source.name}: {source.stamp}" for source in sources if source.stamp)
    metadata = first.spec.metadata
    html = page.html(metadata.name or first.name, metadata.description, alarm)
    write_atomically(output, html.encode(errors="replace"), durable=False)
    progress.end(f"{len(page.files)} figures and {page.tables} tables")
    warnings = [f"{s.name}: {s.stamp}. {why}" for s in sources for why in s.result.failures]
    if page.lost_letters:
        warnings.append(
            f"The font lacks some letters of the names in {len(page.lost_letters)} PNG files, "
            f"such as {page.lost_letters[0]}; SVG files show them."
        )
    return warnings


def _check_output(path: Path) -> None:
    check_writable(path)
    if path.exists():
        with path.open("rb") as file:
            if not DOCTYPE.startswith(file.read(len(DOCTYPE)).lower()):
                raise InputError(f"{path}: exists and is not a report; choose another name with -o")


def _saver(folder: Path) -> Callable[[str, bytes], None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made as a folder ({error.strerror})") from error
    return lambda name, content: write_atomically(folder / name, content, durable=False)
