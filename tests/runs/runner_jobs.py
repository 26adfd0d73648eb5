"""Work for the runner's tests, where a spawned process can import it."""

import os
import time

from mas.model.errors import InputError
from mas.runs.jobs import reached


def square(job):
    if job == "raise":
        raise ZeroDivisionError("a fault")
    if job == "refuse":
        raise InputError("bad input")
    if job == "die":
        os._exit(7)
    if job == "hang":
        time.sleep(600)
    return (lambda: None) if job == "unpicklable" else job * job


def stepping(job):
    for step in job:
        reached(step)


def meet(job):
    """The first job cannot end until the last has run."""
    file, role = job
    if role == "last":
        file.touch()
    for _ in range(6000):
        if role != "first" or file.exists():
            return role
        time.sleep(0.01)
    raise TimeoutError


def threads(_):
    import numpy  # noqa: F401
    from threadpoolctl import threadpool_info

    return os.getpid(), {p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"}
