"""A grid has the same numbers however its jobs are run, and whatever is killed on the way."""

import json
import os
import subprocess
import sys
import time
from types import SimpleNamespace

import psutil
import pytest
from simple_stock import COD, MODEL, RECRUITS, assert_same

import mas
from mas.inference.monitor import Monitor

MAS = [sys.executable, "-m", "mas"]
FACTORS = {
    f"{COD}.natural_mortality": [0.2, 0.23, 0.26, 0.29],
    f"{RECRUITS}.steepness": [0.6, 0.7, 0.8, 0.9],
    f"{RECRUITS}.deviations.sd": [0.4, 0.6],
    "observations.survey_biomass.sd": [0.15, 0.25],
}


@pytest.fixture(scope="module", params=[8, pytest.param(64, marks=pytest.mark.validation)])
def grid(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("grid") / "grid.json"
    factors = FACTORS if request.param == 64 else dict(list(FACTORS.items())[::2])
    path.write_text(json.dumps({"model": str(MODEL), "factors": factors}))
    alone = mas.grid(path)
    assert alone["compare/converged"].sum() == request.param
    return SimpleNamespace(path=path, alone=alone)


def assert_as_alone(result, grid):
    assert_same(result, grid.alone, but=["/file"])
    last = f"members/{len(result['grid/model'])}/file"
    assert_same(*(mas.Result.read("", each[last].tobytes()) for each in (result, grid.alone)))


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Killer(Monitor):
    def __init__(self, victim):
        self.victim = victim

    def advance(self, done, objective=None):
        if done == 2:
            self.victim().kill()


def test_two_processes(grid):
    assert_as_alone(mas.grid(grid.path, jobs=2), grid)


def test_merged_shards(grid, tmp_path):
    parts = [tmp_path / f"{k}.h5" for k in range(1, 5)]
    for k, part in enumerate(parts, 1):
        mas.grid(grid.path, output=part, shard=f"{k}/4")
    assert_as_alone(mas.merge(parts[::-1]), grid)
    with pytest.raises(mas.InputError, match="missing: 2/4, 4/4"):
        mas.merge(parts[::2])
    with pytest.raises(mas.InputError, match="holds shard 1/4"):
        mas.grid(grid.path, output=parts[0], shard="2/4")
    mas.grid(grid.path, output=parts[3], shard="4/4", hessian=False)
    with pytest.raises(mas.InputError, match="shards of one run"):
        mas.merge(parts)


def test_a_local_worker_that_is_killed_costs_nothing(grid):
    def victim():
        return next(p for p in psutil.Process().children() if "spawn_main" in " ".join(p.cmdline()))

    assert_as_alone(mas.grid(grid.path, jobs=2, monitor=Killer(victim)), grid)


def test_a_command_that_is_killed_resumes(grid, tmp_path):
    command = [*MAS, "grid", grid.path, "-o", tmp_path / "out.h5"]
    first = subprocess.Popen([*command, "-q"])
    wait_for(lambda: len(list(tmp_path.glob("*.jobs/*.job"))) >= 3 or first.poll() is not None)
    first.kill()
    first.wait()
    kept = sorted(tmp_path.glob("*.jobs/*.job"))
    kept[0].write_bytes(kept[0].read_bytes()[:1000])
    again = subprocess.run(command, capture_output=True, text=True)
    assert again.returncode == 0 and f"{len(kept) - 1} of " in again.stderr
    assert_as_alone(mas.read(tmp_path / "out.h5"), grid)
    assert [path.name for path in tmp_path.iterdir()] == ["out.h5"]


def test_a_dask_scheduler_with_workers_on_loopback_of_which_one_is_killed(grid, tmp_path):
    file, quiet = (
        tmp_path / "scheduler.json",
        {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL},
    )
    common = [
        "--host",
        "127.0.0.1",
        "--scheduler-file",
        file,
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    dask = [sys.executable, "-m", "dask"]
    processes = [
        subprocess.Popen([*dask, "scheduler", "--port", "0", *common], cwd=tmp_path, **quiet)
    ]
    try:
        worker = [*dask, "worker", "--no-nanny", "--nthreads", "2", *common]
        processes += [subprocess.Popen(worker, cwd=tmp_path, **quiet) for _ in range(2)]
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        assert_as_alone(mas.grid(grid.path, scheduler=address), grid)
        killer = Killer(lambda: processes[1])
        assert_as_alone(mas.grid(grid.path, scheduler=str(file), monitor=killer), grid)
        assert processes[1].wait(10) != 0
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_an_interrupted_run_keeps_the_seed_that_it_drew(fit, tmp_path):
    class Impatient(Monitor):
        def advance(self, done, objective=None):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mas.jitter(fit, output=tmp_path / "out.h5", starts=2, monitor=Impatient())
    notes, watcher = [], Monitor()
    watcher.note = notes.append
    resumed = mas.jitter(fit, output=tmp_path / "out.h5", starts=2, monitor=watcher)
    assert notes == ["1 of 2 jobs were kept from an earlier run"]
    assert_same(resumed, mas.jitter(fit, starts=2, seed=int(resumed.attributes["seed"])))


def test_a_self_test_is_sharded_too(fit):
    parts = [mas.selftest(fit, replicates=2, seed=1, shard=f"{k}/2") for k in (1, 2)]
    assert_same(mas.merge(parts), mas.selftest(fit, replicates=2, seed=1))


@pytest.mark.validation
def test_nothing_is_compiled_after_warm(tmp_path):
    def run(*words):
        own = os.environ | {"MAS_CACHE": str(tmp_path / "kernels")}
        return subprocess.run(
            [*MAS, *words], cwd=tmp_path, env=own, capture_output=True, text=True, check=True
        ).stderr

    model = MODEL.parents[1] / "two-stock" / "model.json"
    assert "Compiling" in run("warm", model)
    later = (
        ["fit", model, "-o", "fit.h5"],
        ["retro", "fit.h5", "--peels", "1"],
        ["project", "fit.h5", "--trajectories", "9"],
    )
    for words in later:
        assert "Compiling" not in run(*words), words
