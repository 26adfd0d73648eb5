"""Shares out the columns of a large Hessian among threads, each with its own copy of the model."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import numpy as np

from mas.inference.surface import Surface

WORTH_SHARING = 8.0  # seconds of work left; a copy of the model takes a few to build
SAMPLE = 8  # columns by which that is judged
MOST_THREADS = 4  # by default, since each costs the model's memory again


def default_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_THREADS)


def each_column(
    surface: Surface,
    columns: Sequence[int],
    work: Callable[[Surface, int], None],
    prepare: Callable[[Surface], object] = lambda copy: None,
    done: Callable[[int], None] = lambda count: None,
) -> None:
    """work(surface, column) for each. A copy gives the same bits, so the threads change nothing."""
    quickest = np.inf
    for count, column in enumerate(columns):
        is_long = count == SAMPLE and quickest * (len(columns) - count) > WORTH_SHARING
        if is_long and surface.copies():
            _in_threads(surface, columns[count:], work, prepare, lambda more: done(SAMPLE + more))
            return
        began = time.perf_counter()
        work(surface, column)
        quickest = min(quickest, time.perf_counter() - began)
        done(count + 1)


def _in_threads(
    surface: Surface,
    columns: Sequence[int],
    work: Callable[[Surface, int], None],
    prepare: Callable[[Surface], object],
    done: Callable[[int], None],
) -> None:
    copies = surface.copies()
    idle: SimpleQueue[Surface] = SimpleQueue()
    idle.put(surface)
    for copy in copies:
        prepare(copy)
        copy.gradients = 0
        idle.put(copy)

    def run(column: int) -> None:
        own = idle.get()
        try:
            with np.errstate(all="ignore"):
                work(own, column)
        finally:
            idle.put(own)

    pool = ThreadPoolExecutor(len(copies) + 1)
    try:
        for count, _ in enumerate(pool.map(run, columns), 1):
            done(count)
    finally:
        pool.shutdown(cancel_futures=True)
    surface.gradients += sum(copy.gradients for copy in copies)
