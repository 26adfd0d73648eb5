"""Imports point one way. Those inside functions, and those only for types, count too."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
ONLY = {"importers": {"model"}, "model": set()}  # the packages that these may know
COMPILERS = {"numba", "llvmlite"}
# A kernel has itself compiled on first use, and the compiler follows the kernels that it calls.
LOOPS = {("mas.numerics.kernels", "mas.numerics.machine")}
IMPORT = re.compile(r"^ *((?:from [\w.]+ )?import (?:\([^)]*\)|[\w., ]+)) *(?:#.*)?$", re.M)
BY_NAME = re.compile(r"""["'](mas(?:\.\w+)+)""")  # as given to import_module


def imported(source, modules):
    """Only the import statements are parsed, which is several times quicker."""
    found = {name for name in BY_NAME.findall(source) if name in modules}
    for statement in ast.parse("\n".join(IMPORT.findall(source))).body:
        for alias in statement.names:
            if isinstance(statement, ast.Import):
                found.add(alias.name)
            else:
                assert not statement.level, "imports are absolute"
                inner = f"{statement.module}.{alias.name}"
                found.add(inner if inner in modules else statement.module)
    return found


def package(module):
    return [*module.split("."), ""][1]


@pytest.fixture(scope="module")
def imports():
    files = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "mas").rglob("*.py")
    }
    return {name: imported(path.read_text("utf-8"), files) for name, path in files.items()}


@pytest.fixture(scope="module")
def links(imports):
    return [(name, other) for name, own in imports.items() for other in own if other in imports]


@pytest.fixture(scope="module")
def order():
    """The manual's list, between the version and the two entry points."""
    manual = (ROOT / "docs/architecture.md").read_text("utf-8")
    section = manual.partition("## Packages")[2].partition("\n## ")[0]
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|[^|]*", section, re.M)))
    return ["version", *listed, "", "__main__"]


def test_every_kind_of_import_is_seen():
    source = """
import a.b as c, d  # why
from mas import (
    one,
    name,
)
if TYPE_CHECKING:
    from mas.two import Name
def lazy():
    from mas.three import name as other
    import_module("mas.four")
"""
    modules = {"mas", "mas.one", "mas.two", "mas.three", "mas.four"}
    assert imported(source, modules) == modules | {"a.b", "d"}


def test_the_manual_lists_every_package(imports, order):
    assert sorted({package(name) for name in imports}) == sorted(order)


def test_imports_point_up_the_list(links, order):
    assert not [(a, b) for a, b in links if order.index(package(b)) > order.index(package(a))]


@pytest.mark.parametrize("name", ONLY)
def test_the_model_and_the_importers_know_no_engine(links, name):
    allowed = {name, "version", *ONLY[name]}
    assert not [(a, b) for a, b in links if package(a) == name and package(b) not in allowed]


def test_only_numerics_knows_the_compiler(imports):
    users = {name for name, own in imports.items() if COMPILERS & {o.split(".")[0] for o in own}}
    assert {package(name) for name in users} == {"numerics"}


def test_modules_form_no_cycle(links):
    sorter = TopologicalSorter()
    for name, other in set(links) - LOOPS:
        if name != other:
            sorter.add(name, other)
    sorter.prepare()  # its error names the cycle
