"""A model or a result is data: it runs no code, and a result leads to no other file."""

import ast
from pathlib import Path

import h5py
import numpy as np
import pytest
from report.reported import Html, cod

import mas
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.results.arrays import Labelled
from mas.results.hdf5 import read_arrays, write_arrays

PACKAGE = Path(mas.__file__).parent
LOADERS = {"pickle", "marshal", "shelve", "dill", "cloudpickle", "joblib", "yaml", "subprocess"}
RUNNERS = {"eval", "exec", "compile", "__import__", "np.load", "os.system", "Markup", "run_path"}


def test_the_package_has_no_means_of_running_data():
    found = set()
    for path in PACKAGE.rglob("*.py"):
        text = path.read_text("utf-8")
        if not any(word in text for word in LOADERS | {f"{name}(" for name in RUNNERS}):
            continue
        for node in ast.walk(ast.parse(text)):
            names = set()
            if isinstance(node, ast.Import | ast.ImportFrom):
                modules = [getattr(node, "module", "") or "", *(each.name for each in node.names)]
                names = {module.partition(".")[0] for module in modules} & LOADERS
            elif isinstance(node, ast.Call):
                names = {ast.unparse(node.func)} & RUNNERS
            found |= {(path.relative_to(PACKAGE).as_posix(), name) for name in names}
    # `mas mse --procedure`, which only the command line can give; and MAS's own kernel cache.
    assert found <= {("management/mse/functions.py", "run_path"), ("numerics/cache.py", "marshal")}
    assert found


def other_file(file, folder):
    (folder / "other").write_bytes(bytes(16))
    return file.create_dataset("x", (2,), "f8", external=[(str(folder / "other"), 0, 16)])


def virtual(file, folder):
    layout = h5py.VirtualLayout((2,), "f8")
    layout[:] = h5py.VirtualSource(str(folder / "other.h5"), "a", (2,))
    return file.create_virtual_dataset("x", layout)


def plug_in(file, _):
    return file.create_dataset("x", (2,), "f8", compression=32001, allow_unknown_filter=True)


def objects(file, _):
    return file.create_dataset("x", data=[file["a"].ref], dtype=h5py.ref_dtype)


def pickled(file, _):
    return file.create_dataset("x", data=np.void(b"\x80\x04K\x01."))


def hollow(file, _):
    return file.create_dataset("x", (10**12,), "f8", chunks=(1000,))


@pytest.fixture
def path(tmp_path):
    for name in ("other.h5", "result.h5"):
        write_arrays(tmp_path / name, {"a": Labelled(np.ones(2), ("i",))}, {"mas_version": "1"})
    return tmp_path / "result.h5"


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (other_file, "refers to another file"),
        (virtual, "refers to another file"),
        (plug_in, "other means than gzip"),
        (objects, "neither numbers nor text"),
        (pickled, "neither numbers nor text"),
        (hollow, "more values than the file holds"),
    ],
)
def test_only_plain_arrays_are_read(path, add, message):
    with h5py.File(path, "r+") as file:
        add(file, path.parent).attrs["axes"] = "i"
    with pytest.raises(InputError, match=message):
        read_arrays(path)


def test_links_are_not_followed(path):
    with h5py.File(path, "r+") as file:
        file["x"] = h5py.ExternalLink(str(path.with_name("other.h5")), "a")
        file["y"], file["loop"] = h5py.SoftLink("/x"), file["/"]
    assert list(read_arrays(path)[0]) == ["a"]


def test_the_best_compressed_array_is_still_read(tmp_path):
    arrays = {"a": Labelled(np.zeros(2_000_000), ("i",)), "b": Labelled(np.zeros(0), ("j",))}
    write_arrays(tmp_path / "r.h5", arrays, {"mas_version": "1"})
    assert read_arrays(tmp_path / "r.h5")[0]["a"].values.size == 2_000_000


def test_titles_descriptions_and_units_stay_text(tmp_path):
    text = '</title></style><script>x()</script><a href="javascript:x()">{{ 7*7 }}{% if %}'
    document = cod()
    document["metadata"] = {"name": text, "description": text, "units": {"biomass": text}}
    fit = mas.fit(from_document(document), evaluate=True)
    mas.write_report(fit, tmp_path / "r.html")
    page = Html(tmp_path / "r.html")
    assert page.text.count(text) >= 2
    assert "script" not in {tag for tag, _ in page.tags}
    assert not any("javascript:" in str(attributes) for _, attributes in page.tags)
    assert any(text in words for texts in page.figures() for words in texts)
