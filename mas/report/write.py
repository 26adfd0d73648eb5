"""From results to the report's files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mas.model.errors import InputError
from mas.model.files.drafts import check_writable, make_folder, write_together
from mas.report.drawing.pen import Format, drawing
from mas.report.manuscript import read_chapters
from mas.report.page import Page
from mas.report.sections import SECTIONS, comparison, status
from mas.report.source import Source
from mas.runs.runner import Progress

DOCTYPE = b"<!doctype html"


def write(
    sources: list[Source],
    output: Path,
    figures: Path | None,
    form: Format,
    progress: Progress,
    texts: Sequence[Path] = (),
) -> list[str]:
    """Returns warnings."""
    _check_output(output)
    warnings: list[str] = []
    chapters = [chapter for path in texts for chapter in read_chapters(path, warnings)]
    page, files = Page(form=form), dict[Path, bytes]()
    if figures is not None:
        make_folder(figures)
        page.save = lambda name, content: files.update({figures / name: content})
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
        for chapter in (each for each in chapters if not each.is_appendix):
            page.add(chapter.title, "", chapter.blocks, "", "")
        page.add("Comparison of fits", "", comparison.blocks(sources), "", "")
        for done, (source, section) in enumerate(jobs, 1):
            # A file of figures is named for its result only where two could have the same one.
            alike = sum(other.command == source.command for other in sources) > 1
            prefix = source.name.removesuffix(".h5")[-40:] if alike else ""
            part = source.name if several else ""
            page.add(section.title, part, section.blocks(source), source.stamp, prefix)
            progress.advance(done)
    for chapter in (each for each in chapters if each.is_appendix):
        page.add(chapter.title, "", chapter.blocks, "", "")
    alarm = "; ".join(f"{source.name}: {source.stamp}" for source in sources if source.stamp)
    title = str(first.result.attributes.get("title") or first.name)
    html = page.html(title, first.spec.metadata.description, alarm)
    write_together([*files.items(), (output, html.encode(errors="replace"))])
    progress.end(f"{len(page.files)} figures and {page.tables} tables")
    warnings += [f"{s.name}: {s.stamp}. {why}" for s in sources for why in s.result.failures]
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
