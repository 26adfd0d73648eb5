"""The manual's pages, and their fenced blocks.

Words after a block's language do not show on the page, and say what the tests do with it:

    NAME.EXT        It is that file, for the blocks after it
    in=FILE         Its keys replace those of that JSON file
    at=PATH         It is a part of a model file, under that path; of an evaluation's, under `mse`
    output          The last commands printed these lines, in this order. `...` is anything
    needs=WHAT      It is not run, as it needs a cluster or an installation. Its flags are parsed
    patch=FILE      It is a change to that source file
"""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = {path.stem: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
FENCED = re.compile(r"^ *```([^\n]*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


@dataclass
class Block:
    place: str
    language: str
    marks: dict[str, str]
    file: str | None
    text: str


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def prose_of(page):
    return FENCED.sub("", text_of(page))


def blocks_of(page):
    text, blocks = text_of(page), []
    for match in FENCED.finditer(text):
        language, *words = match[1].split() or [""]
        files = [word for word in words if "." in word and "=" not in word]
        marks = dict(word.partition("=")[::2] for word in words if word not in files)
        place = f"{PAGES[page].name}, line {len(text[: match.start()].splitlines()) + 1}"
        blocks.append(
            Block(place, language, marks, (files or [None])[0], textwrap.dedent(match[2]))
        )
    return blocks


def file_of(page, name):
    return next(block.text for block in blocks_of(page) if block.file == name)
