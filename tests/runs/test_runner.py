import multiprocessing
import os
import subprocess
import sys

import pytest
import runner_jobs

from mas.inference.monitor import Monitor
from mas.runs.runner import Runner


def run(runner, work, jobs):
    return list(runner.run("Test", work, {f"job {i}": job for i, job in enumerate(jobs)}))


@pytest.mark.parametrize("processes", [1, 2])
def test_a_failed_job_is_recorded_and_stops_nothing(processes):
    seen = []
    watcher = Monitor()
    watcher.advance = watcher.end = seen.append
    outcomes = run(Runner(processes, watcher), runner_jobs.square, [2, "raise", 3, "refuse", 4])
    assert [outcome.name for outcome in outcomes] == [f"job {i}" for i in range(5)]
    assert [outcome.value for outcome in outcomes] == [4, None, 9, None, 16]
    assert "a fault" in outcomes[1].failure.message and "square" in outcomes[1].failure.trace
    assert (outcomes[3].failure.message, outcomes[3].failure.trace) == ("bad input", "")
    assert seen == [1, 2, 3, 4, 5, "3 done, 2 failed"]


@pytest.mark.parametrize("processes", [1, 2])
def test_long_jobs_report_their_steps(processes):
    seen, watcher = [], Monitor()
    watcher.advance = seen.append
    list(
        Runner(processes, watcher).run("", runner_jobs.stepping, {"a": [3, 7], "b": [5]}, steps=10)
    )
    assert len(seen) == 5 and seen == sorted(seen) and seen[-1] == 20


def test_a_dead_process_costs_only_its_own_job():
    outcomes = run(Runner(2), runner_jobs.square, ["die", "die", 2, "unpicklable", 3, 4])
    assert [outcome.value for outcome in outcomes] == [None, None, 4, None, 9, 16]
    assert "status 7" in outcomes[0].failure.message and outcomes[3].failure
    assert not multiprocessing.active_children()


def test_outcomes_come_in_order_whatever_ends_first(tmp_path):
    roles = ["first", "middle", "last"]
    outcomes = run(Runner(2), runner_jobs.meet, [(tmp_path / "met", role) for role in roles])
    assert [outcome.value for outcome in outcomes] == roles


def test_workers_have_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    for outcome in run(Runner(2), runner_jobs.threads, [1, 2]):
        assert outcome.value[0] != os.getpid() and outcome.value[1] <= {1}
    assert os.environ["OPENBLAS_NUM_THREADS"] == "2"


def test_an_interruption_leaves_no_process():
    class Impatient(Monitor):
        def advance(self, done):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(Runner(2, Impatient()), runner_jobs.square, ["hang", 1, "hang", "hang"])
    assert not multiprocessing.active_children()


def test_an_unguarded_script_is_told_the_cure(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from mas.runs.runner import Runner\nlist(Runner(2).run('', abs, {'a': 1, 'b': 2}))\n"
    )
    ended = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert ended.returncode == 1 and "worker process could not start" in ended.stderr
