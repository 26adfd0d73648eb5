"""The assessor's own text, tables, figures and appendices, from Markdown."""

import base64
import html
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode as Element

from mas.model import limits
from mas.model.errors import InputError
from mas.model.files.layers import relative_file
from mas.model.files.text import on_disk, read_text
from mas.report.blocks import Block, Heading, Picture, Prose, Table, scripts

UNTITLED = "Introduction"
CAPTION = "Table:"
SIGNATURES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg"}


@dataclass
class Chapter:
    title: str
    blocks: list[Block]

    @property
    def is_appendix(self) -> bool:
        return self.title.lower().startswith(("appendix", "annex"))


def read_chapters(path: Path, warnings: list[str]) -> list[Chapter]:
    """HTML in the text is shown as it is written, so that the page still runs no script. Only
    subscripts and superscripts, which Markdown lacks, are kept."""
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.add_render_rule("text", lambda _, tokens, i, *rest: _inline(tokens[i].content))
    elements = list(Element(parser.parse(read_text(path, warnings))).children)
    parts: list[tuple[str, list[Element]]] = [(UNTITLED, [])]
    for element in elements:
        if element.tag == "h1":
            parts.append((_plain(element), []))
        else:
            parts[-1][1].append(element)
    warnings += [
        f'{path}: "{title}" is empty, and is left out' for title, own in parts[1:] if not own
    ]
    if not elements:
        warnings.append(f"{path}: this file has no text")
    return [Chapter(title, list(_blocks(own, parser, path))) for title, own in parts]


def _blocks(elements: list[Element], parser: MarkdownIt, path: Path) -> Iterator[Block]:
    caption = ""
    for element, following in zip(elements, [*elements[1:], None], strict=False):
        images = [each for each in element.walk() if each.type == "image"]
        place = f"{path}, line {element.map[0] + 1 if element.map else 1}"
        if images:
            if element.type != "paragraph" or element.children[0].children != images:
                raise InputError(f"{place}: give each picture a paragraph of its own")
            for image in images:
                yield Picture(_plain(image), _address(str(image.attrs["src"]), path, place))
        elif element.tag == "h2":
            yield Heading(_plain(element))
        elif element.type == "table" and (table := _table(element, caption)).rows:
            yield table
        elif following and following.type == "table" and _plain(element).startswith(CAPTION):
            caption = _plain(element).removeprefix(CAPTION).strip()
            continue
        else:
            yield Prose(parser.renderer.render(element.to_tokens(), parser.options, {}))
        caption = ""


def _inline(text: str) -> str:
    escaped = ((tag, html.escape(piece)) for tag, piece in scripts(text))
    return "".join(f"<{tag}>{piece}</{tag}>" if tag else piece for tag, piece in escaped)


def _plain(element: Element) -> str:
    pieces = {"softbreak": " ", "hardbreak": " "}
    return "".join(
        each.content if each.type in ("text", "code_inline") else pieces.get(each.type, "")
        for each in element.walk()
    )


def _table(element: Element, caption: str) -> Table:
    """Columns that are aligned right are set as numbers."""
    rows = [row.children for row in element.walk() if row.type == "tr"]
    text = {i for i, cell in enumerate(rows[0]) if "right" not in str(cell.attrs.get("style"))}
    header, *body = ([_plain(cell) for cell in row] for row in rows)
    return Table(caption, header, body, left=0, later_text=text)


def _address(source: str, text: Path, place: str) -> str:
    if re.match(r"\w{2,}:|//", source):
        raise InputError(f"{place}: the report uses no network; save the picture beside the text")
    path = on_disk(relative_file(text.parent, unquote(source)))
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(f"{place}: {path} cannot be read ({why})") from None
    kinds = [kind for start, kind in SIGNATURES.items() if content.startswith(start)]
    kinds += ["image/svg+xml"] * (b"<svg" in content[:2000])
    if not kinds or len(content) > limits.FILE_BYTES:
        most = limits.FILE_BYTES // 10**6
        raise InputError(f"{place}: {path} is not a PNG, JPEG or SVG file of up to {most} MB")
    return f"data:{kinds[0]};base64,{base64.b64encode(content).decode()}"
