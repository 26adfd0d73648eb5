"""Every command that writes, what it would replace, and a way to stop it at each step."""

import hashlib
import json
import os
import shutil
import sys
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import mas
from mas.cli.main import run

FIT = "fit model.json --evaluate -o out/old.h5"
# name: (a command that makes the previous result, if it can have one; the command)
WRITERS = {
    "fit": (FIT, "fit model.json -o out/old.h5"),
    "jitter": (FIT, "jitter fit.h5 --starts 2 --seed 1 -o out/old.h5"),
    "mcmc": (FIT, "mcmc fit.h5 --chains 1 --draws 15 --warmup 100 --seed 1 -o out/old.h5"),
    "export": ("export project.h5 -o out", "export fit.h5 -o out"),
    "simulate": ("", "simulate fit.h5 --replicates 2 --seed 1 -o out/drawn"),
    "import": ("import ss3 old -o out/model.json", "import ss3 new -o out/model.json"),
    "new": ("", "new simple -o out"),
    "simulate in place": ("", "simulate fit.h5 --seed 1 -o out"),
    "project": (FIT, "project fit.h5 -o out/old.h5"),
    "retro": (FIT, "retro fit.h5 --peels 2 -o out/old.h5"),
    "shard": (FIT, "retro fit.h5 --peels 3 --shard 1/2 -o out/old.h5"),
    "bootstrap": (FIT, "bootstrap fit.h5 --replicates 3 --seed 1 -o out/old.h5"),
    "mse": (FIT, "mse mse.json --seed 1 -o out/old.h5"),
    "compare": (FIT, "compare fit.h5 bootstrap.h5 -o out/old.h5"),
    "reweight": ("", "reweight fit.h5 --iterations 1 -o out/tuned.json"),
    "report": (
        "report project.h5 -o out/old.html --figures out",
        "report retro.h5 -o out/old.html --figures out",
    ),
    "schema": ("", "schema -o out/schema.json"),
}
OUT = Path("out")
_watchers = []


def _audit(event, arguments):
    if not _watchers or event not in ("open", "os.mkdir", "os.rename", "os.remove", "os.rmdir"):
        return
    path = arguments[0]
    if isinstance(path, int) or not Path(os.fsdecode(path)).absolute().is_relative_to(Path.cwd()):
        return
    if event != "open" or arguments[2] & os.O_CREAT:
        watcher = _watchers.pop()  # it does not watch itself
        try:
            watcher(event, path)
        finally:
            _watchers.append(watcher)


sys.addaudithook(_audit)  # Python's own record of these calls, so none of ours can be missed


@contextmanager
def watching(watcher):
    """Calls it before each change to the working folder."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.clear()


def restore(source):
    shutil.rmtree(OUT)
    shutil.copytree(source, OUT)


def is_scaffolding(path):
    return any(p.startswith(".") or p.endswith((".jobs", ".checkpoint")) for p in path.parts)


def content():
    """A digest of each of the user's files in the output folder."""
    return {str(p): _digest(p) for p in OUT.rglob("*") if p.is_file() and not is_scaffolding(p)}


def _digest(path):
    found = path.read_bytes()
    return hashlib.sha256(_arrays(found) if path.suffix == ".h5" else found).hexdigest()


@lru_cache(16)
def _arrays(image):
    result = mas.Result.read("result", image)
    return b"".join(name.encode() + array.tobytes() for name, array in result.items())


def model():
    """With its numbers as text, since a CSV table gives the season 1 as "1"."""
    text = json.dumps(mas.load(OUT / "model.json").document)
    return json.loads(text, parse_int=str, parse_float=lambda x: x.removesuffix(".0"))


def prepare(name):
    """Makes the previous result. Returns the command."""
    earlier, line = WRITERS[name]
    OUT.mkdir()
    if name == "import":
        _two_ss3_models()
    assert not earlier or run(earlier.split()) == 0
    return line.split()


def _two_ss3_models():
    sys.path.append(str(Path(__file__).parents[1] / "importers"))
    import ss3_example

    for name, changes in (("old", {}), ("new", ss3_example.RICH)):
        Path(name).mkdir()
        ss3_example.write(Path(name), **changes)
