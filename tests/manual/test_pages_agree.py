"""Links, flags and parts of model files, against the manual itself and the product."""

import re
import shlex
from collections import Counter

import click
import pytest
from manual.pages import PAGES, ROOT, blocks_of, prose_of
from manual.reader import RUNNABLE, fragment
from pydantic import ValidationError

from mas.cli.main import COMMANDS, mas
from mas.model.schema.document import Document
from mas.model.schema.evaluation import Evaluation

LINK = re.compile(r"\]\(([^)\s]*)\)")
BLOCKS = [block for page in PAGES for block in blocks_of(page)]


def anchors(page):
    """As GitHub makes them."""
    found, seen = set(), Counter()
    for heading in re.findall(r"^#+ (.*)$", prose_of(page), re.MULTILINE):
        name = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        found.add(f"{name}-{seen[name]}" if seen[name] else name)
        seen[name] += 1
    return found


def test_links_lead_somewhere_and_the_readme_to_every_page():
    known, broken, listed = {page: anchors(page) for page in PAGES}, [], {"README"}
    for page, path in PAGES.items():
        for link in LINK.findall(re.sub(r"`[^`]*`", "", prose_of(page))):
            file, _, anchor = link.partition("#")
            target = path.parent / file if file else path
            if not target.exists() or (anchor and anchor not in known.get(target.stem, ())):
                broken.append(f"{path.name}: {link}")
            if page == "README":
                listed.add(target.stem)
    assert not broken
    assert not PAGES.keys() - listed


def test_the_source_files_that_are_named_exist():
    named = re.compile(r"`((?:mas|tests|testdata|benchmarks|docs)/[a-z0-9_/.-]+)`")
    paths = {path for page in PAGES for path in named.findall(prose_of(page))}
    made = {block.file for block in BLOCKS}
    assert not [path for path in paths - made if not (ROOT / path).exists()]


def command_of(words):
    command, words = mas, list(words)
    while isinstance(command, click.Group) and words:
        command = command.get_command(click.Context(command), name := words.pop(0))
        assert command, f"mas has no command {name}"
    return command, words


def flags_of(command):
    own = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
    return own.union(["--help"], *map(flags_of, getattr(command, "commands", {}).values()))


def test_every_command_line_parses():
    lines = [
        (block.place, line)
        for block in BLOCKS
        if block.language == "sh" or "needs" in block.marks
        for line in re.findall(r"\bmas [a-z].*", block.text.replace("\\\n", " "))
    ]
    assert len(lines) > 50
    for place, line in lines:
        quoted = line.removesuffix('"') if line.count('"') % 2 else line  # as in sbatch --wrap
        command, words = command_of(shlex.split(quoted, comments=True)[1:])
        context = click.Context(command)
        _, extra, _ = command.make_parser(context).parse_args(words)
        assert not extra, place


def test_the_flags_in_the_text_exist():
    every = set().union(*(flags_of(command_of([name])[0]) for name in COMMANDS))
    unknown = []
    for page in PAGES:
        for code in re.findall(r"`([^`]+)`", prose_of(page)):
            if re.match(r"mas [a-z]", code):
                allowed = flags_of(command_of(code.split()[1:2])[0])
            elif code.startswith("--"):
                allowed = every
            else:
                continue
            unknown += [(page, f) for f in re.findall(r"--[a-z-]+", code) if f not in allowed]
    assert not unknown


def test_the_page_of_commands_names_them_all():
    table = prose_of("commands").split("\n## ")[0]
    assert not [name for name in COMMANDS if not re.search(f"`(mas )?{name}\\b", table)]


def test_no_block_escapes_the_tests():
    for block in BLOCKS:
        assert block.marks.keys() <= {"in", "at", "output", "needs", "patch"}, block.place
        assert block.language in (*RUNNABLE, "text") or block.file or block.marks, block.place


@pytest.mark.parametrize("block", [b for b in BLOCKS if "at" in b.marks], ids=lambda b: b.place)
def test_parts_of_files_have_known_keys_and_valid_values(block):
    path = [key for key in block.marks["at"].split(".") if key]
    root = Evaluation if path[:1] == ["mse"] else Document
    document = fragment(block.text)
    for key in reversed(path[root is Evaluation :]):
        document = {key: document}
    try:
        root.model_validate(document)
    except ValidationError as error:
        assert not [fault for fault in error.errors() if fault["type"] != "missing"]
