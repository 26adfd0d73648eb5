"""Follows a page as its reader would: saves its files and runs its blocks, in order."""

import json
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from manual.pages import blocks_of

NUMBER = re.compile(r"(?<![\w.])[-+]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")
RUNNABLE = ("sh", "python", "r")


class Reader:
    def __init__(self, folder):
        self.folder, self.printed = folder, ""
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        self.environment = os.environ | {"PATH": path, "MPLBACKEND": "agg", "PYTHONUTF8": "1"}

    def follow(self, page):
        for block in blocks_of(page):
            if block.file:
                (self.folder / block.file).write_text(block.text, encoding="utf-8")
            elif "in" in block.marks:
                path = self.folder / block.marks["in"]
                document = json.loads(path.read_text(encoding="utf-8")) | fragment(block.text)
                path.write_text(json.dumps(document), encoding="utf-8")
            elif "output" in block.marks:
                lacking = first_lacking(block.text, self.printed)
                assert not lacking, f"{block.place}: {lacking!r} is not in\n{self.printed}"
            elif block.language in RUNNABLE and "needs" not in block.marks:
                getattr(self, block.language)(block.text, block.place)

    def sh(self, script, place="set-up"):
        if not shutil.which("sh"):
            pytest.skip("there is no sh")
        self._run(["sh", "-ec", f"{script}\npwd"], place)
        self.printed, _, folder = self.printed.rstrip("\n").rpartition("\n")
        self.folder = Path(folder)

    def python(self, script, place):
        self._run([sys.executable, "-c", script], place)

    def r(self, script, place):
        wanted = "; ".join(f"library({name})" for name in set(re.findall(r"(\w+)::", script)))
        probe = ["Rscript", "-e", wanted or "NULL"]
        if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
            pytest.skip(f"R cannot run {wanted}")
        (self.folder / "block.R").write_text(script, encoding="utf-8")
        self._run(["Rscript", "block.R"], place)

    def _run(self, command, place):
        done = subprocess.run(
            command, cwd=self.folder, env=self.environment, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, f"{place}\n{done.stdout}\n{done.stderr}"
        self.printed = done.stdout


def fragment(text):
    return json.loads("{" + text.rstrip().rstrip(",") + "}")


def first_lacking(quoted, printed):
    lines = iter(printed.splitlines())
    for wanted in quoted.splitlines():
        if wanted.strip(" .") and not any(_is_quoted(wanted, line) for line in lines):
            return wanted
    return None


def _is_quoted(wanted, line):
    """The words must be the same. Another machine may round a number the other way."""
    parts = NUMBER.split(" ".join(wanted.split()))
    pattern = f"({NUMBER.pattern})".join(re.escape(p).replace(r"\.\.\.", ".*") for p in parts)
    match = re.fullmatch(pattern, " ".join(line.split()))
    return bool(match) and all(map(_is_near, NUMBER.findall(wanted), match.groups()))


def _is_near(quoted, printed):
    a, b = (float(text.replace(",", "")) for text in (quoted, printed))
    if quoted.isdigit() or "e" in quoted:  # a count, a year or a small p-value
        return a == b
    return math.isclose(a, b, abs_tol=1.01 * 10 ** -len(quoted.partition(".")[2]))
