"""Crowds on an empty kernel cache, read-only installations, and other systems' consoles."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import mas

MAS = [sys.executable, "-m", "mas"]
PACKAGE = Path(mas.__file__).parent
# The cache's own part, with a stand-in for the compiler, which takes a second to import.
FETCH = """
import os, time
from mas.numerics import cache

def build():
    print("built")
    time.sleep(0.05)
    return [b"code" * 100_000]

assert cache.fetch("here", "entry", build) == [b"code" * 100_000]
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")


def at_once(commands, cache):
    settings = {"env": os.environ | {"MAS_CACHE": str(cache)}, "text": True}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    processes = [subprocess.Popen(command, **settings, **pipes) for command in commands]
    said = [process.communicate() for process in processes]
    assert not any(process.returncode for process in processes), said
    return [out for out, _ in said]


def assert_right(path):
    found, stored = mas.read(path), mas.read("fit.h5")
    for name in ("rep/objective", "rep/ssb", "rep/ssb_se"):
        np.testing.assert_allclose(found[name], stored[name], rtol=1e-5)


def test_processes_that_ask_at_once_build_once(tmp_path):
    assert "".join(at_once([[sys.executable, "-c", FETCH]] * 3, tmp_path)) == "built\n"


@pytest.mark.validation
def test_sixteen_fits_at_once_on_an_empty_cache(folder, tmp_path):
    began = time.monotonic()
    at_once([[*MAS, "fit", "model.json", "-o", f"{k}.h5"] for k in range(16)], tmp_path / "cache")
    print(f"\nSixteen fits on an empty cache: {time.monotonic() - began:.0f} s")
    assert_right("0.h5")
    assert len({mas.read(f"{k}.h5")["cov/matrix"].tobytes() for k in range(16)}) == 1
    assert not list((tmp_path / "cache").rglob("*.tmp"))


@pytest.fixture
def confined(tmp_path):
    """Runs Python on a read-only copy of the package, with a home that cannot be made."""
    place, temporary, prefix = tmp_path / "installed", tmp_path / "tmp", []
    if os.getuid() == 0:  # root gives up its right to ignore permissions
        prefix = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
        if not shutil.which("setpriv") or subprocess.run([*prefix, "true"]).returncode:
            pytest.skip("permissions cannot be made to bind root here")
    shutil.copytree(PACKAGE, place / "mas", ignore=shutil.ignore_patterns("__pycache__"))
    temporary.mkdir()
    paths = [place, *place.rglob("*")]
    for path in paths:
        path.chmod(0o555)
    settings = {"PYTHONPATH": str(place), "HOME": str(place / "home"), "TMPDIR": str(temporary)}

    def python(*arguments):
        command = [*prefix, sys.executable, *arguments]
        env = settings | {"PATH": os.environ["PATH"]}
        return subprocess.run(command, env=env, capture_output=True, text=True)

    refused = python("-c", "import mas; open(mas.__file__ + '.new', 'w')").stderr
    assert "PermissionError" in refused and str(place) in refused
    yield python
    for path in paths:
        path.chmod(0o755)
    assert len(list(place.rglob("*"))) == len(paths) - 1


@posix
def test_with_no_home_the_cache_is_in_the_temporary_folder(folder, confined):
    assert [confined("-c", FETCH).stdout for _ in range(2)] == ["built\n", ""]


@posix
@pytest.mark.validation
def test_a_read_only_installation_with_no_home(folder, confined):
    for line in ("fit model.json -o a.h5", "retro a.h5 --peels 2 -j2", "report a.retro.h5"):
        done = confined("-m", "mas", *line.split())
        assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
        assert ("Compiling" in done.stderr) <= line.startswith(("fit", "retro"))
    assert_right("a.h5")
    assert confined("-m", "mas", "new", "simple", "-o", "new").returncode == 0
    assert os.stat("new/model.json").st_mode & 0o200


CONSOLE = """
import sys
from mas.cli import main
run = main.run
main.run = lambda: max(run(line.split()) for line in sys.argv[1:])
main.main()
"""


@pytest.mark.parametrize(
    "page", ["cp1252", *(pytest.param(p, marks=pytest.mark.validation) for p in ("cp850", "ascii"))]
)
def test_a_console_that_lacks_some_letters(folder, page):
    """Python is also made to refuse any file that is opened in the system's own code page."""
    title = "Dorsz bałtycki ± 鱈"
    model = json.loads(Path("model.json").read_text("utf-8"))
    model["metadata"]["name"] = title
    model["observations"][title] = model["observations"].pop("cpue")
    Path("model.json").write_text(json.dumps(model), "utf-8")
    lines = ["show mse.h5", "fit model.json --evaluate", "export model.h5"] * (page != "cp1252")
    lines += ["check model.json", "check model.json --json"]
    strict = ["-X", "warn_default_encoding", "-W", "error::EncodingWarning"]
    command = [sys.executable, *strict, "-c", CONSOLE, *lines]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": page}, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout[done.stdout.rindex(b"\n{") :])["title"] == title  # as UTF-8


def test_the_source_uses_nothing_that_only_posix_has():
    only_posix = re.compile(
        r"\b(import|from) (fcntl|resource|pwd|grp|termios|pty)\b"
        r"|[\"']fork(server)?[\"']|[\"']/(tmp|dev)"
        r"|os\.(fork|kill|setsid|nice|uname|symlink|link|chown|statvfs|sysconf|getuid|sched_\w+)"
        r"|signal\.(?!SIGINT|SIGTERM|SIG_IGN|signal|getsignal|raise_signal|default_int)\w"
        r"|\.rename\(|\.(read|write)_text\(\)"
    )
    found = [
        f"{path.name}: {line.strip()}"
        for path in PACKAGE.rglob("*.py")
        for line in path.read_text("utf-8").splitlines()
        if only_posix.search(line) and "hasattr(os" not in line
    ]
    assert not found
