"""Runs a command on one core, and measures it."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from mas.runs import THREAD_LIMITS

MAS = Path(sys.executable).with_name("mas")
SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass
class Cost:
    seconds: float  # of processor time where the system reports it, else of the clock
    elapsed: float
    megabytes: float
    output: str


def measure(*command, folder=None, allowed=(0,), **environment) -> Cost:
    environment = os.environ | dict.fromkeys(THREAD_LIMITS, "1") | environment
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(word) for word in command], cwd=folder, env=environment, stdout=log, stderr=log
        )
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            seconds = usage.ru_utime + usage.ru_stime
            megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        else:
            process.wait()
            seconds, megabytes = time.perf_counter() - start, float("nan")
        elapsed = time.perf_counter() - start
        log.seek(0)
        output = log.read().decode(errors="replace")
    if process.returncode not in allowed:
        raise RuntimeError(f"{command} exited with {process.returncode}:\n{output[-2000:]}")
    return Cost(seconds, elapsed, megabytes, output)
