"""A full disk, a signal or a sudden death at any step leaves the previous result whole."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from writers import OUT, WRITERS, content, is_scaffolding, model, prepare, restore, watching

from mas.cli.main import run
from mas.model.files import drafts

MAS = [sys.executable, "-m", "mas"]
QUICK = ("fit", "export", "import", "new")
ALLOCATING = ("open", "os.mkdir")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
every_writer = pytest.mark.parametrize("name", WRITERS)


def prepared(name, tmp_path):
    """Runs the command once, and keeps the folder as each of its steps found it."""
    line, steps = prepare(name), []
    old, models = content(), [model()] if name == "import" else []

    def keep(event, _):
        steps.append(SimpleNamespace(event=event, folder=tmp_path / f"step {len(steps)}"))
        shutil.copytree(OUT, steps[-1].folder, copy_function=os.link)

    with watching(keep):
        status = run(line)
    assert status in (0, 3) and content() != old
    models += [model()] if models else []
    return SimpleNamespace(
        name=name, line=line, status=status, steps=steps, old=old, new=content(), models=models
    )


def assert_whole(case):
    """Everything is old, or everything is new."""
    found = content()
    if case.name == "reweight" and list(found) == [str(OUT / "tuned.h5")]:
        assert found.items() <= case.new.items()  # its fit holds the model, and comes first
    else:
        assert found in (case.old, case.new)


def assert_finishes(case):
    """The same command then gives the result of an unbroken run, and leaves nothing else."""
    if content() == case.new:
        return
    for draft in OUT.rglob(drafts.DRAFTS):
        os.utime(draft, (0, 0))
    assert run(case.line) == case.status
    assert content() == case.new
    assert not [path for path in OUT.rglob("*") if is_scaffolding(path)]


def fill_the_disk(case, number, capsys):
    steps = count()

    def full(event, path):
        if next(steps) >= number and event in ALLOCATING and not os.path.exists(path):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), path)

    restore(case.steps[0].folder)
    capsys.readouterr()
    with watching(full):
        status = run(case.line)
    last = capsys.readouterr().err.splitlines()[-1]
    assert status == 2 and last.startswith("error: ") and os.strerror(errno.ENOSPC) in last
    assert ".mas-" not in last and not list(OUT.rglob(drafts.DRAFTS))
    assert_whole(case)
    assert content() != case.new


def interrupt(case, number):
    steps = count()
    restore(case.steps[0].folder)
    # A shell starts a background job with Ctrl-C ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with watching(lambda *_: next(steps) == number and signal.raise_signal(signal.SIGINT)):
            assert run(case.line) == 130
    finally:
        signal.signal(signal.SIGINT, handler)
    assert_whole(case)


def die(case, number):
    """No files can be renamed all at once, but each is whole, and a model is never a mixture."""
    restore(case.steps[number].folder)
    if case.name == "import":
        assert model() in case.models
    elif case.name in ("export", "report", "new", "reweight", "simulate in place"):
        found = content()
        assert found.items() <= case.old.items() | case.new.items()
        assert case.old.keys() <= found.keys()
        assert found == case.new or not any(name.endswith(".json") for name in found)
    else:
        assert_whole(case)


def last_of(case, event):
    return max(i for i, step in enumerate(case.steps) if step.event == event)


@pytest.mark.parametrize("name", QUICK)
def test_a_fault_at_the_last_moment(folder, tmp_path, capsys, name):
    case = prepared(name, tmp_path)
    fill_the_disk(case, last_of(case, "open"), capsys)
    interrupt(case, last_of(case, "os.rename") - 1)
    die(case, last_of(case, "os.rename"))
    assert_finishes(case)


@pytest.mark.validation
@every_writer
def test_a_fault_at_every_step(folder, tmp_path, capsys, name):
    case = prepared(name, tmp_path)
    for number in range(len(case.steps)):
        if number <= last_of(case, "open") and case.steps[number].event in ALLOCATING:
            fill_the_disk(case, number, capsys)
        interrupt(case, number)
        if any(map(is_scaffolding, OUT.iterdir())):
            assert_finishes(case)
        die(case, number)
        if name == "simulate in place" and content() not in (case.old, case.new):
            assert run(case.line) == 2  # these may be the user's files by now, so it stops
        else:
            assert_finishes(case)
    with capsys.disabled():
        print(f"\n{name}: {len(case.steps)} steps")


@pytest.mark.validation
def test_a_job_that_meets_a_full_disk_ends_the_run(folder, capsys):
    """A chain keeps its own parts. Its failure must not become a result, if space comes back."""
    line, refused = prepare("mcmc"), []
    old = content()

    def full_once(event, path):
        if event == "open" and ".jobs" in str(path) and not refused:
            refused.append(path)
            raise OSError(errno.ENOSPC, "No space left")

    with watching(full_once):
        assert run(line) == 2
    assert "No space left" in capsys.readouterr().err and content() == old


def test_the_draft_of_a_run_that_may_be_going_is_left_alone(cli, folder):
    young, stale = folder / ".mas-1.tmp", folder / ".mas-2.tmp"
    young.touch()
    stale.mkdir()
    os.utime(stale, (0, 0))
    cli("fit model.json --evaluate")
    assert young.exists() and not stale.exists()


def test_a_file_that_another_program_holds(cli, folder, monkeypatch):
    """As on Windows, where a virus scanner holds one for a moment and Excel for good."""
    replace, refusals = os.replace, [PermissionError(errno.EACCES, "Access is denied")]

    def held(*names):
        if refusals:
            raise refusals.pop()
        replace(*names)

    monkeypatch.setattr(os, "replace", held)
    cli("export project.h5 -o out")
    old, plain = content(), os.open

    def in_excel(path, *flags):
        if Path(path).name == "rep_by_stock_year.csv":
            raise PermissionError(errno.EACCES, "Permission denied")
        return plain(path, *flags)

    monkeypatch.setattr(os, "open", in_excel)
    assert "open in another program" in cli("export fit.h5 -o out", 2).err
    assert content() == old


def limited(line, size, **streams):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run([*MAS, *line], preexec_fn=limit, text=True, **streams)


@posix
@pytest.mark.validation
@every_writer
def test_a_real_limit_on_the_size_of_files(folder, tmp_path, name):
    case = prepared(name, tmp_path)
    largest = max(path.stat().st_size for path in OUT.rglob("*") if path.is_file())
    for size in (0, min(largest - 1, 100_000) if name != "report" else 100):
        restore(case.steps[0].folder)
        done = limited(case.line + ["-j2"] * (name in ("mcmc", "simulate", "mse")), size)
        assert done.returncode == 2 and "Traceback" not in done.stderr
        assert "cannot be written (File too large)" in done.stderr.splitlines()[-1]
        assert content() == case.old and not list(OUT.rglob(drafts.DRAFTS))


@posix
def test_a_log_on_the_full_disk(folder):
    with open("log", "w") as log:
        assert limited(["new"], 0, stdout=log, stderr=log).returncode == 2


@posix
@pytest.mark.validation
@pytest.mark.parametrize("name", ["fit", "jitter", "simulate", "export", "mcmc", "mse"])
def test_real_signals_at_random_moments(folder, tmp_path, capsys, name):
    case, random, statuses = prepared(name, tmp_path), np.random.default_rng(1), []
    line = [*MAS, *case.line, *["-j2"] * (name in ("jitter", "simulate"))]
    restore(case.steps[0].folder)
    began = time.monotonic()
    subprocess.run(line, capture_output=True)
    seconds = time.monotonic() - began
    for number in [signal.SIGTERM, signal.SIGKILL] * 4:
        restore(case.steps[0].folder)
        process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        time.sleep(seconds * random.uniform(0.3, 1))
        process.send_signal(number)
        said = process.communicate(timeout=120)[1].decode()  # so its workers have ended too
        assert process.returncode in (case.status, 130, -number), said
        assert number == signal.SIGKILL or "fault in mas" not in said
        if number == signal.SIGTERM:
            assert_whole(case)
        elif name != "import":
            assert content().items() <= case.old.items() | case.new.items()
        assert_finishes(case)
        statuses.append(process.returncode)
    with capsys.disabled():
        print(f"\n{name}: ended with {statuses}")
