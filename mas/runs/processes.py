"""Jobs in spawned local processes.

The standard pools will not do: when one process dies they hang, or fail every job still to come.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any

from mas.runs import THREAD_LIMITS
from mas.runs.jobs import Failure, Listener, Outcome, R, attempt, failed

MOST_ON_WINDOWS = 60  # it cannot wait on many more pipes than this
CANNOT_START = (
    "a worker process could not start. A Python script that uses several must make its calls "
    'under `if __name__ == "__main__":`'
)


def in_processes(
    work: Callable[[Any], R], jobs: Mapping[str, Any], count: int, listener: Listener | None = None
) -> Generator[Outcome[R], None, None]:
    """Outcomes as they come. A job whose process dies is tried once more. Closing the generator
    stops the processes."""
    count = min(count, MOST_ON_WINDOWS) if sys.platform == "win32" else count
    waiting, workers, retried = deque(jobs), list[_Worker](), set[str]()
    try:
        while waiting or workers:
            while len(workers) < count and len(waiting) > sum(w.job is None for w in workers):
                workers.append(_Worker())
            ready = wait([worker.pipe for worker in workers])
            for worker in [worker for worker in workers if worker.pipe in ready]:
                outcome, alive = worker.receive(work)
                if isinstance(outcome, int):
                    if listener and worker.job:
                        listener(worker.job, outcome)
                    continue
                if outcome and not alive and outcome.name not in retried:
                    retried.add(outcome.name)
                    waiting.append(outcome.name)
                    outcome = None
                if alive and waiting:
                    name = waiting.popleft()
                    worker.give(name, jobs[name])
                else:
                    worker.stop()
                    workers.remove(worker)
                if outcome is not None:
                    yield outcome
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self.job: str | None = None
        with _inherited_settings():
            self.process.start()
        theirs.close()

    def receive(self, work: Callable[[Any], R]) -> tuple[Outcome[R] | int | None, bool]:
        """The outcome of its job, if it had one, or the step reached; and whether it lives."""
        try:
            outcome = self.pipe.recv()
        except (EOFError, OSError):
            if self.job is None:
                raise RuntimeError(CANNOT_START) from None
            self.process.join()
            death = f"its process died (status {self.process.exitcode}), perhaps for lack of memory"
            return Outcome(self.job, failure=Failure(death)), False
        if self.job is None:
            self._send(work)
        return outcome, True

    def give(self, name: str, job: Any) -> None:
        self.job = name
        self._send((name, job))

    def _send(self, message: Any) -> None:
        with suppress(OSError):  # a death is seen on receiving
            self.pipe.send(message)

    def stop(self) -> None:
        self.process.terminate()
        self.process.join(5)
        self.process.kill()
        self.process.join()
        self.pipe.close()


@contextmanager
def _inherited_settings() -> Iterator[None]:
    """From its first line a worker has one BLAS thread, and leaves Ctrl-C to its parent."""
    before = {name: os.environ.get(name) for name in THREAD_LIMITS}
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if is_main else None
    try:
        yield
    finally:
        if handler is not None:
            signal.signal(signal.SIGINT, handler)
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that drafts of files are removed
    with suppress(EOFError, OSError, KeyboardInterrupt):  # the parent has gone, or is done
        pipe.send(None)
        work = pipe.recv()
        while True:
            name, job = pipe.recv()
            outcome = attempt(work, name, job, lambda _, step: pipe.send(step))
            try:
                pipe.send(outcome)
            except Exception as error:  # its value cannot be pickled
                pipe.send(failed(name, error))
    os._exit(0)  # nothing is left to save, and a signal must not interrupt Python's own tidying
