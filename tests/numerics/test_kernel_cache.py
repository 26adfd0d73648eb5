"""Kernels are compiled once, and never served stale or damaged."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from mas.numerics import cache, compiler

CALLEE = """
from mas.numerics.kernels import inline
RATE = 2.0

@inline
def scaled(x):
    return RATE * x
"""
CALLER = """
from mas.numerics.kernels import kernel

@kernel
def total(x):
    return scaled(x[0]) + x[1]
"""
X = np.array([10.0, 1.0])


def total(callee=CALLEE):
    """Runs the kernel from fresh modules, as a new process would."""
    first = {"__name__": "callee"}
    exec(callee, first)
    second = {"__name__": "caller", "scaled": first["scaled"]}
    exec(CALLER, second)
    return second["total"](X)


@pytest.fixture
def own(tmp_path, monkeypatch):
    """An empty cache, its fallback, and the list of what is compiled."""
    place = SimpleNamespace(folder=tmp_path / "cache", temporary=tmp_path / "tmp", compiled=[])
    place.temporary.mkdir()
    monkeypatch.setenv("MAS_CACHE", str(place.folder))
    monkeypatch.setattr(tempfile, "tempdir", str(place.temporary))
    compile_kernel = compiler.compile_kernel

    def counted(kernel, *rest):
        place.compiled.append(kernel.name)
        return compile_kernel(kernel, *rest)

    monkeypatch.setattr(compiler, "compile_kernel", counted)
    cache.folders.cache_clear()
    yield place
    cache.folders.cache_clear()


def entries(folder):
    return [path for path in folder.rglob("caller.total-*") if path.suffix != ".lock"]


def make_read_only(folder, monkeypatch):
    """Permissions would not bind an administrator."""
    monkeypatch.setattr(os, "access", lambda path, _: not Path(path).is_relative_to(folder))
    cache.folders.cache_clear()


def test_a_kernel_is_compiled_once(own):
    assert (total(), total()) == (21, 21)
    assert own.compiled == ["caller.total"]


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:-9] + bytes([b[-9] ^ 1]) + b[-8:]],
    ids=["truncated", "empty", "one bit"],
)
def test_a_damaged_entry_is_compiled_again_and_replaced(own, damage):
    total()
    (entry,) = entries(own.folder)
    entry.write_bytes(damage(entry.read_bytes()))
    assert (total(), total()) == (21, 21)
    assert len(own.compiled) == 2


@pytest.mark.parametrize(("old", "new", "value"), [("* x", "+ x", 13), ("2.0", "3.0", 31)])
def test_an_edit_of_a_callee_or_its_constant_is_noticed(own, old, new, value):
    assert (total(), total(CALLEE.replace(old, new)), total()) == (21, value, 21)
    assert len(own.compiled) == 2


def test_a_read_only_cache_is_read_and_new_entries_go_elsewhere(own, monkeypatch):
    total()
    make_read_only(own.folder, monkeypatch)
    edited = CALLEE.replace("2.0", "3.0")
    assert (total(), total(edited), total(edited)) == (21, 31, 31)
    assert (len(own.compiled), len(entries(own.folder)), len(entries(own.temporary))) == (2, 1, 1)


def test_a_cache_folder_that_cannot_be_made(own):
    own.folder.write_text("a file is in the way")
    assert (total(), total()) == (21, 21)
    assert len(own.compiled) == len(entries(own.temporary)) == 1


def test_nowhere_to_write_costs_only_time(own):
    own.folder.write_text("a file is in the way")
    own.temporary.rmdir()
    assert (total(), total()) == (21, 21)
    assert len(own.compiled) == 2


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="temporary folders are private here")
def test_a_fallback_that_others_can_write_is_not_used(own):
    own.folder.write_text("a file is in the way")
    shared = own.temporary / f"mas-kernels-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    assert total() == 21
    assert not entries(own.temporary)


def test_those_who_ask_at_once_build_once(own):
    built = []

    def build():
        built.append(sum(range(10**6)))
        return [b"code"]

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: cache.fetch("here", "entry", build), range(4)))
    assert (found, len(built)) == ([[b"code"]] * 4, 1)


FIT = """
import sys
import mas
from mas.model.load import from_document

years, ages, areas = map(int, sys.argv[1:])
names = [f"area{i}" for i in range(areas)]
rows = [[2000 + y, 20 + y] for y in range(years)]
stock = {
    "natural_mortality": 0.2,
    "weight_at_age": list(range(1, ages + 1)),
    "maturity": {"form": "logistic", "x50": 2, "width": 1},
    "recruitment": {"r0": {"value": 500, "phase": 1}, "steepness": 0.8},
    "movement": {"form": "gravity"},
}
index = {"kind": "index", "sd": 0.2, "data": {"columns": ["year", "value"], "rows": rows}}
document = {
    "domain": {"years": [2000, 1999 + years], "ages": [1, ages], "areas": names},
    "stocks": {"cod": stock},
    "fleets": {"trawl": {"catch": {"columns": ["year", "catch"], "rows": rows}}},
    "observations": {"survey": index},
}
mas.fit(from_document(document))
print("numba" in sys.modules)
"""


def test_a_second_model_of_another_size_compiles_nothing():
    def imports_numba(*sizes):
        command = [sys.executable, "-c", FIT, *map(str, sizes)]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    imports_numba(5, 4, 2)
    assert imports_numba(13, 9, 3) == "False"
